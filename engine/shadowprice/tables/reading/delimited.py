"""CSV and its relatives. Polars reads well-formed text, and the standard library the rest."""

import csv
import io
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import chain

import numpy as np
import polars as pl

from shadowprice.core.errors import TooLarge
from shadowprice.tables.faults import UnreadableFile
from shadowprice.tables.options import Mark
from shadowprice.tables.reading.column import Column
from shadowprice.tables.reading.grid import BATCH_CELLS, MOST_COLUMNS, Grid, enforce_rows, numbered
from shadowprice.tables.reading.headers import TOP_ROWS, find_header
from shadowprice.tables.source import TableLimits

_SEPARATORS = ",;\t|"
_USUAL_MARK: dict[str, Mark] = {",": "point", ";": "comma"}
_TOP_BYTES = 2**18
_HAND_TYPED_CELLS = 200_000
# A full table has a byte or more for each cell.
_MOST_CELLS_A_BYTE = 4
# A row is never this long, unless it has a quote that does not close.
_LONGEST_ROW_BYTES = 2**24


def read_delimited(pieces: Iterator[bytes], wanted: Collection[str], limits: TableLimits) -> Grid:
    """Read UTF-8 text whose lines end in a line feed. The first piece holds the header."""
    start = next(pieces)
    text = start.lstrip(b"\n")
    lines = io.BytesIO(text[:_TOP_BYTES]).readlines()[:TOP_ROWS]
    tops = {separator: list(_top_rows(lines, separator)) for separator in _SEPARATORS}
    found = {separator: find_header([row for row, _ in top], wanted) for separator, top in tops.items()}
    separator = max(found, key=lambda separator: found[separator].merit)
    if not tops[separator]:
        raise UnreadableFile("The file has no header row. Send a table with named columns.")
    headers, lines_used = tops[separator][found[separator].position]
    if len(headers) > MOST_COLUMNS or not (lines[lines_used - 1].endswith(b"\n") or len(text) <= _TOP_BYTES):
        raise TooLarge(f"The header is past the limit of {MOST_COLUMNS:,} columns or {_TOP_BYTES:,} bytes. Shorten it.")
    first_row = len(start) - len(text) + found[separator].position + 2
    body = _Body(separator, len(headers), first_row, limits)
    for piece in chain([text[sum(map(len, lines[:lines_used])) :]], pieces):
        body.feed(piece)
    *columns, beyond = body.finish()
    return Grid(headers, columns, numbered(len(beyond), first_row), beyond, _USUAL_MARK.get(separator))


def _top_rows(lines: list[bytes], separator: str) -> Iterator[tuple[list[str], int]]:
    """Each row, with the number of lines up to its end."""
    reader = csv.reader((line.decode(errors="ignore") for line in lines), delimiter=separator, skipinitialspace=True)
    with suppress(csv.Error):
        for row in reader:
            yield row, reader.line_num


