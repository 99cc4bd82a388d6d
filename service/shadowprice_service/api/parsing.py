"""From the bytes of a JSON body to a checked request, with errors that a person can act on."""

import difflib
import json
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import islice
from json.encoder import encode_basestring
from types import NoneType, UnionType
from typing import Annotated, Any, NamedTuple, TypeVar, Union, get_args, get_origin

import jiter
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from shadowprice_service.api.problems import FieldError, Refusal, pointer, summary

Model = TypeVar("Model", bound=BaseModel)
Path = tuple[str | int, ...]

_GZIP_START = b"\x1f\x8b"
_MOST_ERRORS = 20
_MOST_DESCRIBED = 200
_WANTED_TYPE = {
    "float_type": "a finite number",
    "int_type": "a whole number",
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "list_type": "a list",
    "dict_type": "an object",
    "model_type": "an object",
    "model_attributes_type": "an object",
}


class Fault(NamedTuple):
    path: Path
    kind: str
    """Pydantic's name for it."""
    detail: str


class RefusedItem(dict[str, Any]):
    """Takes the place of an item that fails alone and is known to be bad. It keeps the id, and `validate` raises."""

    def __init__(self, fields: dict[str, Any], refusal: Refusal) -> None:
        super().__init__(id=fields.get("id"))
        self.refusal = refusal


def as_utf8(body: bytes) -> bytes:
    """A JSON body can come in any Unicode encoding."""
    if body.startswith(_GZIP_START):
        raise Refusal("malformed_body", "The body is gzip. Send it with the header 'Content-Encoding: gzip'.")
    encoding = json.detect_encoding(body)
    try:
        return body if encoding == "utf-8" else body.decode(encoding).encode()
    except ValueError as error:
        raise malformed(str(error)) from None


def read_json(body: bytes, first_byte: int = 0) -> Any:
    """Parse JSON. A repeated key is refused, since one of its values would be lost.

    `first_byte` is where these bytes stand, if they are only part of a body.
    """
    if not body or body.isspace():
        raise Refusal("malformed_body", "The body is empty. Send a JSON object; /docs has an example.")
    try:
        # NaN is let through so that validation can refuse it by its field's name.
        return jiter.from_json(as_utf8(body), allow_inf_nan=True, catch_duplicate_keys=True)
    except ValueError as error:
        cause = "it nests far deeper than any request does" if "recursion" in str(error) else str(error)[:200]
        raise malformed(f"{cause}, counting from byte {first_byte:,}" if first_byte else cause) from None


def malformed(cause: str) -> Refusal:
    return Refusal("malformed_body", f"The body is not valid JSON: {cause}. Send one JSON object.")


def validate(model: type[Model], data: Any, *prefix: str | int) -> Model:
    """Check parsed JSON against a schema. `prefix` is where `data` stands in the request."""
    if type(data) is RefusedItem:
        raise data.refusal.under(prefix)
    try:
        return model.model_validate(data)
    except ValidationError as error:
        total = error.error_count()
        found = (total > _MOST_DESCRIBED and _early_faults(model, data, _MOST_ERRORS)) or error.errors(
            include_url=False
        )
    faults = [fault._replace(path=(*prefix, *fault.path)) for fault in first_faults(describe_faults(model, found))]
    raise refusal_for(faults, total if total > _MOST_ERRORS else 0)


def first_fault(model: type[BaseModel], data: Any, error: ValidationError) -> str:
    """Only the `detail` of the refusal that `validate` would give. It is quick, since a whole batch may be bad."""
    total = error.error_count()
    found = (total > _MOST_ERRORS and _early_faults(model, data, 1)) or error.errors(include_url=False)
    if 1 < total <= _MOST_ERRORS:
        total = len({_locate(model, fault["loc"])[0] for fault in found})
    first = next(describe_faults(model, found))
    return summary(pointer(first.path), first.detail, total)


def describe_faults(model: type[BaseModel], found: list[ErrorDetails]) -> Iterator[Fault]:
    # A misspelt field also shows up as a missing one, and the misspelling is the cause.
    for fault in sorted(found, key=lambda fault: fault["type"] != "extra_forbidden"):
        path, holder = _locate(model, fault["loc"])
        if fault["type"].startswith("union_tag"):
            path = (*path, "model")
        yield Fault(path, fault["type"], _explain(fault, path, holder))


def first_faults(faults: Iterable[Fault]) -> list[Fault]:
    return list(islice(faults, _MOST_ERRORS))


