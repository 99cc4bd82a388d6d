"""A column of cells, kept as compactly as its source allows.

A long file repeats few products, prices and dates. Such a column holds each distinct cell once, with a code for each
row, so that it is small and each cell is parsed once. Numbers and dates that came typed stay typed.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np
import polars as pl

from shadowprice.core.arrays import Flags, Indices

Rows: TypeAlias = Indices | list[int]

# Coding pays only where each distinct cell stands, on average, in at least this many rows.
_LEAST_REPEATS = 3


@dataclass(frozen=True)
class Column:
    """Row i holds `values[codes[i]]`, or `values[i]` if there are no codes. An empty cell is null.

    Attributes:
        values: Trimmed text, or numbers, dates or booleans.
        stored: For text that is mixed with typed numbers, the number that each of `values` is stored as, or null.
    """

    values: pl.Series
    codes: pl.Series | None = None
    stored: pl.Series | None = None

    @classmethod
    def of_text(cls, text: pl.Series, *, compact: bool = False) -> "Column":
        """A column of untrimmed text. With `compact`, it is coded if that saves room."""
        column = cls(text).compacted() if compact else cls(text)
        return replace(column, values=trimmed(column.values))

    @classmethod
    def stacked(cls, pieces: Sequence["Column"]) -> "Column":
        """Columns of one type, each below the last."""
        if len(pieces) == 1:
            return pieces[0]
        values = pl.concat([piece.values for piece in pieces], rechunk=False)
        if all(piece.codes is None for piece in pieces):
            return cls(values)
        # Pieces share many of their values.
        merged = cls(values).compacted()
        renumbered = _positions(len(values)) if merged.codes is None else merged.codes
        codes, offset = [], 0
        for piece in pieces:
            codes.append(piece.by_row(renumbered.slice(offset, len(piece.values))))
            offset += len(piece.values)
        return cls(merged.values, pl.concat(codes, rechunk=True))

    def __len__(self) -> int:
        return len(self.values if self.codes is None else self.codes)

    @property
    def is_numeric(self) -> bool:
        """Whether the source typed the whole column as numbers."""
        return self.values.dtype.is_numeric()

    @property
    def filled(self) -> Flags:
        if not self.values.null_count():
            return np.ones(len(self), dtype=bool)
        return self.by_row(self.values.is_not_null()).to_numpy()

    @property
    def stored_as_number(self) -> Flags:
        if self.stored is not None:
            return self.by_row(self.stored.is_not_null()).to_numpy()
        return self.filled & self.is_numeric

    @property
    def is_empty(self) -> bool:
        return self.values.null_count() == len(self.values)

    @property
    def dates(self) -> pl.Series | None:
        """Each row's Date or Datetime, if the source typed the whole column so. Its text is ISO 8601."""
        return self.by_row(self.values) if self.values.dtype in (pl.Date, pl.Datetime) else None

    def by_row(self, results: pl.Series) -> pl.Series:
        """From an entry for each of `values` to an entry for each row."""
        return results if self.codes is None else results.gather(self.codes)

    def text(self, rows: Rows | None = None) -> pl.Series:
        """The cells of these rows as text. All of a long column take room, which `map_text` avoids."""
        if rows is None:
            return self.by_row(_as_text(self.values))
        return _as_text(self.values.gather(rows if self.codes is None else self.codes.gather(rows)))

    def map_text(self, function: Callable[[pl.Series], pl.Series]) -> pl.Series:
        """Each row's result of an elementwise function of text, which runs on as few cells as it can."""
        column = self if self.values.dtype == pl.String else self.coded()
        return column.by_row(function(_as_text(column.values)))

    def encoded(self) -> tuple[pl.Series, Indices]:
        """The distinct cells as text, in order of first appearance, and each row's index into them.

        An empty cell is one of them, as null.
        """
        coded = self.coded()
        assert coded.codes is not None
        return _as_text(coded.values), coded.codes.cast(pl.UInt32).to_numpy()

    def coded(self) -> "Column":
        """The same cells, with each distinct one held once."""
        return self._coded

    def compacted(self) -> "Column":
        """A column with no codes, coded in as few bytes as will do, if that saves room."""
        if self.is_empty:
            return Column(self.values.clear(1), pl.zeros(len(self), pl.UInt8, eager=True))
        if _LEAST_REPEATS * self.values.approx_n_unique() > len(self):  # type: ignore[operator]
            return self
        values, codes = _distinct(self.values)
        if values.dtype == pl.String:  # A selection of text keeps all of it in memory, until it is copied.
            values = values + ""
        return Column(values, codes.shrink_dtype())

    def take(self, rows: Indices) -> "Column":
        used: Indices | pl.Series = rows
        codes = None
        if self.codes is not None:  # Values that no row has any more must go, since they would count as evidence.
            used, codes = _distinct(self.codes.gather(rows))
        return Column(self.values.gather(used), codes, None if self.stored is None else self.stored.gather(used))

    @cached_property
    def _coded(self) -> "Column":
        if self.stored is not None:  # The text 1.234 and the number 1.234 are different cells.
            return self if self.codes is not None else replace(self, codes=_positions(len(self)))
        values, codes = _distinct(self.values)
        if self.codes is not None and len(values) == len(self.values):
            return Column(self.values, self.codes)
        return Column(values, self.by_row(codes))


def trimmed(text: pl.Series) -> pl.Series:
    """Without surrounding space, and null where nothing is left."""
    stripped = text.str.strip_chars()
    blank = stripped.str.len_bytes() == 0
    return stripped.set(blank, None) if blank.any() else stripped


def _positions(count: int) -> pl.Series:
    return pl.int_range(count, dtype=pl.UInt32, eager=True)


def _distinct(values: pl.Series) -> tuple[pl.Series, pl.Series]:
    distinct = values.unique(maintain_order=True)
    if len(distinct) == len(values):
        return values, _positions(len(values))
    if values.dtype == pl.String and not values.null_count() and _LEAST_REPEATS * len(distinct) < len(values):
        return distinct, values.cast(pl.Enum(distinct)).to_physical().cast(pl.UInt32)  # Three times as fast.
    return distinct, values.replace_strict(distinct, _positions(len(distinct)), return_dtype=pl.UInt32)


def _as_text(values: pl.Series) -> pl.Series:
    if values.dtype == pl.Datetime:
        return values.dt.to_string("%Y-%m-%d %H:%M:%S")
    text = values.cast(pl.String)
    return text.str.strip_suffix(".0") if values.dtype.is_float() else text
