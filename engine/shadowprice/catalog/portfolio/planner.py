"""Searches stated in the caller's terms: targets and relations, which may have to give way."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from shadowprice.catalog.portfolio.items import Relations
from shadowprice.catalog.portfolio.measures import Row
from shadowprice.catalog.portfolio.model import NoSolutionError, PriceList
from shadowprice.catalog.portfolio.rules import Target
from shadowprice.catalog.portfolio.search import OPTIMAL_GAP, Solution, search
from shadowprice.catalog.portfolio.space import Space
from shadowprice.core.arrays import Floats
from shadowprice.core.errors import NotConverged
from shadowprice.core.tolerances import ROUNDING

# A margin needs sales: at least this share of ordinary revenue.
_LEAST_REVENUE = 1e-6
_MOST_MARGIN_STEPS = 30
# A target that has given way leaves this much room, since continuous prices cannot hit one value exactly.
_ROOM = 1e-10

# Targets with absolute limits, by their index in the request.
Targets = Mapping[int, Target]


class Closest(NamedTuple):
    """The nearest that a target's measure can come to its limits, and whether that is proven."""

    price_list: PriceList
    value: float
    is_proven: bool


def rows_of(space: Space, targets: Targets) -> list[Row]:
    rows = []
    for index, target in targets.items():
        rows += space.measures.rows(target, index)
        if target.measure == "margin":
            rows.append(_some_sales(space, target))
    return rows


def _some_sales(space: Space, target: Target) -> Row:
    """The row that says that the target's items sell enough to have a margin."""
    revenue = space.measures.only("revenue", target.tag)
    return Row(revenue, _LEAST_REVENUE * float(revenue @ space.sizes.sum(axis=1)) or _LEAST_REVENUE)


def any_prices(space: Space, targets: Targets, relations: Relations, start: PriceList | None = None) -> PriceList:
    """Some prices that keep these rules. Raises like `search`."""
    return search(space, space.measures.only("profit"), rows_of(space, targets), relations, start, math.inf).price_list


def shortfall(target: Target, value: float) -> float:
    """How far a value lies outside the target's limits."""
    below = 0.0 if target.min is None else target.min - value
    above = 0.0 if target.max is None else value - target.max
    return max(0.0, below, above)


def closest(
    space: Space, index: int, target: Target, others: Targets, relations: Relations, gap: float | None = None
) -> Closest | None:
    """How near a target that cannot be met can come, while the others hold. None if no prices were found."""
    found = []
    sides = [(1.0, target.min, replace(target, min=None)), (-1.0, target.max, replace(target, max=None))]
    for sign, limit, other_side in sides:
        if limit is not None:
            try:
                rows = rows_of(space, {**others, index: other_side})
                found.append(_furthest(space, target, sign, limit, rows, relations, gap))
            except (NoSolutionError, NotConverged):
                continue
    return min(found, key=lambda each: shortfall(target, each.value), default=None)


def widen_soft_targets(
    space: Space, targets: Targets, relations: Relations, start: PriceList
) -> tuple[Targets, PriceList, bool]:
    """Widen each soft target as little as the hard ones and the soft ones before it allow.

    `start` keeps the hard rules. Returns the targets, prices that meet them, and if each shortfall is proven least.
    """
    held, is_proven = {index: target for index, target in targets.items() if not target.soft}, True
    for index, target in targets.items():
        if not target.soft:
            continue
        try:
            start = any_prices(space, {**held, index: target}, relations, start)
        except (NoSolutionError, NotConverged):
            nearest = closest(space, index, target, held, relations)
            is_proven = is_proven and nearest is not None and nearest.is_proven
            if nearest is None:
                if target.measure == "margin" and (row := _some_sales(space, target)).weights @ start.sums < row.limit:
                    continue  # Next to nothing sells, so there is no margin to keep.
                nearest = Closest(start, space.measures.value(target, start.sums), False)
            start = nearest.price_list
            room = _ROOM * abs(nearest.value) if space.continuous.any() and target.measure != "changes" else 0.0
            low = None if target.min is None else min(target.min, nearest.value - room)
            target = replace(target, min=low, max=None if target.max is None else max(target.max, nearest.value + room))
        held[index] = target
    return held, start, is_proven


def _furthest(
    space: Space,
    target: Target,
    sign: float,
    limit: float,
    rows: Sequence[Row],
    relations: Relations,
    gap: float | None,
) -> Closest:
    """The highest value of the measure, or with a negative sign the lowest."""
    measures = space.measures

    def push(level: float, start: PriceList | None) -> tuple[Solution, float]:
        solution = search(space, sign * measures.excess(target, level).weights, rows, relations, start, gap)
        return solution, measures.value(target, solution.price_list.sums)

    solution, value = push(limit, None)
    if target.measure != "margin":
        return Closest(solution.price_list, value, solution.is_optimal)
    # Dinkelbach's method: a margin is the highest once no prices make profit − margin·revenue positive.
    for _ in range(_MOST_MARGIN_STEPS):
        before = value
        solution, value = push(before, solution.price_list)
        if sign * (value - before) <= ROUNDING:
            break
    revenue: Floats = measures.only("revenue", target.tag) @ solution.price_list.sums
    return Closest(solution.price_list, value, bool(np.abs(solution.bound) <= OPTIMAL_GAP * revenue))
