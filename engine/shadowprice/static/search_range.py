"""A finite range of prices that must hold the optimum of a curve with several peaks.

Beyond every segment's own peak, and beyond the last knot, each segment's profit only falls. So the tail
needs no search, unless a segment's profit rises for ever.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from shadowprice.arrays import Flags, Floats, just_above
from shadowprice.demand.base import SinglePeaked
from shadowprice.demand.mixture import Sum, blocks_against
from shadowprice.static.problem import Problem

# A profit that only approaches its limit is within 1/FAR of it this many times beyond the other features.
FAR = 1e12
LARGEST_PRICE = 1e300


class SearchRange(NamedTuple):
    """Where to search, for a vector of problems.

    Where `open_above` or `open_below` holds, that end stands in for infinity or for 0, and an optimum
    there is no optimum. `start` is a hint: the price where the segments' peaks begin.
    """

    low: Floats
    high: Floats
    start: Floats
    open_below: Flags
    open_above: Flags


def search_range(problem: Problem) -> SearchRange:
    """The range for a problem whose cost is a vector."""
    demand, cost, prices = problem.demand, problem.cost, problem.prices
    parts = demand._smooth_parts if isinstance(demand, Sum) else []
    count = len(demand.segments) if isinstance(demand, Sum) else 1
    knots = demand._knots()
    at_zero, at_infinity = demand._revenue_limits()

    start, top = _span(parts, lambda part: _last_peak(part, cost), cost)
    top = np.maximum(np.maximum(top, cost), just_above(knots[-1]) if knots.size else 0.0)
    smallest = np.minimum(start, np.where(cost > 0, cost, np.inf))
    lowest, highest = prices.lowest, prices.highest
    for limit in problem.capacity, problem.min_sales:
        if limit is not None:
            # Once every segment is below its share of a limit, so is their sum.
            first, last = _span(parts, lambda part: part._inverse(limit / count + 0 * cost), cost)  # noqa: B023
            top, smallest = np.maximum(top, last * (1 + 1e-9)), np.minimum(smallest, first)
    top = np.maximum(top, lowest)

    open_above = np.zeros(cost.shape, dtype=bool)
    if at_infinity > 0:
        typical = _span(parts, lambda part: part._typical_price() + 0 * cost, cost)[1]
        unlimited = np.full(cost.shape, True) if problem.min_sales is None else problem.min_sales + 0 * cost == 0
        open_above = unlimited & (highest == np.inf)
        top = np.where(open_above, FAR * np.maximum(top, typical), np.where(unlimited, highest, top))
    high = np.minimum(prices.ceil(top), highest)

    low = lowest + 0 * cost
    open_below = np.zeros(cost.shape, dtype=bool)
    if (low == 0).any() and np.isinf(demand.quantity(np.float64(0))):
        typical = _span(parts, lambda part: part._typical_price() + 0 * cost, cost)[0]
        first_knot = knots[knots > 0].min(initial=np.inf)
        smallest = np.minimum(np.minimum(smallest, typical), np.minimum(np.where(high > 0, high, 1.0), first_knot))
        if prices.points is None and problem.capacity is None:
            open_below = (low == 0) & (cost == 0) & (at_zero > 0)
        high = np.where(high == 0, np.minimum(prices.ceil(smallest), highest), high)
        low = np.where(low == 0, prices.ceil(smallest / FAR), low)
    return SearchRange(low, high, start, open_below, open_above)


def _last_peak(part: SinglePeaked, cost: Floats) -> Floats:
    """A price past each segment's peak. It is infinite only where there is no peak, not by overflow."""
    ceiling = part._peak_ceiling(cost)
    if ceiling.max() < LARGEST_PRICE:
        return ceiling
    return np.where(part._revenue_limits()[1] > 0, np.inf, np.fmin(ceiling, LARGEST_PRICE))


def _span(parts: list[SinglePeaked], price_of: Callable[[SinglePeaked], Floats], like: Floats) -> tuple[Floats, Floats]:
    """The least and greatest of a price over all segments, ignoring those that are 0 or not finite."""
    least, greatest = np.full(like.shape, np.inf), np.zeros(like.shape)
    found = [price_of(block).reshape(-1, len(like)) for part in parts for block in blocks_against(part, like)]
    if not found:
        return least, greatest
    prices = np.concatenate(found)
    usable = (prices > 0) & (prices < np.inf)
    return np.where(usable, prices, np.inf).min(axis=0), np.where(usable, prices, 0.0).max(axis=0)
