"""Curves given as data: straight pieces between prices, with jumps allowed where they meet."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from shadowprice.core.arrays import Floats, Indices, quiet
from shadowprice.core.checks import NON_NEGATIVE, POSITIVE, refuse_where
from shadowprice.core.errors import InvalidInput
from shadowprice.demand.base import Demand, Sample


class Piecewise(Demand):
    """Piece k covers the prices above `edges[k − 1]` up to `edges[k]`, where demand is `ends[k]`.

    A last piece, with no demand, covers everything above the last edge.
    """

    _edges: Floats
    _ends: Floats
    _slopes: Floats

    def _set_pieces(self, edges: Floats, ends: Floats, slopes: Floats) -> None:
        vars(self).update(_edges=edges, _ends=np.append(ends, 0.0), _slopes=np.append(slopes, 0.0))

    @staticmethod
    def _added(curves: Sequence["Piecewise"]) -> "Piecewise":
        """One curve for the sum of several."""
        if len(curves) == 1:
            return curves[0]
        edges = np.unique(np.concatenate([curve._edges for curve in curves]))
        total = Piecewise()
        ends = sum(curve.quantity(edges) for curve in curves)
        total._set_pieces(edges, ends, sum(curve.derivative(edges) for curve in curves))
        return total

    def quantity(self, price: Floats) -> Floats:
        piece = self._piece(price)
        return np.maximum(self._ends[piece] - self._slopes[piece] * self._to_end(piece, price), 0.0)

    def derivative(self, price: Floats) -> Floats:
        return self._slopes[self._piece(price)]

    def surplus(self, price: Floats) -> Floats:
        piece = self._piece(price)
        return self._area(piece, self._to_end(piece, price)) + self._area_above[piece]

    @cached_property
    def _area_above(self) -> Floats:
        """The area under all the pieces after each piece."""
        areas = self._area(np.arange(1, len(self._edges)), np.diff(self._edges))
        return np.append(np.cumsum(areas[::-1])[::-1], [0.0, 0.0])

    def _area(self, piece: Indices, width: Floats) -> Floats:
        return width * (self._ends[piece] - self._slopes[piece] * width / 2)

    def _piece(self, price: Floats) -> Indices:
        return self._edges.searchsorted(price)

    def _to_end(self, piece: Indices, price: Floats) -> Floats:
        return np.maximum(self._edges.take(piece, mode="clip") - price, 0.0)

    def _sample(self, points: Floats) -> Sample:
        slope = self.derivative(points)
        return Sample(self.quantity(points), slope, slope[..., 1:], slope[..., 1:])

    def _scaled(self, factor: float) -> Self:
        scaled = copy.copy(self)
        vars(scaled).pop("_area_above", None)
        scaled._set_pieces(self._edges, self._ends[:-1] * factor, self._slopes[:-1] * factor)
        return scaled

    def _null_price(self) -> Floats:
        selling = np.flatnonzero((self._ends[:-1] > 0) | (self._slopes[:-1] < 0))
        return self._edges[selling[-1]] if selling.size else np.float64(0)

    def _knots(self) -> Floats:
        return self._edges


@dataclass(frozen=True, eq=False)
class Steps(Piecewise):
    """`quantities[k]` sell above `prices[k − 1]` and up to `prices[k]`; nothing sells above the last."""

    prices: Floats
    quantities: Floats

    model = "steps"

    def __post_init__(self) -> None:
        prices, quantities = _sorted_points(self.prices, self.quantities)
        self._set_pieces(prices, quantities, np.zeros_like(prices))


@dataclass(frozen=True, eq=False)
class Table(Piecewise):
    """Straight lines between the points; flat below the first, and nothing above the last."""

    prices: Floats
    quantities: Floats

    model = "table"

    @quiet
    def __post_init__(self) -> None:
        prices, quantities = _sorted_points(self.prices, self.quantities)
        slopes = np.append(0.0, np.diff(quantities) / np.diff(prices))
        if not np.isfinite(slopes).all():
            raise InvalidInput("Two prices are too close for a line between them. Merge them.", "prices")
        self._set_pieces(prices, quantities, slopes)


@dataclass(frozen=True, eq=False)
class Valuations(Piecewise):
    """`size` times the share of `values` at or above the price. `size` defaults to their count."""

    values: Floats
    size: float | None = None

    model = "valuations"

    def __post_init__(self) -> None:
        values = NON_NEGATIVE.vector(self.values, "values")
        prices, counts = np.unique(values, return_counts=True)
        buyers = np.cumsum(counts[::-1])[::-1].astype(float)
        if self.size is not None:
            buyers = POSITIVE.number(self.size, "size") * (buyers / len(values))
        self._set_pieces(prices, buyers, np.zeros_like(prices))


def _sorted_points(prices: Floats, quantities: Floats) -> tuple[Floats, Floats]:
    prices, quantities = NON_NEGATIVE.vector(prices, "prices"), NON_NEGATIVE.vector(quantities, "quantities")
    if len(prices) != len(quantities):
        detail = f"Has {len(quantities)} entries for {len(prices)} prices. Give one quantity for each price."
        raise InvalidInput(detail, "quantities")
    order = np.argsort(prices, kind="stable")
    repeated = np.zeros(len(prices), dtype=bool)
    repeated[order[1:]] = np.diff(prices[order]) == 0
    refuse_where(repeated, "Repeats an earlier price. Give each price once.", "prices")
    return prices[order], quantities[order]
