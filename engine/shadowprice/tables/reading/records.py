"""JSON records: an array of objects, or an object a line. Each key is a column, and a missing key an empty cell."""

import codecs
import json
import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from shadowprice.core.errors import TooLarge
from shadowprice.tables.faults import UnreadableFile, quoted
from shadowprice.tables.reading.cells import Budget, Cells
from shadowprice.tables.reading.frames import cell_text, mixed_column
from shadowprice.tables.reading.grid import MOST_COLUMNS, Grid, numbered
from shadowprice.tables.source import TableLimits

_FORM = 'Send an array of objects, or one object a line, such as {"product": "mug", "price": 8}.'
_LONGEST_RECORD = 2**20
_SPACE = re.compile(r"\s*")


def read_records(pieces: Iterator[bytes], packed_size: int, limits: TableLimits) -> Grid:
    cells, columns, count = Cells(Budget(packed_size, limits)), dict[str, int](), 0
    for count, record in enumerate(_records(pieces), start=1):
        if count > limits.max_rows:
            limits.enforce("max_rows", count, "or more rows")
        for name, value in record.items():
            column = columns.setdefault(name, len(columns))
            if value is not None:
                cells.add(count + 1, column, cell_text(value) if isinstance(value, list | dict) else value)
        if len(columns) > MOST_COLUMNS:
            raise TooLarge(f"The records have more than {MOST_COLUMNS:,} keys. {_FORM}")
    cells.budget.check_rectangle(count, len(cells.columns))
    rows, filled = numbered(count), {name: column for name, column in columns.items() if column in cells.columns}
    try:
        "".join(filled).encode()
        values = [mixed_column(cells.at_rows(column, rows)) for column in filled.values()]
    except UnicodeError:
        raise UnreadableFile("The JSON has a \\u escape that is half a character. Export it again as UTF-8.") from None
    return Grid(list(filled), values, rows, usual_mark="point")


def _records(pieces: Iterator[bytes]) -> Iterator[dict[str, Any]]:
    """Parse a record at a time, so that a long file is never held as Python objects."""
    text = _Text(pieces)
    in_array, count = text.skip("["), 0
    while not (text.skip("]") if in_array else text.ended):
        count += 1
        if in_array and count > 1 and not text.skip(","):
            raise UnreadableFile(f"The JSON array is broken or cut short after record {count - 1:,}. {_FORM}")
        try:
            record = text.value()
        except (ValueError, RecursionError) as error:
            cause = str(getattr(error, "msg", error))[:100].rstrip(".")
            raise UnreadableFile(f"Record {count:,} is not valid JSON, or is too long: {cause}. {_FORM}") from None
        if not isinstance(record, dict):
            raise UnreadableFile(f"Record {count:,} is not an object. {_FORM}")
        if count == 1 and not in_array and text.ended and _wraps_a_table(record):
            raise UnreadableFile(f"The JSON is one object that holds the records. {_FORM}")
        yield record
    if not text.ended:
        raise UnreadableFile(f"There is more after the JSON array. {_FORM}")


def _wraps_a_table(record: dict[str, Any]) -> bool:
    """Whether a lone object is like {"items": [{...}]}, or has a list or an object for every column."""
    nested = [value for value in record.values() if isinstance(value, list | dict)]
    return len(nested) == len(record) or any(isinstance(entry, dict) for value in nested for entry in value)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        names = sorted(name for name, _ in pairs)
        repeated = next(name for name, following in pairwise(names) if name == following)
        raise ValueError(f"it has the key {quoted(repeated.encode(errors='replace').decode())} twice")
    return record


class _Text:
    """A window on the text, which always reaches past the next record."""

    def __init__(self, pieces: Iterator[bytes]) -> None:
        self._pieces = codecs.iterdecode(pieces, "utf-8")
        self._decoder = json.JSONDecoder(object_pairs_hook=_without_repeats)
        self._text, self._position = "", 0
        self._advance(0)

    @property
    def ended(self) -> bool:
        return self._position == len(self._text)

    def skip(self, mark: str) -> bool:
        if found := self._text.startswith(mark, self._position):
            self._advance(self._position + 1)
        return found

    def value(self) -> Any:
        value, end = self._decoder.raw_decode(self._text, self._position)
        self._advance(end)
        return value

    def _advance(self, position: int) -> None:
        while True:
            self._position = _SPACE.match(self._text, position).end()  # type: ignore[union-attr]
            if len(self._text) - self._position >= _LONGEST_RECORD or not (more := next(self._pieces, "")):
                return
            self._text, position = self._text[self._position :] + more, 0
