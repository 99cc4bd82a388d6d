"""The exact optimum of a curve made of straight pieces, by enumeration.

On one piece, profit is a parabola, or a line where a capacity holds sales down. So the best price there is an end of
the piece, the parabola's vertex, or a price where demand meets a limit. On a ladder or step it is a neighbour of one.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from shadowprice.core.arrays import Floats, any_of
from shadowprice.core.tolerances import PROFIT_TIE, ROUNDING
from shadowprice.demand.piecewise import Piecewise
from shadowprice.static.cells import cut_at_knots, on_allowed_prices
from shadowprice.static.problem import INFEASIBLE, Problem
from shadowprice.static.search_range import lowest_useful_price

_FEW_FLOATS = 5e-16


class _Line(NamedTuple):
    """Demand is `end` at the price `edge`."""

    edge: Floats
    end: Floats
    slope: Floats

    def quantity(self, price: Floats) -> Floats:
        return np.maximum(self.end - self.slope * (self.edge - price), 0.0)

    def price_meeting(self, limit: Floats, side: int) -> Floats:
        """Where demand equals the limit. If no float is close enough, demand errs upward (+1) or downward (−1)."""
        price = self.edge + (limit - self.end) / self.slope
        misses = side * (limit - self.quantity(price)) > ROUNDING * limit
        return np.where(misses, price * (1 + side * np.sign(self.slope) * _FEW_FLOATS), price)


def enumerate_pieces(problem: Problem, demand: Piecewise) -> tuple[Floats, Floats]:
    """The best price and its profit, for a problem whose cost is a vector."""
    cells, piece = cut_at_knots(demand.knot_lists(), *_price_range(problem, demand))
    cells, kept = on_allowed_prices(problem, cells)
    line, local = _Line(*demand.line_of(piece[kept])), problem.take(cells.owner)
    candidates = [cells.low, cells.high]
    if any_of(line.slope):
        for price in _inner_candidates(local, line):
            price = np.fmin(np.fmax(price, cells.low), cells.high)
            candidates += (
                [price] if local.prices.points is None else [local.prices.floor(price), local.prices.ceil(price)]
            )

    prices = np.array(candidates)
    demanded = line.quantity(prices)
    profit = np.where(local.feasible(demanded, demanded), (prices - local.cost) * local.sold(demanded), np.nan)
    best, chosen = np.full((2, len(problem.cost)), INFEASIBLE)
    np.fmax.at(best, cells.owner, np.fmax.reduce(profit))
    enough = np.fmin(best, best - PROFIT_TIE * np.abs(best))[cells.owner]
    np.fmax.at(chosen, cells.owner, np.fmax.reduce(np.where(profit >= enough, prices, np.nan)))
    return chosen, best


def _price_range(problem: Problem, demand: Piecewise) -> tuple[Floats, Floats]:
    """Up to the first allowed price that is past the curve's end and covers the cost."""
    prices = problem.prices
    top = np.maximum(np.maximum(demand.peak_ceiling(problem.cost), problem.cost), prices.lowest)
    high = np.minimum(prices.ceil(top), prices.highest)
    return lowest_useful_price(problem, high), high


def _inner_candidates(problem: Problem, line: _Line) -> Iterator[Floats]:
    """The vertex and the prices that meet each limit. They can lie outside the piece, or be undefined."""
    yield (problem.cost + line.edge - line.end / line.slope) / 2
    if problem.capacity is not None:
        yield line.price_meeting(problem.capacity, +1 if problem.partial_orders else -1)
    if problem.min_sales is not None:
        yield line.price_meeting(problem.min_sales, +1)
