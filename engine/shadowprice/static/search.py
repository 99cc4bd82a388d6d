"""The global optimum of a curve with several peaks, by branch and bound.

The price range is cut at every knot, so that demand is smooth on each cell. Bounds on d′ then cap the
profit in each cell. Cells that cannot beat the best price seen are dropped, and the rest are split.
All cells of all problems move together as arrays.
"""

from typing import NamedTuple

import numpy as np

from shadowprice.core.arrays import Flags, Floats, Indices, any_of, just_above, just_below, pick
from shadowprice.core.errors import NotConverged
from shadowprice.core.messages import marked
from shadowprice.core.tolerances import ACCUMULATED_ROUNDING, HUGE, OPTIMALITY_GAP, PROFIT_TIE, ROUNDING
from shadowprice.demand.base import Sample
from shadowprice.static.cell_bounds import cap_by_slope, cell_bounds
from shadowprice.static.cells import Cells, cut_at_knots, on_allowed_prices
from shadowprice.static.problem import INFEASIBLE, RISES_FOREVER, RISES_TOWARD_ZERO, Problem
from shadowprice.static.search_range import FAR, search_range

_PEAK_WIDTH = 2e-4  # Two secant steps in a cell this narrow find the peak to about its cube.
_CORNER_WIDTH = 1e-14
_POINTS_PER_ROUND = 400
_LEAST_PROFIT = -1e308  # Stands in for −∞, which marks what is infeasible.
_MOST_ROUNDS = 400
_MOST_CELLS = 4_000_000
_NEAR_BEST = 1e-9  # Prices that earn this close to the best so far are remembered.
_EXACT_BONUS = 1e-11  # What an exact price is credited with, against a neighbour that rounding puts ahead.
_LARGEST_LOG_RATIO = 700
_SECANT_ERROR = 4  # Across a cell of relative width w, a secant seldom misses by more than this times w².


class _Candidates(NamedTuple):
    """Prices seen. An `exact` one is a knot, a bound or a located peak rather than a point near one."""

    owner: Indices
    price: Floats
    profit: Floats
    exact: Flags


def search(problem: Problem) -> tuple[Floats, Floats]:
    """The best price and the proven bound on profit, for a problem whose cost is a vector."""
    low, high, start, open_below, open_above = search_range(problem)
    price, profit, bound = _branch_and_bound(problem, _first_cells(problem, low, high, start))
    if any_of(open_above) or any_of(open_below):
        at_zero, at_infinity = problem.demand.revenue_limits()
        price[open_below & ((at_zero == np.inf) | (price < low * FAR**0.5))] = RISES_TOWARD_ZERO
        endless = open_above & (profit <= at_infinity * (1 + ACCUMULATED_ROUNDING)) & (price > 0)
        # Where profit is level all the way up, no price is the highest, so name an ordinary one.
        ordinary = problem.prices.ceil(np.maximum(high / FAR, low))
        demanded = problem.demand.quantity(ordinary)
        level = (problem.profit(ordinary) >= profit * (1 - ROUNDING)) & problem.feasible(demanded, demanded)
        price = np.where(endless, np.where(level, ordinary, RISES_FOREVER), price)
    price[(price >= HUGE) | (profit == np.inf) & np.isnan(price)] = RISES_FOREVER  # An overflow.
    return price, bound


def _first_cells(problem: Problem, low: Floats, high: Floats, start: Floats) -> Cells:
    """Cut each range at the knots, at the cost (where profit changes sign) and at `start`."""
    owner, knots = np.arange(len(low)), problem.demand.knot_lists()
    if len(knots.values):
        owner, low, high = cut_at_knots(knots, low, high)[0]
    for cut in problem.cost, start:
        at = cut[owner]
        if not np.count_nonzero(inside := (low < at) & (at < high)):
            continue
        owner = np.concatenate([owner, owner[inside]])
        low, high = np.concatenate([low, at[inside]]), np.concatenate([np.where(inside, at, high), high[inside]])
    return on_allowed_prices(problem, Cells(owner, low, high))[0]


