"""Choosing a workbook's sheet, and taking the table from it as a person would see it."""

import struct
import zipfile
import zlib
from collections.abc import Collection
from typing import IO, Any
from xml.parsers.expat import ExpatError

import numpy as np

from shadowprice.core.arrays import Indices
from shadowprice.core.errors import InvalidInput, Notice, PricingError
from shadowprice.core.messages import Message
from shadowprice.tables.faults import UnreadableFile, listed, quoted, the_option
from shadowprice.tables.reading.cells import Budget
from shadowprice.tables.reading.frames import Formatted, cell_text, mixed_column
from shadowprice.tables.reading.grid import Grid
from shadowprice.tables.reading.headers import TOP_ROWS, HeaderRow, find_header, key
from shadowprice.tables.reading.workbooks import ods, xlsx
from shadowprice.tables.reading.workbooks.archive import Archive
from shadowprice.tables.reading.workbooks.sheet import Book, Sheet
from shadowprice.tables.source import TableLimits

_UNREADABLE = "The file is not a readable xlsx, xls or ods workbook. Save it again with no password, or as CSV."
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, ExpatError, struct.error, EOFError),
    *(LookupError, ValueError, OverflowError, RuntimeError),
)
# A sheet is taken for a table if its header has this many of the names wanted.
_LEAST_KNOWN_HEADERS = 2


def read_workbook(
    stream: IO[bytes],
    packed_size: int,
    name: str | None,
    wanted: Collection[str],
    limits: TableLimits,
    notices: list[Notice],
) -> Grid:
    try:
        book = _opened(stream, Budget(packed_size, limits))
        sheet = book.sheet(_best_sheet(book, wanted, notices) if name is None else _named_sheet(book, name))
        return _grid(sheet, wanted, notices)
    except PricingError:
        raise
    except _DAMAGE:
        raise UnreadableFile(_UNREADABLE) from None


def _opened(stream: IO[bytes], budget: Budget) -> Book:
    if stream.read(2) != b"PK":
        from shadowprice.tables.reading.workbooks.xls import XlsBook

        stream.seek(0)
        return XlsBook(stream.read(), budget)
    archive = Archive(stream, budget)
    if xlsx.WORKBOOK in archive:
        return xlsx.XlsxBook(archive, budget)
    if ods.CONTENT in archive:
        return ods.OdsBook(archive, budget)
    raise UnreadableFile(
        "The file is a zip archive, but no xlsx or ods workbook. Unpack it, or save it as one of those."
    )


def _named_sheet(book: Book, name: str) -> str:
    names = list(book.visible)
    if name in names:
        return name
    if found := [each for each in names if key(each) == key(name)]:
        return found[0]
    raise InvalidInput(f"There is no such worksheet. Use one of: {listed(list(map(quoted, names)))}.", "sheet")


def _best_sheet(book: Book, wanted: Collection[str], notices: list[Notice]) -> str:
    """The first visible sheet that holds a table, or else the one whose header comes nearest."""
    names = [name for name, visible in book.visible.items() if visible]
    if len(names) == 1:
        return names[0]
    merits = {name: _top_header(book.sheet(name, TOP_ROWS), wanted).merit for name in names}
    tables = [name for name in names if merits[name][0] >= _LEAST_KNOWN_HEADERS]
    if len(tables) > 1:
        cause = f"Only the worksheet {quoted(tables[0])} was read, and not {listed(list(map(quoted, tables[1:])))}."
        notices.append(Notice("other_sheets", Message(f"{cause} Choose with ", the_option("sheet"), ".")))
    return tables[0] if tables else max(names, key=merits.__getitem__)


def _top_header(sheet: Sheet, wanted: Collection[str]) -> HeaderRow:
    rows = sheet.filled_rows()[:TOP_ROWS]
    return _header([sheet.at_rows(column, rows) for column in sorted(sheet.columns)], wanted)


def _header(columns: list[list[Any]], wanted: Collection[str]) -> HeaderRow:
    top = zip(*(column[:TOP_ROWS] for column in columns), strict=True)
    return find_header(([cell_text(cell) for cell in row] for row in top), wanted)


def _grid(sheet: Sheet, wanted: Collection[str], notices: list[Notice]) -> Grid:
    """The rectangle of the rows and columns that have something in them."""
    rows, numbers = sheet.filled_rows(), np.array(sorted(sheet.columns))
    if not len(rows):
        raise UnreadableFile(
            Message("The worksheet is empty. Fill it, or choose another with ", the_option("sheet"), ".")
        )
    sheet.budget.check_rectangle(len(rows), len(numbers))
    columns = [sheet.at_rows(number, rows) for number in numbers.tolist()]
    _fill_merged(sheet, columns, rows, numbers)
    header = _header(columns, wanted).position
    _note_hidden(sheet, rows[header + 1 :], notices)
    headers = [cell_text(column[header]) for column in columns]
    return Grid(headers, [mixed_column(column[header + 1 :]) for column in columns], rows[header + 1 :])


def _fill_merged(sheet: Sheet, columns: list[list[Any]], rows: Indices, numbers: Indices) -> None:
    """Give a merged cell's value to every row that it covers.

    A number also goes to every column. Text across columns is a title or a heading, so it stays in the first.
    """
    for merge in sheet.merges:
        top, bottom = np.searchsorted(rows, [merge.first_row, merge.last_row + 1]).tolist()
        left, right = np.searchsorted(numbers, [merge.first_column, merge.last_column + 1]).tolist()
        if top >= bottom or left >= right or (rows[top], numbers[left]) != (merge.first_row, merge.first_column):
            continue
        value = columns[left][top]
        covered = columns[left : right if isinstance(value, float | Formatted) else left + 1]
        sheet.budget.spend((bottom - top) * len(covered) * (1 + len(cell_text(value))))
        for column in covered:
            column[top:bottom] = [value] * (bottom - top)


def _note_hidden(sheet: Sheet, rows: Indices, notices: list[Notice]) -> None:
    if not sheet.hidden:
        return
    firsts, lasts = np.sort(np.array(sheet.hidden, dtype=np.int64), axis=0).T
    hidden = rows[np.searchsorted(firsts, rows, side="right") > np.searchsorted(lasts, rows, side="left")]
    if len(hidden):
        named = f"Row {hidden[0]} is" if len(hidden) == 1 else f"Rows {listed(hidden[:10].tolist(), len(hidden))} are"
        detail = (
            f"{named} hidden or filtered out in the worksheet, and still counted. Delete any that should not count."
        )
        notices.append(Notice("hidden_rows", detail))
