"""Groups of observations, padded to one length so that each step of a fit is one array operation."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from shadowprice.core.arrays import Flags, Floats, Indices
from shadowprice.estimation.curves.history import History

# Panels of about this many cells stay in the processor's cache.
_PANEL_CELLS = 150_000
_MOST_PADDING = 1.3


class Scaled(NamedTuple):
    """Values at mean 0 and variance 1 along the last axis. Constant ones have `spread` 0 and become 0."""

    values: Floats
    centre: Floats
    spread: Floats

    @classmethod
    def of(cls, values: Floats, portion: Floats) -> "Scaled":
        unit = np.abs(values).max(axis=-1, keepdims=True)
        unit = np.where(unit > 0, unit, 1.0)  # Squares then neither overflow nor vanish.
        scaled = values / unit
        centre = (scaled * portion).sum(axis=-1, keepdims=True)
        scaled -= centre
        spread = np.sqrt((scaled * scaled * portion).sum(axis=-1, keepdims=True))
        spread = np.where(spread > 1e-12, spread, 0.0)
        scaled /= np.where(spread > 0, spread, np.inf)
        return cls(scaled, (centre * unit)[..., 0], (spread * unit)[..., 0])


@dataclass(frozen=True)
class Sales:
    """What a likelihood needs, with a row for each group. Padding repeats a real cell and weighs nothing.

    Attributes:
        portion: 1 over the group's number of observations.
        share: The cell's part of the group's exposure or trials.
        rate: Quantity per unit of exposure or per trial, over `scale`.
        scale, total: The group's mean rate and its total quantity, as columns.
    """

    quantity: Floats
    weight: Floats
    sold_out: Flags
    portion: Floats
    share: Floats
    rate: Floats
    scale: Floats
    total: Floats

    def take(self, groups: Indices) -> Self:
        return replace(self, **{name: values[groups] for name, values in vars(self).items()})


class Panel:
    """Some groups of a history. `rows` holds the history's row for each cell."""

    def __init__(self, history: History, groups: Indices, starts: Indices, counts: Indices) -> None:
        self.groups, self.counts, self.binomial = groups, counts, history.binomial
        columns = np.arange(counts.max())
        self.rows: Indices = starts[:, None] + np.minimum(columns, counts[:, None] - 1)
        real = columns < counts[:, None]
        quantity, weight = history.quantity[self.rows], history.weight[self.rows]
        total, exposed = (quantity * real).sum(axis=1, keepdims=True), (weight * real).sum(axis=1, keepdims=True)
        scale, portion = total / exposed, real / counts[:, None]
        sold_out, share = history.sold_out[self.rows] & real, weight * real / exposed
        self.sales = Sales(quantity, weight, sold_out, portion, share, quantity / weight / scale, scale, total)
        # Whole counts vary at least as much as chance makes them. Fractions, such as tonnes, need not.
        self.counted: Flags = history.binomial | (quantity == np.rint(quantity)).all(axis=1)

        self.price: Floats = history.price[self.rows]
        ordered = np.sort(self.price, axis=1)
        self.lowest, self.highest = ordered[:, 0], ordered[:, -1]
        self.different_prices: Indices = 1 + (np.diff(ordered, axis=1) > 1e-9 * ordered[:, 1:]).sum(axis=1)
        self.level = Scaled.of(self.price, portion)
        self.log = Scaled.of(np.log(np.where(self.lowest[:, None] > 0, self.price, 1.0)), portion)

    @cached_property
    def separated(self) -> Flags:
        """Whether every trial bought below some price, and none above it."""
        if not self.binomial:
            return np.zeros(len(self.groups), dtype=bool)
        sales = self.sales
        refused = (sales.quantity < sales.weight) & ~sales.sold_out & (sales.portion > 0)
        dearest_sale = np.where(sales.quantity > 0, self.price, -np.inf).max(axis=1)
        return dearest_sale <= np.where(refused, self.price, np.inf).min(axis=1)

    @cached_property
    def like_order_lines(self) -> Flags:
        """Whether counts are never 0, yet are 1 more often than Poisson counts of any mean."""
        quantity = self.sales.quantity
        ones = np.vecdot(self.sales.portion, quantity == 1)
        return (quantity.min(axis=1) == 1) & (ones > 0.4) & (self.counts >= 20) & (not self.binomial)


def panels(history: History, counts: Indices, widths: Indices, chosen: Flags) -> Iterator[Panel]:
    """Split the chosen groups, whose rows are consecutive, into panels of like length and equal width."""
    starts, groups = np.cumsum(counts) - counts, np.flatnonzero(chosen)
    kinds = widths[groups] * 1000 + np.ceil(np.log(counts[groups]) / np.log(_MOST_PADDING))
    for kind in np.unique(kinds):
        like = groups[kinds == kind]
        each = max(1, _PANEL_CELLS // (counts[like].max() * (widths[like[0]] + 2)))
        for first in range(0, len(like), each):
            some = like[first : first + each]
            yield Panel(history, some, starts[some], counts[some])