def _branch_and_bound(problem: Problem, cells: Cells) -> tuple[Floats, Floats, Floats]:
    count = len(problem.cost)
    best, bound = np.full((2, count), -np.inf)
    discrete = problem.prices.points is not None
    found: list[_Candidates] = []
    crossing: Floats | None = None
    for depth in range(_MOST_ROUNDS):
        if not len(cells.owner):
            return _choose(best, found), best, np.maximum(bound, best)
        if len(cells.owner) > _MOST_CELLS:
            break
        local = problem if count == 1 else problem.take((cells.owner, None))
        points = _split(local, cells, depth, crossing)
        width = points[:, 1:] - points[:, :-1]
        sample = local.demand.sample_cells(points)
        profit, profit_slope, cap, crosses = _bound_cells(local, points, width, sample)
        np.fmax.at(best, cells.owner, np.fmax.reduce(profit, axis=1))
        target = np.maximum(best, _LEAST_PROFIT)[cells.owner, None]
        scale = np.abs(target)

        # A cell stays while it may beat the best price, or holds a peak that may tie and is not yet located.
        contends = cap >= target - PROFIT_TIE * scale
        turns = contends & (profit_slope[:, :-1] > 0) & (profit_slope[:, 1:] <= 0)
        unsettled = cap > target + OPTIMALITY_GAP * scale
        if crosses is not None:
            unsettled |= crosses & contends
        relative_width = width / points[:, 1:]
        live = unsettled & (relative_width > _CORNER_WIDTH)
        live |= turns & (relative_width > (_CORNER_WIDTH if discrete else _PEAK_WIDTH))
        # A cell too narrow to split holds no price but its ends, which were just tried.
        np.fmax.at(bound, cells.owner, cap.max(axis=1, where=~(live | unsettled), initial=-np.inf))

        exact = np.full(points.shape, discrete)
        if depth == 0:
            exact[:, 0] = exact[:, -1] = True
        if np.count_nonzero(corner := unsettled & ~live):
            exact[:, :-1] |= corner
            exact[:, 1:] |= corner
        near_best = (profit >= target - _NEAR_BEST * scale).nonzero()
        found.append(_Candidates(cells.owner[near_best[0]], points[near_best], profit[near_best], exact[near_best]))
        if not discrete and np.count_nonzero(settled := turns & ~live):
            found.append(_peaks(problem, cells.owner, points, profit_slope, settled))
            np.fmax.at(best, found[-1].owner, found[-1].profit)

        kept = live.nonzero()
        cells = Cells(cells.owner[kept[0]], points[kept], points[:, 1:][kept])
        if discrete:
            cells = on_allowed_prices(problem, Cells(cells.owner, just_above(cells.low), just_below(cells.high)))[0]
        elif crosses is not None:
            crossing = _estimate_crossings(problem, cells, sample.quantity[kept], sample.quantity[:, 1:][kept])
    raise NotConverged(
        marked("The search could not prove an optimum. Narrow it with `allowed_prices.min` and `allowed_prices.max`.")
    )


def _estimate_crossings(problem: Problem, cells: Cells, first: Floats, last: Floats) -> Floats:
    """Where the chord of demand meets a limit on sales, in each cell where it does. Elsewhere NaN."""
    crossing = np.full(len(first), np.nan)
    capacity_slack = 0.0 if problem.partial_orders else ROUNDING
    for limit, slack in (problem.capacity, capacity_slack), (problem.min_sales, -ROUNDING):
        if limit is not None:
            share = (pick(limit, cells.owner) * (1 + slack) - first) / (last - first)
            crossing = np.where((share >= 0) & (share <= 1), cells.low + share * (cells.high - cells.low), crossing)
    return crossing


