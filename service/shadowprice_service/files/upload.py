"""From an HTTP call to a file, its options and the form of answer wanted."""

from typing import Any, NamedTuple, TypeVar, get_origin
from urllib.parse import parse_qsl

from python_multipart import MultipartParser
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import parse_options_header

from shadowprice_service.api.files.schemas import FileOptions
from shadowprice_service.api.operations import Call
from shadowprice_service.api.parsing import validate
from shadowprice_service.api.problems import Refusal
from shadowprice_service.files.encoding import Source
from shadowprice_service.files.faults import bad_option

Options = TypeVar("Options", bound=FileOptions)
Pairs = list[tuple[str, str]]

_MOST_PARTS = 50


class Upload(NamedTuple):
    """A file, and the options that came as fields of its form."""

    source: Source
    fields: Pairs


def query_pairs(call: Call) -> Pairs:
    return parse_qsl(call.query.encode("latin-1").decode(errors="replace"), keep_blank_values=True)


def read_options(schema: type[Options], pairs: Pairs) -> Options:
    given: dict[str, str] = {}
    for name, value in pairs:
        field = schema.model_fields.get(name)
        if name in given and field:
            if get_origin(field.annotation) is not list:
                raise bad_option(name, "Is given twice. Give it once.")
            value = f"{given[name]},{value}"
        given[name] = value
    return validate(schema, given)


def read_upload(call: Call) -> Upload:
    kind, parameters = parse_options_header(call.content_type)
    if kind.lower() != b"multipart/form-data":
        return Upload(Source(call.body, parameters.get(b"charset", b"").decode("latin-1")), [])
    parts = _parts(call.body, parameters.get(b"boundary", b""))
    files = [content for name, content in parts if name == "file"]
    if len(files) != 1:
        raise bad_option("file", f"The form has {len(files)} parts named 'file'. Send exactly one.")
    return Upload(
        Source(files[0]), [(name, value[:10_000].decode(errors="replace")) for name, value in parts if name != "file"]
    )


def wants_csv(call: Call) -> bool:
    """Whether the Accept header prefers CSV to JSON. Among equals, the first listed wins."""
    weights: dict[bytes, float] = {}
    for choice in call.accept.lower().split(",")[:_MOST_PARTS]:
        kind, parameters = parse_options_header(choice)
        try:
            weights[kind] = float(parameters.get(b"q", 1))
        except ValueError:
            weights[kind] = 1.0
    offered = [kind for kind in weights if kind in (b"text/csv", b"application/json") and weights[kind] > 0]
    return max(offered, key=weights.__getitem__, default=None) == b"text/csv"


def _parts(body: bytes, boundary: bytes) -> list[tuple[str, bytes]]:
    parts: list[tuple[bytearray, list[bytes]]] = []
    ended = []

    def begin() -> None:
        if len(parts) == _MOST_PARTS:
            raise Refusal("too_large", f"The form has more than {_MOST_PARTS} parts. Send one, named 'file'.")
        parts.append((bytearray(), []))

    callbacks: Any = {
        "on_part_begin": begin,
        "on_header_value": lambda data, start, end: parts[-1][0].extend(data[start:end]),
        "on_header_end": lambda: parts[-1][0].extend(b"\n"),
        "on_part_data": lambda data, start, end: parts[-1][1].append(data[start:end]),
        "on_end": lambda: ended.append(True),
    }
    try:
        MultipartParser(boundary, callbacks).write(body)
    except FormParserError:
        ended.clear()
    if not ended:
        raise Refusal(
            "malformed_body", "The multipart body is broken or cut short. Send it again, or send the file itself."
        )
    return [(_part_name(bytes(headers)), b"".join(pieces)) for headers, pieces in parts]


def _part_name(header_values: bytes) -> str:
    for value in header_values.split(b"\n"):
        kind, parameters = parse_options_header(value)
        if kind.lower() == b"form-data":
            return parameters.get(b"name", b"").decode(errors="replace")
    return ""
