"""What the reader of each format gives: a header, and the cells below it."""

from dataclasses import dataclass

from shadowprice.tables.options import Mark
from shadowprice.tables.reading.column import Column
from shadowprice.tables.source import TableLimits

MOST_COLUMNS = 16_384  # As many as a spreadsheet has.
_SPARE_EMPTY_ROWS = 1000


@dataclass(frozen=True)
class Grid:
    """A column for each header.

    Attributes:
        first_row: The number of the row below the header, as a spreadsheet shows it.
        beyond: For delimited text, whatever each row has beyond its last header.
        usual_mark: The decimal mark that goes with the file's format or separator, if one does.
    """

    headers: list[str]
    columns: list[Column]
    first_row: int
    beyond: Column | None = None
    usual_mark: Mark | None = None


def enforce_size(rows: int, columns: int, limits: TableLimits) -> None:
    """Refuse a grid before it is built. Empty rows get some room, since only filled ones count in the end."""
    if rows > 2 * limits.max_rows + _SPARE_EMPTY_ROWS:
        limits.enforce("max_rows", rows, "rows")
    # A full grid has a byte or more for each cell, so only a sparse one can pass this.
    limits.enforce("max_bytes", rows * columns, "cells, counting empty ones,")
