"""Checks a large body a piece at a time, and stops at the first piece that has a fault.

A piece is validated as a request of its own, which holds only the piece and the keys that lead to it. Only faults
inside the piece count. Whatever spans pieces, such as a repeated key, is found when the whole body is parsed.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from pydantic import BaseModel, ValidationError

from shadowprice import TooLarge
from shadowprice_service.api.json_body.limits import (
    Pattern,
    enforce,
    lengths,
    list_limits,
    outermost_list,
    separate_items,
)
from shadowprice_service.api.json_body.pieces import JsonText, Large, Piece
from shadowprice_service.api.parsing import Fault, Path, RefusedItem, describe_faults, first_faults, refusal_for
from shadowprice_service.api.problems import Refusal
from shadowprice_service.settings import ENV_PREFIX, Settings

# The bytes of an object's small members, which are parsed together. No request comes near this.
_MOST_FIELD_BYTES = 2**22
# Items that fail alone are parsed unchecked, so very many lists and objects are refused if they are also too close
# together to be real items.
_MANY_BRACKETS = 2**20
_BYTES_PER_BRACKET = 14
# A body may hold one value for so many bytes of its limit, or of the usual limit if that is more.
_BYTES_PER_VALUE = 12
_USUAL_BODY_BYTES = 2**26

RefusedItems = dict[tuple[str, int], RefusedItem]


def screen(schema: type[BaseModel], body: bytes, settings: Settings) -> tuple[bytes, RefusedItems]:
    """Refuse a bad body. Large items that fail alone come back by field and index, and are emptied in the body."""
    text = JsonText(body)
    screening = _Screening(schema, text, settings)
    if top := text.top():
        screening.check(top, _Place((), lambda value: value))

    kept, start = [], 0
    for large, _, _ in screening.refused:
        kept.append(body[start : large.start])
        start = large.end + 1
    body = b"{}".join([*kept, body[start:]])
    if separate_items(schema):
        brackets = body.count(b"{") + body.count(b"[")
        if brackets > max(_MANY_BRACKETS, len(body) // _BYTES_PER_BRACKET):
            raise TooLarge(f"The body has {brackets:,} lists and objects, far more than its items need. Check them.")
    return body, {position: item for _, position, item in screening.refused}


@dataclass(frozen=True)
class _Place:
    """Where a value stands in the request."""

    path: Path
    as_request: Callable[[Any], Any]
    """Makes a request that holds only a given value, in this place. Each list on the way has one entry."""

    def entry(self, index: int) -> "_Place":
        return _Place((*self.path, index), lambda value: self.as_request([value]))

    def member(self, key: str, tag: dict[str, Any]) -> "_Place":
        return _Place((*self.path, key), lambda value: self.as_request({**tag, key: value}))


class _Screening:
    def __init__(self, schema: type[BaseModel], text: JsonText, settings: Settings) -> None:
        self._schema, self._text, self._settings = schema, text, settings
        self._totals: Counter[Pattern] = Counter()
        self._values = 0
        self.refused: list[tuple[Large, tuple[str, int], RefusedItem]] = []
        self.top_fields: dict[str, Any] = {}

    def check(self, large: Large, place: _Place) -> None:
        self._check_kind(large, place)
        self._check_members(large, place)

    def _check_kind(self, large: Large, place: _Place) -> None:
        """Refuse a list or an object where the schema has none."""
        _refuse_any(
            fault
            for fault in self._faults([] if large.is_list else {}, place)
            if fault.path == place.path and (fault.kind == "extra_forbidden" or fault.kind.endswith("_type"))
        )

    def _check_members(self, large: Large, place: _Place) -> None:
        if large.is_list:
            self._check_list(large, place)
        else:
            self._check_object(large, place)

    def _check_object(self, large: Large, place: _Place) -> None:
        pieces = list(self._text.pieces(large))
        if sum(piece.end - piece.start for piece in pieces if piece.members > 1) > _MOST_FIELD_BYTES:
            detail = f"This object has {self._text.count(large):,} fields, far more than any request does. Check it."
            raise TooLarge(detail, *place.path)
        large_members = {piece.key: piece.large for piece in pieces if piece.large}
        fields: dict[str, Any] = {}
        for piece in pieces:
            if not piece.large:
                fields |= self._text.parse(piece, large)
        if not place.path:
            self.top_fields = fields

        tag = {"model": fields["model"]} if "model" in fields else {}
        # A misspelt key would also show up below as a missing field, and the misspelling is the cause.
        for key, member in large_members.items():
            self._check_kind(member, place.member(key, tag))
        depth = len(place.path)
        _refuse_any(
            fault
            for fault in self._faults(fields, place)
            if len(fault.path) > depth and fault.path[depth] not in large_members
        )
        for key, member in large_members.items():
            self._check_members(member, place.member(key, tag))

    def _check_list(self, large: Large, place: _Place) -> None:
        pattern = tuple(part if isinstance(part, str) else None for part in place.path)
        rule = list_limits(self._schema).get(pattern)
        if rule and not rule.in_all:
            enforce(rule, self._text.count(large), place.path, self._settings)
        item_schema = separate_items(self._schema).get(str(place.path[0])) if len(place.path) == 1 else None

        first = 0
        for piece in self._text.pieces(large):
            if piece.large and item_schema:
                self._check_separate_item(piece.large, item_schema, (str(place.path[0]), first))
            elif piece.large:
                self.check(piece.large, place.entry(first))
            elif not item_schema:
                self._count_values(piece, place)
                self._check_entries(self._text.parse(piece, large), place, first)
            first += piece.members

    def _count_values(self, piece: Piece, place: _Place) -> None:
        """A list of numbers has no limit of its own, and each takes some 60 bytes by the time the engine has it."""
        self._values += self._text.count_values(piece)
        most = max(self._settings.max_body_bytes, _USUAL_BODY_BYTES) // _BYTES_PER_VALUE
        if self._values > most:
            remedy = f"Send fewer, or raise {ENV_PREFIX}MAX_BODY_BYTES."
            raise TooLarge(f"The lists have more values in all than the limit of {most:,}. {remedy}", *place.path)

    def _check_entries(self, entries: list[Any], place: _Place, first: int) -> None:
        for pattern, rule in list_limits(self._schema).items():
            if rule.in_all:
                self._totals[pattern] += sum(lengths(place.as_request(entries), pattern))
                so_far = replace(rule, things=f"or more {rule.things}")
                enforce(so_far, self._totals[pattern], outermost_list(pattern), self._settings)
        depth = len(place.path)
        _refuse_any(
            fault._replace(path=(*place.path, first + int(fault.path[depth]), *fault.path[depth + 1 :]))
            for fault in self._faults(entries, place)
            if len(fault.path) > depth
        )

    def _check_separate_item(self, large: Large, schema: type[BaseModel], position: tuple[str, int]) -> None:
        alone = _Screening(schema, self._text, self._settings)
        try:
            alone.check(large, _Place((), lambda value: value))
        except (TooLarge, Refusal) as error:
            if error.code == "malformed_body":
                raise
            self.refused.append((large, position, RefusedItem(alone.top_fields, Refusal.of(error))))

    def _faults(self, value: Any, place: _Place) -> Iterator[Fault]:
        """The faults of `value` in this place, with their paths in the real request."""
        try:
            self._schema.model_validate(place.as_request(value))
        except ValidationError as error:
            lone_path = tuple(part if isinstance(part, str) else 0 for part in place.path)
            for fault in describe_faults(self._schema, error.errors(include_url=False)):
                if fault.path[: len(lone_path)] == lone_path:
                    yield fault._replace(path=(*place.path, *fault.path[len(lone_path) :]))


def _refuse_any(faults: Iterable[Fault]) -> None:
    if found := first_faults(faults):
        raise refusal_for(found)
