"""Results as CSV."""

from collections.abc import Sequence
from typing import BinaryIO

import polars as pl

from shadowprice.core.errors import Notice
from shadowprice.tables.formulas import guarded
from shadowprice.tables.result import NOTICE_SEPARATOR, as_text


def write_csv(frame: pl.DataFrame, notices: Sequence[Notice], stream: BinaryIO, bom: bool) -> None:
    """CSV has no place for warnings about the whole table, so they join those of the first row."""
    if notices and len(frame):
        cells = frame.get_column("warnings", default=None)
        cells = pl.repeat(None, len(frame), dtype=pl.String, eager=True) if cells is None else cells.cast(pl.String)
        first = NOTICE_SEPARATOR.join(filter(None, [cells[0], as_text(notices)]))
        frame = frame.with_columns(warnings=pl.concat([pl.Series([first]), cells[1:]], rechunk=True))
    safe = [guarded(column) for column in frame if column.dtype == pl.String]
    frame.with_columns(safe).write_csv(stream, include_bom=bom)
