"""Curves given as data: straight pieces between prices, with jumps allowed where they meet.

Given `Ragged` lists in place of one list, each model stands for an array of curves.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from shadowprice.core.arrays import Flags, Floats, Indices, any_of, just_above, quiet
from shadowprice.core.checks import NON_NEGATIVE, POSITIVE, refuse_where
from shadowprice.core.errors import InvalidInput
from shadowprice.core.ragged import Ragged
from shadowprice.demand import subclasses
from shadowprice.demand.base import Demand, Sample


class Piecewise(Demand):
    """Piece k covers the prices above `edges[k − 1]` up to `edges[k]`, where demand is `ends[k]`.

    After each curve's pieces comes one more, with no demand, that covers everything above its last edge.
    """

    _edges: Ragged
    _ends: Floats
    _slopes: Floats

    def _hold(self, edges: Ragged, ends: Floats, slopes: Floats) -> "Piecewise":
        vars(self).update(_edges=edges, _ends=ends, _slopes=slopes, array_shape=edges.starts.shape)
        return self

    def _set_pieces(self, edges: Ragged, ends: Floats, slopes: Floats) -> "Piecewise":
        """Hold these packed pieces, adding each curve's last one."""
        if not edges.starts.ndim:
            closed = Ragged(np.concatenate([edges.values, edges.values[-1:]]), edges.starts, edges.stops)
            return self._hold(closed, np.concatenate([ends, [0.0]]), np.concatenate([slopes, [0.0]]))
        stops, added = edges.stops, np.arange(len(edges.stops))
        closed = Ragged(np.insert(edges.values, stops, edges.values[stops - 1]), edges.starts + added, stops + added)
        return self._hold(closed, np.insert(ends, stops, 0.0), np.insert(slopes, stops, 0.0))

    @staticmethod
    def total_of(curves: Sequence["Piecewise"]) -> "Piecewise":
        """One curve for the sum of several."""
        if len(curves) == 1:
            return curves[0]
        edges = np.unique(np.concatenate([curve.knot_prices() for curve in curves]))
        ends, slopes = sum(curve.quantity(edges) for curve in curves), sum(curve.derivative(edges) for curve in curves)
        return Piecewise()._set_pieces(Ragged.single(edges), ends, slopes)

    def quantity(self, price: Floats) -> Floats:
        return self._quantity_on(self._edges.search(price), price)

    def derivative(self, price: Floats) -> Floats:
        return self._slopes[self._edges.search(price)]

    def surplus(self, price: Floats) -> Floats:
        piece = self._edges.search(price)
        return self._area(piece, self._to_end(piece, price)) + self._area_above[piece]

    def line_of(self, piece: Indices) -> tuple[Floats, Floats, Floats]:
        """The highest price of each piece, the demand there, and the slope. `knot_lists` indexes the pieces."""
        return self._edges.values[piece], self._ends[piece], self._slopes[piece]

    @cached_property
    def _area_above(self) -> Floats:
        """The area under all the pieces after each piece."""
        above = np.zeros(len(self._ends))
        for start, stop in zip(np.ravel(self._edges.starts), np.ravel(self._edges.stops), strict=True):
            areas = self._area(np.arange(start + 1, stop), np.diff(self._edges.values[start:stop]))
            above[start : stop - 1] = np.cumsum(areas[::-1])[::-1]
        return above

    def _quantity_on(self, piece: Indices, price: Floats) -> Floats:
        return np.maximum(self._ends[piece] - self._slopes[piece] * self._to_end(piece, price), 0.0)

    def _area(self, piece: Indices, width: Floats) -> Floats:
        return width * (self._ends[piece] - self._slopes[piece] * width / 2)

    def _to_end(self, piece: Indices, price: Floats) -> Floats:
        return np.maximum(self._edges.values[piece] - price, 0.0)

    def sample_cells(self, points: Floats) -> Sample:
        piece = self._edges.search(points)
        slope = self._slopes[piece]
        if self.is_built_in:
            return Sample(self._quantity_on(piece, points), slope, slope[..., 1:], slope[..., 1:])
        quantity = self.quantity(points)
        subclasses.check_slopes(self, points, quantity, slope[..., 1:], slope[..., 1:], "Subclass Demand instead.")
        return Sample(quantity, slope, slope[..., 1:], slope[..., 1:])

    def knot_prices(self) -> Floats:
        return self._edges.values if self.array_shape else self._edges.values[:-1]

    def knot_lists(self) -> Ragged:
        return self._edges

    def null_price(self) -> Floats:
        selling = np.append(-1, np.flatnonzero((self._ends > 0) | (self._slopes < 0)))
        return self._edges.at(selling[selling.searchsorted(self._edges.stops) - 1], outside=0.0)[()]

    def is_corner(self, price: Floats) -> Flags:
        piece = self._edges.search(price)
        return (price == self._edges.values[piece]) | (price == just_above(self._edges.at(piece - 1, np.nan)))

    def peak_ceiling(self, cost: Floats) -> Floats:
        return just_above(self._edges.values[self._edges.stops]) + np.zeros(np.shape(cost))

    def sales_ceiling(self, quantity: Floats) -> Floats:
        return self.peak_ceiling(quantity)

    def is_staircase(self) -> bool:
        return not self._slopes.any()

    def scaled(self, factor: float) -> Demand:
        if not self.is_built_in:
            return super().scaled(factor)
        return Piecewise()._hold(self._edges, self._ends * factor, self._slopes * factor)

    def stack_key(self) -> Hashable | None:
        return Piecewise if self.is_built_in else None

    def stack_with(self, others: Sequence["Piecewise"]) -> "Piecewise":
        curves = [self, *others]
        closed = Ragged.of(
            np.concatenate([each._edges.values for each in curves]), [len(each._ends) for each in curves]
        )
        ends = np.concatenate([each._ends for each in curves])
        slopes = np.concatenate([each._slopes for each in curves])
        return Piecewise()._hold(Ragged(closed.values, closed.starts, closed.stops - 1), ends, slopes)

    def take(self, index: Any) -> "Piecewise":
        if not self.array_shape:
            return self
        edges = self._edges.take(index)
        if edges.starts.ndim:
            return Piecewise()._hold(edges, self._ends, self._slopes)
        own = slice(edges.starts, edges.stops + 1)
        return Piecewise()._hold(
            Ragged(edges.values[own], np.intp(0), edges.counts), self._ends[own], self._slopes[own]
        )


