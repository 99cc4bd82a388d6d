"""xlsx workbooks. A cell holds a number, an index into shared text, or its own text; a style makes a date."""

import posixpath
import re
from collections import defaultdict
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from shadowprice.tables.reading.cells import Budget
from shadowprice.tables.reading.grid import MOST_COLUMNS
from shadowprice.tables.reading.workbooks.archive import Archive, Handler
from shadowprice.tables.reading.workbooks.sheet import NO_RESULT, Merge, Sheet, number_reader

WORKBOOK = "xl/workbook.xml"

_TRUE = ("1", "true")
_DIGITS = "0123456789"
_MOST_ENTRIES = 200_000  # Of styles or of sheets. Excel allows fewer.
# The formats that a file may use without defining them. Only their kinds matter here.
_BUILT_IN_FORMATS = {
    **dict.fromkeys((9, 10), "0%"),
    **dict.fromkeys((14, 15, 16, 17, 22, 27, 28, 29, 30, 31, 36, 50, 51, 54, 57, 58), "yyyy-mm-dd"),
    **dict.fromkeys((18, 19, 20, 21, 32, 33, 45, 46, 47), "h:mm"),
}
_ESCAPED_CHARACTER = re.compile(r"_x((?![dD][89a-fA-F])[0-9a-fA-F]{4})_")


class XlsxBook:
    def __init__(self, archive: Archive, budget: Budget) -> None:
        self._archive, self._budget = archive, budget
        parts = {
            link["Id"]: (link["Type"].rpartition("/")[2], posixpath.normpath(posixpath.join("/xl", link["Target"]))[1:])
            for link in self._elements("xl/_rels/workbook.xml.rels", "Relationship")["Relationship"]
        }
        elements = self._elements(WORKBOOK, "sheet", "workbookPr", "calcPr")
        self.visible: dict[str, bool] = {}
        self._paths = {}
        for sheet in elements["sheet"]:
            kind, path = parts.get(next((value for name, value in sheet.items() if name.endswith(":id")), ""), ("", ""))
            if kind == "worksheet":
                self.visible[sheet["name"]] = sheet.get("state", "visible") == "visible"
                self._paths[sheet["name"]] = path
        # Programs that write formulas without calculating them ask for this.
        self._wants_calculation = any(each.get("fullCalcOnLoad") in _TRUE for each in elements["calcPr"])
        from_1904 = any(each.get("date1904") in _TRUE for each in elements["workbookPr"])
        path_of_kind = {kind: path for kind, path in parts.values() if path in archive}
        self._shared, styles = _SharedText(), _Styles()
        for kind, handler in ("sharedStrings", self._shared), ("styles", styles):
            if kind in path_of_kind:
                archive.parse(path_of_kind[kind], handler)
        self._readers = styles.number_readers(from_1904)

    def sheet(self, name: str, most_rows: int | None = None) -> Sheet:
        cells = _SheetCells(Sheet(self._budget.fresh()), self._shared.entries, self._readers, most_rows)
        self._archive.parse(self._paths[name], cells, whole=most_rows is None)
        if self._wants_calculation:
            cells.mark_placeholders()
        return cells.sheet

    def _elements(self, path: str, *names: str) -> dict[str, list[dict[str, str]]]:
        elements = _Elements(names)
        self._archive.parse(path, elements)
        return elements.found


class _Elements(Handler):
    """The attributes of the elements with some names."""

    def __init__(self, names: tuple[str, ...]) -> None:
        self.found: dict[str, list[dict[str, str]]] = {name: [] for name in names}

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name in self.found:
            self.found[name].append(attributes)
            if len(self.found[name]) > _MOST_ENTRIES:
                raise ValueError("more entries than a workbook has")


class _Styles(_Elements):
    def __init__(self) -> None:
        super().__init__(("numFmt", "xf"))

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name == "cellXfs":  # Those before it are named styles, which cells do not refer to.
            self.found["xf"].clear()
        super().start(name, attributes)

    def end(self, name: str) -> None:
        self.done = self.done or name == "cellXfs"

    def number_readers(self, from_1904: bool) -> dict[str, Callable[[float], Any]]:
        """For each style that changes what a number means, the function that reads it."""
        codes = _BUILT_IN_FORMATS | {int(each["numFmtId"]): each["formatCode"] for each in self.found["numFmt"]}
        readers = {number: number_reader(code, from_1904) for number, code in codes.items()}
        of_style = (readers.get(int(style.get("numFmtId", 0))) for style in self.found["xf"])
        return {str(index): reader for index, reader in enumerate(of_style) if reader is not None}


