"""Covariates as columns of a regression, and how much of the movement in price they leave unexplained."""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from shadowprice.core.arrays import Flags, Floats, Indices
from shadowprice.core.tolerances import ROUNDING
from shadowprice.estimation.collinearity import REDUNDANT_VARIANCE
from shadowprice.estimation.curves.history import Category, History
from shadowprice.estimation.curves.panel import Panel, Scaled


class Levels(NamedTuple):
    """A category as each group sees it, so that a group pays only for the labels that it has.

    Group g has the labels `labels[codes[i]]`, for `counts[g]` values of i from `starts[g]`. `pairs` is each row's i.
    """

    pairs: Indices
    codes: Indices
    starts: Indices
    counts: Indices
    labels: list[str]

    @classmethod
    def of(cls, category: Category, group: Indices, groups: int) -> "Levels":
        keys, pairs = np.unique(group * len(category.labels) + category.codes, return_inverse=True)
        owners, codes = np.divmod(keys, len(category.labels))
        counts = np.bincount(owners, minlength=groups)
        return cls(pairs, codes, np.cumsum(counts) - counts, counts, category.labels)

    def in_group(self, group: int) -> list[str]:
        return [self.labels[code] for code in self.codes[self.starts[group] :][: self.counts[group]].tolist()]


class Covariates:
    """A panel's covariates: a column for each number, and for each label but a category's first.

    Attributes:
        numbers: The names of the covariates that are numbers. Their columns come first.
        values: Standardised, with axes (group, column, cell). Columns that are not `kept` are 0.
        at: Where the curve is read, in the same units.
        ranges: For each number in `at`, its value and each group's lowest and highest.
        unseen: For each category in `at`, the groups that lack its label.
        own_variation: The share of the variance of price that the columns leave unexplained.
        shadowing: The column that explains the most of it.
    """

    def __init__(
        self, history: History, levels: dict[str, Levels], panel: Panel, width: int, at: Mapping[str, float | str]
    ) -> None:
        self.numbers, self._levels, self._panel = list(history.numbers), levels, panel
        groups, cells = panel.real.shape
        raw, wanted = np.zeros((groups, width, cells)), np.full((groups, width), np.nan)
        for column, (name, values) in enumerate(history.numbers.items()):
            raw[:, column], wanted[:, column] = panel.cells(values), at.get(name, np.nan)
        self.ranges = {
            name: (float(at[name]), raw[:, column].min(axis=1), raw[:, column].max(axis=1))
            for column, name in enumerate(history.numbers)
            if name in at
        }
        self.unseen: dict[str, Flags] = {}
        columns, first = np.arange(width), np.full((groups, 1), len(history.numbers))
        for name, level in levels.items():
            local = panel.cells(level.pairs) - level.starts[panel.groups, None]
            group, cell = np.nonzero(local)
            raw[group, (first + local - 1)[group, cell], cell] = 1
            end = first + level.counts[panel.groups, None] - 1
            if name in at:
                matches = panel.cells(history.categories[name].codes) == level.labels.index(str(at[name]))
                chosen = np.where(matches, local, -1).max(axis=1, keepdims=True)
                wanted = np.where((first <= columns) & (columns < end), columns == first + chosen - 1, wanted)
                self.unseen[name] = chosen[:, 0] < 0
            first = end

        self.values, centre, self.spread = Scaled.of(raw, panel.sales.portion[:, None])
        self.kept: Flags = np.zeros((groups, width), dtype=bool)
        self.own_variation: Floats = np.where(panel.scaled_price.spread > 0, 1.0, 0.0)
        self.shadowing: Indices = np.zeros(groups, dtype=np.intp)
        self._price_with_sales: Floats | None = None
        if width:
            self._sweep(panel)
        self.values *= self.kept[..., None]
        self.at: Floats = np.where(self.kept & ~np.isnan(wanted), (wanted - centre) / self.spread, 0.0)

    def names(self, position: int) -> list[str]:
        """The columns' names, for the panel's group at this position."""
        group = self._panel.groups[position]
        labelled = [f"{name}={label}" for name, level in self._levels.items() for label in level.in_group(group)[1:]]
        return self.numbers + labelled

    @cached_property
    def price_variation(self) -> Floats:
        """The standard deviation of price that the columns leave unexplained, over the mean price."""
        price = self._panel.scaled_price
        return price.spread / price.centre * np.sqrt(self.own_variation)

    @cached_property
    def rising(self) -> Flags:
        """Whether sales go up with price, given the columns."""
        covariance, sales = self._price_with_sales, self._panel.sales
        if covariance is None:
            covariance = np.vecdot(self._panel.scaled_price.values * sales.portion, sales.rate - 1)
        return covariance > -ROUNDING

    def _sweep(self, panel: Panel) -> None:
        """Regress each column out of those after it, and out of price, log price and sales."""
        targets = np.stack([panel.scaled_price.values, panel.scaled_log_price.values, panel.sales.rate - 1], axis=1)
        price, log_price, sales = -3, -2, -1
        stacked = np.concatenate([self.values, targets], axis=1) * np.sqrt(panel.sales.portion)[:, None]
        left = stacked @ stacked.mT
        explained = np.zeros(self.kept.shape)
        for column in range(self.kept.shape[1]):
            self.kept[:, column] = left[:, 0, 0] > REDUNDANT_VARIANCE
            pivot = np.where(self.kept[:, column], left[:, 0, 0], np.inf)
            explained[:, column] = left[:, 0, price] ** 2 / pivot
            left = left[:, 1:, 1:] - left[:, 1:, :1] * left[:, :1, 1:] / pivot[:, None, None]
        # A covariate that copies price is as fatal to a curve in log price, and the other way round.
        in_logs = np.where(panel.scaled_log_price.spread > 0, left[:, log_price, log_price], 1.0)
        self.own_variation = np.maximum(np.minimum(left[:, price, price], in_logs), 0)
        self.shadowing = explained.argmax(axis=1)
        self._price_with_sales = left[:, price, sales]
