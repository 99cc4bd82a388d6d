"""Groups of observations, padded to one length so that each step of a fit is one array operation."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from shadowprice.core.arrays import Flags, Floats, Indices
from shadowprice.core.tolerances import ROUNDING
from shadowprice.estimation.curves.history import History

# Panels of about this many cells × columns stay in the processor's cache.
_PANEL_CELLS = 150_000
_MOST_PADDING = 1.3
# Prices within this relative distance are the same price.
SAME_PRICE = 1e-9
# Poisson counts of any mean are 1 in at most 37% of rows.
_SHARE_OF_ONES_IN_ORDER_LINES = 0.4
_LEAST_ORDER_LINES = 20


class Scaled(NamedTuple):
    """Values at mean 0 and variance 1 along the last axis. Constant ones have `spread` 0 and become 0."""

    values: Floats
    centre: Floats
    spread: Floats

    @classmethod
    def of(cls, values: Floats, portion: Floats) -> "Scaled":
        unit = np.abs(values).max(axis=-1)
        unit = np.where(unit > 0, unit, 1.0)  # Squares then neither overflow nor vanish.
        scaled = values / unit[..., None]
        centre = np.vecdot(scaled, portion)
        scaled -= centre[..., None]
        spread = np.sqrt(np.vecdot(scaled * scaled, portion))
        spread = np.where(spread > ROUNDING, spread, 0.0)
        scaled /= np.where(spread > 0, spread, np.inf)[..., None]
        return cls(scaled, centre * unit, spread * unit)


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
        return type(self)(*(getattr(self, name)[groups] for name in self.__match_args__))

    @cached_property
    def censored(self) -> Flags:
        """Whether each group has a row that sold out."""
        return self.sold_out.any(axis=1)

    @cached_property
    def in_stock_share(self) -> Floats:
        """`share`, with 0 for cells that sold out."""
        return np.where(self.sold_out, 0.0, self.share) if self.censored.any() else self.share

    @cached_property
    def in_stock_sales(self) -> Floats:
        """The cell's part of the group's total quantity, with 0 for cells that sold out."""
        return self.in_stock_share * self.rate

    @cached_property
    def log_rate(self) -> Floats:
        """The log of `rate`, with 0 for cells that sold nothing."""
        return np.log(self.rate + (self.rate == 0))

    @cached_property
    def perfect_poisson_value(self) -> Floats:
        """Σ sales·(ln rate − 1): what the Poisson objective must subtract to be 0 for a perfect fit."""
        return np.vecdot(self.in_stock_sales, self.log_rate - 1)


class Panel:
    """Some groups of a history.

    Attributes:
        real: False for cells that are padding.
        counted: Whether quantities are whole counts, which vary at least as much as chance makes them. Fractions,
            such as tonnes, need not.
    """

    def __init__(self, history: History, groups: Indices, starts: Indices, counts: Indices) -> None:
        self.groups, self.counts, self.binomial = groups, counts, history.binomial
        columns = np.arange(counts.max())
        self.real: Flags = columns < counts[:, None]
        self._rows: Indices | slice = slice(starts[0], starts[0] + self.real.size)
        if starts[-1] + counts[-1] != self._rows.stop or not self.real.all():
            self._rows = np.minimum(starts[:, None] + columns, (starts + counts - 1)[:, None])
        self.period: Floats | None = None if history.period is None else self.cells(history.period)
        self.instruments = [self.cells(values) for values in history.instruments]

        quantity, weight = self.cells(history.quantity), self.cells(history.weight)
        present = self.real.astype(float)
        total, exposed = np.vecdot(quantity, present)[:, None], np.vecdot(weight, present)[:, None]
        scale, portion = total / exposed, present * (1 / counts[:, None])
        sold_out, share = np.logical_and(self.cells(history.sold_out), self.real), weight * present / exposed
        self.sales = Sales(quantity, weight, sold_out, portion, share, quantity / weight / scale, scale, total)
        self.counted: Flags = history.binomial | (quantity == np.rint(quantity)).all(axis=1)

        self.price: Floats = self.cells(history.price)
        ordered = np.sort(self.price, axis=1)
        self.lowest, self.highest = ordered[:, 0], ordered[:, -1]
        self.different_prices: Indices = 1 + (ordered[:, :-1] < (1 - SAME_PRICE) * ordered[:, 1:]).sum(axis=1)
        self.scaled_price = Scaled.of(self.price, portion)

    def __len__(self) -> int:
        return len(self.groups)

    def cells(self, column: Floats) -> Floats:
        """A column of the history, with a row for each group. It can be a view, so only read it."""
        return column[self._rows].reshape(self.real.shape)

    @cached_property
    def scaled_log_price(self) -> Scaled:
        """All 0 for a group with a price of 0."""
        positive = self.price if self.lowest.all() else np.where(self.lowest[:, None] > 0, self.price, 1.0)
        return Scaled.of(np.log(positive), self.sales.portion)

    @cached_property
    def separated(self) -> Flags:
        """Whether every trial bought below some price, and none above it."""
        if not self.binomial:
            return np.zeros(len(self), dtype=bool)
        sales = self.sales
        refused = (sales.quantity < sales.weight) & ~sales.sold_out & self.real
        dearest_sale = np.where(sales.quantity > 0, self.price, -np.inf).max(axis=1)
        return dearest_sale <= np.where(refused, self.price, np.inf).min(axis=1)

    @cached_property
    def like_order_lines(self) -> Flags:
        """Whether counts are never 0, yet are 1 more often than Poisson counts of any mean."""
        quantity = self.sales.quantity
        suspect = (quantity.min(axis=1) == 1) & (self.counts >= _LEAST_ORDER_LINES) & (not self.binomial)
        ones = np.vecdot(self.sales.portion[suspect], quantity[suspect] == 1)
        suspect[suspect] = ones > _SHARE_OF_ONES_IN_ORDER_LINES
        return suspect


def panels(history: History, counts: Indices, widths: Indices, kinds: Indices, chosen: Flags) -> Iterator[Panel]:
    """Split the chosen groups, whose rows are consecutive, into panels of like length, equal width and one kind."""
    starts, groups = np.cumsum(counts) - counts, np.flatnonzero(chosen)
    lengths = np.ceil(np.log(counts[groups]) / np.log(_MOST_PADDING))
    keys = np.stack([lengths, widths[groups], kinds[groups]])
    order = np.lexsort(keys)
    changes = np.flatnonzero(np.diff(keys[:, order]).any(axis=0)) + 1
    for like in np.split(groups[order], changes) if len(groups) else ():
        columns = widths[like[0]] + len(history.instruments) + 2
        parts = min(len(like), -(-len(like) * counts[like].max() * columns // _PANEL_CELLS))
        for some in np.array_split(like, parts):
            yield Panel(history, some, starts[some], counts[some])
