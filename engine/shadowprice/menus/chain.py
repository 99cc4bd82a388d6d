"""The best menu for single-peaked segments, as a longest path through candidate prices.

Each segment takes one of the two menu prices around its own optimum. So what the segments between two
neighbouring menu prices earn depends on that pair alone, and dynamic programming is exact on a grid.

A price between two grid points earns at most the chord between them plus a slack that shrinks with the
square of their distance. The same programme with those slacks added gives a proven bound, and shows which
cells can still hold a price of the best menu. Only those are refined.
"""

import numpy as np

from shadowprice.core.arrays import Flags, Floats, Indices, just_above
from shadowprice.core.tolerances import HUGE, OPTIMALITY_GAP, ROUNDING
from shadowprice.static.cell_bounds import cell_bounds
from shadowprice.static.markets import Markets
from shadowprice.static.price_set import PriceSet

_MOST_ROUNDS = 9
_STALLED = 0.7  # Refinement stops when a round leaves this much of the gap.


def _grid_points(size: int) -> int:
    """How many candidates one round works with."""
    return max(250, 40 * min(size, 15), 4 * size)


def best_chain(markets: Markets, allowed: PriceSet, own: Floats, cost: float, size: int) -> tuple[Floats, float]:
    """The best menu found and a bound on every menu, given each segment's own best allowed price."""
    budget = _grid_points(size)
    spread = cost + np.geomspace(own.min() - cost, own.max() - cost, budget // 2)
    typical = np.quantile(own, np.linspace(0, 1, budget // 2), method="nearest")
    points = np.unique(np.clip(allowed.floor(np.concatenate([spread, typical])), own.min(), own.max()))
    open_cells = np.ones(len(points) - 1, dtype=bool)
    menu, best, bound = points[:1], -np.inf, np.inf
    for _ in range(_MOST_ROUNDS):
        open_cells &= allowed.ceil(just_above(points[:-1])) < points[1:]
        profit, optimistic, slack = _profits(markets, points, open_cells, cost)
        chosen, through = _best_paths(optimistic, np.searchsorted(points, own, side="right"), size)
        if (earned := profit[:, chosen].max(axis=1).sum()) > best:
            menu, best = points[chosen], earned
        gap_before, bound = bound - best, min(bound, max(through.max(), best))
        if bound <= best * (1 + OPTIMALITY_GAP) or (len(points) > budget and bound - best > _STALLED * gap_before):
            break
        points, open_cells = _refine(points, slack, through >= best * (1 - ROUNDING), allowed, budget)
    return menu, float(bound)


def _profits(markets: Markets, points: Floats, open_cells: Flags, cost: float) -> tuple[Floats, Floats, Floats]:
    """Each segment's profit at each point; that plus the slack of the cells beside it; and each cell's slack."""
    profit, optimistic = np.empty((2, len(markets), len(points)))
    margin, width, total_slack = points - cost, np.diff(points), np.zeros(len(points) - 1)
    for index, demand, _ in markets.blocks(points):
        sample = demand.sample_cells(points[None])
        profit[index] = earned = margin * sample.quantity
        *_, least_slope, most_slope = cell_bounds(margin, width, sample)
        chord = np.diff(earned) / width
        over, under = np.maximum(most_slope - chord, 0), np.maximum(chord - least_slope, 0)
        slack = np.pad(width * open_cells / (1 / over + 1 / under), [(0, 0), (1, 1)])
        optimistic[index] = earned + np.maximum(slack[:, :-1], slack[:, 1:])
        total_slack += np.broadcast_to(slack[:, 1:-1], (len(index), len(width))).sum(axis=0)
    return profit, optimistic, total_slack


def _refine(points: Floats, slack: Floats, promising: Flags, allowed: PriceSet, budget: int) -> tuple[Floats, Flags]:
    """Split the cells beside promising points so as to even out their slack, and drop everything else."""
    cells = np.flatnonzero((slack > 0) & (promising[:-1] | promising[1:]))
    need = np.sqrt(np.minimum(slack[cells], HUGE))
    parts = 1 + np.rint(budget * need / need.sum() / max(2 * len(cells) / budget, 1)).astype(int)
    cell = np.repeat(cells, parts)
    fraction = (np.arange(len(cell)) - np.repeat(np.cumsum(parts) - parts, parts)) / np.repeat(parts, parts)
    inner = allowed.ceil(points[cell] + fraction * (points[cell + 1] - points[cell]))
    if allowed.points is not None:  # Rungs that crowd a cell's lower end would never be reached otherwise.
        inner = np.append(inner, allowed.ceil(just_above(points[cells[parts > 1]])))
    finer = np.unique(np.concatenate([points[promising], points[cells + 1], inner]))
    return finer, np.isin(np.searchsorted(points, finer[:-1], side="right") - 1, cells)


def _best_paths(profit: Floats, past_peak: Indices, size: int) -> tuple[Indices, Floats]:
    """The best menu of at most `size` points, and for each point the most that a menu with it earns.

    `past_peak[m]` is the first point above segment m's optimum.
    """
    under_first, between, over_last = _path_weights(profit, past_peak)
    size = min(size, len(between))
    forward, backward = _walk(under_first, between, size), _walk(over_last, np.ascontiguousarray(between.T), size)
    path = [int(np.argmax(forward[-1] + over_last))]
    for earlier, later in zip(forward[-2::-1], forward[:0:-1], strict=True):
        if later[path[-1]] > earlier[path[-1]]:
            path.append(int(np.argmax(earlier + between[:, path[-1]])))
    return np.array(path[::-1]), (forward + backward[::-1]).max(axis=0)


def _walk(start: Floats, between: Floats, size: int) -> Floats:
    """Row k holds the best path of at most k + 1 points that ends at each point."""
    levels, scratch = [start], np.empty_like(between)
    for _ in range(size - 1):
        np.add(levels[-1][:, None], between, out=scratch)
        levels.append(np.maximum(levels[-1], scratch.max(axis=0)))
    return np.array(levels)


def _path_weights(profit: Floats, past_peak: Indices) -> tuple[Floats, Floats, Floats]:
    """What segments earn if their optima lie under a menu's first point, between two, or over its last.

    Profit rises up to a segment's optimum and falls after it. So for each lower point there is a first upper
    point from which the segment prefers the lower one, and running sums over those thresholds fill the
    matrix without a cubic loop.
    """
    count = profit.shape[1]
    takes_low, takes_high = np.zeros((2, count, count + 1))
    positions = np.arange(count)
    for row, split in zip(profit, past_peak, strict=True):
        # Slack can leave small dips on either side, and filling them keeps the result an upper bound.
        rising, falling = np.maximum.accumulate(row[:split]), np.maximum.accumulate(row[split:][::-1])[::-1]
        takes_low[positions[:split], split + np.searchsorted(-falling, -rising)] += rising
        takes_high[positions[split:], np.searchsorted(rising, falling)] += falling
    # takes_low[i, t] counts for every upper point from t on, and takes_high[j, t] for every lower one before t.
    low, high = np.cumsum(takes_low, axis=1), np.cumsum(takes_high[:, ::-1], axis=1)
    between = np.where(positions[:, None] < positions, low[:, :-1] + high[:, -2::-1].T, -np.inf)
    return high[:, -1], between, low[:, -1]
