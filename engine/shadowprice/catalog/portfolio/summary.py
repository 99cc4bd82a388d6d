"""Apply the rules to a catalogue's prices, and report on the whole."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from shadowprice.catalog.portfolio.conflicts import explain_conflict
from shadowprice.catalog.portfolio.frontier import FrontierPoint, frontier
from shadowprice.catalog.portfolio.items import Items, Relations
from shadowprice.catalog.portfolio.measures import Measures, PortfolioTotals, absolute, totals
from shadowprice.catalog.portfolio.model import MET, NoSolutionError
from shadowprice.catalog.portfolio.planner import Targets, any_prices, rows_of, shortfall, widen_soft_targets
from shadowprice.catalog.portfolio.rules import Measure, Rules, Target
from shadowprice.catalog.portfolio.search import MOST_EXACT, Solution, search
from shadowprice.catalog.portfolio.space import Space
from shadowprice.core.arrays import Floats, finite_or_none
from shadowprice.core.errors import InvalidInput, NotConverged, Notice
from shadowprice.core.messages import Mention, Message
from shadowprice.static.diagnosis import OUT_OF_RANGE

_NEXT_TO_NOTHING = 0.01


@dataclass(frozen=True)
class TargetResult:
    """How one target fared.

    Attributes:
        min, max: Its limits in the measure's own units, even if they were given as multiples.
        value, current: The measure at the new prices and at today's. None where it is undefined.
        binding: Whether it holds the objective back.
        shadow_price: The objective gained for each unit of the measure by which the target is eased.
        shortfall: How far a soft target had to give way.
    """

    measure: Measure
    tag: str | None
    min: float | None
    max: float | None
    value: float | None
    current: float | None
    binding: bool
    shadow_price: float
    shortfall: float


@dataclass(frozen=True)
class PortfolioSummary:
    """A price list as a whole.

    Attributes:
        status: `optimal` within 1e-4 of `bound`, and otherwise `feasible`.
        totals, current: The measures at the new prices, and at today's if every item has one.
        bound: No prices that keep the rules reach more of the objective.
        frontier: From the most profit to the most revenue. It is empty unless it was asked for.
    """

    status: Literal["optimal", "feasible"]
    objective: Literal["profit", "revenue"]
    totals: PortfolioTotals
    current: PortfolioTotals | None
    bound: float
    targets: tuple[TargetResult, ...]
    frontier: tuple[FrontierPoint, ...]
    warnings: tuple[Notice, ...]


class CheckedRules:
    """Rules, checked against the items. Making one is cheap, so bad rules are refused before any search.

    `current_quantity` is what each item sells at today's price, or NaN.
    """

    def __init__(self, items: Items, rules: Rules, current_quantity: Floats) -> None:
        self.items, self.rules, self.current_quantity = items, rules, current_quantity
        self.measures, self.relations = Measures(items, rules.targets), items.relate(rules.relations)
        sums = self.measures.at_current(current_quantity)
        self.today = [self.measures.value(target, sums) for target in rules.targets]
        self.targets: Targets = {i: absolute(target, self.today[i], i) for i, target in enumerate(rules.targets)}


def apply_rules(checked: CheckedRules, space: Space) -> tuple[Floats, PortfolioSummary]:
    """Each item's price, and the summary."""
    items, rules, relations = checked.items, checked.rules, checked.relations
    solution, held, is_proven = _best_prices(checked, space, relations)
    if space.ranges is not None:
        space.ranges.refuse_runaway(solution.price_list.prices, rules.objective.capitalize())
    prices = solution.price_list.prices[items.family]
    sold = space.sales(np.arange(items.count), prices)[0]
    new = totals(items, prices, sold)
    if not all(map(math.isfinite, (new.profit, new.revenue, new.quantity, solution.bound))):
        raise InvalidInput(OUT_OF_RANGE, "items")
    has_current = np.isfinite(items.current_price * checked.current_quantity).all()
    points: tuple[FrontierPoint, ...] = ()
    if rules.frontier:
        # The frontier trades total profit against total revenue, so it sets aside the targets on those two.
        others = {i: each for i, each in held.items() if each.tag or each.measure not in ("profit", "revenue")}
        points = frontier(space, rows_of(space, others), relations, solution.price_list, rules.frontier)
    results = tuple(_target_result(checked, space, held, solution, index) for index in checked.targets)
    return prices, PortfolioSummary(
        status="optimal" if solution.is_optimal and is_proven else "feasible",
        objective=rules.objective,
        totals=new,
        current=totals(items, items.current_price, checked.current_quantity) if has_current else None,
        bound=max(solution.bound, getattr(new, rules.objective)),
        targets=results,
        frontier=points,
        warnings=(*_warnings(rules, results, solution, is_proven), *_priced_out(checked, space, sold)),
    )


