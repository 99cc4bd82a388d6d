"""Choosing a menu from candidate prices when segments can have several peaks.

That is the p-median problem. A small one is solved exactly as an integer programme. A large one is built
greedily and improved by swaps, with no claim to be the best.
"""

from collections.abc import Sequence

import numpy as np

from shadowprice.core.arrays import Floats, Indices, just_above
from shadowprice.core.tolerances import ACCUMULATED_ROUNDING, ROUNDING
from shadowprice.demand.mixture import Sum
from shadowprice.static.markets import Markets
from shadowprice.static.price_set import PriceSet
from shadowprice.static.problem import Problem
from shadowprice.static.search_range import search_range

_EXACT_CELLS = 12_000
_MATRIX_CELLS = 3_000_000
_MOST_PASSES = 20
_OBJECTIVE_SCALE = 1e4  # Lifts profits clear of the absolute tolerances of the integer solver.


def candidate_prices(markets: Markets, wanted: Floats, cost: float, most: int = 1500) -> tuple[Floats, bool]:
    """Allowed prices above cost worth trying, `wanted` among them, and whether no other could do better."""
    most = min(most, max(_MATRIX_CELLS // len(markets), 50))
    total = Sum(markets.demands)
    knots = total.knot_prices()
    top = max(search_range(Problem(total, np.array([cost]))).high[0], wanted.max())
    sets = list({prices.key: prices for prices in markets.price_sets}.values())
    if (listed := _list_all(sets, cost, top, most)) is not None:
        return listed, True
    landmarks = np.concatenate([wanted, knots, *([prices.lowest, prices.highest] for prices in sets)])
    spread = np.concatenate([np.geomspace((wanted.min() - cost) / 4, top - cost, most // 4) + cost, just_above(knots)])
    spread = np.append(spread, np.linspace(cost, min(top, 2 * wanted.max()), most // 4))
    # A staircase earns most at the top of a step, so nothing between its knots is worth trying.
    stairs = total.is_staircase()
    landmarks, spread = (_allowed_near(sets, points, cost) for points in (landmarks, spread[: 0 if stairs else None]))
    complete = stairs and len(sets) == 1 and len(landmarks) <= most
    return np.union1d(thin(landmarks, most if stairs else most // 2), thin(spread, most // 2)), complete


def best_cover(profit: Floats, size: int) -> tuple[Indices, bool]:
    """The columns of a segments × prices matrix that earn most together, and whether that is proven."""
    segments, count = profit.shape
    chosen: list[int] = []
    earned = np.zeros(segments)
    for _ in range(min(size, count)):
        chosen.append(int(np.argmax(np.maximum(profit, earned[:, None]).sum(axis=0))))
        earned = np.maximum(earned, profit[:, chosen[-1]])
    columns = np.union1d(thin(np.arange(count), _EXACT_CELLS // segments), _swap(profit, chosen))
    if segments * len(columns) > 2 * _EXACT_CELLS or (exact := _solve_exactly(profit[:, columns], size)) is None:
        return np.unique(chosen), False
    return np.unique(_swap(profit, columns[exact].tolist())), len(columns) == count


def thin(values: Floats, most: int) -> Floats:
    """At most `most` of the values, evenly spread."""
    return values if len(values) <= most else values[np.linspace(0, len(values) - 1, most).astype(int)]


def _list_all(sets: Sequence[PriceSet], cost: float, top: float, most: int) -> Floats | None:
    """Every allowed price from cost to just past `top`, if they are few."""
    listed = set()
    for prices in sets:
        price = max(prices.lowest, prices.ceil(just_above(cost)))
        last = min(prices.highest, max(prices.ceil(np.float64(top)), price))
        if prices.points is None and price < last:
            return None
        while price <= last and price < np.inf:
            listed.add(float(price))
            if len(listed) > most:
                return None
            price = prices.ceil(just_above(price))
    return np.array(sorted(listed))


def _allowed_near(sets: Sequence[PriceSet], points: Floats, cost: float) -> Floats:
    kinds = {prices.points_key: prices for prices in sets}.values()
    near = np.unique([snap(points) for prices in kinds for snap in (prices.floor, prices.ceil)])
    low, high = min(prices.lowest for prices in sets), max(prices.highest for prices in sets)
    return near[(near > cost) & (near >= low) & (near <= high) & (near < np.inf)]


def _swap(profit: Floats, chosen: list[int]) -> list[int]:
    """Replace one price at a time, in place, while that earns more."""
    for _ in range(_MOST_PASSES):
        before = list(chosen)
        for slot in range(len(chosen)):
            others = profit[:, chosen[:slot] + chosen[slot + 1 :]].max(axis=1, initial=0)
            totals = np.maximum(profit, others[:, None]).sum(axis=0)
            if totals.max() > totals[chosen[slot]] * (1 + ROUNDING):
                chosen[slot] = int(np.argmax(totals))
        if chosen == before:
            break
    return chosen


def _solve_exactly(profit: Floats, size: int) -> Indices | None:
    from scipy import optimize, sparse

    segments, count = profit.shape
    segment, column = np.nonzero(profit > 0)
    pairs = np.arange(len(segment))
    ones = np.ones(len(pairs))
    # Variables: whether each price is on the menu, then whether each segment pays each price.
    pays_one = sparse.coo_array((ones, (segment, count + pairs)), shape=(segments, count + len(pairs)))
    pays_listed = sparse.hstack(
        [sparse.coo_array((-ones, (pairs, column)), (len(pairs), count)), sparse.diags_array(ones)]
    )
    is_price = np.append(np.ones(count), 0 * ones)
    result = optimize.milp(
        np.append(np.zeros(count), -profit[segment, column] / profit.max() * _OBJECTIVE_SCALE),
        constraints=[
            optimize.LinearConstraint(pays_one, ub=1),
            optimize.LinearConstraint(pays_listed, ub=0),
            optimize.LinearConstraint(is_price, ub=size),
        ],
        integrality=is_price.astype(int),
        bounds=optimize.Bounds(0, 1),
        # A limit on nodes, not time, so that the same request always gives the same answer.
        options={"mip_rel_gap": ACCUMULATED_ROUNDING, "node_limit": 50, "presolve": False},
    )
    return np.flatnonzero(result.x[:count] > 0.5) if result.success and result.x is not None else None
