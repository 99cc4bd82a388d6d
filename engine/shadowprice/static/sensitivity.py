"""What the constraints cost: which of them bind, and the shadow price of a limit on sales."""

from dataclasses import replace

import numpy as np

from shadowprice.arrays import Flags, Floats
from shadowprice.static.problem import Optimum, Problem
from shadowprice.static.solver import solve

_NUDGE = 1e-11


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
    binding = {}
    for name, freer in lifted.items():
        best = solve(freer)
        gains = np.isinf(best.price) | (best.profit - optimum.profit > 1e-12 * np.abs(optimum.profit))
        binding[name] = gains & np.isfinite(optimum.price)
    return binding


def shadow_price(problem: Problem, optimum: Optimum, binding: dict[str, Flags]) -> Floats:
    """Profit per extra unit of capacity, or per unit off the sales floor. NaN where it is infinite."""
    price, demand = optimum.price, problem.demand
    shadow: Floats = np.zeros(np.shape(price))[()]
    if problem.capacity is not None:
        gain = _gain_from_moving(problem, price, problem.capacity, +1)
        if problem.partial_orders:
            rationed = demand.quantity(price) > problem.capacity * (1 + 1e-9)
            gain = np.where(rationed, price - problem.cost, gain)
        # With no capacity at all, the first unit sells at the highest price that finds a buyer.
        if np.any(none := problem.capacity == 0):
            null = np.minimum(demand._null_price(), problem.prices.highest)
            first_unit = solve(replace(problem, capacity=1e-9 * demand.quantity(null / 2), min_sales=None))
            first_gain = np.where(null < np.inf, first_unit.profit / first_unit.quantity, np.nan)
            gain = np.where(none, first_gain, gain)
        shadow = np.where(binding["capacity"], np.maximum(gain, 0.0), shadow)
    if problem.min_sales is not None:
        gain = _gain_from_moving(problem, price, problem.min_sales, -1)
        shadow = np.where(binding["min_sales"], np.maximum(gain, shadow), shadow)
    return np.where(np.isfinite(shadow), shadow, np.nan)[()]


def _gain_from_moving(problem: Problem, price: Floats, limit: Floats, direction: int) -> Floats:
    """Marginal profit per unit of sales moved past the limit, by the better of a small rise or cut in price."""
    gain: Floats = 0.0
    if problem.prices.points is not None:  # A small change in the limit reaches no other rung.
        return gain
    demand = problem.demand
    for side in -1, 1:
        nearby = np.maximum(price * (1 + side * _NUDGE), 1e-300)
        quantity, slope = demand.quantity(nearby), demand.derivative(nearby)
        on_limit = np.abs(quantity - limit) <= 1e-9 * limit + 4 * _NUDGE * np.abs(slope) * price
        usable = on_limit & (np.sign(slope) == side * direction) & problem.prices.holds(nearby)
        marginal = price - problem.cost + limit / slope
        gain = np.where(usable, np.maximum(gain, direction * marginal), gain)
    return gain