def _split(local: Problem, cells: Cells, depth: int, crossing: Floats | None) -> Floats:
    """Points across each cell. Few cells get many, since NumPy's cost is then per call and not per point."""
    parts = max(_POINTS_PER_ROUND // len(cells.owner), 4 if depth else 1)
    fractions = np.arange(parts + 1.0) / parts
    low, high = cells.low[:, None], cells.high[:, None]
    # Even in log price, so that a range of many magnitudes is covered at every scale.
    growth = np.log(high / low)
    points = low * np.exp(fractions * growth)
    if not growth.max() < _LARGEST_LOG_RATIO:
        points = np.where(growth < _LARGEST_LOG_RATIO, points, low + (high - low) * fractions**3)
    points = np.minimum(points, high)
    points[:, -1] = cells.high
    if crossing is not None and len(rows := np.flatnonzero(~np.isnan(crossing))):
        # Two points go close around each estimated crossing, which finds it in a few rounds instead of twenty.
        low, high, middle = cells.low[rows], cells.high[rows], crossing[rows]
        reach = (high - low) * np.minimum(_SECANT_ERROR * (high - low) / high, 1 / parts**2)
        reach = np.maximum(reach, _CORNER_WIDTH / 4 * middle)
        points[rows, 1], points[rows, -2] = np.maximum(middle - reach, low), np.minimum(middle + reach, high)
        points[rows] = np.sort(points[rows], axis=1)
    return local.prices.floor(points)


def _bound_cells(
    local: Problem, points: Floats, width: Floats, sample: Sample
) -> tuple[Floats, Floats, Floats, Flags | None]:
    """Profit and its slope at each point; then for each cell, a cap on profit and whether demand crosses a limit.

    Where no price is feasible, profit and its cap are −∞.
    """
    margin = points - local.cost
    quantity, right = sample.quantity, margin[:, 1:]
    bounds = cell_bounds(margin, width, sample)
    profit, profit_slope = margin * quantity, quantity + margin * sample.slope
    by_slope = cap_by_slope(profit, width, bounds)
    by_level = right * local.sold(np.where(right > 0, bounds.most, bounds.least))
    if local.capacity is None and local.min_sales is None:
        return profit, profit_slope, np.fmin(by_level, by_slope), None

    feasible = np.broadcast_to(local.feasible(quantity, quantity), points.shape)
    crosses = feasible[:, :-1] != feasible[:, 1:]
    if local.capacity is not None:
        if local.partial_orders:
            over = quantity > local.capacity
            crosses |= over[:, :-1] != over[:, 1:]
        # Below cost a capacity cuts losses, so the bound that ignores it is too low.
        by_slope = np.where((margin[:, :-1] < 0) & (bounds.most > local.capacity), np.inf, by_slope)
    if local.min_sales is not None:
        by_level = np.where(right < 0, np.minimum(by_level, right * local.min_sales), by_level)
    cap = np.where(local.feasible(bounds.least, bounds.most), np.fmin(by_level, by_slope), -np.inf)
    return np.where(feasible, margin * local.sold(quantity), -np.inf), profit_slope, cap, crosses


def _peaks(problem: Problem, owners: Indices, points: Floats, profit_slope: Floats, settled: Flags) -> _Candidates:
    """Locate the peak in each settled cell by two secant steps on the slope of profit."""
    cell = settled.nonzero()
    left, right, up, down = points[cell], points[:, 1:][cell], profit_slope[cell], profit_slope[:, 1:][cell]
    owner, step = owners[cell[0]], (right - left) / (up - down)
    local = problem if len(problem.cost) == 1 else problem.take(owner)
    price = np.fmin(left + up * step, right)
    remaining = local.demand.quantity(price) + (price - local.cost) * local.demand.derivative(price)
    refined = price + remaining * step
    price = np.where((left <= refined) & (refined <= right), refined, price)
    quantity = local.demand.quantity(price)
    profit = np.where(local.feasible(quantity, quantity), (price - local.cost) * local.sold(quantity), np.nan)
    return _Candidates(owner, price, profit, settled[cell])


def _choose(best: Floats, found: list[_Candidates]) -> Floats:
    """The highest of the best prices. An exact one beats a neighbour that only rounding puts ahead."""
    chosen, top = np.full((2, len(best)), INFEASIBLE)
    if found:
        owner, price, profit, exact = map(np.concatenate, zip(*found, strict=True))
        scale = np.minimum(np.abs(best), -_LEAST_PROFIT)[owner]
        score = profit + exact * (_EXACT_BONUS * scale)
        np.fmax.at(top, owner, score)
        tied = score >= top[owner] - PROFIT_TIE * scale
        np.fmax.at(chosen, owner[tied], price[tied])
    return chosen
