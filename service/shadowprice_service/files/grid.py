"""What the readers of text and of workbooks both give: a header, and the cells below it."""

from dataclasses import dataclass, field

import polars as pl

from shadowprice_service.files.numbers import Mark
from shadowprice_service.settings import Settings

MOST_COLUMNS = 16_384  # As many as a spreadsheet has.


@dataclass(frozen=True)
class Grid:
    """Cells as text, with a column for each header and one more for anything beyond them.

    Attributes:
        first_row: The number of the row below the header, as a spreadsheet shows it.
        typed: For a workbook, the cells that it stores as numbers.
        usual_mark: The decimal mark that goes with the file's separator, if one does.
    """

    headers: list[str]
    cells: pl.DataFrame
    first_row: int
    typed: pl.DataFrame = field(default_factory=pl.DataFrame)
    usual_mark: Mark | None = None


def text_schema(width: int) -> dict[str, type[pl.String]]:
    return {str(column): pl.String for column in range(width + 1)}


def enforce_size(rows: int, columns: int, settings: Settings) -> None:
    """Refuse a grid before it is built. Empty rows get some room, since only filled ones count in the end."""
    if rows > 2 * settings.max_file_rows + 1000:
        settings.enforce("max_file_rows", rows, "rows")
    # A full grid has a byte or more for each cell, so only a sparse one can pass this.
    settings.enforce("max_body_bytes", rows * columns, "cells, counting empty ones,")
