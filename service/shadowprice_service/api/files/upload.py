"""From an HTTP call to a file and its options."""

from collections.abc import Iterable, Sequence
from typing import Any
from urllib.parse import parse_qsl

from python_multipart import MultipartParser
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import parse_options_header

from shadowprice import InvalidInput, TableOption, TextFile
from shadowprice_service.api.operations import Call
from shadowprice_service.api.parsing import nearest, read_json
from shadowprice_service.api.problems import Refusal

_MOST_PARTS = 50
_LONGEST_FIELD = 10_000
_LONGEST_JSON = 2**22


def query_pairs(call: Call) -> list[tuple[str, str]]:
    return parse_qsl(call.query.encode("latin-1").decode(errors="replace"), keep_blank_values=True)


def read_upload(call: Call, declared: Sequence[TableOption]) -> tuple[TextFile, dict[str, Any]]:
    """The file, and the options from the query and from the other parts of a form."""
    kind, parameters = parse_options_header(call.content_type)
    if kind.lower() != b"multipart/form-data":
        charset = parameters.get(b"charset", b"").decode("latin-1")
        return TextFile(call.body, charset), checked_options(declared, query_pairs(call))
    parts = _parts(call.body, parameters.get(b"boundary", b""))
    files = [content for name, content in parts if name == "file"]
    if len(files) != 1:
        raise InvalidInput(f"The form has {len(files)} parts named 'file'. Send exactly one.", "file")
    others = [(name, content) for name, content in parts if name != "file"]
    return TextFile(files[0]), checked_options(declared, [*query_pairs(call), *others])


def checked_options(declared: Sequence[TableOption], pairs: Iterable[tuple[str, str | bytes]]) -> dict[str, Any]:
    """Keyword arguments for a table function. Text comes from a query or a flag, and bytes from a part or a file."""
    options = {option.name: option for option in declared}
    given: dict[str, Any] = {}
    for name, content in pairs:
        if (option := options.get(name)) is None:
            raise InvalidInput(f"Unknown option. {nearest(name, list(options))}", name)
        if name in given and not option.is_list:
            raise InvalidInput("Is given twice. Give it once.", name)
        value = _value(option, content)
        given[name] = f"{given[name]},{value}" if name in given else value
    return {name: options[name].parse(value) for name, value in given.items()}


def _value(option: TableOption, content: str | bytes) -> Any:
    if option.kind == "table":
        if isinstance(content, str):  # The engine would take it for a path on this machine.
            raise InvalidInput("Is a file. Send it as a part of a multipart form, beside the part 'file'.", option.name)
        return content
    if len(content) > (longest := _LONGEST_JSON if option.kind == "json" else _LONGEST_FIELD):
        raise InvalidInput(f"Is longer than {longest:,} bytes. Shorten it.", option.name)
    if option.kind != "json":
        return content if isinstance(content, str) else content.decode(errors="replace")
    try:
        return read_json(content.encode() if isinstance(content, str) else content)
    except Refusal as refusal:
        raise InvalidInput(refusal.detail, option.name) from None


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
