"""Lists of unequal length in one flat array, so that one array operation serves them all."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, Literal

import numpy as np

from shadowprice.core.arrays import Flags, Floats, Indices, pick


@dataclass(frozen=True, eq=False, slots=True)
class Ragged:
    """List i is `values[starts[i]:stops[i]]`. If `starts` and `stops` are numbers, one list stands for every row.

    >>> lists = Ragged.of_lists([[1, 4, 9], [2, 3]])
    >>> lists.search(np.array([5, 3])).tolist()
    [2, 4]
    """

    values: Floats
    starts: Indices
    stops: Indices

    @staticmethod
    def of(values: Floats, counts: Indices) -> "Ragged":
        """Lists that follow one another in `values`."""
        stops = np.cumsum(counts, dtype=np.intp)
        return Ragged(values, stops - np.asarray(counts, dtype=np.intp), stops)

    @staticmethod
    def of_lists(lists: Sequence[Sequence[float]]) -> "Ragged":
        counts = np.fromiter(map(len, lists), np.intp, len(lists))
        return Ragged.of(np.fromiter(chain.from_iterable(lists), float, counts.sum()), counts)

    @staticmethod
    def single(values: Floats) -> "Ragged":
        return Ragged(values, np.intp(0), np.intp(len(values)))

    @property
    def counts(self) -> Indices:
        return self.stops - self.starts

    def take(self, index: Any) -> "Ragged":
        """Index the rows. The values are shared, not copied."""
        return Ragged(self.values, pick(self.starts, index), pick(self.stops, index))

    def places(self) -> tuple[Indices, Indices]:
        """For each entry of each row in turn: its row, and its index in `values`."""
        counts = np.atleast_1d(self.counts)
        row = np.repeat(np.arange(len(counts)), counts)
        return row, np.arange(len(row)) + (self.stops - np.cumsum(counts))[row]

    def packed(self) -> "Ragged":
        """The same rows, with `values` holding just their entries, in order."""
        return Ragged.of(self.values[self.places()[1]], self.counts)

    def matrix(self) -> Floats:
        """Rows of one length, as a matrix."""
        return self.values[self.starts[:, None] + np.arange(self.counts[0])]

    def any_in_row(self, flags: Flags) -> Flags:
        """For each row, whether any of its entries is flagged. There is a flag for each of `values`."""
        flagged_before = np.append(0, np.cumsum(flags))
        return flagged_before[self.stops] > flagged_before[self.starts]

    def sorting_order(self) -> Indices:
        """The order of `values` that sorts each packed row. Equal entries keep their order."""
        if not self.starts.ndim:
            return np.argsort(self.values, kind="stable")
        counts = self.counts
        if (counts == counts[0]).all():  # Several times quicker than sorting on two keys.
            within_rows = np.argsort(self.values.reshape(len(counts), -1), axis=1, kind="stable")
            return (within_rows + self.starts[:, None]).reshape(-1)
        return np.lexsort((self.values, self.places()[0]))

    def search(self, targets: Floats, side: Literal["left", "right"] = "left") -> Indices:
        """`searchsorted` in ascending rows, which broadcast against the targets. It gives indices into `values`."""
        if not self.starts.ndim:
            return self.values[self.starts : self.stops].searchsorted(targets, side) + self.starts
        precedes = np.less if side == "left" else np.less_equal
        found = self.starts + np.zeros(np.shape(targets), dtype=np.intp)
        for bit in reversed(range(int(self.counts.max(initial=0)).bit_length())):
            probe = found + ((1 << bit) - 1)
            found += (precedes(self.values.take(probe, mode="clip"), targets) & (probe < self.stops)) * (1 << bit)
        return found

    def at(self, index: Indices, outside: float) -> Floats:
        """`values[index]` where that lies in the row, and `outside` elsewhere."""
        if not len(self.values):
            return np.full(np.shape(index), outside)
        return np.where((self.starts <= index) & (index < self.stops), self.values.take(index, mode="clip"), outside)
