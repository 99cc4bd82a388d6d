"""Many products of any models, checked and sorted into groups that the static solver takes as arrays."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from shadowprice.catalog.curves import stack_columns, stack_given
from shadowprice.catalog.grouping import Column, build_sound, fields_at, first_failures, like_rows
from shadowprice.catalog.records import Records
from shadowprice.core.arrays import Flags, Floats, Indices
from shadowprice.core.errors import InvalidInput, within
from shadowprice.core.ragged import Ragged
from shadowprice.demand.stacks import Stack
from shadowprice.static.allowed import AllowedPrices
from shadowprice.static.batch_prices import Failure
from shadowprice.static.optimal import pose_products
from shadowprice.static.problem import Problem
from shadowprice.static.rates import Rates
from shadowprice.static.terms import PRICE_RULES, PRODUCT_TERMS

_RULES = [rule.name for rule in PRICE_RULES]
_LIST_RULES = [rule.name for rule in PRICE_RULES if rule.kind == "list"]
_NUMBER_RULES = [rule.name for rule in PRICE_RULES if rule.kind != "list"]
_NUMBER_TERMS = [term.name for term in PRODUCT_TERMS]
_TERMS = [*_NUMBER_TERMS, "partial_orders"]
_LARGEST_GROUP = 100_000  # Bounds the solver's working arrays.


class Group(NamedTuple):
    """Like products, with an entry for each in every array.

    `cost` is the seller's own, and `problem.cost` is the price that breaks even after tax and fees.
    """

    positions: Indices
    problem: Problem
    cost: Floats
    current_price: Floats | None
    rates: Rates


@dataclass(frozen=True)
class Catalog:
    """Each of `count` products is in one group or one failure, unless it was not wanted."""

    count: int
    groups: list[Group]
    failures: list[Failure]

    @staticmethod
    def from_columns(count: int, columns: Mapping[str, Column], wanted: Flags | None = None) -> "Catalog":
        """From the columns `model`, the models' fields, `partial_orders` and the names of `price_terms`."""
        sound = np.ones(count, dtype=bool) if wanted is None else wanted.copy()
        failures: list[Failure] = []
        stacks = list(stack_columns(np.flatnonzero(sound), columns, failures))
        return _grouped(stacks, columns, failures, sound)

    @staticmethod
    def from_items(items: Iterable[Mapping[str, Any]], other_fields: Collection[str] = ()) -> "Catalog":
        """From mappings of `optimal_price`'s arguments. `id` and `other_fields` are let through, unread."""
        failures: list[Failure] = []
        given = _mappings(list(items), failures, "Each item must be a mapping with a demand, such as a dict.")
        records = Records(given, failures)
        records.refuse_unknown(("id", "demand", "allowed_prices", *_TERMS, *other_fields))
        stacks = stack_given(records.cells("demand"), failures)

        allowed = [vars(each) if isinstance(each, AllowedPrices) else each for each in records.cells("allowed_prices")]
        detail = "Must be AllowedPrices(...), or a mapping of its fields."
        rules = Records(_mappings(allowed, failures, detail, "allowed_prices"), failures, "allowed_prices")
        rules.refuse_unknown(_RULES)
        columns = rules.columns(_NUMBER_RULES, _LIST_RULES)
        columns |= records.columns(_NUMBER_TERMS, choices={"partial_orders": (False, True)})
        return _grouped(stacks, columns, failures, np.ones(len(given), dtype=bool))


def _mappings(given: list[Any], failures: list[Failure], detail: str, *field: str) -> list[Mapping[str, Any]]:
    """Put an empty mapping in place of None, and of anything else that is no mapping, which fails."""
    for position, each in enumerate(given):
        if type(each) is dict or (each is not None and isinstance(each, Mapping)):
            continue
        if each is not None:
            failures.append(Failure(np.array([position]), InvalidInput(detail, *field)))
        given[position] = {}
    return given


def _grouped(stacks: list[Stack], columns: Mapping[str, Column], failures: list[Failure], sound: Flags) -> Catalog:
    columns = {name: columns[name] for name in (*_RULES, *_TERMS) if name in columns}
    failures, groups = first_failures(failures, sound), list[Group]()
    for stack in stacks:
        for rows in like_rows(stack.positions[sound[stack.positions]], columns, by_length=True):
            for start in range(0, len(rows), _LARGEST_GROUP):
                groups += _group(stack, rows[start : start + _LARGEST_GROUP], columns, failures)
    return Catalog(len(sound), groups, failures)


def _group(stack: Stack, rows: Indices, columns: Mapping[str, Column], failures: list[Failure]) -> Iterator[Group]:
    """One group of those like rows that pass the checks, if any do."""

    def build(chosen: Indices) -> Group:
        positions = rows[chosen]
        terms = fields_at(positions, columns)
        rules = {name: terms.pop(name) for name in _RULES if name in terms}
        rules = {name: rule.matrix() if isinstance(rule, Ragged) else rule for name, rule in rules.items()}
        with within("allowed_prices"):
            allowed = AllowedPrices(**rules) if rules else None
        cost = terms.pop("cost", np.zeros(len(positions)))
        whole = len(positions) == len(stack.positions)
        demand = stack.demand if whole else stack.demand.take(stack.positions.searchsorted(positions))
        problem, current_price, rates = pose_products(demand, cost, allowed_prices=allowed, **terms)
        return Group(positions, problem, cost, current_price, rates)

    return build_sound(len(rows), build, lambda chosen, error: failures.append(Failure(rows[chosen], error)))
