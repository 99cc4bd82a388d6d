"""Excel 97-2003 workbooks, which xlrd reads. A sheet has at most 65,536 rows of 256 cells."""

import io
from typing import Any

import xlrd  # type: ignore[import-untyped]

from shadowprice.tables.reading.cells import Budget
from shadowprice.tables.reading.workbooks.sheet import NO_RESULT, Merge, Sheet, number_reader


class XlsBook:
    def __init__(self, data: bytes, budget: Budget) -> None:
        self._budget = budget
        try:
            self._book = book = xlrd.open_workbook(
                file_contents=data, logfile=io.StringIO(), formatting_info=True, on_demand=True, ragged_rows=True
            )
            codes = [getattr(book.format_map.get(style.format_key), "format_str", "") for style in book.xf_list]
        except Exception as error:  # On a damaged file, xlrd fails with whatever error it meets.
            raise ValueError("not a readable xls file") from error
        self._readers = [number_reader(code or "", bool(book.datemode)) for code in codes]
        # xlrd tells whether a sheet is shown only once it is loaded.
        self.visible = {name: not self._loaded(name).visibility for name in book.sheet_names()}

    def sheet(self, name: str, most_rows: int | None = None) -> Sheet:
        found, sheet = self._loaded(name), Sheet(self._budget.fresh())
        rows_left = found.nrows if most_rows is None else most_rows
        for row in filter(found.row_len, range(found.nrows)):
            for column, (kind, value) in enumerate(zip(found.row_types(row), found.row_values(row), strict=True)):
                if kind not in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                    sheet.add(row + 1, column, self._value(kind, value, found.cell_xf_index(row, column)))
            if not (rows_left := rows_left - 1):
                break
        for first_row, past_row, first_column, past_column in found.merged_cells:
            sheet.merge(Merge(first_row + 1, first_column, past_row, past_column - 1))
        for row, details in found.rowinfo_map.items():
            if details.hidden:
                sheet.hide(row + 1, row + 1)
        return sheet

    def _loaded(self, name: str) -> Any:
        """A sheet that the book does not keep, so that only one is in memory at a time."""
        try:
            sheet = self._book.sheet_by_name(name)
            self._book.unload_sheet(name)
        except Exception as error:
            raise ValueError("not a readable xls file") from error
        self._budget.spend(sum(map(sheet.row_len, range(sheet.nrows))) + sheet.nrows)
        return sheet

    def _value(self, kind: int, value: Any, style: int) -> Any:
        if kind == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(value, "#ERROR")
        if kind == xlrd.XL_CELL_BOOLEAN:
            return bool(value)
        if kind == xlrd.XL_CELL_TEXT:
            # A program that cannot calculate saves empty text for each formula, and names no user. Excel names one.
            return value or (NO_RESULT if self._book.user_name in ("", "None") else "")
        reader = self._readers[style] or (kind == xlrd.XL_CELL_DATE and number_reader("d", self._book.datemode))
        return reader(float(value)) if reader else float(value)
