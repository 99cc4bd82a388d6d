"""The one reader: a file in any supported form becomes headers and columns of text, numbers or yes/no."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from shadowprice.core.arrays import Flags, Floats, Indices
from shadowprice.core.errors import Notice
from shadowprice_service.api.files.schemas import FileOptions
from shadowprice_service.api.problems import FieldError, Refusal
from shadowprice_service.files.delimited import read_delimited
from shadowprice_service.files.encoding import Source, to_utf8
from shadowprice_service.files.faults import bad_option, listed, quoted
from shadowprice_service.files.grid import Grid
from shadowprice_service.files.headers import Headers, key, key_without_unit
from shadowprice_service.files.numbers import CENTS, Ambiguous, read_numbers
from shadowprice_service.files.units import is_percent, multiple
from shadowprice_service.settings import Settings

TOO_MANY_CELLS = "has more cells than the header. Put quotes around any cell that holds the separator"

_YES = ("1", "1.0", "true", "t", "yes", "y", "x", "ja", "wahr", "oui", "vrai", "sí", "si", "verdadero")
_NO = ("0", "0.0", "false", "f", "no", "n", "nein", "falsch", "non", "faux", "falso")
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


class Numbers(NamedTuple):
    """A column's values, NaN where a cell is empty or unreadable, and which cells are filled.

    In a column of lists, row i has the values from `starts[i]` up to `starts[i + 1]`.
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

    def take(self, rows: Indices) -> Floats:
        """The values of some rows. Lists, which must be equally long, give a matrix."""
        if self.starts is None:
            return self.values[rows]
        return self.values[self.starts[rows, None] + np.arange(self.starts[rows[0] + 1] - self.starts[rows[0]])]


