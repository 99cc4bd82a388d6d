"""What a caller asks of a whole catalogue: an objective, targets, relations and a frontier."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, get_args

from shadowprice.core.checks import FINITE, POSITIVE, whole_number
from shadowprice.core.errors import InvalidInput, TooLarge, within
from shadowprice.core.messages import suggestion

Id: TypeAlias = str | int
Objective: TypeAlias = Literal["profit", "revenue"]
Measure: TypeAlias = Literal["profit", "revenue", "quantity", "margin", "price_index", "competitor_index", "changes"]

MOST_TARGETS = 50
MOST_RELATIONS = 200_000
MOST_FRONTIER_POINTS = 100
_MOST_QUOTED = 60


@dataclass(frozen=True)
class Target:
    """Limits on one measure, over the items with `tag` or over all of them."""

    measure: Measure
    min: float | None = None
    max: float | None = None
    relative: bool = False
    tag: str | None = None
    soft: bool = False

    @property
    def subject(self) -> str:
        return self.measure if self.tag is None else f"{self.measure} of the items tagged {quoted(self.tag)}"


@dataclass(frozen=True)
class Relation:
    """dearer ≥ ratio·cheaper + gap, between the prices of two items."""

    cheaper: Id
    dearer: Id
    ratio: float = 1.0
    gap: float = 0.0

    def __str__(self) -> str:
        scaled = quoted(self.cheaper) if self.ratio == 1 else f"{self.ratio:.10g} × {quoted(self.cheaper)}"
        shift = f" {'+' if self.gap > 0 else '-'} {abs(self.gap):.10g}" if self.gap else ""
        return f"{quoted(self.dearer)} at least {scaled}{shift}"


@dataclass(frozen=True)
class Rules:
    """Checked rules. `frontier` is the number of points wanted, or 0."""

    objective: Objective = "profit"
    targets: tuple[Target, ...] = ()
    relations: tuple[Relation, ...] = ()
    frontier: int = 0


def check_rules(rules: Any) -> Rules:
    """Check a plain mapping of `objective`, `targets`, `relations` and `frontier`. None stands for a default.

    An error's path starts inside the mapping, such as `("targets", 0, "min")`.
    """
    given = _fields(rules, Rules)
    objective = _one_of(given.get("objective", "profit"), get_args(Objective), "objective")
    targets, relations = [], []
    for index, target in enumerate(_entries(given.get("targets", ()), MOST_TARGETS, "targets")):
        with within("targets", index):
            targets.append(_target(target))
    for index, relation in enumerate(_entries(given.get("relations", ()), MOST_RELATIONS, "relations")):
        with within("relations", index):
            relations.append(_relation(relation))
    frontier = whole_number(given["frontier"], "frontier", least=2) if "frontier" in given else 0
    if frontier > MOST_FRONTIER_POINTS:
        raise InvalidInput(f"Must be at most {MOST_FRONTIER_POINTS} points. Ask for fewer.", "frontier")
    return Rules(objective, tuple(targets), tuple(relations), frontier)


def quoted(label: object) -> str:
    """A user's label inside a message: short, and with no control characters."""
    text = repr(label)
    return text if len(text) <= _MOST_QUOTED else f"{text[:_MOST_QUOTED]}…"


def _target(target: Any) -> Target:
    given = _fields(target, Target, required=("measure",))
    measure = _one_of(given["measure"], get_args(Measure), "measure")
    for name in "min", "max":
        if name in given:
            given[name] = FINITE.number(given[name], name)
    for name in "relative", "soft":
        if not isinstance(given.get(name, False), bool):
            raise InvalidInput("Must be true or false.", name)
    if not isinstance(given.get("tag", ""), str):
        raise InvalidInput("Must be text, as in the items' tags.", "tag")
    checked = Target(**given)
    if checked.min is None and checked.max is None:
        raise InvalidInput("Sets no limit. Give min, max or both.")
    if checked.min is not None and checked.max is not None and checked.min > checked.max:
        raise InvalidInput("Is above max. Lower min or raise max.", "min")
    if measure == "changes" and checked.relative:
        raise InvalidInput("Today's prices have no changes to multiply. Give a number of items instead.", "relative")
    if measure == "margin" and not checked.relative:
        for name in "min", "max":
            if given.get(name, 0) > 1:
                raise InvalidInput("A margin is a fraction of revenue. Write 0.4 for 40%.", name)
    return checked


def _relation(relation: Any) -> Relation:
    given = _fields(relation, Relation, required=("cheaper", "dearer"))
    for name in "cheaper", "dearer":
        if isinstance(given[name], bool) or not isinstance(given[name], str | int):
            raise InvalidInput("Must be an item's id: text or a whole number.", name)
    if given["cheaper"] == given["dearer"]:
        raise InvalidInput("Names the same item twice. A relation is between two items.", "dearer")
    for name, allowed in ("ratio", POSITIVE), ("gap", FINITE):
        if name in given:
            given[name] = allowed.number(given[name], name)
    return Relation(**given)


def _fields(given: Any, shape: type, required: Sequence[str] = ()) -> dict[str, Any]:
    """The fields of a mapping that are not None."""
    known = shape.__annotations__
    if not isinstance(given, Mapping):
        raise InvalidInput(f"Must be an object with the fields {', '.join(known)}, not {type(given).__name__}.")
    for name in given:
        if name not in known:
            raise InvalidInput(f"Unknown field. {suggestion(name, known)}", str(name)[:_MOST_QUOTED])
    for name in required:
        if given.get(name) is None:
            raise InvalidInput("Is required. Add it.", name)
    return {name: value for name, value in given.items() if value is not None}


def _entries(given: Any, most: int, name: str) -> Sequence[Any]:
    if not isinstance(given, list | tuple):
        raise InvalidInput(f"Must be a list, not {type(given).__name__}.", name)
    if len(given) > most:
        raise TooLarge(f"Has {len(given):,} entries, and the most is {most:,}. Give fewer.", name)
    return given


def _one_of(given: Any, known: tuple[str, ...], name: str) -> Any:
    if not isinstance(given, str) or given not in known:
        raise InvalidInput(f"Unknown {name} {quoted(given)}. {suggestion(given, known)}", name)
    return given
