"""The one static solver: p(z) and r(z) for any curve, any allowed prices and any limits on sales."""

from dataclasses import replace

import numpy as np

from shadowprice.core.arrays import Floats, any_of
from shadowprice.demand.base import Demand, SinglePeaked
from shadowprice.static.price_set import PriceSet
from shadowprice.static.problem import Optimum, Problem
from shadowprice.static.search import search
from shadowprice.static.single_peak import best_price

_ANCHOR_SPACING = 16


def solve(problem: Problem) -> Optimum:
    """Solve a problem or a vector of them. Run it under `quiet`; `diagnosis` explains a missing price."""
    demand = problem.demand
    if isinstance(demand, SinglePeaked):
        return outcome(problem, best_price(problem, demand, demand._peak(problem.cost)))
    prices = problem.prices
    parts = problem.cost, prices.lowest, prices.highest, problem.capacity, problem.min_sales
    shape = np.broadcast(*(part for part in parts if part is not None)).shape
    flat = replace(problem, cost=np.full(shape, problem.cost).reshape(-1))
    only_cost_varies = len(flat.cost) > 1 and not (np.ndim(parts[1]) or np.ndim(parts[2]))
    unlimited = problem.capacity is None and problem.min_sales is None
    price, bound = _search_in_order(flat) if only_cost_varies and unlimited else search(flat)
    optimum = outcome(problem, price.reshape(shape)[()])
    slack = np.fmax(bound.reshape(shape)[()] - optimum.profit, 0.0)
    return optimum._replace(slack=slack)


def outcome(problem: Problem, price: Floats) -> Optimum:
    """Sales and profit at the best price."""
    quantity = problem.sold(problem.demand.quantity(price))
    if problem.min_sales is not None:
        # Rounding at the floor must not show as a shortfall, nor turn breaking even into a profit.
        quantity = np.maximum(quantity, problem.min_sales)
        breaks_even = (quantity == problem.min_sales) & (np.abs(price - problem.cost) <= 1e-11 * problem.cost)
        price = np.where(breaks_even & problem.prices.holds(problem.cost), problem.cost, price)[()]
    profit = (price - problem.cost) * quantity
    if any_of(idle := quantity == 0):
        price = np.where(idle & np.isfinite(price), _highest_idle_price(problem, price), price)[()]
        profit = np.where(idle, 0.0, profit)[()]
    return Optimum(price, quantity, profit)


def method(demand: Demand) -> str:
    """How `solve` finds the optimum of this curve."""
    return demand._method if isinstance(demand, SinglePeaked) else "global_search"


def clearing_price(demand: Demand, quantity: Floats) -> Floats:
    """The inverse of any curve: the highest price with d(p) ≥ `quantity` > 0, or NaN if there is none."""
    return solve(Problem(demand, np.float64(0), capacity=quantity, min_sales=quantity)).price


def _highest_idle_price(problem: Problem, price: Floats) -> Floats:
    """Of the prices that sell nothing: the highest allowed, or one that rounding cannot turn into sales."""
    prices, demand = problem.prices, problem.demand
    if prices.high is None and prices.points is None and isinstance(demand, SinglePeaked):
        return price
    null = demand._null_price()
    on_edge = (price < null * 1.01) & (demand.quantity(null) > 0)
    higher = np.where(prices.highest < np.inf, prices.highest, prices.ceil(np.where(on_edge, null * 1.01, price)))
    demanded = demand.quantity(higher)  # A curve that rises can sell again above a gap.
    return np.where((problem.sold(demanded) == 0) & problem.feasible(demanded, demanded), higher, price)


def _search_in_order(problem: Problem) -> tuple[Floats, Floats]:
    """Search for many costs. p(z) rises with z, so solved costs bracket the prices of those between."""
    costs, position = np.unique(problem.cost, return_inverse=True)
    if len(costs) <= 2 * _ANCHOR_SPACING:
        price, bound = search(replace(problem, cost=costs))
        return price[position], bound[position]
    anchors = np.append(costs[:-1:_ANCHOR_SPACING], costs[-1])
    anchor_price, _ = _search_in_order(replace(problem, cost=anchors))
    # The order is certain only among prices that earn something.
    earns = np.isfinite(anchor_price) & ((anchor_price - anchors) * problem.demand.quantity(anchor_price) > 0)
    left = np.minimum(np.arange(len(costs)) // _ANCHOR_SPACING, len(anchors) - 2)
    prices, bracketed = problem.prices, earns[left] & earns[left + 1]
    ends = np.sort([anchor_price[left], anchor_price[left + 1]], axis=0)
    low = np.where(bracketed, np.maximum(ends[0] * (1 - 1e-6), prices.lowest), prices.lowest)
    high = np.where(bracketed, np.minimum(ends[1] * (1 + 1e-6), prices.highest), prices.highest)
    price, bound = search(replace(problem, cost=costs, prices=PriceSet(low, high, prices.points)))
    return price[position], bound[position]