class Table:
    """The filled rows below a file's header.

    Attributes:
        rows: The number of each, as a spreadsheet shows it.
        overlong: Rows with more cells than the header, whose cells may have slipped sideways.
        notices: Warnings about the file as a whole.
    """

    def __init__(self, grid: Grid, options: FileOptions, notices: list[Notice]) -> None:
        cells = grid.cells.select(pl.all().str.strip_chars().replace("", None))
        filled = cells.select(pl.any_horizontal(pl.all().is_not_null())).to_series()
        self._cells, self._typed = cells.filter(filled), grid.typed.filter(filled) if grid.typed.width else None
        self._decimal, self._usual_mark = options.decimal, grid.usual_mark
        self.rows: Indices = grid.first_row + np.flatnonzero(filled.to_numpy())
        self._positions = np.arange(len(self.rows))
        self.headers = Headers([" ".join(header.split()) for header in grid.headers])
        self.headers.ignore(options.ignore)
        self.notices = notices
        # Trailing separators leave a text file with nameless headers, which hide cells that slipped under them.
        last = len(grid.headers)
        while self._typed is None and last > 1 and not self.headers.names[last - 1] and self._is_sparse(last - 1):
            last -= 1
        beyond = pl.nth(range(last, cells.width)).is_not_null()
        self.overlong: Flags = self._cells.select(pl.any_horizontal(beyond)).to_series().to_numpy()

    def __len__(self) -> int:
        return len(self.rows)

    def text(self, column: int) -> pl.Series:
        """Trimmed cells, null where empty."""
        return self._cells.to_series(column)

    def labels(self, column: int) -> pl.Series:
        """Text without the guards that keep a spreadsheet from reading it as a number or a formula."""
        return self.text(column).str.replace(r"""^="([^"]*)"$|^'([=+\-@])""", "${1}${2}")

    def yes_or_no(self, column: int) -> Numbers:
        return self.choices(column, dict.fromkeys(_YES, 1) | dict.fromkeys(_NO, 0))

    def choices(self, column: int, meaning: dict[str, int]) -> Numbers:
        """The number that each cell stands for, in any case."""
        values = self.text(column).str.to_lowercase().replace_strict(meaning, default=None, return_dtype=pl.Float64)
        return Numbers(values.to_numpy(), self.text(column).is_not_null().to_numpy())

    def numbers(
        self, columns: Sequence[int], percentages: Collection[int] = (), lists: Collection[int] = ()
    ) -> dict[int, Numbers]:
        """Read all of a file's numeric columns in one call, so that each can settle the others' decimal mark.

        Only cells of `percentages` may end in %, and only those of `lists` may hold several numbers split by |.
        """
        texts, owners = zip(*(self._entries(column, column in lists) for column in columns), strict=True)
        try:
            parsed = read_numbers(texts, self._decimal, self._usual_mark)
        except Ambiguous as doubt:
            raise self._ambiguous(columns[doubt.column], int(owners[doubt.column][doubt.position])) from None
        found = {}
        for column, text, owner, (values, currencies) in zip(columns, texts, owners, parsed, strict=True):
            self._note_currencies(column, currencies)
            if self._typed is not None:
                values = values.fill_null(self._typed.to_series(column).gather(owner))
            if column not in percentages and (percent := text.str.ends_with("%")).any():
                values = values.scatter(percent.arg_true(), None)
            starts = np.searchsorted(owner, np.arange(len(self) + 1)) if column in lists else None
            found[column] = Numbers(values.to_numpy(), self.text(column).is_not_null().to_numpy(), starts)
        return found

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

    def refuse_misspellings(self, absent: Mapping[str, Sequence[str]]) -> None:
        """Refuse an unused column that holds values and is named nearly as an absent one."""
        for column, name in self.headers.near_misses(absent).items():
            if (
                self.text(column).str.contains(r"^\W*\w{0,3}\W*[0-9]").any()
                or np.isfinite(self.yes_or_no(column).values).any()
            ):
                detail = (
                    f"The column {quoted(self.headers.names[column])} is unknown. Did you mean '{name}'? Rename it, "
                    "or list it in the option ignore."
                )
                raise self.headers.refusal({"ignore": detail})

    def note_unused(self, advice: str, expected: Iterable[str] = ()) -> None:
        """Warn of filled columns that were not read, other than the `expected` ones."""
        names, quiet = self.headers.names, set(map(key, expected))
        unused = [
            quoted(names[column]) if names[column] else f"column {column + 1} (no header)"
            for column in self.headers.unused
            if key(names[column]) not in quiet and self.text(column).null_count() < len(self)
        ]
        if unused:
            self.notices.append(Notice("ignored_columns", f"Not used: {listed(unused, most=50)}. {advice}"))

    def _from_percent(self, column: int, values: Floats) -> Floats:
        bare = ~self.text(column).str.ends_with("%").fill_null(True).to_numpy()
        small = bare & (values > 0) & (values < 1)
        if self._typed is not None:
            # A workbook stores a cell that shows 10% as 0.1, and its format cannot be read here.
            stored = self._typed.to_series(column).is_not_null().to_numpy()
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

    def _is_sparse(self, column: int) -> bool:
        return 2 * self.text(column).null_count() >= len(self)

    def _entries(self, column: int, as_lists: bool) -> tuple[pl.Series, Indices]:
        """The texts to read as numbers, and the position of the row that holds each."""
        text = self.text(column)
        if self._typed is not None:
            text = pl.select(pl.when(self._typed.to_series(column).is_null()).then(text)).to_series()
        if not as_lists:
            return text, self._positions
        entries = text.fill_null("").str.split("|")
        owners = np.repeat(self._positions, entries.list.len().to_numpy())
        return entries.explode().str.strip_chars().replace("", None), owners

    def _ambiguous(self, column: int, position: int) -> Refusal:
        detail = (
            f"Row {self.rows[position]}, column {quoted(self.headers.names[column])}: "
            f"{quoted(self.text(column)[position])} could have a decimal mark or a thousands separator. Set the option "
            "decimal to point (as in 1,234.50) or comma (as in 1.234,50)."
        )
        return Refusal("invalid_request", detail, [FieldError(pointer="/decimal", detail=detail)])


def read_table(source: Source, options: FileOptions, spellings: Iterable[str], settings: Settings) -> Table:
    """Read a file whose header row is the one with the most of these spellings."""
    wanted, notices = set(map(key_without_unit, spellings)) - {""}, list[Notice]()
    settings.enforce("max_body_bytes", len(source.data), "bytes")
    if source.data.startswith(_OLD_EXCEL):
        raise Refusal("malformed_body", "The file is an old .xls, or has a password. Save it as plain xlsx or CSV.")
    if source.data.startswith(b"PK\x03\x04"):
        from shadowprice_service.files.workbook import read_workbook

        grid = read_workbook(source.data, options.sheet, wanted, settings, notices)
    else:
        if options.sheet is not None:
            raise bad_option("sheet", "Only an xlsx file has worksheets. Remove this option.")
        text = to_utf8(source, options.encoding, notices)
        if not text.strip() or text.lstrip().startswith((b"{", b"[{")):
            raise Refusal("malformed_body", "The file is empty or is JSON. Send CSV, TSV or xlsx with a header row.")
        grid = read_delimited(text, wanted, settings)
    table = Table(grid, options, notices)
    settings.enforce("max_file_rows", len(table), "rows")
    if not len(table):
        raise table.headers.refusal({"file": "The file has no rows below its header. Add some."})
    return table
