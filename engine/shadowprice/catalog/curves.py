"""Arrays of like curves, from columns of parameters or from a list of curves and mappings."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np

from shadowprice.catalog.grouping import Column, build_sound, fields_at, first_failures, like_rows
from shadowprice.catalog.records import Records
from shadowprice.core.arrays import Flags, Indices
from shadowprice.core.coded import Coded
from shadowprice.core.errors import InvalidInput, within
from shadowprice.core.ragged import Ragged
from shadowprice.demand import MODELS
from shadowprice.demand.base import Demand, check_one_curve
from shadowprice.demand.mixture import MOST_STACKED_SEGMENTS, SumArray
from shadowprice.demand.stacks import Stack, stack_alike
from shadowprice.static.batch_prices import Failure

LIST_FIELDS = ("values", "prices", "quantities")
LINKS = ("exp", "logistic")


@cache
def fields_of(family: Any) -> dict[str, bool]:
    """A model's fields, and whether each is required."""
    return {field.name: field.default is dataclasses.MISSING for field in dataclasses.fields(family)}


CURVE_FIELDS = tuple(dict.fromkeys(name for family in MODELS.values() for name in fields_of(family)))
_NUMBER_FIELDS = tuple(name for name in CURVE_FIELDS if name not in (*LIST_FIELDS, "link", "segments"))


def stack_columns(positions: Indices, columns: Mapping[str, Column], failures: list[Failure]) -> Iterator[Stack]:
    """The curves in these rows of the columns `model` and its fields. Those that are refused join `failures`."""
    columns = {name: column for name, column in columns.items() if name == "model" or name in CURVE_FIELDS}
    for rows in like_rows(positions, columns):

        def build(chosen: Indices, rows: Indices = rows) -> Stack:
            with within("demand"):
                return Stack(rows[chosen], _curves(fields_at(rows[chosen], columns)))

        def refuse(chosen: Indices, error: InvalidInput, rows: Indices = rows) -> None:
            failures.append(Failure(rows[chosen], error))

        yield from build_sound(len(rows), build, refuse)


def _curves(fields: dict[str, Any]) -> Demand:
    if (model := fields.pop("model", None)) is None:
        raise InvalidInput("Is required. Name the demand model, such as 'linear'.", "model")
    known = fields_of(MODELS[model])
    for name in fields:
        if name not in known:
            raise InvalidInput(f"Is not a field of the model {model}. Remove it, or change the model.", name)
    for name, required in known.items():
        if required and name not in fields:
            raise InvalidInput(f"Is required by the model {model}. Fill it in.", name)
    return MODELS[model](**fields)


def stack_given(curves: Sequence[Any], failures: list[Failure]) -> list[Stack]:
    """The same for a list of curves, each a `Demand` or a mapping of its `model` and fields."""
    objects, plain, sums = list[int](), list[int](), list[int]()
    for position, curve in enumerate(curves):
        if type(curve) is dict or isinstance(curve, Mapping):
            (sums if curve.get("model") == "sum" else plain).append(position)
            continue
        try:
            check_one_curve(curve, "demand")
            objects.append(position)
        except InvalidInput as error:
            failures.append(Failure(np.array([position]), error))
    stacks = []
    for positions, stack in (objects, _stack_objects), (plain, _stack_mappings), (sums, _stack_sums):
        if positions:
            places, refused = np.array(positions), list[Failure]()
            stacked = stack([curves[position] for position in positions], refused)
            stacks += [Stack(places[rows], demand) for rows, demand in stacked]
            failures += [Failure(places[rows], error) for rows, error in refused]
    return stacks


def _stack_objects(curves: Sequence[Demand], _: list[Failure]) -> list[Stack]:
    return stack_alike(curves)


def _stack_mappings(curves: Sequence[Mapping[str, Any]], failures: list[Failure]) -> list[Stack]:
    records = Records(curves, failures, "demand")
    records.refuse_unknown(("model", *_NUMBER_FIELDS, *LIST_FIELDS, "link"))
    columns = records.columns(_NUMBER_FIELDS, LIST_FIELDS, {"model": list(MODELS), "link": LINKS})
    columns.setdefault("model", Coded(np.full(len(curves), -1), ()))
    return list(stack_columns(np.flatnonzero(_sound(len(curves), failures)), columns, failures))


def _stack_sums(sums: Sequence[Mapping[str, Any]], failures: list[Failure]) -> list[Stack]:
    records = Records(sums, failures, "demand")
    records.refuse_unknown(("model", "segments"))
    lists = records.cells("segments")
    for position, given in enumerate(lists):
        if not isinstance(given, list | tuple) or not given or any(map(_is_not_a_plain_mapping, given)):
            detail = "Must be a list of at least one mapping, none of them a sum. For curve objects, use Sum([...])."
            records.refuse(position, detail, "segments")
            lists[position] = ()
    segments = [segment for given in lists for segment in given]
    members = Ragged.of(np.empty(0), np.array([len(given) for given in lists]))
    owners, refused = members.places()[0], list[Failure]()
    stacks = _stack_mappings(segments, refused)
    for position, error in sorted(
        ((position, error) for rows, error in refused for position in rows), key=lambda x: x[0]
    ):
        owner = owners[position]
        records.refuse(owner, error.detail, "segments", int(position - members.starts[owner]), *error.field[1:])

    every_sum, sound = SumArray.of(len(sums), stacks, owners), _sound(len(sums), failures)
    is_long = members.counts > MOST_STACKED_SEGMENTS
    stacked = [Stack(np.array([row]), every_sum.take(row)) for row in np.flatnonzero(sound & is_long)]
    if len(short := np.flatnonzero(sound & ~is_long)):
        stacked.append(Stack(short, every_sum.take(short)))
    return stacked


def _is_not_a_plain_mapping(segment: Any) -> bool:
    return not (type(segment) is dict or isinstance(segment, Mapping)) or segment.get("model") == "sum"


def _sound(count: int, failures: Sequence[Failure]) -> Flags:
    sound = np.ones(count, dtype=bool)
    first_failures(failures, sound)
    return sound
