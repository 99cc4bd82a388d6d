"""Covariates as columns of a regression, and how much of the movement in price they leave unexplained."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from shadowprice.core.arrays import Flags, Floats, Indices
from shadowprice.estimation.curves.history import Category, History
from shadowprice.estimation.curves.panel import Panel, Scaled

# A column with less than this share of its variance left over repeats the columns before it.
REDUNDANT = 1e-10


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
        values: Standardised, with axes (group, column, cell). Columns that are not `kept` are 0.
        at: Where the curve is read, in the same units.
        ranges: For each number in `at`, its value and each group's lowest and highest.
        unseen: For each category in `at`, the groups that lack its label.
        own_variation: The share of the variance of price that the columns leave unexplained.
        shadowing: The column that explains the most of it.
        rising: Whether sales go up with price, given the columns.
    """

    def __init__(
        self, history: History, levels: dict[str, Levels], panel: Panel, width: int, at: Mapping[str, float | str]
    ) -> None:
        self._numbers, self._levels, self._groups = list(history.numbers), levels, panel.groups
        groups, cells = panel.rows.shape
        raw, wanted = np.zeros((groups, width, cells)), np.full((groups, width), np.nan)
        for column, (name, values) in enumerate(history.numbers.items()):
            raw[:, column], wanted[:, column] = values[panel.rows], at.get(name, np.nan)
        self.ranges = {
            name: (float(at[name]), raw[:, column].min(axis=1), raw[:, column].max(axis=1))
            for column, name in enumerate(history.numbers)
            if name in at
        }
        self.unseen: dict[str, Flags] = {}
        columns, first = np.arange(width), np.full((groups, 1), len(history.numbers))
        for name, level in levels.items():
            local = level.pairs[panel.rows] - level.starts[panel.groups, None]
            group, cell = np.nonzero(local)
            raw[group, (first + local - 1)[group, cell], cell] = 1
            end = first + level.counts[panel.groups, None] - 1
            if name in at:
                matches = history.categories[name].codes[panel.rows] == level.labels.index(str(at[name]))
                chosen = np.where(matches, local, -1).max(axis=1, keepdims=True)
                wanted = np.where((first <= columns) & (columns < end), columns == first + chosen - 1, wanted)
                self.unseen[name] = chosen[:, 0] < 0
            first = end

        self.values, centre, self.spread = Scaled.of(raw, panel.sales.portion[:, None])
        self._sweep(panel)
        self.values *= self.kept[..., None]
        self.at: Floats = np.where(self.kept & ~np.isnan(wanted), (wanted - centre) / self.spread, 0.0)

    def names(self, position: int) -> list[str]:
        """The columns' names, for the panel's group at this position."""
        group = self._groups[position]
        labelled = [f"{name}={label}" for name, level in self._levels.items() for label in level.in_group(group)[1:]]
        return self._numbers + labelled

    def _sweep(self, panel: Panel) -> None:
        """Regress each column out of those after it, and out of price, log price and sales."""
        groups, width = self.spread.shape
        targets = np.stack([panel.level.values, panel.log.values, panel.sales.rate - 1], axis=1)
        stacked = np.concatenate([self.values, targets], axis=1) * np.sqrt(panel.sales.portion)[:, None]
        left = stacked @ stacked.mT
        self.kept: Flags = np.zeros((groups, width), dtype=bool)
        explained = np.zeros((groups, width + 1))
        for column in range(width):
            self.kept[:, column] = left[:, 0, 0] > REDUNDANT
            pivot = np.where(self.kept[:, column], left[:, 0, 0], np.inf)
            explained[:, column] = left[:, 0, -3] ** 2 / pivot
            left = left[:, 1:, 1:] - left[:, 1:, :1] * left[:, :1, 1:] / pivot[:, None, None]
        # A covariate that copies price is as fatal to a curve in log price, and the other way round.
        in_logs = np.where(panel.log.spread > 0, left[:, 1, 1], 1.0)
        self.own_variation: Floats = np.maximum(np.minimum(left[:, 0, 0], in_logs), 0)
        self.shadowing: Indices = explained.argmax(axis=1)
        self.rising: Flags = left[:, 0, 2] > -1e-12
