"""Enforces the `AtMost` limits that a schema declares, on parsed JSON that has not been validated yet."""

from collections.abc import Iterator
from functools import cache
from types import UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic import BaseModel, SkipValidation

from shadowprice import TooLarge
from shadowprice_service.api.common.base import AtMost
from shadowprice_service.api.parsing import Path, RefusedItem
from shadowprice_service.api.problems import Refusal
from shadowprice_service.settings import Settings

# A path in which None stands for every entry of a list.
Pattern = tuple[str | None, ...]


def enforce_list_limits(schema: type[BaseModel], data: Any, settings: Settings) -> None:
    """Refuse the request, or only the item where the list is inside an item that can fail alone."""
    for pattern, rule in list_limits(schema).items():
        if rule.in_all:
            enforce(rule, sum(lengths(data, pattern)), outermost_list(pattern), settings)
            continue
        most = getattr(settings, rule.limit) if isinstance(rule.limit, str) else rule.limit
        for path, count in _longer_than(most, data, pattern, ()):
            if len(path) <= 2 or path[0] not in separate_items(schema):
                enforce(rule, count, path, settings)
            try:
                enforce(rule, count, path[2:], settings)
            except TooLarge as error:
                items = data[path[0]]
                items[path[1]] = RefusedItem(items[path[1]], Refusal.of(error))


def enforce(rule: AtMost, count: int, path: Path, settings: Settings) -> None:
    if isinstance(rule.limit, str):
        settings.enforce(rule.limit, count, rule.things, *path)
    elif count > rule.limit:
        raise TooLarge(f"{count:,} {rule.things} are past the limit of {rule.limit:,}. Send fewer.", *path)


def outermost_list(pattern: Pattern) -> Path:
    return tuple(str(part) for part in pattern[: pattern.index(None)])


def lengths(data: Any, pattern: Pattern) -> list[int]:
    """The length of each list that the pattern matches."""
    values = [data]
    for part in pattern:
        if part is None:
            values = [entry for value in values if type(value) is list for entry in value]
        else:
            values = [value[part] for value in values if type(value) is dict and part in value]
    return [len(value) for value in values if type(value) is list]


def _longer_than(most: int, data: Any, pattern: Pattern, path: Path) -> Iterator[tuple[Path, int]]:
    if max(lengths(data, pattern), default=0) <= most:
        return
    if not pattern:
        yield path, len(data)
    elif pattern[0] is None:
        for index, entry in enumerate(data):
            yield from _longer_than(most, entry, pattern[1:], (*path, index))
    else:
        yield from _longer_than(most, data[pattern[0]], pattern[1:], (*path, pattern[0]))


@cache
def separate_items(schema: type[BaseModel]) -> dict[str, type[BaseModel]]:
    """The fields of type `list[SkipValidation[Item]]`, whose route checks each item alone, with each `Item`."""
    found = {}
    for name, field in schema.model_fields.items():
        if get_origin(field.annotation) is list:
            item, *marks = get_args(get_args(field.annotation)[0]) or (None,)
            if any(type(mark) is SkipValidation for mark in marks):
                found[name] = item
    return found


@cache
def list_limits(schema: type[BaseModel]) -> dict[Pattern, AtMost]:
    """Where the schema's limited lists stand, outer ones first."""
    return dict(_find_limits(schema, ()))


def _find_limits(kind: Any, pattern: Pattern) -> Iterator[tuple[Pattern, AtMost]]:
    origin, arguments = get_origin(kind), get_args(kind)
    if isinstance(kind, AtMost):
        yield pattern, kind
    elif origin in (Annotated, Union, UnionType):
        for part in reversed(arguments):
            yield from _find_limits(part, pattern)
    elif origin is list:
        yield from _find_limits(arguments[0], (*pattern, None))
    elif isinstance(kind, type) and issubclass(kind, BaseModel):
        for name, field in kind.model_fields.items():
            for part in (*field.metadata, field.annotation):
                yield from _find_limits(part, (*pattern, name))