@dataclass(frozen=True, eq=False)
class Steps(Piecewise):
    """A staircase: `quantities[k]` sell above `prices[k − 1]` and up to `prices[k]`. Nothing sells above the last.

    Args:
        prices: Different prices, in any order.
        quantities: Units demanded at each of them.

    >>> float(Steps(prices=[10, 20], quantities=[50, 15]).quantity(12))
    15.0
    """

    prices: Floats
    quantities: Floats

    model = "steps"

    def __post_init__(self) -> None:
        prices, quantities = _sorted_points(self.prices, self.quantities)
        self._set_pieces(prices, quantities, np.zeros_like(quantities))


@dataclass(frozen=True, eq=False)
class Table(Piecewise):
    """Straight lines between the points; flat below the first, and nothing above the last.

    Args:
        prices: Different prices, in any order.
        quantities: Units demanded at each of them.

    >>> float(Table(prices=[10, 20], quantities=[50, 15]).quantity(12))
    43.0
    """

    prices: Floats
    quantities: Floats

    model = "table"

    @quiet
    def __post_init__(self) -> None:
        prices, quantities = _sorted_points(self.prices, self.quantities)
        slopes = np.concatenate([[0.0], np.diff(quantities) / np.diff(prices.values)])
        slopes[prices.starts] = 0.0
        if any_of(vertical := ~np.isfinite(slopes)):
            detail = "Two prices are too close for a line between them. Merge them."
            refuse_where(prices.any_in_row(vertical), detail, "prices")
        self._set_pieces(prices, quantities, slopes)


@dataclass(frozen=True, eq=False)
class Valuations(Piecewise):
    """A sample of willingness to pay: `size` times the share of `values` at or above the price.

    Args:
        values: The most that each respondent would pay.
        size: The number of potential buyers. By default, the number of values.

    >>> float(Valuations([8, 10, 10, 15], size=1000).quantity(10))
    750.0
    """

    values: Floats
    size: Floats | None = None

    model = "valuations"

    def __post_init__(self) -> None:
        lists = _checked_lists(self.values, "values")
        values = lists.values[lists.sorting_order()] if lists.starts.ndim else np.sort(lists.values)
        distinct = np.flatnonzero(~_repeats(values, lists))
        prices = Ragged(values[distinct], distinct.searchsorted(lists.starts), distinct.searchsorted(lists.stops))
        buyers = (np.repeat(lists.stops, prices.counts) - distinct).astype(float)
        if self.size is not None:
            size = POSITIVE.check(self.size, "size") if lists.starts.ndim else POSITIVE.number(self.size, "size")
            buyers = np.repeat(size, prices.counts) * (buyers / np.repeat(lists.counts, prices.counts))
        self._set_pieces(prices, buyers, np.zeros_like(buyers))


def _checked_lists(given: Floats | Ragged, name: str) -> Ragged:
    if not isinstance(given, Ragged):
        return Ragged.single(NON_NEGATIVE.vector(given, name))
    lists = given.packed()
    if any_of(faulty := ~NON_NEGATIVE.holds(lists.values)):
        refuse_where(lists.any_in_row(faulty), f"Must be {NON_NEGATIVE.wanted}.", name)
    return lists


def _repeats(ascending: Floats, lists: Ragged) -> Flags:
    """Which entries equal the one before them in their list."""
    repeats = np.concatenate([[False], ascending[1:] == ascending[:-1]])
    repeats[lists.starts] = False
    return repeats


def _sorted_points(given_prices: Floats | Ragged, given_quantities: Floats | Ragged) -> tuple[Ragged, Floats]:
    prices, quantities = _checked_lists(given_prices, "prices"), _checked_lists(given_quantities, "quantities")
    if any_of(unequal := prices.counts != quantities.counts):
        first = np.argmax(unequal)
        wanted, found = prices.take(first).counts, quantities.take(first).counts
        error = InvalidInput(
            f"Has {found} entries for {wanted} prices. Give one quantity for each price.", "quantities"
        )
        error.where = (prices.counts == wanted) & (quantities.counts == found)
        raise error
    order = prices.sorting_order()
    ascending = prices.values[order]
    if any_of(repeats := _repeats(ascending, prices)):
        faulty = prices.any_in_row(repeats) if prices.starts.ndim else repeats[np.argsort(order)]
        refuse_where(faulty, "Repeats an earlier price. Give each price once.", "prices")
    return Ragged(ascending, prices.starts, prices.stops), quantities.values[order]