class _Body:
    """The rows below the header, read in batches of whole lines. One more column holds cells beyond the header."""

    def __init__(self, separator: str, width: int, first_row: int, limits: TableLimits) -> None:
        self._separator, self._width, self._first_row, self._limits = separator, width, first_row, limits
        self._schema = {str(column): pl.String for column in range(width + 1)}
        self._batches: list[list[Column]] = []
        self._unread, self._rows, self._bytes = b"", 0, 0

    def feed(self, piece: bytes) -> None:
        text, self._bytes = self._unread + piece, self._bytes + len(piece)
        lines = self._rows + text.count(b"\n")
        enforce_rows(lines, self._limits)
        cells = lines * self._width
        self._limits.enforce("max_bytes", cells, "cells, counting empty ones,")
        if cells > 4 * BATCH_CELLS + _MOST_CELLS_A_BYTE * self._bytes:
            raise TooLarge(
                f"Most of the file's {cells:,} cells are missing. Remove its empty lines or its spare headers."
            )
        size = len(text) if (lines - self._rows) * self._width <= BATCH_CELLS else BATCH_CELLS // self._width
        self._unread, start = b"", 0
        while end := text.rfind(b"\n", start, start + size) + 1 or text.find(b"\n", start) + 1:
            self._unread, start = self._read(self._unread + text[start:end]), end
        self._unread += text[start:]
        if len(self._unread) > _LONGEST_ROW_BYTES:
            raise TooLarge(f"Row {self._first_row + self._rows:,} is past {_LONGEST_ROW_BYTES:,} bytes. Shorten it.")

    def finish(self) -> list[Column]:
        if self._unread and self._read(self._unread + b"\n"):
            raise self._open_quote()
        if not self._batches:
            self._add(pl.DataFrame(schema=self._schema))
        return [Column.stacked(pieces) for pieces in zip(*self._batches, strict=True)]

    def _read(self, lines: bytes) -> bytes:
        """Read the rows in these lines, and give back any at the end whose quoted cell goes on."""
        if (length := _regular_length(lines, self._separator)) is not None:
            # A header of our own fixes the width, which Polars would take from the first row.
            header = self._separator.join(self._schema).encode() + b"\n"
            with suppress(pl.exceptions.PolarsError):
                self._add(pl.read_csv(header + lines[:length], separator=self._separator, infer_schema=False))
                return lines[length:]
        return self._read_hand_typed(lines)

    def _read_hand_typed(self, lines: bytes) -> bytes:
        """Read inch marks, spaces around quotes and rows that are too long."""
        lines = re.sub(rb'" +(?=[%b\n])' % re.escape(self._separator).encode(), b'"', lines)
        stream, width, done = io.BytesIO(lines), self._width, 0
        ran_out = []

        def decoded() -> Iterator[str]:
            yield from map(bytes.decode, stream)
            ran_out.append(True)

        rows: list[list[str]] = []
        faulty = False
        try:
            for row in csv.reader(decoded(), delimiter=self._separator, skipinitialspace=True, strict=True):
                rows.append([*row[:width], *[""] * (width - len(row)), "".join(row[width:])])
                done = stream.tell()
                if len(rows) * width > _HAND_TYPED_CELLS:
                    self._add_rows(rows)
        except csv.Error:
            faulty = not ran_out
        self._add_rows(rows)
        if faulty:
            raise self._open_quote()
        return lines[done:]

    def _add_rows(self, rows: list[list[str]]) -> None:
        if rows:
            self._add(pl.DataFrame(list(zip(*rows, strict=True)), schema=self._schema, orient="col"))
            rows.clear()

    def _add(self, cells: pl.DataFrame) -> None:
        self._rows += len(cells)
        compact = self._rows * self._width > BATCH_CELLS
        self._batches.append([Column.of_text(column, compact=compact) for column in cells.rechunk()])

    def _open_quote(self) -> UnreadableFile:
        row = self._first_row + self._rows
        return UnreadableFile(
            f"Row {row:,} opens a quote that does not close at the end of its cell. Close or remove it."
        )


def _regular_length(lines: bytes, separator: str) -> int | None:
    """The length of the whole rows, if quotes only open and close cells or are doubled. Polars can misread others."""
    if b'"' not in lines:
        return len(lines)
    # The last byte is a line feed, so index −1 gives the right answer for a quote at the very start.
    codes = np.frombuffer(lines, dtype=np.uint8)
    quotes = np.flatnonzero(codes == ord('"'))
    is_edge = np.isin(np.arange(256), list(f'{separator}\n"'.encode()))
    if not (is_edge[codes[quotes[::2] - 1]].all() and is_edge[codes[quotes[1::2] + 1]].all()):
        return None
    if len(quotes) % 2 == 0:
        return len(lines)
    ends = np.flatnonzero(codes == ord("\n"))
    row_ends = ends[np.searchsorted(quotes, ends) % 2 == 0]
    return int(row_ends[-1]) + 1 if len(row_ends) else None
