"""A table's filled rows, whose columns can be read as text, labels, numbers or yes/no."""

import copy
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from shadowprice.core.arrays import Flags, Floats, Indices
from shadowprice.core.errors import InvalidInput, Notice
from shadowprice.core.messages import Message
from shadowprice.tables.faults import listed, quoted, sentences, the_option
from shadowprice.tables.formulas import unguarded
from shadowprice.tables.options import FileOptions
from shadowprice.tables.reading.column import Column, Rows, trimmed
from shadowprice.tables.reading.grid import Grid
from shadowprice.tables.reading.headers import Headers, key
from shadowprice.tables.reading.numbers import CENTS, Ambiguous, plain_numbers, read_numbers
from shadowprice.tables.reading.units import is_percent, multiple

TOO_MANY_CELLS = "has more cells than the header. Put quotes around any cell that holds the separator"

_YES = ("1", "1.0", "true", "t", "yes", "y", "x", "ja", "wahr", "oui", "vrai", "sí", "si", "verdadero")
_NO = ("0", "0.0", "false", "f", "no", "n", "nein", "falsch", "non", "faux", "falso")
_MOST_UNUSED_LISTED = 50


class Numbers(NamedTuple):
    """A column's values, NaN where a cell is empty or unreadable, and which cells are filled.

    In a column of lists, row i has the values from `starts[i]` up to `starts[i + 1]`. An empty cell has one NaN.
    """

    values: Floats
    filled: Flags
    starts: Indices | None = None

    @property
    def unreadable(self) -> Flags:
        gaps = np.isnan(self.values)
        return self.filled & (gaps if self.starts is None else np.logical_or.reduceat(gaps, self.starts[:-1]))

    @property
    def counts(self) -> Indices:
        """How many entries each cell has."""
        return self.filled if self.starts is None else self.filled * np.diff(self.starts)


