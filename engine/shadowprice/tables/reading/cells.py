"""The filled cells of a worksheet or of JSON records, gathered one by one.

Only filled cells take room, so a stray one far from the table costs nothing.
"""

from array import array
from typing import Any

import numpy as np

from shadowprice.core.arrays import Indices
from shadowprice.tables.reading.grid import enforce_packing
from shadowprice.tables.source import TableLimits

# What a cell is counted as besides its text. It takes no less in any file that spells it out.
_BYTES_A_CELL = 8
_CHECK_EVERY_BYTES = 2**20


class Budget:
    """Counts what a file unpacks to, and refuses it once that is too much."""

    def __init__(self, packed_size: int, limits: TableLimits) -> None:
        self._packed_size, self.limits = packed_size, limits
        self._spent = 0

    def fresh(self) -> "Budget":
        """The same allowance, for another measure of the same file."""
        return Budget(self._packed_size, self.limits)

    def spend(self, size: int) -> None:
        self._spent += size
        enforce_packing(self._spent, self._packed_size, self.limits)

    def check_rectangle(self, rows: int, columns: int) -> None:
        """A table has a place for each cell of its rectangle, however few are filled."""
        enforce_packing(rows * columns * _BYTES_A_CELL, self._packed_size, self.limits)


class Cells:
    """Values by column, each with its row's number."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.columns: dict[int, tuple[array[int], list[Any]]] = {}
        self._unspent = 0

    def add(self, row: int, column: int, value: Any) -> None:
        """Record a cell, unless it is blank."""
        if type(value) is str:
            if not value or value.isspace():
                return
            self._unspent += len(value)
        if column not in self.columns:
            self.columns[column] = array("i"), []
        rows, values = self.columns[column]
        rows.append(row)
        values.append(value)
        self._unspent += _BYTES_A_CELL
        if self._unspent > _CHECK_EVERY_BYTES:
            self.budget.spend(self._unspent)
            self._unspent = 0

    def filled_rows(self) -> Indices:
        numbers = [np.asarray(rows) for rows, _ in self.columns.values()]
        return np.unique(np.concatenate(numbers)) if numbers else np.zeros(0, dtype=np.int32)

    def at_rows(self, column: int, wanted: Indices) -> list[Any]:
        """A column's value in each of these ascending rows, or None."""
        rows, values = self.columns[column]
        numbers = np.asarray(rows)
        if np.array_equal(numbers, wanted):
            return values
        found = np.full(len(wanted), None, dtype=object)
        kept = np.isin(numbers, wanted)
        found[np.searchsorted(wanted, numbers[kept])] = np.fromiter(values, dtype=object, count=len(values))[kept]
        return list(found.tolist())
