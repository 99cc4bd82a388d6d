"""Enforces the `AtMost` limits that a schema declares, on parsed JSON that has not been validated yet."""

from collections.abc import Iterator
from functools import cache
from types import UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic import BaseModel

from shadowprice import TooLarge
from shadowprice_service.api.common.base import AtMost
from shadowprice_service.settings import Settings

Path = tuple[str | int, ...]
# A path in which None stands for every entry of a list.
Pattern = tuple[str | None, ...]


def enforce_list_limits(schema: type[BaseModel], data: Any, settings: Settings) -> None:
    for pattern, rule in list_limits(schema).items():
        counts = list(_counts(data, pattern, ()))
        if rule.in_all and counts:
            counts = [(counts[0][0][: pattern.index(None)], sum(count for _, count in counts))]
        for path, count in counts:
            enforce(rule, count, path, settings)


def enforce(rule: AtMost, count: int, path: Path, settings: Settings) -> None:
    if isinstance(rule.limit, str):
        settings.enforce(rule.limit, count, rule.things, *path)
    elif count > rule.limit:
        raise TooLarge(f"{count:,} {rule.things} are past the limit of {rule.limit:,}. Send fewer.", *path)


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


def _counts(data: Any, pattern: Pattern, path: Path) -> Iterator[tuple[Path, int]]:
    if not pattern:
        if isinstance(data, list):
            yield path, len(data)
    elif pattern[0] is None:
        for index, entry in enumerate(data if isinstance(data, list) else ()):
            yield from _counts(entry, pattern[1:], (*path, index))
    elif isinstance(data, dict) and pattern[0] in data:
        yield from _counts(data[pattern[0]], pattern[1:], (*path, pattern[0]))
