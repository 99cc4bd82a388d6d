"""A schedule with at most J different prices.

At a bid price b the periods are segments with cost + b, and the menu solver gives their best J prices.
That also bounds what any such schedule earns. The search moves b toward the value at which the stock is
just used, and usually meets the bound. Where a period changes group right at that value it cannot, and a
direct search over menus follows.
"""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np

from shadowprice.core.arrays import Floats
from shadowprice.demand.classic import Linear
from shadowprice.demand.mixture import Sum
from shadowprice.horizon.fluid import Plan, fluid_plan
from shadowprice.horizon.season import Season
from shadowprice.menus.best import best_menu
from shadowprice.menus.cover import best_cover, candidate_prices, thin
from shadowprice.static.markets import Markets
from shadowprice.static.price_set import Ladder, PriceSet
from shadowprice.static.problem import Problem
from shadowprice.static.solver import solve

_GAP = 1e-6
_BELOW_BID_PRICE = 1e-9  # A fare right at the bid price must still earn something, to be considered.
_LEAST_GAIN = 1e-10
_LOG_PRICE_TOLERANCE = 1e-6
_MOST_BID_PRICES = 6
_TENSOR_CELLS = 200_000
# Stands in for a period that allows none of a menu's prices: nothing sells at any price that this allows.
_CLOSED = Linear(1.0, -1.0), PriceSet(low=np.float64(2))


def plan_with_few_prices(season: Season, free: Plan, size: int) -> tuple[Plan, float]:
    """The best plan found, and a proven bound on any plan with `size` prices. `free` has no such limit."""
    wanted = np.unique(free.price[~np.isnan(free.price)])
    if len(wanted) <= size:
        return free, free.profit
    totals = Markets(season.total_demands(), season.markets.price_sets)
    if size == 1 and season.one_price_set:
        whole = Problem(
            Sum(totals.demands), np.float64(season.break_even), totals.price_sets[0], np.float64(season.capacity)
        )
        plan = _plan_on(season, np.array([solve(whole).price]))
        return plan, plan.profit

    best, bound = _follow_bid_price(season, totals, free, size)
    if best.profit >= bound * (1 - _GAP):
        return best, bound
    menu, proven = _search_menus(season, totals, wanted, _menu_of(best), size)
    best = max(best, _improve(season, totals, menu), key=lambda plan: plan.profit)
    if not proven and size <= 8 and best.profit < bound * (1 - _GAP):
        best = max(best, _plan_on(season, _fine_tune(season, totals, _menu_of(best))), key=lambda plan: plan.profit)
    return best, best.profit if proven else max(bound, best.profit)


def _follow_bid_price(season: Season, totals: Markets, free: Plan, size: int) -> tuple[Plan, float]:
    plans: list[Plan] = []
    bound, bid_price, tried = free.profit, free.bid_price, set()
    for _ in range(_MOST_BID_PRICES):
        tried.add(bid_price)
        cost = (season.cost + bid_price) * (1 - _BELOW_BID_PRICE)
        own = totals.solve(cost)
        earns = np.isfinite(own.price) & (own.profit > 0)
        if not earns.any():
            break
        if season.one_price_set and np.isfinite(own.price).all():
            menu, most = best_menu(totals, own, cost, size)
            bound = min(bound, most + bid_price * season.capacity)
        else:
            points = candidate_prices(totals, own.price[earns], cost)[0]
            menu = points[best_cover((points - cost) * totals.sales(points), size)[0]]
        plans.append(_improve(season, totals, menu))
        bid_price = _regroup(season, totals, plans[-1])[1]
        if plans[-1].profit >= bound * (1 - _GAP) or any(math.isclose(bid_price, old) for old in tried):
            break
    return max(plans, key=lambda plan: plan.profit), bound


def _menu_of(plan: Plan) -> Floats:
    return np.unique(plan.price[~np.isnan(plan.price)])


def _plan_on(season: Season, menu: Floats) -> Plan:
    """The best plan that uses only these prices."""
    sets = {prices.key: prices for prices in season.markets.price_sets}
    ladders = {key: np.sort(menu[prices.holds(menu)]) for key, prices in sets.items()}
    usable = {key: PriceSet(points=Ladder(rungs)) for key, rungs in ladders.items() if len(rungs)}
    pairs = zip(season.markets.demands, season.markets.price_sets, strict=True)
    demands, price_sets = zip(
        *((demand, usable[prices.key]) if prices.key in usable else _CLOSED for demand, prices in pairs), strict=True
    )
    markets = Markets(demands, price_sets)
    return fluid_plan(replace(season, markets=markets))


def _improve(season: Season, totals: Markets, menu: Floats) -> Plan:
    """Alternate between the best plan for the prices and the best prices for the plan's groups."""
    plan = _plan_on(season, menu)
    for _ in range(10):
        better = _plan_on(season, _regroup(season, totals, plan)[0])
        if better.profit <= plan.profit * (1 + _LEAST_GAIN):
            return max(plan, better, key=lambda each: each.profit)
        plan = better
    return plan


