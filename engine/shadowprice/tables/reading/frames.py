"""pandas, Polars and Arrow tables. Neither pandas nor pyarrow is imported, since only their users have them."""

import datetime
import math
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from shadowprice.core.errors import InvalidInput
from shadowprice.tables.reading.column import Column, trimmed
from shadowprice.tables.reading.grid import Grid, enforce_rows, numbered
from shadowprice.tables.source import TableLimits

_NO_VALUE = "#NO PLAIN VALUE"
_LONGEST_EXACT_FLOAT = 2**53


class Formatted(NamedTuple):
    """A workbook's number whose format changes what it says, as 7 shown as 007, or 0.1 as 10%."""

    text: str
    number: float


def read_frame(frame: Any, limits: TableLimits) -> Grid:
    if isinstance(frame, pl.LazyFrame):
        frame = frame.collect()
    if hasattr(frame, "iloc") and hasattr(frame, "columns"):
        named = list(_pandas_columns(frame))
    elif isinstance(frame, pl.DataFrame) or hasattr(frame, "__arrow_c_stream__") or hasattr(frame, "__arrow_c_array__"):
        named = [(series.name, typed_column(series)) for series in pl.DataFrame(frame)]
    else:
        raise InvalidInput(
            f"Must be a path, bytes, or a pandas, Polars or Arrow table, not {type(frame).__name__}.", "source"
        )
    rows = len(named[0][1]) if named else 0
    enforce_rows(rows, limits)
    return Grid([name for name, _ in named], [column for _, column in named], numbered(rows), usual_mark="point")


def typed_column(series: pl.Series) -> Column:
    """A Polars column of any type. Numbers, dates and booleans stay typed, and the rest become text."""
    kind = series.dtype
    if kind in (pl.Float32, pl.Float16):  # Widening 9.99 bit for bit would give 9.98999977.
        coded = Column(series).coded()
        return Column(coded.values.cast(pl.String).cast(pl.Float64).fill_nan(None), coded.codes)
    if kind.is_float() or kind.is_decimal():
        return Column(series.cast(pl.Float64).fill_nan(None))
    if isinstance(kind, pl.Datetime):
        return Column(series.dt.replace_time_zone(None))  # A shop's day is the one on its own clock.
    if kind.is_integer() or kind in (pl.Boolean, pl.Date):
        return Column(series)
    if kind in (pl.String, pl.Categorical, pl.Enum, pl.Null, pl.Time):
        return Column.of_text(series.cast(pl.String), compact=True)
    return mixed_column(series.to_list())


def mixed_column(cells: Iterable[Any]) -> Column:
    """A column of Python values, as a workbook, JSON or a pandas column of objects has them."""
    cells = [None if isinstance(cell, str) and not cell else cell for cell in cells]
    kinds = set(map(type, cells)) - {type(None)}
    if kinds <= {str}:
        return Column.of_text(pl.Series(cells, dtype=pl.String))
    if kinds == {float} or (kinds <= {int, float} and all(map(_fits_a_float, cells))):
        return Column(pl.Series(cells, dtype=pl.Float64).fill_nan(None))
    if kinds == {datetime.date}:
        return Column(pl.Series(cells, dtype=pl.Date))
    if kinds <= {datetime.date, datetime.datetime}:
        return Column(pl.Series([_on_own_clock(cell) for cell in cells], dtype=pl.Datetime))
    text = trimmed(pl.Series([cell_text(cell) for cell in cells], dtype=pl.String))
    stored = pl.Series([_stored_number(cell) for cell in cells], dtype=pl.Float64).fill_nan(None)
    return Column(text, stored=stored if stored.count() else None)


def _fits_a_float(cell: float | None) -> bool:
    """Long ids such as barcodes would lose their last digits."""
    return type(cell) is not int or abs(cell) <= _LONGEST_EXACT_FLOAT


def _stored_number(cell: Any) -> float | None:
    if isinstance(cell, Formatted):
        return cell.number
    if isinstance(cell, bool) or not isinstance(cell, int | float | np.number | Decimal):
        return None
    return float(str(cell))  # Through text, a huge integer is infinite and a float32 keeps its short decimal.


def cell_text(cell: Any) -> str:
    """A Python value as it would be written in a CSV file."""
    if cell is None or isinstance(cell, str):
        return cell or ""
    if isinstance(cell, float | np.floating):
        return "" if math.isnan(cell) else str(cell).removesuffix(".0")
    if isinstance(cell, Formatted):
        return cell.text
    if isinstance(cell, list | tuple | np.ndarray):
        return "|".join(map(cell_text, cell))
    if isinstance(cell, datetime.datetime):
        return f"{cell:%Y-%m-%d %H:%M:%S}"
    if isinstance(cell, bytes):
        return cell.decode(errors="replace")
    return _NO_VALUE if isinstance(cell, Mapping) else str(cell)


def _on_own_clock(cell: datetime.date | None) -> datetime.datetime | None:
    if isinstance(cell, datetime.datetime):
        return cell.replace(tzinfo=None)
    return None if cell is None else datetime.datetime(cell.year, cell.month, cell.day)


def _pandas_columns(frame: Any) -> Iterator[tuple[str, Column]]:
    """A named index holds labels such as products or dates, so it counts as columns."""
    for level, name in enumerate(frame.index.names):
        if name is not None and name not in frame.columns:
            yield str(name), _pandas_column(frame.index.get_level_values(level).to_series())
    for name, series in frame.items():
        header = " ".join(map(str, name)) if isinstance(name, tuple) else str(name)
        yield header, _pandas_column(series)


def _pandas_column(series: Any) -> Column:
    if getattr(series.dtype, "tz", None) is not None:
        series = series.dt.tz_localize(None)
    if isinstance(series.dtype, np.dtype) and series.dtype.kind in "biufM":
        values = series.to_numpy()
        return typed_column(pl.Series(values.astype("datetime64[us]") if values.dtype.kind == "M" else values))
    try:
        codes, distinct = series.factorize()
    except (TypeError, NotImplementedError):  # Lists cannot be hashed.
        return mixed_column(None if missing else cell for cell, missing in zip(series, series.isna(), strict=True))
    if not (codes < 0).any():
        column = mixed_column(distinct.tolist())
    else:
        column, codes = mixed_column([*distinct.tolist(), None]), np.where(codes < 0, len(distinct), codes)
    return Column(column.values, pl.Series(codes, dtype=pl.UInt32), column.stored)
