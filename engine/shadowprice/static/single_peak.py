"""The best allowed price when profit has one peak: the free optimum, clipped, or a neighbour of it."""

import numpy as np

from shadowprice.core.arrays import Flags, Floats, any_of
from shadowprice.core.tolerances import ACCUMULATED_ROUNDING, ROUNDING, SMALLEST_FLOAT
from shadowprice.demand import subclasses
from shadowprice.demand.base import SinglePeaked
from shadowprice.static.problem import INFEASIBLE, RISES_TOWARD_ZERO, Problem


def best_price(problem: Problem, demand: SinglePeaked) -> Floats:
    """Solve the problem. Limits on sales become bounds on the price."""
    prices, peak = problem.prices, demand.peak_price(problem.cost)
    if not demand.is_built_in:
        subclasses.check_peak(demand, problem.cost, peak)
    low, high, target = prices.low, prices.high, peak
    clearing: Floats = 0.0
    if problem.capacity is not None and problem.partial_orders:
        # Below the clearing price sales are capped, so profit rises up to it.
        clearing = _clearing_price(demand, problem.capacity)
        target = np.where(problem.capacity > 0, np.maximum(peak, clearing), _finite(peak, demand))[()]
    elif problem.capacity is not None:
        clearing = _lowest_price_within(problem, demand, problem.capacity)
        low = np.maximum(0.0 if low is None else low, clearing)
        if high is not None:
            low = np.where((low > high) & (low == clearing) & _meets_limits(problem, high), high, low)[()]
    if problem.min_sales is not None:
        reach = _highest_price_selling(problem, demand, problem.min_sales)
        high = reach if high is None else np.minimum(high, reach)
        if low is not None:  # Limits that meet in one price can cross by rounding.
            meets = (low <= high * (1 + ROUNDING)) | _meets_limits(problem, low) & (low <= prices.highest)
            high = np.where((high < low) & (high == reach) & meets, low, high)[()]

    if any_of(endless := target == np.inf):
        at_zero, at_infinity = demand.revenue_limits()
        level = endless & (problem.cost == 0) & (at_zero == at_infinity) & (at_zero > 0)
        level &= prices.highest == np.inf if high is None else prices.floor(high) == np.inf
        # Every price earns the same and none is the highest, so name an ordinary one.
        target = np.where(level, np.maximum(demand.typical_price(), clearing), target)[()]

    highest: Floats = np.inf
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
        # A price at which demand is infinite cannot be charged, even with a capacity.
        demanded = demand.quantity(price)
        price = np.where(free & np.isinf(problem.sold(demanded)), RISES_TOWARD_ZERO, price)
        price = np.where(free & np.isinf(demanded) & (highest == 0), INFEASIBLE, price)[()]
    return price


def _finite(peak: Floats, demand: SinglePeaked) -> Floats:
    return np.where((peak > 0) & (peak < np.inf), peak, demand.typical_price())


def _meets_limits(problem: Problem, price: Floats) -> Flags:
    demanded = problem.demand.quantity(price)
    return problem.feasible(demanded, demanded)


def _clearing_price(demand: SinglePeaked, quantity: Floats) -> Floats:
    """The price at which demand has fallen to `quantity`, or 0 if it starts there or below."""
    falls_to_it = quantity < demand.quantity(np.float64(0))
    return np.where(falls_to_it, np.fmax(demand.price_selling(quantity), 0), 0.0)[()]


def _lowest_price_within(problem: Problem, demand: SinglePeaked, capacity: Floats) -> Floats:
    """The lowest price whose whole demand fits the capacity."""
    exact, loose = _clearing_price(demand, capacity), _clearing_price(demand, capacity * (1 + ROUNDING))
    return _exact_or_loose(problem, demand, exact, loose, -1)


def _highest_price_selling(problem: Problem, demand: SinglePeaked, min_sales: Floats) -> Floats:
    """The highest price that meets the sales floor, or −∞."""
    most = demand.quantity(np.float64(0))
    exact = np.fmax(demand.price_selling(np.minimum(min_sales, most)), 0) + 0.0
    loose = np.fmax(demand.price_selling(np.minimum(min_sales * (1 - ROUNDING), most)), 0) + 0.0
    reach = _exact_or_loose(problem, demand, exact, loose, +1)
    reach = np.where(problem.feasible(np.float64(0), most), reach, -np.inf)
    return np.where(min_sales == 0, np.inf, reach)[()]


def _exact_or_loose(problem: Problem, demand: SinglePeaked, exact: Floats, loose: Floats, side: int) -> Floats:
    """The bound on price from a limit on sales. `loose` meets the limit to within rounding, as every solver allows.

    The two usually differ only in their last digits, and the exact one is then the price to show. Where demand is
    level, as when nearly everyone buys, they lie far apart and the loose one holds.
    """
    if problem.prices.points is not None:  # A rung that meets a limit exactly must not be lost to rounding.
        return loose * (1 + side * ROUNDING)
    apart = side * (loose - exact) > ACCUMULATED_ROUNDING * np.maximum(demand.typical_price(), loose)
    return np.where(apart, loose, exact)[()]


def _better_neighbour(problem: Problem, price: Floats, highest: Floats) -> Floats:
    below = problem.prices.floor(price)
    # Where demand at a price of 0 is infinite, the first price above it is the one that counts.
    above = np.minimum(problem.prices.ceil(np.maximum(price, SMALLEST_FLOAT)), highest)
    profit_below = problem.profit(below)
    lower_wins = (profit_below - problem.profit(above) > ROUNDING * np.abs(profit_below)) & (price < np.inf)
    return np.where(lower_wins, below, above)[()]
