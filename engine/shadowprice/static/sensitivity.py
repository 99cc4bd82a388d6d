"""What the constraints cost: which of them bind, and the shadow price of a limit on sales."""

from dataclasses import replace

import numpy as np

from shadowprice.core.arrays import Flags, Floats, any_of, just_below
from shadowprice.core.tolerances import ACCUMULATED_ROUNDING, HUGE, ROUNDING, TINY
from shadowprice.demand.base import Demand, SinglePeaked
from shadowprice.static.problem import Optimum, Problem
from shadowprice.static.solver import solve

_NUDGE = 1e-11  # A step in price that clears a corner, and is too small to change the slope.
_RATIONED = 1e-7  # Demand that exceeds capacity by this share is turned away, and not just rounded.


def binding_constraints(problem: Problem, optimum: Optimum) -> dict[str, Flags]:
    """For each constraint that is present, whether lifting it alone would earn more."""
    prices = problem.prices
    lifted = {}
    if prices.low is not None:
        lifted["min_price"] = replace(problem, prices=replace(prices, low=None))
    if prices.high is not None:
        lifted["max_price"] = replace(problem, prices=replace(prices, high=None))
    if problem.capacity is not None:
        lifted["capacity"] = replace(problem, capacity=None)
    if problem.min_sales is not None:
        lifted["min_sales"] = replace(problem, min_sales=None)
    if not lifted:
        return {}
    suspects = np.isfinite(optimum.price)
    if len(lifted) > 1 and not isinstance(problem.demand, SinglePeaked):
        # Searches are slow. Where lifting every constraint gains nothing, one search clears them all.
        free = replace(problem, prices=replace(prices, low=None, high=None), capacity=None, min_sales=None)
        suspects = _earns_more(free, optimum, suspects)
    return {name: _earns_more(freer, optimum, suspects) for name, freer in lifted.items()}


def _earns_more(freer: Problem, optimum: Optimum, wanted: Flags) -> Flags:
    best = _solve_where(freer, wanted)
    return wanted & (np.isinf(best.price) | (best.profit - optimum.profit > ROUNDING * np.abs(optimum.profit)))


def _solve_where(problem: Problem, wanted: Flags) -> Optimum:
    """Solve at least the wanted problems. The others may be left as NaN."""
    if isinstance(problem.demand, SinglePeaked) or np.all(wanted):
        return solve(problem)
    price, quantity, profit = np.full((3, *np.shape(wanted)), np.nan)
    if any_of(wanted):
        price[wanted], quantity[wanted], profit[wanted], _ = solve(problem.take(np.flatnonzero(wanted)))
    return Optimum(price, quantity, profit)


def shadow_price(problem: Problem, optimum: Optimum, binding: dict[str, Flags]) -> Floats:
    """Profit per extra unit of capacity, or per unit off the sales floor. NaN where it is infinite."""
    price, demand = optimum.price, problem.demand
    shadow: Floats = np.zeros(np.shape(price))[()]
    if problem.capacity is not None:
        gain = _gain_from_moving(problem, price, problem.capacity, +1)
        if problem.partial_orders and _can_ration(problem):
            # Of two prices that tie, the one that turns demand away gains from more capacity.
            roomier = replace(problem, capacity=problem.capacity * (1 + ACCUMULATED_ROUNDING))
            looser = _solve_where(roomier, binding["capacity"]).price
            rationed = demand.quantity(looser) > problem.capacity * (1 + _RATIONED)
            gain = np.where(rationed, looser - problem.cost, gain)
        if any_of(none := problem.capacity == 0):
            gain = np.where(none, _worth_of_first_unit(problem), gain)
        shadow = np.where(binding["capacity"], np.maximum(gain, 0.0), shadow)
    if problem.min_sales is not None:
        gain = _gain_from_moving(problem, price, problem.min_sales, -1)
        gain = np.where((gain > 0) & _sells_to_everyone(demand, price, problem.min_sales), np.inf, gain)
        shadow = np.where(binding["min_sales"], np.maximum(gain, shadow), shadow)
    return np.where(np.isfinite(shadow), shadow, np.nan)[()]


def _can_ration(problem: Problem) -> bool:
    """Whether the best price can turn demand away. On a smooth curve with any price allowed, it would rise instead."""
    prices, demand = problem.prices, problem.demand
    if prices.points is not None or prices.high is not None or not demand.is_built_in:
        return True
    return len(demand.knot_lists().values) > 0


def _sells_to_everyone(demand: Demand, price: Floats, floor: Floats) -> Flags:
    """Whether the floor is the whole market, on a level part of the curve: only rounding then limits the price."""
    is_level = np.abs(demand.derivative(price * (1 + _NUDGE))) * price < ACCUMULATED_ROUNDING * floor
    # A curve that falls from the start has a finite slope there, and so a finite shadow price.
    steepens = np.abs(demand.derivative(price)) > 1.5 * np.abs(demand.derivative(price / 2))
    return (floor >= demand.quantity(np.float64(0)) * (1 - ROUNDING)) & is_level & steepens


def _worth_of_first_unit(problem: Problem) -> Floats:
    """With no capacity at all, the first unit sells at the highest allowed price that finds a buyer."""
    demand, prices, null = problem.demand, problem.prices, problem.demand.null_price()
    top = prices.floor(np.minimum(null, prices.highest))
    top = np.where((top == null) & (demand.quantity(top) == 0), prices.floor(just_below(top)), top)
    in_a_gap = (null < np.inf) & (demand.quantity(top * (1 - _NUDGE)) == 0) & (demand.quantity(top) == 0)
    # A whole order fits only where demand falls smoothly to 0.
    too_big = np.False_ if problem.partial_orders else (demand.quantity(null) > 0) | (top < null * (1 - _NUDGE))
    return np.where(in_a_gap | (null == np.inf) & (top > HUGE), np.nan, np.where(too_big, 0.0, top - problem.cost))


def _gain_from_moving(problem: Problem, price: Floats, limit: Floats, direction: int) -> Floats:
    """Marginal profit per unit of sales moved past the limit, by the better of a small rise or cut in price."""
    gain: Floats = 0.0
    if problem.prices.points is not None:  # A small change in the limit reaches no other rung.
        return gain
    demand = problem.demand
    for side in -1, 1:
        nearby = np.maximum(price * (1 + side * _NUDGE), TINY)
        quantity, slope = demand.quantity(nearby), demand.derivative(nearby)
        on_limit = np.abs(quantity - limit) <= ACCUMULATED_ROUNDING * limit + 4 * _NUDGE * np.abs(slope) * price
        usable = on_limit & (np.sign(slope) == side * direction) & problem.prices.holds(nearby)
        marginal = price - problem.cost + limit / slope
        gain = np.where(usable, np.maximum(gain, direction * marginal), gain)
    return gain