class Table:
    """The filled rows below a header. A column is known by its position, and so is a row.

    Attributes:
        rows: The number of each, as a spreadsheet shows it.
        overlong: Rows with more cells than the header, whose cells may have slipped sideways.
        notices: Warnings about the file as a whole.
        decimal: The decimal mark, if the user gave it.
    """

    def __init__(self, grid: Grid, options: FileOptions, notices: list[Notice]) -> None:
        self._columns, self.decimal, self._usual_mark = grid.columns, options.decimal, grid.usual_mark
        self._is_delimited = grid.beyond is not None
        self.headers = Headers([" ".join(header.split()) for header in grid.headers])
        self.headers.ignore(options.ignore)
        self.notices = notices
        self.rows = grid.rows
        self.overlong: Flags = np.zeros(len(self), dtype=bool) if grid.beyond is None else grid.beyond.filled.copy()
        filled = self.overlong.copy()
        for column in self._columns:
            if not filled.all():
                filled |= column.filled
        if not filled.all():
            self._keep(np.flatnonzero(filled))
        # Trailing separators leave a text file with nameless headers, which hide cells that slipped under them.
        for position in range(len(self._columns) - 1, 0, -1) if self._is_delimited else ():
            if self.headers.names[position] or 2 * (slipped := self._columns[position].filled).sum() > len(self):
                break
            self.overlong |= slipped

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, positions: Indices) -> "Table":
        """Some of the rows, such as a sample. It shares `headers`, and starts with no `notices`."""
        table = copy.copy(self)
        table.notices = []
        table._keep(positions)
        return table

    def drop(self, positions: Indices) -> None:
        """Remove some rows."""
        self._keep(np.delete(np.arange(len(self)), positions))

    def column(self, column: int) -> Column:
        return self._columns[column]

    def text(self, column: int, positions: Rows | None = None) -> pl.Series:
        """Trimmed cells, null where empty."""
        return self._columns[column].text(positions)

    def labels(self, column: int) -> pl.Series:
        """Text without the guards that keep a spreadsheet from reading it as a number or a formula."""
        return self._columns[column].map_text(self.as_labels)

    def as_labels(self, text: pl.Series) -> pl.Series:
        """What `labels` does, for any of this table's text. Only delimited text has guards."""
        return unguarded(text) if self._is_delimited else text

    def yes_or_no(self, column: int) -> Numbers:
        return self.choices(column, dict.fromkeys(_YES, 1) | dict.fromkeys(_NO, 0))

    def choices(self, column: int, meaning: dict[str, int]) -> Numbers:
        """The number that each cell stands for, in any case."""
        cells = self._columns[column]
        values = cells.map_text(
            lambda text: text.str.to_lowercase().replace_strict(meaning, default=None, return_dtype=pl.Float64)
        )
        return Numbers(values.to_numpy(), cells.filled)

    def numbers(
        self, columns: Sequence[int], percentages: Collection[int] = (), lists: Collection[int] = ()
    ) -> dict[int, Numbers]:
        """Read all of a file's numeric columns in one call, so that each can settle the others' decimal mark.

        Only cells of `percentages` may end in %, and only those of `lists` may hold several numbers split by |.
        """
        found, written = {}, []
        for column in dict.fromkeys(columns):
            cells = self._columns[column]
            if cells.is_numeric:
                found[column] = _one_a_cell(cells, cells.values, column in lists)
            else:
                written.append(column)
        plain = self._plain_numbers(written, lists)
        return found | (self._written_numbers(written, percentages, lists) if plain is None else plain)

    def in_header_unit(self, column: int, numbers: Numbers, *, fraction: bool = False, count: bool = False) -> Numbers:
        """Apply a header's % to a fraction, or its thousands to a count. Refuse any other unit that rescales."""
        name = self.headers.names[column]
        if fraction and is_percent(name):
            return numbers._replace(values=self._from_percent(column, numbers.values))
        if (size := multiple(name)) == 1 or not numbers.filled.any():
            return numbers
        if size is None or not count:
            detail = (
                f"The header {quoted(name)} has a unit that rescales its numbers. Write them in the same plain units "
                "as the other columns and options, and remove the unit from the header."
            )
            raise self.headers.refusal({"file": detail})
        with np.errstate(over="ignore"):
            values = numbers.values * size
        return numbers._replace(values=np.where(np.isfinite(values), values, np.nan))

    def refuse_misspellings(self, absent: Mapping[str, Sequence[str]], excused: Collection[int] = ()) -> None:
        """Refuse an unused column that holds values and is named nearly as an absent one."""
        for column, name in self.headers.near_misses(absent).items():
            has_digits = self._columns[column].map_text(lambda text: text.str.contains(r"^\W*\w{0,3}\W*[0-9]")).any()
            if column not in excused and (has_digits or np.isfinite(self.yes_or_no(column).values).any()):
                cause = f"The column {quoted(self.headers.names[column])} is unknown. Did you mean '{name}'?"
                detail = Message(f"{cause} Rename it, or list it in ", the_option("ignore"), ".")
                raise self.headers.refusal({"ignore": detail})

    def note_unused(self, advice: str, expected: Iterable[str] = ()) -> None:
        """Warn of filled columns that were not read, other than the `expected` ones."""
        names, quiet = self.headers.names, set(map(key, expected))
        unused = [
            quoted(names[column]) if names[column] else f"column {column + 1} (no header)"
            for column in self.headers.unused
            if key(names[column]) not in quiet and not self._columns[column].is_empty
        ]
        if unused:
            detail = sentences(f"Not used: {listed(unused, most=_MOST_UNUSED_LISTED)}.", advice)
            self.notices.append(Notice("ignored_columns", detail))

    def _keep(self, positions: Indices) -> None:
        self._columns = [column.take(positions) for column in self._columns]
        self.rows, self.overlong = self.rows[positions], self.overlong[positions]

    def _plain_numbers(self, columns: Sequence[int], lists: Collection[int]) -> dict[int, Numbers] | None:
        """The fast path, for a file whose numbers were all written by a program with decimal points."""
        if (self.decimal or self._usual_mark) != "point":
            return None
        found = {}
        for column in columns:
            cells = self._columns[column]
            if cells.values.dtype != pl.String or (values := plain_numbers(cells.values)) is None:
                return None
            found[column] = _one_a_cell(cells, values, column in lists)
        return found

    def _written_numbers(
        self, columns: Sequence[int], percentages: Collection[int], lists: Collection[int]
    ) -> dict[int, Numbers]:
        entries = [_Entries(self._columns[column], column in lists) for column in columns]
        texts, counts = [each.text for each in entries], [each.counts for each in entries]
        try:
            parsed = read_numbers(texts, self.decimal, self._usual_mark, counts)
        except Ambiguous as doubt:
            raise self._ambiguous(columns[doubt.column], entries[doubt.column].first_row(doubt.position)) from None
        found = {}
        for column, each, (values, currencies) in zip(columns, entries, parsed, strict=True):
            self._note_currencies(column, currencies)
            if column not in percentages and (percent := each.text.str.ends_with("%")).any():
                values = values.scatter(percent.arg_true(), None)
            found[column] = each.by_row(values)
        return found

    def _from_percent(self, column: int, values: Floats) -> Floats:
        cells = self._columns[column]
        bare = ~cells.map_text(lambda text: text.str.ends_with("%").fill_null(True)).to_numpy()
        small = bare & (values > 0) & (values < 1)
        # A workbook stores a cell that shows 10% as 0.1, and its format cannot be read here.
        stored = cells.stored_as_number
        if (small & stored).any() and not (values[stored] > 1).any():
            bare &= ~stored
        result = np.where(bare, values / 100, values)
        if small.any():
            first = small.argmax()
            detail = (
                f"Row {self.rows[first]}, column {quoted(self.headers.names[column])}: {values[first]:g} was read as "
                f"{100 * result[first]:g}%. If that is wrong, remove % from the header, and write fractions."
            )
            self.notices.append(Notice("percent_assumed", detail))
        return result

    def _note_currencies(self, column: int, currencies: list[str]) -> None:
        name = quoted(self.headers.names[column])
        if CENTS in currencies:
            detail = f"In {name}, 99¢ is read as 0.99. Costs, limits and prices are in whole units, not cents."
            self.notices.append(Notice("cents_converted", detail))
        if len(whole := [sign for sign in currencies if sign != CENTS]) > 1:
            detail = f"{name} mixes {listed(whole)}, and currencies are not converted. Use one for each product."
            self.notices.append(Notice("mixed_currencies", detail))

    def _ambiguous(self, column: int, position: int) -> InvalidInput:
        detail = Message(
            f"Row {self.rows[position]}, column {quoted(self.headers.names[column])}: "
            f"{quoted(self.text(column, [position])[0])} could have a decimal mark or a thousands separator. Set ",
            the_option("decimal"),
            " to point (as in 1,234.50) or comma (as in 1.234,50).",
        )
        return InvalidInput(detail, "decimal")


