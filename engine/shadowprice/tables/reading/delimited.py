"""CSV and its relatives. Polars reads well-formed text, and the standard library the rest."""

import csv
import io
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import islice

import numpy as np
import polars as pl

from shadowprice.core.errors import TooLarge
from shadowprice.tables.faults import UnreadableFile
from shadowprice.tables.options import Mark
from shadowprice.tables.reading.column import Column
from shadowprice.tables.reading.grid import MOST_COLUMNS, Grid, enforce_size
from shadowprice.tables.reading.headers import TOP_ROWS, find_header
from shadowprice.tables.source import TableLimits

_SEPARATORS = ",;\t|"
_USUAL_MARK: dict[str, Mark] = {",": "point", ";": "comma"}
_TOP_BYTES = 2**18
_CHUNK_CELLS = 200_000


def read_delimited(text: bytes, wanted: Collection[str], limits: TableLimits) -> Grid:
    """Read UTF-8 text whose lines end in a line feed."""
    blank = len(text) - len(text := text.lstrip(b"\n"))
    lines = io.BytesIO(text[:_TOP_BYTES]).readlines()[:TOP_ROWS]
    tops = {separator: list(_top_rows(lines, separator)) for separator in _SEPARATORS}
    found = {separator: find_header([row for row, _ in top], wanted) for separator, top in tops.items()}
    separator = max(found, key=lambda separator: found[separator].merit)
    if not tops[separator]:
        raise UnreadableFile("The file has no header row. Send CSV, TSV or xlsx with named columns.")
    headers, lines_used = tops[separator][found[separator].position]
    if len(headers) > MOST_COLUMNS or not (lines[lines_used - 1].endswith(b"\n") or len(text) <= _TOP_BYTES):
        raise TooLarge(f"The header is past the limit of {MOST_COLUMNS:,} columns or {_TOP_BYTES:,} bytes. Shorten it.")
    body, first_row = text[sum(map(len, lines[:lines_used])) :], blank + found[separator].position + 2
    enforce_size(body.count(b"\n"), len(headers), limits)
    cells = _well_formed(body, separator, len(headers))
    if cells is None:
        cells = _hand_typed(body, separator, len(headers), first_row)
    *columns, beyond = map(Column.of_text, cells)
    return Grid(headers, columns, first_row, beyond, _USUAL_MARK.get(separator))


def text_schema(width: int) -> dict[str, type[pl.String]]:
    return {str(column): pl.String for column in range(width + 1)}


def _top_rows(lines: list[bytes], separator: str) -> Iterator[tuple[list[str], int]]:
    """Each row, with the number of lines up to its end."""
    reader = csv.reader((line.decode(errors="ignore") for line in lines), delimiter=separator, skipinitialspace=True)
    with suppress(csv.Error):
        for row in reader:
            yield row, reader.line_num


def _well_formed(body: bytes, separator: str, width: int) -> pl.DataFrame | None:
    if b'"' in body and not _quotes_are_regular(body, separator):
        return None
    # A header of our own fixes the width, which Polars would take from the first row.
    header = separator.join(text_schema(width)).encode() + b"\n"
    try:
        return pl.read_csv(header + body, separator=separator, infer_schema=False)
    except pl.exceptions.PolarsError:
        return None


def _quotes_are_regular(body: bytes, separator: str) -> bool:
    """Whether quotes only open and close whole cells, or are doubled. Polars can misread any others."""
    codes = np.frombuffer(b"\n" + body + b"\n", dtype=np.uint8)
    quotes, is_edge = np.flatnonzero(codes == ord('"')), np.isin(np.arange(256), list(f'{separator}\n"'.encode()))
    return len(quotes) % 2 == 0 and bool(is_edge[codes[quotes[::2] - 1]].all() & is_edge[codes[quotes[1::2] + 1]].all())


def _hand_typed(body: bytes, separator: str, width: int, first_row: int) -> pl.DataFrame:
    """Read inch marks, spaces around quotes and rows that are too long."""
    body = re.sub(rb'" +(?=[%b\n]|$)' % re.escape(separator).encode(), b'"', body)
    lines = io.TextIOWrapper(io.BytesIO(body), encoding="utf-8", newline="\n")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)

    def padded() -> Iterator[list[str]]:
        number = first_row
        try:
            for row in reader:
                yield [*row[:width], *[""] * (width - len(row)), "".join(row[width:])]
                number += 1
        except csv.Error:
            detail = f"Row {number:,} opens a quote that does not close at the end of its cell. Close or remove it."
            raise UnreadableFile(detail) from None

    rows, frames = padded(), [pl.DataFrame(schema=text_schema(width))]
    while chunk := list(islice(rows, _CHUNK_CELLS // (width + 1) + 100)):
        frames.append(pl.DataFrame(list(zip(*chunk, strict=True)), schema=text_schema(width), orient="col"))
    return pl.concat(frames, rechunk=True)
