"""Parquet files. They pack repeated values to almost nothing, so each is measured before and while it is read."""

import io
import os
from typing import IO, Any

import polars as pl

from shadowprice.tables.faults import UnreadableFile
from shadowprice.tables.reading.column import Column
from shadowprice.tables.reading.frames import typed_column
from shadowprice.tables.reading.grid import BATCH_CELLS, MOST_COLUMNS, Grid, numbered
from shadowprice.tables.source import TableLimits

_UNREADABLE = "The Parquet file is damaged, encrypted or cut short. Write it again, or save it as CSV."
_LONGEST_FOOTER = 2**23
# What a value is counted as, so that a table passes the limit on bytes about when its CSV would.
_BYTES_A_VALUE = 4
_BYTES_A_LIST_ENTRY = 16
# The fields of the format's Thrift structures: FileMetaData, RowGroup, ColumnChunk and ColumnMetaData.
_ROW_GROUPS, _CHUNKS, _ROWS, _METADATA, _VALUES, _UNPACKED_SIZE = 4, 1, 3, 3, 5, 6


def read_parquet(stream: IO[bytes], limits: TableLimits) -> Grid:
    rows = _measure(stream, limits)
    stream.seek(0)
    try:
        scan = pl.scan_parquet(stream if isinstance(stream, io.BufferedReader | io.BytesIO) else stream.read())
        # pandas saves an index that has no name under this one.
        names = [name for name in scan.collect_schema() if not name.startswith("__index_level_")]
        if not 0 < len(names) <= MOST_COLUMNS:
            raise UnreadableFile(_UNREADABLE)
        batches, text_bytes, size = [], 0, max(BATCH_CELLS // len(names), 1)
        for first in range(0, max(rows, 1), size):
            frame = scan.slice(first, size).collect()
            text_bytes += sum(map(_text_bytes, frame))
            limits.enforce("max_bytes", text_bytes, "bytes of unpacked text")
            batches.append([_column(frame[name], compact=rows > size) for name in names])
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        raise UnreadableFile(_UNREADABLE) from None
    columns = [Column.stacked(pieces) for pieces in zip(*batches, strict=True)]
    return Grid(names, columns, numbered(len(columns[0])), usual_mark="point")


def _column(series: pl.Series, compact: bool) -> Column:
    column = typed_column(series)
    return column.compacted() if compact and column.codes is None else column


def _text_bytes(series: pl.Series) -> int:
    if isinstance(series.dtype, pl.Struct):
        return sum(map(_text_bytes, series.struct.unnest()))
    if series.dtype.is_nested():
        return _text_bytes(series.explode())
    if series.dtype not in (pl.String, pl.Binary, pl.Categorical, pl.Enum):
        return 0
    sizes = series.bin.size() if series.dtype == pl.Binary else series.cast(pl.String).str.len_bytes()
    return int(sizes.cast(pl.Int64).sum())


def _measure(stream: IO[bytes], limits: TableLimits) -> int:
    """Check the sizes that the file's footer declares, which Polars does not report, and give its rows."""
    try:
        stream.seek(-8, os.SEEK_END)
        length = int.from_bytes(stream.read(4), "little")
        if length > _LONGEST_FOOTER:
            raise ValueError
        stream.seek(-8 - length, os.SEEK_END)
        groups = _Thrift(stream.read(length)).struct()[_ROW_GROUPS]
        chunks = [(chunk[_METADATA], group[_ROWS]) for group in groups for chunk in group[_CHUNKS]]
        rows = sum(abs(group[_ROWS]) for group in groups)
        unpacked = sum(abs(chunk[_UNPACKED_SIZE]) for chunk, _ in chunks)
        counted = sum(
            abs(chunk[_VALUES]) * (_BYTES_A_VALUE if chunk[_VALUES] <= count else _BYTES_A_LIST_ENTRY)
            for chunk, count in chunks
        )
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        raise UnreadableFile(_UNREADABLE) from None
    limits.enforce("max_rows", rows, "rows")
    # A number takes 8 bytes here, and often half that as text.
    limits.enforce("max_bytes", max(unpacked // 2, counted), "bytes of unpacked cells")
    return int(rows)


class _Thrift:
    """Reads Thrift's compact protocol, as far as a Parquet footer uses it."""

    _TRUE, _FALSE, _BYTE, _I16, _I32, _I64, _DOUBLE, _BINARY, _LIST, _SET, _MAP, _STRUCT = range(1, 13)

    def __init__(self, data: bytes) -> None:
        self._stream = io.BytesIO(data)

    def struct(self) -> dict[int, Any]:
        fields, number = {}, 0
        while header := self._byte():
            step, kind = divmod(header, 16)
            number = number + step if step else self._signed()
            fields[number] = kind == self._TRUE if kind in (self._TRUE, self._FALSE) else self._value(kind)
        return fields

    def _value(self, kind: int) -> Any:
        if kind <= self._BYTE:
            return self._byte()
        if kind <= self._I64:
            return self._signed()
        if kind in (self._DOUBLE, self._BINARY):
            return self._stream.read(8 if kind == self._DOUBLE else self._unsigned())
        if kind in (self._LIST, self._SET):
            count, kind = divmod(self._byte(), 16)
            return [self._value(kind) for _ in range(self._unsigned() if count == 15 else count)]
        if kind == self._STRUCT:
            return self.struct() or None
        raise ValueError

    def _byte(self) -> int:
        return self._stream.read(1)[0]

    def _unsigned(self) -> int:
        value = 0
        for shift in range(0, 70, 7):
            byte = self._byte()
            value |= (byte & 0x7F) << shift
            if byte < 0x80:
                return value
        raise ValueError

    def _signed(self) -> int:
        value = self._unsigned()
        return (value >> 1) ^ -(value & 1)