def _best_prices(checked: CheckedRules, space: Space, relations: Relations) -> tuple[Solution, Targets, bool]:
    """The solution, the targets that it meets, and whether each soft one is proven to give way no more than it must."""
    objective, targets = space.measures.only(checked.rules.objective), checked.targets
    hard = {index: target for index, target in targets.items() if not target.soft}
    try:
        try:
            return search(space, objective, rows_of(space, targets), relations), targets, True
        except (NoSolutionError, NotConverged):
            if len(hard) == len(targets):
                raise
        start = any_prices(space, hard, relations)
    except NoSolutionError:
        raise explain_conflict(space, hard, checked.rules.relations, relations) from None
    held, start, is_proven = widen_soft_targets(space, targets, relations, start)
    return search(space, objective, rows_of(space, held), relations, start), held, is_proven


def _target_result(checked: CheckedRules, space: Space, held: Targets, solution: Solution, index: int) -> TargetResult:
    target, sums = checked.targets[index], solution.price_list.sums
    value = space.measures.value(target, sums)
    gave_way = held.get(index) != target
    missing = shortfall(target, value) if gave_way else 0.0
    # The two sides of a band pull against each other, and a margin's row is in units of profit.
    own = [place for place, row in enumerate(rows_of(space, held)) if row.target == index]
    sides = solution.multipliers[own].tolist()
    worth = abs(sides[0] - sum(sides[1:])) if sides else 0.0
    if target.measure == "margin":
        worth *= float(space.measures.only("revenue", target.tag) @ sums)
    binding = gave_way or solution.binding[own].any() or _rules_out_a_better_list(checked, space, held, solution, index)
    return TargetResult(
        measure=target.measure,
        tag=target.tag,
        min=target.min,
        max=target.max,
        value=finite_or_none(value),
        current=finite_or_none(checked.today[index]),
        binding=bool(binding),
        # Easing a limit that is already missed changes nothing.
        shadow_price=0.0 if gave_way else worth,
        shortfall=missing if missing > MET * abs(value) else 0.0,
    )


def _rules_out_a_better_list(
    checked: CheckedRules, space: Space, held: Targets, solution: Solution, index: int
) -> bool:
    """Among few prices, a target with no multiplier can still block a jump that the other targets would allow."""
    if len(held) < 2 or space.count > MOST_EXACT or space.ranged.any():
        return False
    rows = rows_of(space, {other: target for other, target in held.items() if other != index})
    without = search(space, space.measures.only(checked.rules.objective), rows, checked.relations, solution.price_list)
    return without.value > solution.value + MET * abs(solution.value)


def _warnings(rules: Rules, results: Sequence[TargetResult], solution: Solution, is_proven: bool) -> tuple[Notice, ...]:
    found = []
    for index, (target, result) in enumerate(zip(rules.targets, results, strict=True)):
        found += _target_warnings(f"targets[{index}]", target, result)
    if not solution.is_optimal:
        detail = (
            f"These prices keep the rules, but others might reach up to {solution.bound - solution.value:.4g} more "
            f"{rules.objective}. Fewer allowed prices or looser targets make the best easier to prove."
        )
        found.append(Notice("not_proven", detail))
    if not is_proven:
        found.append(
            Notice("not_proven", "A soft target may have given way more than it had to. Try it as a hard one.")
        )
    return tuple(found)


def _priced_out(checked: CheckedRules, space: Space, sold: Floats) -> list[Notice]:
    """The cheapest way to meet an average can be to give up one item, which is rarely what was meant."""
    items = checked.items
    ordinary = np.fmax(checked.current_quantity, space.sales(np.arange(items.count), space.typical[items.family])[0])
    given_up = np.flatnonzero(sold < _NEXT_TO_NOTHING * ordinary)
    if not len(given_up):
        return []
    more = f" and {len(given_up) - 1:,} more" if len(given_up) > 1 else ""
    detail = Message(
        f"The new price sells next to nothing for {items.name(int(given_up[0]))}{more}. To keep them on sale, set ",
        Mention("allowed_prices.max_increase"),
        ".",
    )
    return [Notice("priced_out", detail)]


def _target_warnings(name: str, target: Target, result: TargetResult) -> list[Notice]:
    found = []
    if result.value is None:
        found.append(Notice("target_missed", f"{name} gave way: its items sell nothing, so they have no margin."))
    elif result.shortfall:
        detail = f"{name} gave way: {target.subject} is {result.value:.10g}, which misses by {result.shortfall:.4g}."
        found.append(Notice("target_missed", detail))
    if target.relative and result.current is not None and result.current <= 0:
        detail = (
            f"{name} is relative, but today's {target.subject} is {result.current:.10g}, so a larger multiple is no "
            "better. Check its limits, or give absolute ones."
        )
        found.append(Notice("relative_to_loss", detail))
    return found
