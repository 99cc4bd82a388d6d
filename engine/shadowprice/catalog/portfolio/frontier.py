"""The trade-off between profit and revenue.

The two ends come first. Then the longest stretch between known points is split, by maximising the blend of profit and
revenue that its two ends earn equally. That spreads the points along the curve, at one search each.
"""

import heapq
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from shadowprice.catalog.portfolio.items import Relations
from shadowprice.catalog.portfolio.measures import Row
from shadowprice.catalog.portfolio.model import PriceList
from shadowprice.catalog.portfolio.search import MOST_EXACT, OPTIMAL_GAP, search
from shadowprice.catalog.portfolio.space import Space
from shadowprice.core.arrays import Floats

# Points closer than this share of revenue are one point.
_DISTINCT = 1e-8
# Listed prices can tie on one measure. Adding this share of both prefers the list that earns more of the other.
_TIE_BREAK = 1e-6


@dataclass(frozen=True)
class FrontierPoint:
    """What one price list earns, where more revenue would cost profit."""

    profit: float
    revenue: float


def frontier(
    space: Space, rows: Sequence[Row], relations: Relations, start: PriceList, count: int
) -> tuple[FrontierPoint, ...]:
    """`count` points from the most profit to the most revenue. They repeat if there are not so many."""
    profit, revenue = space.measures.only("profit"), space.measures.only("revenue")
    tie_break = (0.0 if space.ranged.any() else _TIE_BREAK) * (profit + revenue)
    ends = [
        search(space, objective + tie_break, rows, relations, start if rows else None).price_list
        for objective in (profit, revenue)
    ]
    if space.ranges is not None:
        for end, objective in zip(ends, ("profit", "revenue"), strict=True):
            space.ranges.refuse_runaway(end.prices, f"The frontier has no end: {objective}")
    gap = None if space.count <= MOST_EXACT and not space.ranged.any() else OPTIMAL_GAP / 2

    def best(objective: Floats, floors: list[Row], known: PriceList) -> PriceList:
        limits = [*rows, *floors]
        return search(space, objective + tie_break, limits, relations, known if limits else None, gap).price_list

    spans = np.abs(ends[1].sums[:2] - ends[0].sums[:2]) + 1e-300
    points, stretches = list(ends), [(0.0, 0, 1)]
    while stretches and len(points) < count:
        _, left, right = heapq.heappop(stretches)
        if (middle := _between(points[left], points[right], profit, revenue, best)) is not None:
            points.append(middle)
            for first, last in (left, len(points) - 1), (len(points) - 1, right):
                length = np.hypot(*(points[last].sums[:2] - points[first].sums[:2]) / spans)
                heapq.heappush(stretches, (-length, first, last))
    ordered = [ends[0], *sorted(points[2:], key=lambda point: point.sums[1]), ends[1]]
    places = np.rint(np.linspace(0, len(ordered) - 1, count)).astype(int)
    return tuple(FrontierPoint(*ordered[place].sums[:2].tolist()) for place in places)


def _between(
    left: PriceList,
    right: PriceList,
    profit: Floats,
    revenue: Floats,
    best: Callable[[Floats, list[Row], PriceList], PriceList],
) -> PriceList | None:
    """A point of the frontier between two others, if there is one."""
    (most_profit, low), (least_profit, high) = left.sums[:2], right.sums[:2]
    step = _DISTINCT * high
    if high - low <= 2 * step or most_profit <= least_profit:
        return None
    blend = (high - low) * profit + (most_profit - least_profit) * revenue
    # A floor on revenue finds the points that lie under the straight line, which no blend can.
    for objective, floor in (blend, None), (profit, (low + high) / 2), (profit, low + 2 * step):
        found = best(objective, [] if floor is None else [Row(revenue, floor)], right)
        if low + step < found.sums[1] < high - step and least_profit < found.sums[0] <= most_profit:
            return found
    return None
