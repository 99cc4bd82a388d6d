"""A worksheet as every workbook format gives it."""

import datetime
import re
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from shadowprice.tables.reading.cells import Budget, Cells
from shadowprice.tables.reading.frames import Formatted

# Text, so that a formula with no result is an unreadable cell and not an empty one.
NO_RESULT = "#FORMULA WITH NO SAVED RESULT"

_BYTES_A_RANGE = 64
_SECONDS_A_DAY = 86_400
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]|General', re.IGNORECASE)


class Merge(NamedTuple):
    """Cells joined into one. Rows count from 1, columns from 0, and both ends are included."""

    first_row: int
    first_column: int
    last_row: int
    last_column: int


class Sheet(Cells):
    """A worksheet's filled cells, its merged ranges, and the first and last row of each hidden run."""

    def __init__(self, budget: Budget) -> None:
        super().__init__(budget)
        self.merges: list[Merge] = []
        self.hidden: list[tuple[int, int]] = []

    def merge(self, cells: Merge) -> None:
        self.budget.spend(_BYTES_A_RANGE)
        self.merges.append(cells)

    def hide(self, first_row: int, last_row: int) -> None:
        self.budget.spend(_BYTES_A_RANGE // 2)
        self.hidden.append((first_row, last_row))


class Book(Protocol):
    """A workbook of any format. `visible` has each worksheet's name, in order, and whether it is shown."""

    visible: dict[str, bool]

    def sheet(self, name: str, most_rows: int | None = None) -> Sheet:
        """The worksheet. With `most_rows`, reading may stop once that many rows have been read."""


def number_reader(code: str, from_1904: bool) -> Callable[[float], Any] | None:
    """What a number means under one of Excel's number formats, or None if it is just that number."""
    bare = _LITERALS.sub("", code[:300]).partition(";")[0].lower()
    if re.search("[dy]", bare) or re.fullmatch(r"\W*m+\W*", bare):
        epoch = datetime.datetime(1904, 1, 1) if from_1904 else datetime.datetime(1899, 12, 30)
        return lambda days: _moment(days, epoch)
    if re.search("[hs]", bare) and ":" in bare:
        return lambda days: Formatted(f"{_moment(days % 1, datetime.datetime.min)}"[-8:], days)
    if "%" in bare:
        return as_percent
    if re.fullmatch("00+", code):
        return lambda number: Formatted(f"{number:0{len(code)}.0f}", number) if number.is_integer() else number
    return None


def as_percent(fraction: float) -> Formatted:
    return Formatted(f"{100 * fraction:.13g}%", fraction)


def _moment(days: float, epoch: datetime.datetime) -> Any:
    try:
        moment = epoch + datetime.timedelta(seconds=round(days * _SECONDS_A_DAY))
    except (OverflowError, ValueError):
        return days
    return moment.date() if days.is_integer() and epoch.year > 1 else moment
