"""What is known of each family: its sums at single prices, and bounds on them between those prices.

Arrays of sums have a row for each sum, and a column for each point or cell.
"""

from typing import NamedTuple, TypeVar

import numpy as np

from shadowprice.catalog.portfolio.flat_lists import paired
from shadowprice.core.arrays import Floats, Indices
from shadowprice.static.cell_bounds import CellBounds, cap_by_slope

_NO_CAP = 1e100


class Points(NamedTuple):
    """Allowed prices, sorted by family and then by price."""

    family: Indices
    price: Floats
    sums: Floats


class Cells(NamedTuple):
    """Ranges that may hold allowed prices strictly inside them, sorted like points. Demand has no jump in one."""

    family: Indices
    low: Floats
    high: Floats
    at_low: Floats
    at_high: Floats
    least_slope: Floats
    most_slope: Floats

    @staticmethod
    def none(sum_count: int) -> "Cells":
        sums = np.empty((sum_count, 0))
        return Cells(np.empty(0, dtype=np.intp), np.empty(0), np.empty(0), sums, sums, sums, sums)

    def caps(self, weights: Floats) -> Floats:
        """The most that a weighted total of the sums can reach in each cell."""
        fall, climb = self._slopes(weights)
        ends = np.stack([weights @ self.at_low, weights @ self.at_high], axis=-1)
        bounds = CellBounds(None, None, fall[:, None], climb[:, None])
        return np.fmin(cap_by_slope(ends, (self.high - self.low)[:, None], bounds)[:, 0], _NO_CAP)

    def bulge(self, weights: Floats) -> Floats:
        """How far a weighted total can rise above the straight line between each cell's ends."""
        fall, climb = self._slopes(weights)
        width, rise = self.high - self.low, weights @ (self.at_high - self.at_low)
        above, below = np.maximum(climb * width - rise, 0), np.maximum(rise - fall * width, 0)
        return np.where(above + below == 0, 0.0, np.fmin(above * below / (above + below), _NO_CAP))

    def _slopes(self, weights: Floats) -> tuple[Floats, Floats]:
        plus, minus = np.maximum(weights, 0), np.minimum(weights, 0)
        return plus @ self.least_slope + minus @ self.most_slope, plus @ self.most_slope + minus @ self.least_slope


Samples = TypeVar("Samples", Points, Cells)


def taken(samples: Samples, index: Indices) -> Samples:
    """The points or cells at these places."""
    return type(samples)(*(part.take(index, axis=-1) for part in samples))


def merged(first: Samples, second: Samples) -> Samples:
    """Two sorted sets as one."""
    if not len(first.family) or not len(second.family):
        return first if len(first.family) else second
    both = type(first)(*(np.concatenate(parts, axis=-1) for parts in zip(first, second, strict=True)))
    return taken(both, np.argsort(paired(both[0], both[1]), kind="stable"))
