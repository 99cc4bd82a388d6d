"""The one way in: tell what a source is by its content, and hand it to that format's reader."""

import io
import os
from collections.abc import Collection, Iterable
from pathlib import Path

from shadowprice.core.errors import InvalidInput, Notice
from shadowprice.tables.faults import UnreadableFile
from shadowprice.tables.options import FileOptions
from shadowprice.tables.reading.delimited import read_delimited
from shadowprice.tables.reading.encoding import to_utf8
from shadowprice.tables.reading.frames import read_frame
from shadowprice.tables.reading.grid import Grid
from shadowprice.tables.reading.headers import key_without_unit
from shadowprice.tables.reading.table import Table
from shadowprice.tables.source import Source, TableLimits, TextFile

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def read_table(
    source: Source, options: FileOptions, spellings: Iterable[str], limits: TableLimits | None = None
) -> Table:
    """Read a table whose header row is the one with the most of these spellings."""
    limits, notices = limits or TableLimits(), list[Notice]()
    wanted = set(map(key_without_unit, spellings)) - {""}
    if isinstance(source, str | os.PathLike):
        source = Path(source).read_bytes()
    if isinstance(source, io.IOBase):
        source = source.read()
    if isinstance(source, bytes):
        source = TextFile(source)
    if isinstance(source, TextFile):
        grid = _read_file(source, options, wanted, limits, notices)
    else:
        grid = read_frame(source, limits)
    table = Table(grid, options, notices)
    limits.enforce("max_rows", len(table), "rows")
    if not len(table):
        raise table.headers.refusal({"file": "The file has no rows below its header. Add some."})
    return table


def _read_file(
    source: TextFile, options: FileOptions, wanted: Collection[str], limits: TableLimits, notices: list[Notice]
) -> Grid:
    limits.enforce("max_bytes", len(source.data), "bytes")
    if source.data.startswith(_OLD_EXCEL):
        raise UnreadableFile("The file is an old .xls, or has a password. Save it as plain xlsx or CSV.")
    if source.data.startswith(b"PK\x03\x04"):
        from shadowprice.tables.reading.workbook import read_workbook

        return read_workbook(source.data, options.sheet, wanted, limits, notices)
    if options.sheet is not None:
        raise InvalidInput("Only an xlsx file has worksheets. Remove this option.", "sheet")
    text = to_utf8(source, options.encoding, notices)
    if not text.strip() or text.lstrip().startswith((b"{", b"[{")):
        raise UnreadableFile("The file is empty or is JSON. Send CSV, TSV or xlsx with a header row.")
    return read_delimited(text, wanted, limits)
