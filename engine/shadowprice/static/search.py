"""The global optimum of a curve with several peaks, by branch and bound.

The price range is cut at every knot, so that demand is smooth on each cell. Bounds on d′ give bounds on
the slope of profit, and the two lines from a cell's ends then cap its profit. That cap tightens with the
square of the cell's width. Cells that cannot beat the best price seen are dropped, and the rest are split.
All cells of all problems move together as arrays.
"""

from typing import NamedTuple

import numpy as np

from shadowprice.arrays import Flags, Floats, Indices, just_above, just_below, pick
from shadowprice.demand.base import Sample
from shadowprice.errors import NotConverged
from shadowprice.static.problem import INFEASIBLE, RISES_FOREVER, RISES_TOWARD_ZERO, Problem
from shadowprice.static.search_range import LARGEST_PRICE, search_range

GAP = 1e-7  # The proven bound ends this close to the profit, well inside the promised 1e-6.
_TIE = 5e-14
_PEAK_WIDTH = 2e-4  # A secant across a cell this narrow finds the peak to about its square.
_CORNER_WIDTH = 1e-14
_POINTS_PER_ROUND = 400
_MOST_ROUNDS = 400
_MOST_CELLS = 4_000_000
_PROBLEMS_AT_ONCE = 2048


class _Cells(NamedTuple):
    owner: Indices
    low: Floats
    high: Floats


class _Found(NamedTuple):
    """Prices seen. An `exact` one is a knot, a bound or a located peak rather than a point near one."""

    owner: Indices
    price: Floats
    profit: Floats
    exact: Flags


def search(problem: Problem) -> tuple[Floats, Floats]:
    """The best price and the proven bound on profit, for a problem whose cost is a vector."""
    count = len(problem.cost)
    if count > _PROBLEMS_AT_ONCE:
        starts = range(0, count, _PROBLEMS_AT_ONCE)
        parts = [search(problem.take(slice(start, start + _PROBLEMS_AT_ONCE))) for start in starts]
        return np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])

    low, high, start, open_below, open_above = search_range(problem)
    price, profit, bound = search_between(problem, low, high, start)
    if open_above.any() or open_below.any():
        at_zero, at_infinity = problem.demand._revenue_limits()
        if problem.capacity is not None:
            open_above = open_above & (problem.capacity > 0)
        price = np.where(open_below & (profit <= at_zero * (1 + 1e-9)), RISES_TOWARD_ZERO, price)
        price = np.where(open_above & (profit <= at_infinity * (1 + 1e-9)) & ~np.isnan(price), RISES_FOREVER, price)
    return np.where(price >= LARGEST_PRICE, RISES_FOREVER, price), bound


def search_between(problem: Problem, low: Floats, high: Floats, start: Floats) -> tuple[Floats, Floats, Floats]:
    """The best price in a finite range, with its profit and the proven bound."""
    return _branch_and_bound(problem, _first_cells(problem, low, high, start))


def _first_cells(problem: Problem, low: Floats, high: Floats, start: Floats) -> _Cells:
    """Cut each range at the knots, at the cost (where profit changes sign) and at `start`."""
    owner = np.arange(len(low))
    knots = problem.demand._knots()
    if knots.size:
        first = knots.searchsorted(low)
        counts = np.maximum(knots.searchsorted(high) - first, 0) + 1
        owner = np.repeat(owner, counts)
        position = np.arange(len(owner)) - np.repeat(np.cumsum(counts) - counts - first, counts)
        low = np.maximum(low[owner], np.append(-np.inf, just_above(knots))[position])
        high = np.minimum(high[owner], np.append(knots, np.inf)[position])
    for cut in problem.cost, start:
        at = cut[owner]
        inside = (low < at) & (at < high)
        owner = np.concatenate([owner, owner[inside]])
        low, high = np.concatenate([low, at[inside]]), np.concatenate([np.where(inside, at, high), high[inside]])
    return _on_allowed_prices(problem, _Cells(owner, low, high))


