"""Results as CSV."""

from typing import BinaryIO

import polars as pl

from shadowprice.tables.formulas import guarded


def write_csv(frame: pl.DataFrame, stream: BinaryIO, bom: bool) -> None:
    safe = [guarded(column) for column in frame if column.dtype == pl.String]
    frame.with_columns(safe).write_csv(stream, include_bom=bom)
