"""The one static solver: p(z) and r(z) for any curve, any allowed prices and any limits on sales."""

from dataclasses import replace

import numpy as np

from shadowprice.core.arrays import Floats, any_of
from shadowprice.core.tolerances import ACCUMULATED_ROUNDING
from shadowprice.demand.base import Demand, SinglePeaked
from shadowprice.demand.piecewise import Piecewise
from shadowprice.static.pieces import enumerate_pieces
from shadowprice.static.price_set import PriceSet
from shadowprice.static.problem import Optimum, Problem
from shadowprice.static.search import search
from shadowprice.static.single_peak import best_price

_ANCHOR_SPACING = 16
_BRACKET_SLACK = 1e-6
_BREAK_EVEN = 1e-11  # A price this close to the cost is the cost.
_CLEAR_OF_EDGE = 1.01
_MOST_PROBLEMS = 4096  # In one search: enough to spread NumPy's overhead, and few enough to stay in cache.
_MOST_ELEMENTS = 1 << 19


def solve(problem: Problem) -> Optimum:
    """Solve a problem or a vector of them. Run it under `quiet`; `diagnosis` explains a missing price."""
    demand = problem.demand
    if isinstance(demand, SinglePeaked):
        return outcome(problem, best_price(problem, demand))
    prices = problem.prices
    parts = problem.cost, prices.lowest, prices.highest, problem.capacity, problem.min_sales
    shape = np.broadcast_shapes(demand.array_shape, *(np.shape(part) for part in parts if part is not None))
    flat = replace(problem, cost=np.full(shape, problem.cost).reshape(-1))
    only_cost_varies = len(flat.cost) > 1 and not (demand.array_shape or np.ndim(parts[1]) or np.ndim(parts[2]))
    unlimited = problem.capacity is None and problem.min_sales is None
    price, bound = _search_in_order(flat) if only_cost_varies and unlimited else _search(flat)
    optimum = outcome(problem, price.reshape(shape)[()])
    slack = np.fmax(bound.reshape(shape)[()] - optimum.profit, 0.0)
    return optimum._replace(slack=slack)


def outcome(problem: Problem, price: Floats) -> Optimum:
    """Sales and profit at the best price."""
    quantity = problem.sold(problem.demand.quantity(price))
    if problem.min_sales is not None:
        # Rounding at the floor must not show as a shortfall, nor turn breaking even into a profit.
        quantity = np.maximum(quantity, problem.min_sales)
        breaks_even = (quantity == problem.min_sales) & (np.abs(price - problem.cost) <= _BREAK_EVEN * problem.cost)
        price = np.where(breaks_even & problem.prices.holds(problem.cost), problem.cost, price)[()]
    profit = (price - problem.cost) * quantity
    if any_of(idle := quantity == 0):
        price = np.where(idle & np.isfinite(price), _highest_idle_price(problem, price), price)[()]
        profit = np.where(idle, 0.0, profit)[()]
    return Optimum(price, quantity, profit)


def clearing_price(demand: Demand, quantity: Floats) -> Floats:
    """The inverse of any curve: the highest price with d(p) ≥ `quantity` > 0, or NaN if there is none."""
    return solve(Problem(demand, np.float64(0), capacity=quantity, min_sales=quantity)).price


def _highest_idle_price(problem: Problem, price: Floats) -> Floats:
    """Of the prices that sell nothing: the highest allowed, or one that rounding cannot turn into sales."""
    prices, demand = problem.prices, problem.demand
    if prices.high is None and prices.points is None and isinstance(demand, SinglePeaked):
        return price
    null = demand.null_price()
    on_edge = (price < null * _CLEAR_OF_EDGE) & (demand.quantity(null) > 0)
    higher = np.where(
        prices.highest < np.inf, prices.highest, prices.ceil(np.where(on_edge, null * _CLEAR_OF_EDGE, price))
    )
    demanded = demand.quantity(higher)  # A curve that rises can sell again above a gap.
    return np.where((problem.sold(demanded) == 0) & problem.feasible(demanded, demanded), higher, price)


def _search(problem: Problem) -> tuple[Floats, Floats]:
    """The best price and the proven bound on profit, for a problem whose cost is a vector."""
    count, demand, knots = len(problem.cost), problem.demand, problem.demand.knot_lists()
    if count == 1 and (demand.array_shape or problem.prices.row_length > 1):
        return _search(replace(problem.take(0), cost=problem.cost))  # Each cell would otherwise copy the row.
    if count > _MOST_PROBLEMS or (count > 1 and _count_cells(problem) * problem.prices.row_length > _MOST_ELEMENTS):
        halves = [_search(problem.take(half)) for half in (slice(count // 2), slice(count // 2, None))]
        return np.concatenate([price for price, _ in halves]), np.concatenate([bound for _, bound in halves])
    if isinstance(demand, Piecewise) and demand.is_built_in:
        price, bound = enumerate_pieces(problem, demand)
    else:
        price, bound = search(problem)
    return (_onto_knot(problem, price) if len(knots.values) else price), bound


def _count_cells(problem: Problem) -> int:
    knots, prices = problem.demand.knot_lists(), problem.prices
    counts = knots.counts
    if prices.low is not None and prices.high is not None:
        counts = np.maximum(knots.search(prices.high) - knots.search(prices.low), 0)
    return int(np.broadcast_to(counts + 1, problem.cost.shape).sum())


def _onto_knot(problem: Problem, price: Floats) -> Floats:
    """Move a price that only rounding keeps off a knot onto it, so that a table's 11 is not 11.000000000000002."""
    knots = problem.demand.knot_lists()
    above = knots.search(price)
    before, after = knots.at(above - 1, outside=-np.inf), knots.at(above, outside=np.inf)
    knot = np.where(price - before < after - price, before, after)
    if not any_of(beside := (knot != price) & (np.abs(knot - price) <= ACCUMULATED_ROUNDING * price)):
        return price
    demanded = problem.demand.quantity(knot)
    loss = problem.profit(price) - problem.profit(knot)
    as_good = loss <= ACCUMULATED_ROUNDING * knot * problem.sold(demanded)
    return np.where(beside & as_good & problem.feasible(demanded, demanded) & problem.prices.holds(knot), knot, price)


def _search_in_order(problem: Problem) -> tuple[Floats, Floats]:
    """Search for many costs. p(z) rises with z, so solved costs bracket the prices of those between."""
    costs, position = np.unique(problem.cost, return_inverse=True)
    if len(costs) <= 2 * _ANCHOR_SPACING:
        price, bound = _search(replace(problem, cost=costs))
        return price[position], bound[position]
    anchors = np.append(costs[:-1:_ANCHOR_SPACING], costs[-1])
    anchor_price, _ = _search_in_order(replace(problem, cost=anchors))
    # The order is certain only among prices that earn something.
    earns = np.isfinite(anchor_price) & ((anchor_price - anchors) * problem.demand.quantity(anchor_price) > 0)
    left = np.minimum(np.arange(len(costs)) // _ANCHOR_SPACING, len(anchors) - 2)
    prices, bracketed = problem.prices, earns[left] & earns[left + 1]
    ends = np.sort([anchor_price[left], anchor_price[left + 1]], axis=0)
    low = np.where(bracketed, np.maximum(ends[0] * (1 - _BRACKET_SLACK), prices.lowest), prices.lowest)
    high = np.where(bracketed, np.minimum(ends[1] * (1 + _BRACKET_SLACK), prices.highest), prices.highest)
    price, bound = _search(replace(problem, cost=costs, prices=PriceSet(low, high, prices.points)))
    return price[position], bound[position]