class _SharedText(Handler):
    def __init__(self) -> None:
        self.entries: list[str] = []
        self._runs: list[str] = []
        self._in_phonetic_guide = False

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name == "t" and not self._in_phonetic_guide:
            self.text = self._runs
        elif name == "rPh":
            self._in_phonetic_guide = True

    def end(self, name: str) -> None:
        self.text = None
        if name == "si":
            self.entries.append(_unescaped("".join(self._runs)))
            self._runs.clear()
        elif name == "rPh":
            self._in_phonetic_guide = False


class _SheetCells(Handler):
    def __init__(
        self, sheet: Sheet, shared: list[str], readers: dict[str, Callable[[float], Any]], most_rows: int | None
    ) -> None:
        self.sheet, self._shared, self._readers, self._rows_left = sheet, shared, readers, most_rows
        self._row, self._column = 0, -1
        self._cell: dict[str, str] = {}
        self._runs: list[str] = []
        self._has_formula = self._has_value = self._in_phonetic_guide = False
        # By column: where formulas gave 0, and whether any gave something else.
        self._zero_formulas: dict[int, list[int]] = defaultdict(list)
        self._calculated: set[int] = set()

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name == "c":
            self._cell, self._has_formula, self._has_value = attributes, False, False
        elif name == "v" or (name == "t" and not self._in_phonetic_guide):
            self.text, self._has_value = self._runs, True
        elif name == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), -1
            if attributes.get("hidden") in _TRUE:
                self.sheet.hide(self._row, self._row)
        elif name == "f":
            self._has_formula = True
        elif name == "rPh":
            self._in_phonetic_guide = True
        elif name == "mergeCell":
            first, _, last = attributes["ref"].partition(":")
            self.sheet.merge(Merge(*_place(first), *_place(last or first)))

    def end(self, name: str) -> None:
        self.text = None
        if name == "c":
            reference = self._cell.get("r")
            self._column = _column_number(reference.rstrip(_DIGITS)) if reference else self._column + 1
            if self._runs or self._has_formula:
                self._add_cell()
        elif name == "row":
            if self._rows_left is not None:
                self._rows_left -= 1
                self.done = self._rows_left <= 0
        elif name == "rPh":
            self._in_phonetic_guide = False

    def mark_placeholders(self) -> None:
        """A program that cannot calculate saves 0 as each formula's result, so a column of such zeros has none."""
        for column in self._zero_formulas.keys() - self._calculated:
            _, values = self.sheet.columns[column]
            for position in self._zero_formulas[column]:
                values[position] = NO_RESULT

    def _add_cell(self) -> None:
        text, kind = "".join(self._runs), self._cell.get("t", "n")
        self._runs.clear()
        value: Any
        if not text or text.isspace():
            gave_empty_text = kind in ("str", "inlineStr") and self._has_value
            value = NO_RESULT if self._has_formula and not gave_empty_text else ""
        elif kind == "n":
            reader = self._readers.get(self._cell.get("s", "0"))
            value = float(text) if reader is None else reader(float(text))
        elif kind == "s":
            value = self._shared[int(text)]
        else:
            value = text in _TRUE if kind == "b" else _unescaped(text)
        if self._column >= MOST_COLUMNS:
            raise ValueError("more columns than a worksheet has")
        self.sheet.add(self._row, self._column, value)
        if self._has_formula and text.strip():
            if kind == "n" and float(text) == 0:
                self._zero_formulas[self._column].append(len(self.sheet.columns[self._column][1]) - 1)
            else:
                self._calculated.add(self._column)


@lru_cache(maxsize=1024)
def _column_number(letters: str) -> int:
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError("not a cell's reference")
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def _place(reference: str) -> tuple[int, int]:
    letters = reference.rstrip(_DIGITS)
    return int(reference[len(letters) :]), _column_number(letters)


def _unescaped(text: str) -> str:
    """A character that XML cannot hold is written as in _x000D_."""
    return _ESCAPED_CHARACTER.sub(lambda found: chr(int(found[1], 16)), text) if "_x" in text else text