def refusal_for(faults: list[Fault], total: int = 0) -> Refusal:
    """Each field's first fault. `total` counts them all, where only some are given."""
    errors: dict[Path, FieldError] = {}
    for fault in faults:
        errors.setdefault(fault.path, FieldError(pointer=pointer(fault.path), detail=fault.detail))
    return Refusal.at("invalid_request", list(errors.values()), total)


def _early_faults(model: type[BaseModel], data: Any, entries: int) -> list[ErrorDetails]:
    """The faults in the first entries of each list. Describing them all would take far longer than finding them."""
    try:
        model.model_validate(_shortened(data, entries))
    except ValidationError as error:
        # A rule across fields can fail only because the lists were cut.
        return [fault for fault in error.errors(include_url=False) if fault["type"] != "value_error"]
    return []


def _shortened(data: Any, entries: int) -> Any:
    if isinstance(data, dict):
        return {key: _shortened(value, entries) for key, value in data.items()}
    return [_shortened(entry, entries) for entry in data[:entries]] if isinstance(data, list) else data


def nearest(word: str, known: list[str]) -> str:
    """Advice for a name that is not among `known`."""
    return _nearest(word[:100].lower(), tuple(known))


# Every item of a batch may have the same fault, so this and `_locate` remember their answers.
@lru_cache(maxsize=256)
def _nearest(word: str, known: tuple[str, ...]) -> str:
    if close := difflib.get_close_matches(word, known, n=1, cutoff=0.5):
        return f"Did you mean '{close[0]}'?"
    return f"Use one of: {', '.join(known)}."


@lru_cache(maxsize=256)
def _locate(model: type[BaseModel], location: Path) -> tuple[Path, type[BaseModel]]:
    """The path as sent, without Pydantic's union tags, and the schema that holds its last field."""
    path: list[str | int] = []
    holder, kinds = model, [model]
    for part in location:
        if len(kinds) > 1:
            kinds = [kind for kind in kinds if _tag(kind) == part]
            continue
        if not kinds:
            break
        path.append(part)
        if get_origin(kinds[0]) in (list, dict):
            kinds = _members(get_args(kinds[0])[-1])
        elif isinstance(kinds[0], type) and issubclass(kinds[0], BaseModel):
            holder = kinds[0]
            field = holder.model_fields.get(str(part))
            kinds = _members(field.annotation) if field else []
    return tuple(path), holder


def _members(annotation: Any) -> list[Any]:
    if get_origin(annotation) is Annotated:
        return _members(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return [member for part in get_args(annotation) if part is not NoneType for member in _members(part)]
    return [annotation]


def _tag(kind: Any) -> Any:
    field = getattr(kind, "model_fields", {}).get("model")
    return get_args(field.annotation)[0] if field else None


def _explain(fault: ErrorDetails, path: Path, holder: type[BaseModel]) -> str:
    kind, context, given = fault["type"], fault.get("ctx", {}), fault["input"]
    if kind == "extra_forbidden":
        return f"Unknown field. {nearest(str(path[-1]), list(holder.model_fields))}"
    if kind == "missing":
        return f"Is required. Add it: {holder.model_fields[str(path[-1])].description}"
    if kind == "union_tag_not_found":
        return "Is required. Name the demand model, such as 'linear'."
    if kind == "union_tag_invalid":
        known = [tag.strip("' ") for tag in context["expected_tags"].split(",")]
        if context["tag"] == "sum":
            return "A sum cannot hold another sum. List its segments here instead."
        return f"Unknown model. {nearest(context['tag'], known)}"
    if kind == "less_than" and context["lt"] == 0:
        return "Must be negative, as in regression output: if demand falls with price, add a minus sign."
    if kind == "finite_number":
        return "Must be a finite number. NaN, infinity and numbers past 1e308 are not."
    if kind == "too_short":
        return f"Has too few entries. Give at least {context['min_length']}."
    if kind == "too_long":
        return f"Has {len(given):,} entries. Give at most {context['max_length']:,}."
    if kind in _WANTED_TYPE:
        advice = " Remove the quotes." if isinstance(given, str) and kind in ("float_type", "int_type") else ""
        return f"Must be {_WANTED_TYPE[kind]}, not {_describe(given)}.{advice}"
    message = fault["msg"].removeprefix("Value error, ").replace("Input should be", "Must be")
    return message if message.endswith(".") else f"{message}, not {_describe(given)}."


def _describe(value: Any) -> str:
    if isinstance(value, dict | list):
        return "an object" if isinstance(value, dict) else "a list"
    if isinstance(value, int) and abs(value) > 1e30:
        return "a number this large"
    return encode_basestring(value[:40]) if isinstance(value, str) else json.dumps(value)
