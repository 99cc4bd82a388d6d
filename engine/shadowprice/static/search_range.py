"""A finite range of prices that must hold the optimum of a curve with several peaks.

Beyond every segment's own peak, and beyond the last knot, each segment's profit only falls. So the tail
needs no search, unless a segment's profit rises for ever.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from shadowprice.core.arrays import Flags, Floats, any_of, just_above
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
    parts, count = (demand._smooth_parts, len(demand.segments)) if isinstance(demand, Sum) else ([], 1)
    knots, (at_zero, at_infinity) = demand._knots(), demand._revenue_limits()
    lowest, highest = prices.lowest, prices.highest

    start, top = _span(parts, _last_peak, cost)
    smallest, top = start, np.maximum(top, np.maximum(cost, just_above(knots[-1])) if knots.size else cost)
    for limit in problem.capacity, problem.min_sales:
        if limit is not None:
            # Once every segment is below its share of a limit, so is their sum.
            first, last = _span(parts, _price_selling, limit / count + 0 * cost)
            smallest, top = np.minimum(smallest, first), np.maximum(top, last * (1 + 1e-9))
    top = np.maximum(top, lowest)

    open_above: Flags = False
    if at_infinity > 0:
        unlimited = problem.min_sales is None or problem.min_sales == 0
        open_above = unlimited & (highest == np.inf)
        far = np.minimum(FAR * np.maximum(top, _span(parts, _typical, cost)[1]), LARGEST_PRICE)
        top = np.where(open_above, far, np.where(unlimited, highest, top))
    high = np.minimum(prices.ceil(top), highest)

    # With no limit to meet, a price at or above cost is never worse than one below it.
    free = problem.min_sales is None and (problem.capacity is None or problem.partial_orders)
    low = np.maximum(lowest, np.where(high >= cost, cost, 0.0) if free else 0 * cost)
    open_below: Flags = False
    if any_of(from_zero := low == 0) and np.isinf(demand.quantity(np.float64(0))):
        features = [smallest, _span(parts, _typical, cost)[0], high, cost, 0 * cost + knots[knots > 0].min(initial=1.0)]
        smallest = np.where(np.array(features) > 0, features, np.inf).min(axis=0)
        open_below = from_zero & (cost == 0) & (at_zero > 0 and prices.points is None and problem.capacity is None)
        high = np.where(high == 0, np.minimum(prices.ceil(smallest), highest), high)
        low = np.where(from_zero, prices.ceil(np.maximum(smallest / FAR, 5e-324)), low)
    return SearchRange(low, high, start, open_below, open_above)


def _last_peak(part: SinglePeaked, cost: Floats) -> Floats:
    """A price past each segment's peak. It is infinite only where there is no peak, not by overflow."""
    ceiling = part._peak_ceiling(cost)
    if not any_of(~(ceiling < LARGEST_PRICE)):
        return ceiling
    return np.where(part._revenue_limits()[1] > 0, np.inf, np.fmin(ceiling, LARGEST_PRICE))


def _price_selling(part: SinglePeaked, quantity: Floats) -> Floats:
    """Each segment's inverse. It is infinite only for a quantity of 0, not by overflow."""
    return np.minimum(part._inverse(quantity), np.where(quantity > 0, LARGEST_PRICE, np.inf))


def _typical(part: SinglePeaked, cost: Floats) -> Floats:
    return part._typical_price() + 0 * cost


def _span(
    parts: list[SinglePeaked], price_at: Callable[[SinglePeaked, Floats], Floats], values: Floats
) -> tuple[Floats, Floats]:
    """For each value, the least and greatest price over all segments, ignoring those that are 0 or not finite."""
    found = [price_at(block, values) for part in parts for block in blocks_against(part, values)]
    prices = np.concatenate([values[:0], *found], axis=None).reshape(-1, len(values))
    usable = (prices > 0) & (prices < np.inf)
    return prices.min(axis=0, where=usable, initial=np.inf), prices.max(axis=0, where=usable, initial=0.0)