def _on_allowed_prices(problem: Problem, cells: _Cells) -> _Cells:
    owner, low, high = cells
    if problem.prices.points is not None:
        prices = problem.prices.take(owner)
        low, high = prices.ceil(low), prices.floor(high)
    kept = (low <= high) & (high < np.inf)
    return _Cells(owner[kept], low[kept], high[kept])


def _branch_and_bound(problem: Problem, cells: _Cells) -> tuple[Floats, Floats, Floats]:
    count = len(problem.cost)
    best, bound = np.full(count, -np.inf), np.full(count, -np.inf)
    discrete = problem.prices.points is not None
    found: list[_Found] = []
    for depth in range(_MOST_ROUNDS):
        if not len(cells.owner):
            return *_choose(count, best, found), np.maximum(bound, best)
        if len(cells.owner) > _MOST_CELLS:
            break
        local = problem if count == 1 else problem.take((cells.owner, None))
        points = _split(local, cells, depth)
        sample = problem.demand._sample(points)
        margin = points - local.cost
        feasible = local.feasible(sample.quantity, sample.quantity)
        profit = np.where(feasible, margin * local.sold(sample.quantity), -np.inf)
        row_best = np.fmax.reduce(profit, axis=1)
        np.fmax.at(best, cells.owner, row_best)
        target = best[cells.owner, None]
        give = np.where(np.isfinite(target), np.abs(target), 0.0)

        cap = _cap_on_profit(local, margin, sample)
        width, size = points[:, 1:] - points[:, :-1], points[:, 1:]
        contends = (cap >= target - _TIE * give) & (cap > -np.inf)
        trend = sample.quantity + margin * sample.slope
        turns = contends & (trend[:, :-1] > 0) & (trend[:, 1:] <= 0)
        # Profit can also peak where demand crosses a limit.
        crosses = contends & _crosses_limit(local, sample.quantity, feasible)
        unproven = cap > target + GAP * give
        live = (unproven | crosses) & (width > _CORNER_WIDTH * size)
        live |= turns & (width > (_CORNER_WIDTH if discrete else _PEAK_WIDTH) * size)
        # A cell too narrow to split holds no price but its ends, which were just tried.
        np.fmax.at(bound, cells.owner, np.where(live | unproven, -np.inf, cap).max(axis=1))

        exact = np.full(points.shape, discrete)
        if depth == 0:
            exact[:, [0, -1]] = True
        corner = (crosses | unproven) & ~live
        exact[:, :-1] |= corner
        exact[:, 1:] |= corner
        row, column = np.nonzero((profit >= target - 1e-9 * give) & (profit > -np.inf))
        found.append(_Found(cells.owner[row], points[row, column], profit[row, column], exact[row, column]))
        if not discrete and (settled := turns & ~live).any():
            found.append(_peaks(problem, cells.owner, points, trend, settled))
            np.fmax.at(best, found[-1].owner, found[-1].profit)

        row, column = np.nonzero(live)
        cells = _Cells(cells.owner[row], points[row, column], points[row, column + 1])
        if discrete:
            cells = _on_allowed_prices(problem, _Cells(cells.owner, just_above(cells.low), just_below(cells.high)))
    raise NotConverged("The search could not prove an optimum. Narrow it with allowed_prices.min and max.")


