"""OpenDocument spreadsheets. One part holds every sheet, and a row or a cell can stand for many like it."""

import datetime
import re
from typing import Any

from shadowprice.tables.reading.cells import Budget
from shadowprice.tables.reading.frames import Formatted
from shadowprice.tables.reading.grid import MOST_COLUMNS
from shadowprice.tables.reading.workbooks.archive import Archive, Handler
from shadowprice.tables.reading.workbooks.sheet import NO_RESULT, Merge, Sheet, as_percent

CONTENT = "content.xml"

_CELLS = ("table-cell", "covered-table-cell")
_SPACES = {"s": " ", "tab": "\t", "line-break": "\n"}
_MOST_SHEETS = 10_000


class OdsBook(Handler):
    def __init__(self, archive: Archive, budget: Budget) -> None:
        self.visible: dict[str, bool] = {}
        self._budget, self._sheets = budget.fresh(), dict[str, Sheet]()
        self._style, self._hidden_styles = "", set[str]()
        self._sheet = Sheet(self._budget)
        self._row = self._repeats = self._column = 0
        self._cell: dict[str, str] = {}
        self._runs: list[str] = []
        self._depth_in_cell = 0
        self._in_cell = False
        archive.parse(CONTENT, self)

    def sheet(self, name: str, most_rows: int | None = None) -> Sheet:
        return self._sheets[name]

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if self._in_cell:
            self._start_in_cell(name)
        elif name in _CELLS:
            self._cell, self._in_cell = attributes, True
        elif name == "table-row":
            self._row, self._column = self._row + self._repeats, 0
            self._repeats = _count(attributes, "table:number-rows-repeated")
            if attributes.get("table:visibility", "visible") != "visible":
                self._sheet.hide(self._row, self._row + self._repeats - 1)
        elif name == "table":
            title = attributes.get("table:name", "")
            self.visible[title] = attributes.get("table:style-name") not in self._hidden_styles
            self._sheet = self._sheets[title] = Sheet(self._budget)
            self._row, self._repeats = 0, 1
            if len(self._sheets) > _MOST_SHEETS:
                raise ValueError("more sheets than a workbook has")
        elif name == "style":
            self._style = attributes.get("style:name", "")
        elif name == "table-properties" and attributes.get("table:display") == "false":
            self._hidden_styles.add(self._style)

    def end(self, name: str) -> None:
        if self._depth_in_cell:
            self._depth_in_cell -= 1
            if not self._depth_in_cell:
                self.text = None
        elif self._in_cell:
            self._in_cell = False
            self._add_cell(covered=name != "table-cell")

    def _start_in_cell(self, name: str) -> None:
        """Only a cell's own paragraphs are its text. Those of a note or a drawing lie deeper."""
        if name == "p" and not self._depth_in_cell:
            self.text = self._runs
            self._runs.append("\n")
        elif self.text is not None and name in _SPACES:
            self.text.append(_SPACES[name])
        self._depth_in_cell += 1

    def _add_cell(self, covered: bool) -> None:
        cell, text = self._cell, "".join(self._runs).strip() if self._runs else None
        self._runs.clear()
        first, self._column = self._column, self._column + _count(cell, "table:number-columns-repeated")
        if covered or (value := _value(cell, text)) == "":
            return
        if self._column > MOST_COLUMNS:
            raise ValueError("more columns than a worksheet has")
        self._budget.check_rectangle(self._repeats, self._column - first)
        for row in range(self._row, self._row + self._repeats):
            for column in range(first, self._column):
                self._sheet.add(row, column, value)
        rows, columns = _count(cell, "table:number-rows-spanned"), _count(cell, "table:number-columns-spanned")
        if rows > 1 or columns > 1:
            self._sheet.merge(Merge(self._row, first, self._row + rows - 1, first + columns - 1))


def _count(attributes: dict[str, str], name: str) -> int:
    return max(int(attributes[name]), 1) if name in attributes else 1


def _value(cell: dict[str, str], paragraphs: str | None) -> Any:
    kind, text = cell.get("office:value-type"), paragraphs or ""
    if cell.get("calcext:value-type") == "error":
        return text or NO_RESULT
    if kind in ("float", "currency", "percentage") and "office:value" in cell:
        number = float(cell["office:value"])
        if kind == "percentage":
            return as_percent(number)
        return Formatted(text, number) if re.fullmatch("0[0-9]+", text) else number
    if kind == "date" and "office:date-value" in cell:
        moment = cell["office:date-value"]
        return datetime.datetime.fromisoformat(moment) if "T" in moment else datetime.date.fromisoformat(moment[:10])
    if kind == "boolean":
        return cell.get("office:boolean-value") == "true"
    text = text or cell.get("office:string-value", "").strip()
    # LibreOffice saves a formula that gave empty text with no type, but with an empty paragraph.
    has_result = kind == "string" or paragraphs is not None
    return text if has_result or "table:formula" not in cell else NO_RESULT
