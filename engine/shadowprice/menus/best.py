"""The best menu for segments that share one set of allowed prices."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from shadowprice.core.arrays import Floats, Indices
from shadowprice.core.errors import Notice
from shadowprice.demand.base import Demand
from shadowprice.demand.mixture import Sum
from shadowprice.menus.chain import best_chain
from shadowprice.menus.cover import best_cover, candidate_prices
from shadowprice.static.markets import Markets
from shadowprice.static.price_set import PriceSet
from shadowprice.static.problem import Optimum, Problem
from shadowprice.static.solver import solve

_MOST_POLISHES = 10
_PROVEN_GAP = 1e-5


def best_menu(markets: Markets, own: Optimum, cost: float, size: int) -> tuple[Floats, float]:
    """Ascending prices, and a proven bound on what any menu of this size earns.

    `own` holds each segment's own optimum, and at least one must earn something.
    """
    allowed, earns = markets.price_sets[0], own.profit > 0
    individual, wanted = float(own.profit[earns].sum()), own.price[earns]
    if len(np.unique(wanted)) <= size:
        return np.unique(wanted), individual
    if not earns.all():
        markets = Markets(list(compress(markets.demands, earns)), [allowed] * len(wanted))
    if size == 1 and np.isfinite((common := common_price(markets.demands, allowed, cost)).price):
        return np.array([common.price]), float(common.bound)
    if markets.single_peaked:
        menu, bound = best_chain(markets, allowed, wanted, cost, size)
    else:
        points, complete = candidate_prices(markets, wanted, cost)
        profit = (points - cost) * markets.sales(points)
        chosen, proven = best_cover(profit, size)
        menu, bound = points[chosen], profit[:, chosen].max(axis=1).sum() if complete and proven else individual
    return _polish(markets, menu, cost), min(float(bound), individual)


def common_price(demands: Sequence[Demand], allowed: PriceSet, cost: float) -> Optimum:
    """The best one price for all these segments."""
    return solve(Problem(demands[0] if len(demands) == 1 else Sum(demands), np.float64(cost), allowed))


def assign(markets: Markets, menu: Floats, cost: float) -> tuple[Indices, float]:
    """The price that earns most from each segment, the highest among equals, and the total earned."""
    profit = (menu - cost) * markets.sales(menu)
    return len(menu) - 1 - np.argmax(profit[:, ::-1], axis=1), float(profit.max(axis=1).sum())


def unless_proven(subject: str, profit: float, bound: float) -> tuple[Notice, ...]:
    """A warning where a result is too far from its proven bound to be called the best."""
    if bound <= profit * (1 + _PROVEN_GAP):
        return ()
    detail = f"This is the best {subject} found, but not proven best. None earns over {bound / profit - 1:.3%} more."
    return (Notice("not_proven_optimal", detail),)


def _polish(markets: Markets, menu: Floats, cost: float) -> Floats:
    """Give each group of segments its exact best price, and regroup, until nobody moves."""
    assignment = assign(markets, menu, cost)[0]
    for _ in range(_MOST_POLISHES):
        used, groups = np.unique(assignment, return_inverse=True)
        members = (list(compress(markets.demands, assignment == group)) for group in used)
        exact = np.array([common_price(demands, markets.price_sets[0], cost).price for demands in members])
        menu = np.unique(np.where(np.isfinite(exact), exact, menu[used]))
        assignment = assign(markets, menu, cost)[0]
        if np.array_equal(assignment, groups):
            break
    return menu[np.unique(assignment)]