def _one_a_cell(cells: Column, values: pl.Series, as_lists: bool) -> Numbers:
    """A column's numbers, from one for each of its `values`."""
    values = values.cast(pl.Float64)
    if (infinite := values.is_infinite()).any():
        values = values.set(infinite, None)
    return Numbers(cells.by_row(values).to_numpy(), cells.filled, np.arange(len(cells) + 1) if as_lists else None)


class _Entries:
    """The texts to parse in a column: each distinct cell, or each entry of its distinct lists.

    Attributes:
        text: Null for a cell that is empty, or is stored as a number.
        counts: How many rows have each.
    """

    def __init__(self, cells: Column, as_lists: bool) -> None:
        self._cells, self._as_lists = cells.coded(), as_lists
        text, self._codes = cells.encoded()
        if self._cells.stored is not None:
            text = text.set(self._cells.stored.is_not_null(), None)
        self._lengths = np.ones(len(text), dtype=np.intp)
        if as_lists:
            split = text.fill_null("").str.split("|")
            self._lengths, text = split.list.len().to_numpy().astype(np.intp), trimmed(split.explode())
        self._cell_of_entry = np.repeat(np.arange(len(self._lengths)), self._lengths)
        self.text = text
        self.counts: Indices = np.bincount(self._codes, minlength=len(self._lengths))[self._cell_of_entry]

    def first_row(self, entry: int) -> int:
        return int(np.argmax(self._codes == self._cell_of_entry[entry]))

    def by_row(self, parsed: pl.Series) -> Numbers:
        if self._cells.stored is not None:
            stored = self._cells.stored.gather(self._cell_of_entry)
            parsed = parsed.fill_null(stored.set(stored.is_infinite(), None))
        values = parsed.to_numpy()
        if not self._as_lists:
            return Numbers(values[self._codes], self._cells.filled)
        lengths = self._lengths[self._codes]
        starts = np.append(0, np.cumsum(lengths))
        first_entries = (np.cumsum(self._lengths) - self._lengths)[self._codes]
        entries = np.repeat(first_entries - starts[:-1], lengths) + np.arange(starts[-1])
        return Numbers(values[entries], self._cells.filled, starts)
