"""The best menu for single-peaked segments, as a longest path through candidate prices.

Each segment takes one of the two menu prices around its own optimum. So what the segments between two
neighbouring menu prices earn depends on that pair alone, and dynamic programming is exact on a grid.

A price between two grid points earns at most the chord between them plus a slack that shrinks with the
square of their distance. Adding those slacks to the path gives a proven bound, and shows which cells can
still hold a price of the best menu. Only those are refined.
"""

import numpy as np

from shadowprice.arrays import Flags, Floats, Indices, just_above
from shadowprice.static.markets import Markets
from shadowprice.static.price_set import PriceSet
from shadowprice.static.search import GAP, demand_range, trend_range

_MOST_ROUNDS = 7


def grid_points(size: int) -> int:
    """How many candidates one round works with."""
    return max(250, 40 * min(size, 15), 4 * size)


def best_chain(markets: Markets, allowed: PriceSet, own: Floats, cost: float, size: int) -> tuple[Floats, float]:
    """The best menu found and a bound on every menu, given each segment's own best allowed price."""
    budget = grid_points(size)
    spread = cost + np.geomspace(own.min() - cost, own.max() - cost, budget // 2)
    typical = np.quantile(own, np.linspace(0, 1, budget // 2), method="nearest")
    points = np.unique(np.clip(allowed.floor(np.concatenate([spread, typical])), own.min(), own.max()))
    open_cells = np.ones(len(points) - 1, dtype=bool)
    menu, best, bound = points[:1], -np.inf, np.inf
    for _ in range(_MOST_ROUNDS):
        open_cells &= allowed.ceil(just_above(points[:-1])) < points[1:]
        profit, slack = _profits_and_slack(markets, points, cost)
        slack = np.pad(np.where(open_cells, slack, 0.0), 1)
        paths = _Paths(profit, np.searchsorted(points, own, side="right") - 1, size)
        chosen = paths.best()
        if (earned := profit[:, chosen].max(axis=1).sum()) > best:
            menu, best = points[chosen], earned
        through = paths.best_through_each(bonus=slack[:-1] + slack[1:])
        bound = min(bound, max(through.max(), best))
        if bound <= best * (1 + GAP):
            break
        points, open_cells = _refine(points, open_cells, through >= best * (1 - 1e-12), allowed, budget)
    return menu, float(bound)


def _profits_and_slack(markets: Markets, points: Floats, cost: float) -> tuple[Floats, Floats]:
    """Each segment's profit at each point, and for each cell how far their total can rise above its chord."""
    profit, slack = np.empty((len(markets), len(points))), np.zeros(len(points) - 1)
    margin, width = points - cost, np.diff(points)
    for index, demand, _ in markets.blocks(points):
        sample = demand._sample(points[None])
        profit[index] = earned = margin * sample.quantity
        fall, climb = trend_range(margin, sample, *demand_range(points, sample))
        chord = np.diff(earned) / width
        over, under = np.maximum(climb - chord, 0), np.maximum(chord - fall, 0)
        slack += (width / (1 / over + 1 / under)).sum(axis=0)
    return profit, slack


def _refine(points: Floats, open_cells: Flags, hopeful: Flags, allowed: PriceSet, budget: int) -> tuple[Floats, Flags]:
    """Split the cells beside hopeful points, and drop everything else."""
    cells = np.flatnonzero(open_cells & (hopeful[:-1] | hopeful[1:]))
    low, high = points[cells], points[cells + 1]
    parts = int(np.clip(budget // max(len(cells), 1), 2 if len(cells) < 2 * budget else 1, 32))
    inner = allowed.ceil(np.maximum(np.linspace(low, high, parts, endpoint=False), just_above(low)))
    inner = inner if allowed.points is not None else inner[1:]
    finer = np.unique(np.concatenate([points[hopeful], low, high, inner.ravel()]))
    return finer, np.isin(np.searchsorted(points, finer[:-1], side="right") - 1, cells)


class _Paths:
    """Menus as ascending paths of at most `size` points. `below[m]` is the last point not above m's optimum."""

    def __init__(self, profit: Floats, below: Indices, size: int) -> None:
        count = profit.shape[1]
        self._size = min(size, count)
        at_or_under = np.arange(count) <= below[:, None]
        self._first = np.where(at_or_under, 0, profit).sum(axis=0)  # From segments under a menu's lowest price.
        self._last = np.where(at_or_under, profit, 0).sum(axis=0)
        self._between = _profit_between(profit, below)

    def best(self) -> Indices:
        levels = self._walk(self._first, self._between, np.zeros(len(self._first)))
        path = [int(np.argmax(levels[-1] + self._last))]
        for earlier, later in zip(levels[-2::-1], levels[:0:-1], strict=True):
            if later[path[-1]] > earlier[path[-1]]:
                path.append(int(np.argmax(earlier + self._between[:, path[-1]])))
        return np.array(path[::-1])

    def best_through_each(self, bonus: Floats) -> Floats:
        """For each point, the most that a path through it earns when every point pays its bonus."""
        forward = self._walk(self._first, self._between, bonus)
        backward = self._walk(self._last, np.ascontiguousarray(self._between.T), bonus)
        return (forward + backward[::-1]).max(axis=0) - bonus

    def _walk(self, start: Floats, between: Floats, bonus: Floats) -> Floats:
        """Row k holds the best path of at most k + 1 points that ends at each point."""
        levels = [start + bonus]
        scratch = np.empty_like(between)
        for _ in range(self._size - 1):
            np.add(levels[-1][:, None], between, out=scratch)
            levels.append(np.maximum(levels[-1], scratch.max(axis=0) + bonus))
        return np.array(levels)


def _profit_between(profit: Floats, below: Indices) -> Floats:
    """Entry [i, j] is what the segments with optima from point i up to point j earn at the better of the two.

    Profit rises up to a segment's optimum and falls after it. So for each i there is a first j from which
    the segment prefers i, and running sums over those thresholds fill the matrix without a cubic loop.
    """
    count = profit.shape[1]
    takes_low, takes_high = np.zeros((count, count + 1)), np.zeros((count, count + 1))
    positions = np.arange(count)
    for row, last in zip(profit, below + 1, strict=True):
        rising, falling = np.maximum.accumulate(row[:last]), np.minimum.accumulate(row[last:])
        takes_low[positions[:last], last + np.searchsorted(-falling, -rising)] += rising
        takes_high[positions[last:], np.searchsorted(rising, falling)] += falling
    # takes_high[j, t] counts for every i < t.
    total = np.cumsum(takes_low, axis=1)[:, :-1] + np.cumsum(takes_high[:, ::-1], axis=1)[:, -2::-1].T
    return np.where(positions[:, None] < positions, total, -np.inf)
