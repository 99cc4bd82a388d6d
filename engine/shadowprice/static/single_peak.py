"""The best allowed price when profit has one peak: the free optimum, clipped, or a neighbour of it."""

import numpy as np

from shadowprice.core.arrays import Floats, any_of
from shadowprice.core.tolerances import ROUNDING
from shadowprice.demand.base import SinglePeaked
from shadowprice.static.problem import INFEASIBLE, RISES_TOWARD_ZERO, Problem


def best_price(problem: Problem, demand: SinglePeaked, peak: Floats) -> Floats:
    """Solve the problem, given the free optimum `peak`."""
    prices = problem.prices
    low, high, target = prices.low, prices.high, peak
    # A rung that meets a limit exactly must not be lost to rounding in the inverse.
    give = 0.0 if prices.points is None else ROUNDING
    if problem.capacity is not None:
        # Below the clearing price sales are capped, so profit rises up to it.
        short = problem.capacity < demand.quantity(np.float64(0))
        clearing = np.where(short, np.fmax(demand._inverse(problem.capacity), 0), 0.0)[()]
        if problem.partial_orders:
            target = np.where(problem.capacity > 0, np.maximum(peak, clearing), _finite(peak, demand))[()]
        else:
            low = np.maximum(0.0 if low is None else low, clearing * (1 - give))
    if problem.min_sales is not None:
        reach = _highest_price_selling(problem, demand, problem.min_sales) * (1 + give)
        high = reach if high is None else np.minimum(high, reach)
        if low is not None:  # Limits that meet in one price can cross by rounding.
            high = np.where((high < low) & (low <= high * (1 + ROUNDING)) & (high == reach), low, high)[()]

    if any_of(endless := target == np.inf):
        at_zero, at_infinity = demand._revenue_limits()
        level = endless & (problem.cost == 0) & (at_zero == at_infinity) & (at_zero > 0)
        level &= prices.highest == np.inf if high is None else prices.floor(high) == np.inf
        # Every price earns the same and none is the highest, so name an ordinary one.
        ordinary = demand._typical_price()
        if problem.capacity is not None:
            ordinary = np.maximum(ordinary, clearing)
        target = np.where(level, ordinary, target)[()]

    if low is None and high is None and prices.points is None:
        price = target
    else:
        lowest = prices.ceil(np.float64(0) if low is None else low)
        highest = prices.floor(np.float64(np.inf) if high is None else high)
        price = np.minimum(np.maximum(target, lowest), highest)
        if prices.points is not None:
            price = _better_neighbour(problem, price, highest)
        price = np.where((lowest <= highest) & (lowest < np.inf), price, INFEASIBLE)[()]
    if any_of(free := price == 0):
        endless = free & np.isinf(problem.sold(demand.quantity(price)))
        price = np.where(endless, np.where(high == 0, INFEASIBLE, RISES_TOWARD_ZERO), price)[()]
    return price


def _finite(peak: Floats, demand: SinglePeaked) -> Floats:
    return np.where((peak > 0) & (peak < np.inf), peak, demand._typical_price())


def _highest_price_selling(problem: Problem, demand: SinglePeaked, floor: Floats) -> Floats:
    """The highest price that meets the sales floor, or −∞."""
    most = demand.quantity(np.float64(0))
    reach = np.fmax(demand._inverse(np.minimum(floor, most)), 0) + 0.0
    reach = np.where(problem.feasible(np.float64(0), most), reach, -np.inf)
    return np.where(floor == 0, np.inf, reach)[()]


def _better_neighbour(problem: Problem, price: Floats, highest: Floats) -> Floats:
    below = problem.prices.floor(price)
    # Where demand at a price of 0 is infinite, the first price above it is the one that counts.
    above = np.minimum(problem.prices.ceil(np.maximum(price, 5e-324)), highest)
    profit_below = problem.profit(below)
    lower_wins = (profit_below - problem.profit(above) > ROUNDING * np.abs(profit_below)) & (price < np.inf)
    return np.where(lower_wins, below, above)[()]