def _split(local: Problem, cells: _Cells, depth: int) -> Floats:
    """Points across each cell. Few cells get many, since NumPy's cost is then per call and not per point."""
    parts = min(max(_POINTS_PER_ROUND // len(cells.owner), 4 if depth else 1), 256)
    fractions = np.arange(parts + 1) / parts
    low, high = cells.low[:, None], cells.high[:, None]
    # Even in log price, so that a range of many magnitudes is covered at every scale.
    growth = np.log1p((high - low) / low)
    points = low + np.where(growth < 700, low * np.expm1(fractions * growth), (high - low) * fractions**3)
    points = np.minimum(points, high)
    points[:, -1] = cells.high
    return local.prices.floor(points)


def _cap_on_profit(local: Problem, margin: Floats, sample: Sample) -> Floats:
    """An upper bound on the profit of the feasible prices in each cell, or −∞ if it has none."""
    left, right = margin[:, :-1], margin[:, 1:]
    least, most = demand_range(margin, sample)
    cap = right * local.sold(np.where(right > 0, most, least))
    by_slope = cap_by_slope(margin, sample, least, most)
    if local.capacity is not None:  # Below cost, a capacity cuts losses, so the uncapped bound is too low.
        by_slope = np.where((left < 0) & (most > local.capacity), np.inf, by_slope)
    if local.min_sales is not None:
        cap = np.where(right < 0, np.minimum(cap, right * local.min_sales), cap)
    return np.where(local.feasible(least, most), np.fmin(cap, by_slope), -np.inf)


def demand_range(points: Floats, sample: Sample) -> tuple[Floats, Floats]:
    """The least and most demand in each cell."""
    rise = np.maximum(sample.most_slope, 0) * (points[..., 1:] - points[..., :-1])
    first, last = sample.quantity[..., :-1], sample.quantity[..., 1:]
    rising = sample.least_slope >= 0
    return np.where(rising, first, np.maximum(last - rise, 0)), np.where(rising, last, first + rise)


def trend_range(margin: Floats, sample: Sample, least: Floats, most: Floats) -> tuple[Floats, Floats]:
    """The least and most slope of profit, d + (p − z)·d′, in each cell. No cell may straddle the cost."""
    left, right = margin[..., :-1], margin[..., 1:]
    losing = left < 0
    down, up = sample.least_slope, sample.most_slope
    if losing.any():
        down, up = np.where(losing, up, down), np.where(losing, down, up)
    return least + np.fmin(left * down, right * down), most + np.fmax(left * up, right * up)


def cap_by_slope(margin: Floats, sample: Sample, least: Floats, most: Floats) -> Floats:
    """Where the steepest climb from a cell's left end meets the steepest descent to its right end."""
    fall, climb = trend_range(margin, sample, least, most)
    profit = margin * sample.quantity
    first, last, width = profit[:, :-1], profit[:, 1:], margin[:, 1:] - margin[:, :-1]
    meeting = first + climb / (climb - fall) * (last - first - fall * width)
    return np.maximum(np.where((fall >= 0) | (climb <= 0), first, meeting), np.maximum(first, last))


def _crosses_limit(local: Problem, quantity: Floats, feasible: Flags) -> Flags:
    crosses = feasible[:, :-1] != feasible[:, 1:] if feasible.ndim == 2 and feasible.shape[1] > 1 else np.False_
    if local.capacity is not None:
        over = quantity > local.capacity
        crosses = crosses | (over[:, :-1] != over[:, 1:])
    return crosses


def _peaks(problem: Problem, owners: Indices, points: Floats, trend: Floats, settled: Flags) -> _Found:
    """Locate the peak in each settled cell by a secant on the slope of profit."""
    row, column = np.nonzero(settled)
    left, right, up, down = points[row, column], points[row, column + 1], trend[row, column], trend[row, column + 1]
    price = np.minimum(left + (right - left) * (up / (up - down)), right)
    owner = owners[row]
    local = problem if len(problem.cost) == 1 else problem.take(owner)
    quantity = problem.demand.quantity(price)
    profit = (price - pick(problem.cost, owner)) * local.sold(quantity)
    kept = local.feasible(quantity, quantity) & ~np.isnan(profit)
    return _Found(owner[kept], price[kept], profit[kept], kept[kept])


def _choose(count: int, best: Floats, found: list[_Found]) -> tuple[Floats, Floats]:
    """The highest of the best prices. An exact one beats a neighbour that only rounding puts ahead."""
    chosen = np.full(count, INFEASIBLE)
    if not found:
        return chosen, best
    owner, price, profit, exact = (np.concatenate(column) for column in zip(*found, strict=True))
    scale = np.where(np.isfinite(best), np.abs(best), 0.0)[owner]
    score = profit + np.where(exact, 1e-11 * scale, 0.0)
    top = np.full(count, -np.inf)
    np.maximum.at(top, owner, score)
    tied = score >= top[owner] - _TIE * scale
    np.fmax.at(chosen, owner[tied], price[tied])
    return chosen, best
