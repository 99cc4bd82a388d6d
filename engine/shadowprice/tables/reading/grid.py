"""What the reader of each format gives, and the limits on its size."""

from dataclasses import dataclass

import numpy as np

from shadowprice.core.arrays import Indices
from shadowprice.core.errors import TooLarge
from shadowprice.tables.options import Mark
from shadowprice.tables.reading.column import Column
from shadowprice.tables.source import TableLimits

MOST_COLUMNS = 16_384  # As many as a spreadsheet has.
# A reader holds about this many cells at once in their bulky form, and keeps longer tables compact.
BATCH_CELLS = 4_000_000

_SPARE_EMPTY_ROWS = 1000
# Real workbooks and JSON unpack to 5 to 50 times their size. Only a file made to exhaust memory passes this.
_MOST_PACKING = 200
_ALWAYS_UNPACKED_BYTES = 2**26


@dataclass(frozen=True)
class Grid:
    """A column for each header.

    Attributes:
        rows: The number of each row, as a spreadsheet shows it.
        beyond: For delimited text, whatever each row has beyond its last header.
        usual_mark: The decimal mark that goes with the file's format or separator, if one does.
    """

    headers: list[str]
    columns: list[Column]
    rows: Indices
    beyond: Column | None = None
    usual_mark: Mark | None = None


def numbered(count: int, first: int = 2) -> Indices:
    """Consecutive row numbers. A table that is no spreadsheet is numbered as if it were one, below a header."""
    return np.arange(first, first + count, dtype=np.int32)


def enforce_rows(rows: int, limits: TableLimits) -> None:
    """Refuse rows before they are built. Empty ones get some room, since only filled ones count in the end."""
    if rows > 2 * limits.max_rows + _SPARE_EMPTY_ROWS:
        limits.enforce("max_rows", rows, "rows")


def enforce_packing(unpacked: float, packed: int, limits: TableLimits) -> None:
    """Refuse a file whose cells would take too much room, in all or for its size."""
    limits.enforce("max_bytes", unpacked, "bytes of unpacked cells")
    if unpacked > max(_ALWAYS_UNPACKED_BYTES, _MOST_PACKING * packed):
        raise TooLarge(
            f"This file of {packed:,} bytes unpacks to {unpacked:,.0f} or more. Delete the rows and columns that are "
            "no part of the table, or save it as CSV."
        )
