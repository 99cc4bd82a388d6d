"""xlsx workbooks. A small one can unpack to any size, so each is measured before it is read."""

import io
import re
import zipfile
import zlib
from collections.abc import Collection

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from shadowprice.core.errors import InvalidInput, Notice
from shadowprice.tables.faults import UnreadableFile, listed, quoted
from shadowprice.tables.reading.frames import cell_text, mixed_column
from shadowprice.tables.reading.grid import Grid, enforce_size
from shadowprice.tables.reading.headers import TOP_ROWS, HeaderRow, find_header, key
from shadowprice.tables.source import TableLimits

_UNREADABLE = "The file is not a readable xlsx workbook. Save it again as xlsx with no password, or as CSV."
_UNPACKED = "bytes in the unpacked workbook"
_MOST_PARTS = 10_000

_FILLED_CELL = re.compile(rb"""\br\s*=\s*["']([A-Za-z]{1,7})(\d{1,10})["'][^<>/]*>""")
_SHARED_TEXT = re.compile(rb"""t\s*=\s*["']s["'][^<>]*>\s*<(?:\w+:)?v>(\d{1,9})<""")
_UNCALCULATED = re.compile(rb'<c (r="\w+")(?: s="\d+")?(?: t="n")?><f[^<>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>')


def read_workbook(
    data: bytes, name: str | None, wanted: Collection[str], limits: TableLimits, notices: list[Notice]
) -> Grid:
    try:
        book = CalamineWorkbook.from_filelike(_repacked(data, limits))
        sheet, header = _choose_sheet(book, name, wanted, notices)
        rows = sheet.to_python()[header.position :]
    except InvalidInput:
        raise
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OverflowError):
        raise UnreadableFile(_UNREADABLE) from None
    if not rows or sheet.start is None:
        raise UnreadableFile("The worksheet is empty. Fill it, or choose another with the option sheet.")
    columns = [mixed_column(cells[1:]) for cells in zip(*rows, strict=True)]
    return Grid([cell_text(cell) for cell in rows[0]], columns, sheet.start[0] + header.position + 2)


def _choose_sheet(
    book: CalamineWorkbook, name: str | None, wanted: Collection[str], notices: list[Notice]
) -> tuple[CalamineSheet, HeaderRow]:
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if name is None:
        names = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    elif not (
        names := [s.name for s in sheets if s.name == name] or [s.name for s in sheets if key(s.name) == key(name)]
    ):
        raise InvalidInput(
            f"There is no such worksheet. Use one of: {listed([quoted(s.name) for s in sheets])}.", "sheet"
        )
    best, tables = None, []
    for sheet in map(book.get_sheet_by_name, names):
        header = find_header([list(map(cell_text, row)) for row in sheet.to_python(nrows=TOP_ROWS)], wanted)
        if header.merit[0] >= 2:
            tables.append(quoted(sheet.name))
        if best is None or (best[1].merit[0] < 2 and header.merit > best[1].merit):
            best = sheet, header
    if best is None:
        raise UnreadableFile(_UNREADABLE)
    if len(tables) > 1:
        detail = f"Only the worksheet {tables[0]} was read, and not {listed(tables[1:])}. Choose with the option sheet."
        notices.append(Notice("other_sheets", detail))
    return best


def _repacked(data: bytes, limits: TableLimits) -> io.BytesIO:
    """The workbook's XML, measured and packed again so that the reader sees only what was measured."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        # Python's reader stops at each declared size, so a false one gains nothing.
        limits.enforce("max_bytes", sum(member.file_size for member in members), _UNPACKED)
        usual = all(member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members)
        if len(members) > _MOST_PARTS or not usual or "xl/workbook.xml" not in archive.namelist():
            raise UnreadableFile(_UNREADABLE)
        parts = {}
        for member in members:
            with archive.open(member) as part:
                parts[member.filename] = part.read(member.file_size)
    shared = b"".join(xml for name, xml in parts.items() if name.lower().endswith("sharedstrings.xml"))
    lengths = [len(text) for text in re.split(rb"<(?:\w+:)?si\b", shared)[1:]]
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, xml in parts.items():
            if b"sheetData" in xml:
                _measure_sheet(xml, lengths, limits)
                xml = _with_errors_as_text(xml)
            archive.writestr(name, xml)
    packed.seek(0)
    return packed


def _measure_sheet(xml: bytes, shared_lengths: list[int], limits: TableLimits) -> None:
    """The reader fills the whole rectangle of a sheet, and copies a shared text into each cell that uses it."""
    letters, rows = set(), 0
    for cell in _FILLED_CELL.finditer(xml):
        letters.add(cell[1])
        rows = max(rows, int(cell[2]))
    last = max((name.upper() for name in letters), key=lambda name: (len(name), name), default=b"")
    enforce_size(rows, sum((letter - 64) * 26**place for place, letter in enumerate(reversed(last))), limits)
    if max(shared_lengths, default=0) > 200:
        used = (int(index) for index in _SHARED_TEXT.findall(xml))
        limits.enforce("max_bytes", sum(shared_lengths[i] for i in used if i < len(shared_lengths)), _UNPACKED)


def _with_errors_as_text(xml: bytes) -> bytes:
    """The reader takes #DIV/0! and formulas with no saved result for empty cells, which could drop a limit."""
    if b"<f" in xml:
        xml = _UNCALCULATED.sub(rb'<c \1 t="str"><v>#FORMULA WITH NO SAVED RESULT</v></c>', xml)
    return re.sub(rb' t="e"(?=[^<>]*>)', b' t="str"', xml)
