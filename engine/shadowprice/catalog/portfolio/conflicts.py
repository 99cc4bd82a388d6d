"""Name a smallest set of hard rules that cannot hold together, and say how close one can get."""

import math
from collections.abc import Callable, Sequence
from itertools import combinations
from typing import Literal

import numpy as np

from shadowprice.catalog.portfolio.items import Relations
from shadowprice.catalog.portfolio.model import NoSolutionError
from shadowprice.catalog.portfolio.planner import Targets, any_prices, closest, shortfall
from shadowprice.catalog.portfolio.rules import Relation, Target
from shadowprice.catalog.portfolio.space import Space
from shadowprice.core.errors import Infeasible, NotConverged

# Looking for a still smaller set takes a search for each one, so large catalogues try fewer.
_MOST_TRIES, _LEAST_TRIES, _FAMILY_TRIES = 300, 12, 100_000
_MOST_NAMED, _MOST_MEASURED = 12, 3
_GAP_DIGITS = 6
_CLOSE_ENOUGH = 1e-6

# The path of a rule in the request.
Rule = tuple[Literal["targets", "relations"], int]


def explain_conflict(space: Space, targets: Targets, given: Sequence[Relation], relations: Relations) -> Infeasible:
    """The error for hard targets and relations that are proven to conflict."""

    def parts(rules: Sequence[Rule]) -> tuple[Targets, Relations]:
        numbers = np.array([index for kind, index in rules if kind == "relations"], dtype=np.intp)
        return {index: targets[index] for kind, index in rules if kind == "targets"}, relations.take(numbers)

    target_rules: list[Rule] = [("targets", index) for index in targets]
    relation_rules: list[Rule] = [("relations", index) for index in range(len(given))]
    tries = min(max(_FAMILY_TRIES // space.count, _LEAST_TRIES), _MOST_TRIES)
    rules = _smallest(target_rules, relation_rules, lambda some: _conflicts(space, *parts(some)), tries)

    names = [
        f"targets[{index}] ({_describe(targets[index])})"
        if kind == "targets"
        else f"relations[{index}] ({given[index]})"
        for kind, index in rules[:_MOST_NAMED]
    ]
    if len(rules) > _MOST_NAMED:
        names.append(f"{len(rules) - _MOST_NAMED:,} more")
    if len(rules) == 1:
        sentences = [f"No allowed prices meet {names[0]}."]
    else:
        sentences = [f"These rules cannot hold together: {', '.join(names[:-1])} and {names[-1]}."]
    named, kept = parts(rules)
    lead = "" if len(rules) == 1 else "With the other kept, " if len(rules) == 2 else "With the others kept, "
    for index in list(named)[-_MOST_MEASURED:]:
        others = {other: target for other, target in named.items() if other != index}
        if nearest := closest(space, index, named[index], others, kept, _CLOSE_ENOUGH):
            reach = f"the closest {'possible' if nearest.is_proven else 'found'} for {named[index].subject}"
            missing = shortfall(named[index], nearest.value)
            sentences.append(f"{lead}{reach} is {nearest.value:.7g}, which misses by {missing:.4g}.")
    if not named and (gap := _widest_gap(space, kept)) is not None:
        sentences.append(f"{lead}the gap of relations[{rules[-1][1]}] can be at most {gap:.10g}.")
    remedy = "Ease a target or make it soft" if named else "Ease or remove a relation"
    sentences.append(f"{remedy}, or allow more prices.")
    return Infeasible(" ".join(sentence[0].upper() + sentence[1:] for sentence in sentences), *rules[-1])


def _conflicts(space: Space, targets: Targets, relations: Relations) -> bool:
    """Whether a conflict is proven."""
    try:
        any_prices(space, targets, relations)
    except NoSolutionError:
        return True
    except NotConverged:
        return False
    return False


def _smallest(
    targets: list[Rule], relations: list[Rule], conflicts: Callable[[Sequence[Rule]], bool], tries: int
) -> list[Rule]:
    """A conflicting set from which no rule can be dropped. None is smaller, if `tries` suffices to check them all."""
    pool = relations if targets and relations and conflicts(relations) else targets + relations
    found = _irreducible([], pool, conflicts)
    for size in range(1, len(found)):
        pools: list[list[Rule]] = [targets + relations, sorted({*targets, *found}), []]
        pool = next(each for each in pools if math.comb(len(each), size) <= tries)
        for some in combinations(pool, size):
            tries -= 1
            if not set(some) <= set(found) and conflicts(some):
                return _in_order(_irreducible([], list(some), conflicts))
    return _in_order(found)


def _irreducible(kept: list[Rule], rules: list[Rule], conflicts: Callable[[Sequence[Rule]], bool]) -> list[Rule]:
    """The rules that are needed, beside `kept`, for a conflict. This is Junker's QuickXplain."""
    if len(rules) <= 1:
        return rules
    first, second = rules[: len(rules) // 2], rules[len(rules) // 2 :]
    if conflicts(kept + first):
        return _irreducible(kept, first, conflicts)
    second = _irreducible(kept + first, second, conflicts)
    return second if conflicts(kept + second) else _irreducible(kept + second, first, conflicts) + second


def _in_order(rules: list[Rule]) -> list[Rule]:
    return sorted(rules, key=lambda rule: (rule[0] == "targets", rule[1]))


def _describe(target: Target) -> str:
    if target.min is not None and target.max is not None:
        return f"{target.subject} from {target.min:.10g} to {target.max:.10g}"
    return f"{target.subject} " + (
        f"at most {target.max:.10g}" if target.min is None else f"at least {target.min:.10g}"
    )


def _widest_gap(space: Space, relations: Relations) -> float | None:
    """The largest gap that the last relation could have while the others hold, found by bisection."""

    def conflicts(gap: float) -> bool:
        return _conflicts(space, {}, relations._replace(gap=np.append(relations.gap[:-1], gap)))

    scale = float(space.typical[relations.dearer[-1]])
    high = float(relations.gap[-1])
    lows = (min(high, 0.0) - scale * 16**power for power in range(8))
    if (low := next((gap for gap in lows if not conflicts(gap)), None)) is None:
        return None
    decimals = _GAP_DIGITS - math.ceil(math.log10(scale))
    high = min(high, 16**8 * scale)
    while high - low > max(0.1 * 10.0**-decimals, 1e-15 * abs(high)):
        middle = (low + high) / 2
        low, high = (low, middle) if conflicts(middle) else (middle, high)
    return float(round(low, decimals)) + 0.0