def _regroup(season: Season, totals: Markets, plan: Plan) -> tuple[Floats, float]:
    """Treat the periods that mostly charge one price as a single market. Returns new prices and the bid price."""
    main_price = np.full(len(totals), np.nan)
    order = np.argsort(plan.sales, kind="stable")
    main_price[plan.period[order]] = plan.price[order]
    menu = np.unique(main_price[~np.isnan(main_price)])
    if not len(menu):
        return np.array([season.break_even]), plan.bid_price
    groups = [np.flatnonzero(main_price == price).tolist() for price in menu]
    demands = [Sum([totals.demands[index] for index in group]) for group in groups]
    sets = [
        shared_prices([totals.price_sets[i] for i in group], price) for group, price in zip(groups, menu, strict=True)
    ]
    grouped = fluid_plan(replace(season, durations=np.ones(len(menu)), markets=Markets(demands, sets)))
    order = np.argsort(grouped.sales, kind="stable")
    menu[grouped.period[order]] = np.where(np.isnan(grouped.price), menu[grouped.period], grouped.price)[order]
    return menu, grouped.bid_price


def shared_prices(sets: list[PriceSet], price: float) -> PriceSet:
    """Prices that all these sets allow. Where their points differ, just the one that they are known to share."""
    kinds = {prices.points_key: prices.points for prices in sets if prices.points is not None}
    if len(kinds) > 1:
        return PriceSet(points=Ladder(np.array([price])))
    low, high = max(prices.lowest for prices in sets), min(prices.highest for prices in sets)
    return PriceSet(low, high, next(iter(kinds.values()), None))


def _search_menus(season: Season, totals: Markets, wanted: Floats, start: Floats, size: int) -> tuple[Floats, bool]:
    """Try every menu of candidate prices if they are few, and otherwise swap one price at a time."""
    room = max(_TENSOR_CELLS // (len(totals) * size), 8)
    # With few prices the stock can be worth more than before, so a price above all those wanted can be best.
    reach = max(
        min(prices.highest, demand.null_price())
        for demand, prices in zip(totals.demands, totals.price_sets, strict=True)
    )
    wanted = np.append(wanted, min(reach, 4 * wanted.max()))
    points, complete = candidate_prices(totals, wanted, season.break_even, most=200)
    complete &= len(points) <= room and reach <= wanted.max()
    points = np.union1d(thin(points, room), start)
    sales, size = totals.sales(points), min(size, len(points))
    margins = points - season.break_even
    if math.comb(len(points), size) <= room:
        menus = np.array(list(combinations(range(len(points)), size)))
        return points[menus[np.argmax(_values(margins[menus], sales[:, menus], season.capacity))]], complete
    menu, best = np.resize(np.searchsorted(points, start), size), -np.inf
    for slot in np.resize(np.arange(size), min(3 * size, 30)):
        menus = np.tile(menu, (len(points), 1))
        menus[:, slot] = np.arange(len(points))
        if (values := _values(margins[menus], sales[:, menus], season.capacity)).max() > best:
            menu, best = menus[np.argmax(values)], values.max()
    return points[menu], False


def _fine_tune(season: Season, totals: Markets, menu: Floats) -> Floats:
    """Move all prices together, which finds optima where a period shares its time between two of them."""
    from scipy.optimize import minimize

    def prices(shift: Floats) -> Floats:
        return totals.price_sets[0].floor(menu * np.exp(shift))

    def loss(shift: Floats) -> float:
        tried = np.maximum(prices(shift), season.break_even)
        return -float(
            np.log(_values(tried[None] - season.break_even, totals.sales(tried)[:, None], season.capacity)[0])
        )

    simplex = np.vstack([np.zeros(len(menu)), 0.02 * np.eye(len(menu))])
    evaluations = min(150 * len(menu), 10 * _TENSOR_CELLS // (len(totals) * len(menu)))
    options = {"initial_simplex": simplex, "xatol": _LOG_PRICE_TOLERANCE, "fatol": _LEAST_GAIN, "maxfev": evaluations}
    return prices(minimize(loss, simplex[0], method="Nelder-Mead", options=options).x)  # type: ignore[call-overload]


def _values(margins: Floats, sales: Floats, capacity: float) -> Floats:
    """What each menu earns beyond salvage, by bisecting the fluid dual.

    `margins` is menus × prices, and `sales` is periods × menus × prices.
    """
    low, high = np.zeros(len(margins)), margins.max(axis=1)
    for _ in range(36):
        premium = (low + high) / 2
        earned = (margins - premium[:, None]) * sales
        sold = np.take_along_axis(sales * (earned > 0), earned.argmax(axis=2)[..., None], 2).sum(axis=0)[:, 0]
        low, high = np.where(sold > capacity, premium, low), np.where(sold > capacity, high, premium)
    return capacity * low + ((margins - low[:, None]) * sales).max(axis=2, initial=0).sum(axis=0)
