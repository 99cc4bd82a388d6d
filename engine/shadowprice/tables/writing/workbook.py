"""Results as an xlsx workbook that a person can sort, filter and act on.

Cells keep their full precision, and only their format rounds. Text is stored as text, so nothing runs as a formula.
"""

from collections.abc import Sequence
from typing import Any, BinaryIO

import polars as pl
import xlsxwriter  # type: ignore[import-untyped]

from shadowprice.core.errors import TooLarge

_MOST_ROWS = 1_048_575  # All that a worksheet has, below the header.
_SAMPLE_ROWS = 1000
_WIDEST_COLUMN = 60
_FILTER_BUTTON_WIDTH = 4
_NOTE_WIDTH = 110
_LINE_POINTS = 15
_HEADER = {"bold": True, "bg_color": "#E8EDF2", "bottom": 1}


def write_xlsx(frame: pl.DataFrame, notes: Sequence[tuple[str, str]], stream: BinaryIO) -> None:
    if len(frame) > _MOST_ROWS:
        raise TooLarge(f"{len(frame):,} rows do not fit in a worksheet, which holds {_MOST_ROWS:,}. Ask for CSV.")
    with xlsxwriter.Workbook(stream, {"constant_memory": True, "nan_inf_to_errors": True}) as book:
        _write_results(book, frame)
        if notes:
            _write_notes(book, notes)


def _write_results(book: Any, frame: pl.DataFrame) -> None:
    sheet, header = book.add_worksheet("Results"), book.add_format(_HEADER)
    frame = frame.with_columns(column.cast(pl.String) for column in frame if not column.dtype.is_numeric())
    for position, column in enumerate(frame):
        style = {"num_format": _number_format(column), "bold": column.name == "price"}
        empty = column.null_count() == len(column) and column.name != "cost"  # A missing cost is there to fill in.
        sheet.set_column(position, position, _width(column), book.add_format(style), {"hidden": empty})
        sheet.write_string(0, position, column.name, header)
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(frame), frame.width - 1)
    sheet.ignore_errors({"number_stored_as_text": f"A1:A{len(frame) + 1}"})
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    writers = [sheet.write_number if column.dtype.is_numeric() else sheet.write_string for column in frame]
    for row, cells in enumerate(frame.iter_rows(), start=1):
        for position, cell in enumerate(cells):
            if cell is not None:
                writers[position](row, position, cell)


def _number_format(column: pl.Series) -> str:
    if not column.dtype.is_float():
        return "0" if column.dtype.is_integer() else "General"
    if column.name == "change":
        return "+0.0%;-0.0%;"
    if column.name.startswith("chance"):
        return "0%"
    # Two decimals would show a small number as 0.00.
    return "General" if column.abs().is_between(0, 0.1, closed="none").any() and _is_small(column) else "#,##0.00"


def _is_small(column: pl.Series) -> bool:
    return 2 * (column.abs() < 1).sum() > column.count()


def _width(column: pl.Series) -> int:
    sample = column.drop_nulls().head(_SAMPLE_ROWS)
    shown = [f"{cell:,.2f}" if column.dtype.is_numeric() else cell for cell in sample]
    longest = max([len(column.name) + _FILTER_BUTTON_WIDTH, *(len(text) + 2 for text in shown)])
    return min(longest, _NOTE_WIDTH if column.name == "reason" else _WIDEST_COLUMN)


def _write_notes(book: Any, notes: Sequence[tuple[str, str]]) -> None:
    sheet = book.add_worksheet("Notes")
    sheet.set_column(0, 0, max(len(subject) for subject, _ in notes) + 2, book.add_format({"valign": "top"}))
    sheet.set_column(1, 1, _NOTE_WIDTH, book.add_format({"text_wrap": True, "valign": "top"}))
    for row, (subject, text) in enumerate(notes):
        sheet.set_row(row, _LINE_POINTS * (len(text) // _NOTE_WIDTH + 1))
        sheet.write_string(row, 0, subject)
        sheet.write_string(row, 1, text)
