"""A finite range of prices that must hold the optimum of a curve with several peaks.

Beyond every segment's own last peak, and beyond the last knot, each segment's profit only falls. So the tail
needs no search, unless a segment's profit rises for ever.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from shadowprice.core.arrays import Flags, Floats, any_of, just_above
from shadowprice.core.tolerances import ACCUMULATED_ROUNDING, HUGE, ROUNDING, SMALLEST_FLOAT
from shadowprice.demand import subclasses
from shadowprice.demand.base import Demand, SinglePeaked
from shadowprice.static.problem import Problem

# A profit that only approaches its limit is within 1/FAR of it this many times beyond the other features.
FAR = 1e12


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
    knots, (at_zero, at_infinity) = demand.knot_lists(), demand.revenue_limits()
    lowest, highest = prices.lowest, prices.highest

    start, top = _span(demand, _last_peak, cost)
    smallest, top = start, np.maximum(np.maximum(top, cost), lowest)
    if len(knots.values):
        top = np.maximum(top, just_above(knots.at(knots.stops - 1, outside=-np.inf)))
    for limit in problem.capacity, problem.min_sales:
        if limit is not None:
            # Once every segment is below its share of a limit, so is their sum.
            share = limit * (1 - ROUNDING) / _count_segments(demand) + 0 * cost
            first, last = _span(demand, _sales_ceiling, share)
            smallest, top = np.minimum(smallest, first), np.maximum(top, last * (1 + ACCUMULATED_ROUNDING))

    open_above: Flags = False
    if any_of(endless := at_infinity > 0):
        unlimited = endless if problem.min_sales is None else endless & (problem.min_sales == 0)
        open_above = unlimited & (highest == np.inf)
        far = np.minimum(FAR * np.maximum(top, _span(demand, _typical, cost)[1]), HUGE)
        top = np.where(open_above, far, np.where(unlimited, highest, top))
    high = np.minimum(prices.ceil(top), highest)

    low = lowest_useful_price(problem, high)
    open_below: Flags = False
    if any_of(low == 0) and any_of(from_zero := (low == 0) & np.isinf(demand.quantity(np.float64(0)))):
        first_knot = knots.at(knots.search(0 * cost, "right"), outside=np.inf)
        features = np.array([smallest, _span(demand, _typical, cost)[0], high, cost, np.minimum(first_knot, 1.0)])
        smallest = np.where(features > 0, features, np.inf).min(axis=0)
        if prices.points is None and problem.capacity is None:
            open_below = from_zero & (cost == 0) & (at_zero > 0) & (highest > 0)
        high = np.where(from_zero & (high == 0), np.minimum(prices.ceil(smallest), highest), high)
        low = np.where(from_zero, prices.ceil(np.maximum(smallest / FAR, SMALLEST_FLOAT)), low)
    return SearchRange(low, high, start, open_below, open_above)


def lowest_useful_price(problem: Problem, high: Floats) -> Floats:
    """With no limit to meet, a price from the cost up to `high` is never worse than one below the cost."""
    cost = problem.cost
    free = problem.min_sales is None and (problem.capacity is None or problem.partial_orders)
    return np.maximum(problem.prices.lowest, np.where(high >= cost, cost, 0.0) if free else 0 * cost)


def _count_segments(demand: Demand) -> Floats:
    return demand.over_segments(lambda part, _: [np.ones(part.array_shape)], np.float64(0), [np.add])[0]


def _last_peak(part: Demand, cost: Floats) -> Floats:
    """A price past each segment's peaks. It is infinite only where there is no peak, not by overflow."""
    ceiling = part.peak_ceiling(cost)
    if not part.is_built_in:
        ceiling = ceiling + 0 * cost
        if isinstance(part, SinglePeaked):
            subclasses.check_peak(part, cost, part.peak_price(cost))
        else:
            subclasses.check_range(part, cost, ceiling)
    if not any_of(~(ceiling < HUGE)):
        return ceiling
    return np.where(part.revenue_limits()[1] > 0, np.inf, np.fmin(ceiling, HUGE))


def _sales_ceiling(part: Demand, quantity: Floats) -> Floats:
    """It is infinite only for a quantity of 0, not by overflow."""
    return np.minimum(part.sales_ceiling(quantity), np.where(quantity > 0, HUGE, np.inf))


def _typical(part: Demand, cost: Floats) -> Floats:
    return part.typical_price() + 0 * cost


def _span(demand: Demand, price_of: Callable[[Demand, Floats], Floats], values: Floats) -> tuple[Floats, Floats]:
    """For each value, the least and greatest price over all segments, ignoring those that are 0 or not finite."""

    def usable_prices(part: Demand, values: Floats) -> list[Floats]:
        prices = price_of(part, values)
        usable = (prices > 0) & (prices < np.inf)
        return [np.where(usable, prices, np.inf), np.where(usable, prices, 0.0)]

    least, greatest = demand.over_segments(usable_prices, values, [np.minimum, np.maximum])
    return least, greatest
