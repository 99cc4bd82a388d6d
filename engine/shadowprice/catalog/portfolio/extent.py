"""Finite bounds for items whose rules leave the price open at either end.

Above its upper bound an item sells next to nothing. A curve that never dies away is cut off hundreds of millions of
times above its ordinary price, and one that is infinite at 0 a million times below it. A best price near such a cut
means that there is no best price.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from shadowprice.catalog.portfolio.curves import Curves
from shadowprice.core.arrays import Flags, Floats, Indices
from shadowprice.static.price_set import PriceSet
from shadowprice.static.problem import Problem
from shadowprice.static.solver import solve

_NEGLIGIBLE = 1e-12
_STEP, _STEPS_UP, _STEPS_DOWN = 4.0, 14, 10
_MOST_GROWTH = 1e25
_RUNAWAY = 1e5


class Extent(NamedTuple):
    """For each item.

    Attributes:
        own, by_revenue: Its best price alone, for profit and for revenue. NaN where there is none.
        ordinary: A price on its own scale.
        low, high: The bounds to search.
        too_low, too_high: Prices beyond these run away. They are infinite where the curve or the rules stop that.
    """

    own: Floats
    by_revenue: Floats
    ordinary: Floats
    low: Floats
    high: Floats
    too_low: Floats
    too_high: Floats


def extent(curves: Curves, item: Indices) -> Extent:
    own = curves.each(lambda problem: solve(problem).price, item)
    by_revenue = curves.each(lambda problem: solve(replace(problem, cost=0 * problem.cost)).price, item)
    own, by_revenue = (np.where(np.isfinite(price), price, np.nan) for price in (own, by_revenue))
    low, high, items = curves.low[item], curves.high[item], curves.items
    ordinary = np.ones(len(item))
    for guess in low, items.break_even[item], by_revenue, items.current_price[item], own:
        ordinary = np.where(guess > 0, guess, ordinary)
    ordinary = np.clip(ordinary, low, np.where(high > 0, high, np.inf))
    too_low, too_high = np.full(len(item), -np.inf), np.full(len(item), np.inf)

    above = np.flatnonzero(high == np.inf)
    high[above] = _highest(curves, item[above], ordinary[above], by_revenue[above])
    endless = above[curves.each(lambda problem: problem.demand.revenue_limits()[1], item[above]) > 0]
    too_high[endless] = _RUNAWAY * ordinary[endless]

    below = np.flatnonzero((low == 0) & (high > 0) & np.isinf(curves.each(_demanded, item, 0 * low)))
    low[below] = _lowest(curves, item[below], ordinary[below])
    endless = below[curves.each(_rises_toward_zero, item[below]) > 0]
    too_low[endless] = 2 * low[endless]
    return Extent(own, by_revenue, ordinary, low, high, too_low, too_high)


def _demanded(problem: Problem, price: Floats) -> Floats:
    return problem.demand.quantity(price)


def _rises_toward_zero(problem: Problem) -> Flags:
    return (problem.demand.revenue_limits()[0] > 0) & (problem.capacity is None and problem.prices.points is None)


def _best_above(problem: Problem, price: Floats) -> Floats:
    return solve(Problem(problem.demand, 0 * price, PriceSet(low=price))).price


def _highest(curves: Curves, item: Indices, ordinary: Floats, by_revenue: Floats) -> Floats:
    def revenue(places: Indices, price: Floats) -> Floats:
        return price * curves.each(_demanded, item[places], price)

    pending = np.arange(len(item))
    high = np.fmax(ordinary, by_revenue)
    negligible, furthest = _NEGLIGIBLE * revenue(pending, np.fmin(ordinary, by_revenue)), high * _STEP**_STEPS_UP
    while len(pending):
        climbing = pending
        while len(climbing):
            high[climbing] *= _STEP
            alive = revenue(climbing, high[climbing]) > negligible[climbing]
            climbing = climbing[alive & (high[climbing] < furthest[climbing])]
        # A curve with several peaks can come back to life further up.
        pending = pending[high[pending] < furthest[pending]]
        peak = curves.each(_best_above, item[pending], high[pending])
        revives = (peak > high[pending]) & np.isfinite(peak) & (revenue(pending, peak) > negligible[pending])
        pending = pending[revives]
        high[pending] = peak[revives]
    null = curves.each(lambda problem: problem.demand.null_price(), item)
    return np.minimum(high, np.maximum(1.01 * null, ordinary))


def _lowest(curves: Curves, item: Indices, ordinary: Floats) -> Floats:
    low, most = ordinary.copy(), _MOST_GROWTH * curves.each(_demanded, item, ordinary)
    for _ in range(_STEPS_DOWN):
        low = np.where(curves.each(_demanded, item, low) <= most, low / _STEP, low)
    return low
