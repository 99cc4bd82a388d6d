"""The one way in: tell what a source is by its content, and hand it to that format's reader."""

import gzip
import io
import os
import re
import tempfile
import zlib
from collections.abc import Collection, Iterable
from contextlib import ExitStack
from itertools import chain
from typing import IO, Any

from shadowprice.core.errors import InvalidInput, Notice
from shadowprice.tables.faults import UnreadableFile
from shadowprice.tables.options import FileOptions
from shadowprice.tables.reading.delimited import read_delimited
from shadowprice.tables.reading.encoding import utf8_pieces
from shadowprice.tables.reading.frames import read_frame
from shadowprice.tables.reading.grid import Grid
from shadowprice.tables.reading.headers import key_without_unit
from shadowprice.tables.reading.parquet import read_parquet
from shadowprice.tables.reading.records import read_records
from shadowprice.tables.reading.table import Table
from shadowprice.tables.reading.workbooks import read_workbook
from shadowprice.tables.result import TableResult, with_every_warning
from shadowprice.tables.source import Source, TableLimits, TextFile

_GZIP, _PARQUET = b"\x1f\x8b", b"PAR1"
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_JSON_START = re.compile(rb'\s*(\{\s*["}]|\[\s*[\[{\]])')
_COPY_BYTES = 2**22
# A longer stream is copied to a temporary file.
_MOST_HELD_BYTES = 2**26


def read_table(
    source: Source, options: FileOptions, spellings: Iterable[str], limits: TableLimits | None = None
) -> Table:
    """Read a table whose header row is the one with the most of these spellings."""
    limits, notices = limits or TableLimits(), list[Notice]()
    wanted = set(map(key_without_unit, spellings)) - {""}
    with ExitStack() as closing:
        stream = _opened(source, limits, closing)
        if stream is None:
            _refuse_sheet(options)
            grid = read_frame(with_every_warning(source) if isinstance(source, TableResult) else source, limits)
        else:
            packed_size = stream.seek(0, os.SEEK_END)
            limits.enforce("max_bytes", packed_size, "bytes")
            if _start(stream).startswith(_GZIP):
                stream = _unzipped(stream, limits, closing)
            charset = source.charset if isinstance(source, TextFile) else ""
            grid = _read_file(stream, packed_size, charset, options, wanted, limits, notices)
    table = Table(grid, options, notices)
    limits.enforce("max_rows", len(table), "rows")
    if not len(table):
        raise table.headers.refusal({"file": "The file has no rows below its header. Add some."})
    return table


def _read_file(
    stream: IO[bytes],
    packed_size: int,
    charset: str,
    options: FileOptions,
    wanted: Collection[str],
    limits: TableLimits,
    notices: list[Notice],
) -> Grid:
    start = _start(stream)
    if start.startswith(_WORKBOOKS):
        return read_workbook(stream, packed_size, options.sheet, wanted, limits, notices)
    _refuse_sheet(options)
    if start.startswith(_PARQUET) and b"\0" in start:
        return read_parquet(stream, limits)
    pieces = utf8_pieces(stream, charset, options.encoding, notices)
    first = next(pieces, b"")
    if not first.strip():
        raise UnreadableFile("The file is empty. Send a table with a header row.")
    if _JSON_START.match(first):
        return read_records(chain([first], pieces), packed_size, limits)
    return read_delimited(chain([first], pieces), wanted, limits)


def _refuse_sheet(options: FileOptions) -> None:
    if options.sheet is not None:
        raise InvalidInput("Only an xlsx, xls or ods file has worksheets. Remove this option.", "sheet")


def _opened(source: Any, limits: TableLimits, closing: ExitStack) -> IO[bytes] | None:
    """A file as a stream that can be read more than once, or None for a data frame."""
    if isinstance(source, bytes | bytearray | memoryview | TextFile):
        return io.BytesIO(source.data if isinstance(source, TextFile) else source)
    if isinstance(source, str) and "\n" in source:
        raise InvalidInput("Text is taken for a path. To give a file's content, encode it as bytes.", "source")
    if isinstance(source, str | os.PathLike):
        stream = closing.enter_context(open(os.path.expanduser(source), "rb"))  # noqa: SIM115
        return stream if os.path.isfile(stream.name) else _copied(stream, limits, closing)
    return _copied(source, limits, closing) if isinstance(source, io.IOBase) else None


def _unzipped(stream: IO[bytes], limits: TableLimits, closing: ExitStack) -> IO[bytes]:
    try:
        return _copied(gzip.GzipFile(fileobj=stream, mode="rb"), limits, closing)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise UnreadableFile("The gzip file is damaged or cut short. Pack it again, or send it unpacked.") from None


def _copied(stream: Any, limits: TableLimits, closing: ExitStack) -> IO[bytes]:
    copy = closing.enter_context(tempfile.SpooledTemporaryFile(_MOST_HELD_BYTES))  # noqa: SIM115
    while piece := stream.read(_COPY_BYTES):
        limits.enforce("max_bytes", copy.tell() + len(piece), "or more unpacked bytes")
        copy.write(piece.encode() if isinstance(piece, str) else piece)
    return copy


def _start(stream: IO[bytes]) -> bytes:
    stream.seek(0)
    start = stream.read(1000)
    stream.seek(0)
    return start
