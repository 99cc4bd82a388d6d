"""Some of a table's rows, as evidence of what its columns hold."""

from functools import cached_property

import numpy as np
import polars as pl

from shadowprice.tables.reading.numbers import NOTHING, read_numbers
from shadowprice.tables.reading.table import Table
from shadowprice.tables.sales.vocabulary import says

# Runs of neighbouring rows, since a product's or a day's rows often stand together.
_RUNS, _RUN_ROWS = 10, 3000
_MOST_COLUMNS = 200
_NEARLY_ALL, _ALL_BUT_SLIPS = 0.85, 0.97
_LEAST_ORDERS = 5


class Sample:
    """Attributes:
    rows: The positions of the rows taken.
    """

    def __init__(self, table: Table) -> None:
        self._table, self.headers = table, table.headers.names
        self.rows = np.arange(len(table))
        if len(table) > _RUNS * _RUN_ROWS:
            starts = np.linspace(0, len(table) - _RUN_ROWS, _RUNS).astype(np.intp)
            self.rows = (starts[:, None] + np.arange(_RUN_ROWS)).ravel()
        self._texts: dict[int, pl.Series] = {}
        self._numbers: dict[int, pl.Series] = {}

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def unused(self) -> list[int]:
        """The columns that have no part yet, and are not empty."""
        return [column for column in self._table.headers.unused[:_MOST_COLUMNS] if self.text(column).count()]

    def header(self, column: int) -> str:
        return self.headers[column]

    def text(self, column: int) -> pl.Series:
        if column not in self._texts:
            self._texts[column] = self._table.column(column).text(self.rows)
        return self._texts[column]

    def numbers(self, column: int) -> pl.Series:
        """The cells under whichever decimal mark reads more of them, and null where they are not numbers."""
        if column not in self._numbers:
            cells = self.text(column)
            distinct = cells.unique()
            point, comma = _readings(distinct)
            is_tie = point.count() == comma.count() and not point.equals(comma)
            has_commas = self._has_decimal_commas if is_tie else comma.count() > point.count()
            self._numbers[column] = cells.replace_strict(distinct, comma if has_commas else point)
        return self._numbers[column]

    @cached_property
    def _has_decimal_commas(self) -> bool:
        """Whether a column of cells like 1,000 has decimals. The file's other numbers show it."""
        if self._table.decimal:
            return self._table.decimal == "comma"
        columns = range(min(len(self.headers), _MOST_COLUMNS))
        point, comma = _readings(pl.concat([self.text(column).head(_RUN_ROWS).unique() for column in columns]))
        return comma.count() > point.count()

    def is_numeric(self, column: int) -> bool:
        return 2 * self.numbers(column).count() > (~self.text(column).str.contains(NOTHING)).sum()

    def filled_share(self, column: int) -> float:
        return self.text(column).count() / len(self)

    def repeats(self, column: int) -> bool:
        """Whether its labels stand, on average, in two rows or more."""
        return 2 * self.text(column).n_unique() <= len(self)

    def key(self, columns: tuple[int, ...]) -> pl.Series:
        """A number for each row, equal where the rows agree in these columns."""
        if not columns:
            return pl.zeros(len(self), pl.UInt64, eager=True)
        return pl.DataFrame({str(column): self.text(column) for column in columns}).hash_rows()

    def describes(self, column: int, group: tuple[int, ...]) -> bool:
        """Whether nearly all rows of each product have the same cell."""
        cells = pl.DataFrame({"product": self.key(group), "cell": self.text(column)}).drop_nulls()
        commonest = cells.group_by("product", "cell").len().group_by("product").agg(pl.col("len").max())
        return commonest["len"].sum() >= _NEARLY_ALL * len(cells)

    def is_for_the_order(self, column: int, order: int | None) -> bool:
        """Whether an amount is the whole order's: it is on the first of its lines only, or the same on all."""
        if order is None:
            return False
        # Shopify marks each line's own columns, which tells even where no order has two lines.
        if any(says(header, "^line ?item price") for header in self.headers):
            return not says(self.header(column), "^line")
        cells = pl.DataFrame({"order": self.text(order).forward_fill(), "cell": self.numbers(column)})
        cell = pl.col("cell")
        orders = cells.group_by(pl.col("order").rle_id()).agg(
            telling=(pl.len() > 1) & (cell != 0).any(),
            one=(cell.drop_nulls().n_unique() == 1) | (cell.slice(1) == 0).all(),
        )
        one = orders.filter("telling")["one"]
        return len(one) >= _LEAST_ORDERS and share(one) > _ALL_BUT_SLIPS

    def heads_blocks(self, column: int) -> bool:
        """Whether too many cells are blank for slips, as when only an order's first line has its date."""
        return self.text(column)[0] is not None and self.filled_share(column) < _NEARLY_ALL

    def is_written_once(self, column: int) -> bool:
        """Whether each label stands only on the first of its rows, as in a pivot table or a printed report."""
        cells = self.text(column)
        filled = cells.drop_nulls()
        return cells[0] is not None and 2 * len(filled) <= len(cells) and filled.n_unique() == len(filled)


def _readings(cells: pl.Series) -> list[pl.Series]:
    """The cells as numbers with a decimal point, and with a decimal comma."""
    return [read_numbers([cells], mark, None)[0].values for mark in ("point", "comma")]


def share(flags: pl.Series) -> float:
    """The share of true flags among those that are not null, or 0 if there are none."""
    return float(flags.sum()) / max(flags.count(), 1)
