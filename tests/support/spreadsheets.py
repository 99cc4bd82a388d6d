"""Posting files, and making workbooks."""

import csv
import datetime
import io
import zipfile

import openpyxl
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from odf.text import P

CATALOG, HISTORY = "/v1/files/catalog", "/v1/files/sales-history"


def send(api, path, content, **options):
    return api.answer(path, content=content, params=options)


def refusal(api, path, content, code="invalid_request", **options):
    return api.problem(path, content=content, params=options, code=code)


def as_csv(api, path, content, **options):
    response = api.post(path, content=content, params=options, headers={"accept": "text/csv"})
    assert response.headers["content-type"] == "text/csv; charset=utf-8", response.text
    return response.text


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


def warnings_of(answer):
    return {warning["code"]: warning["detail"] for warning in answer["warnings"]}


def xlsx(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(output := io.BytesIO())
    return output.getvalue()


def with_sheet_xml(workbook, change):
    """The workbook with its first sheet's XML changed."""
    with zipfile.ZipFile(io.BytesIO(workbook)) as old, zipfile.ZipFile(output := io.BytesIO(), "w", 8) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name.endswith("sheet1.xml") else old.read(name))
    return output.getvalue()


def ods(rows, change=lambda table: None):
    """An OpenDocument spreadsheet. A cell may be a dict of a TableCell's attributes, with its `text`."""
    book, table = OpenDocumentSpreadsheet(), Table(name="prices")
    for row in rows:
        table.addElement(element := TableRow())
        for value in row:
            element.addElement(_ods_cell(value))
    change(table)
    book.spreadsheet.addElement(table)
    book.write(output := io.BytesIO())
    return output.getvalue()


def _ods_cell(value):
    if isinstance(value, datetime.date):
        value = {"valuetype": "date", "datevalue": value.isoformat(), "text": "shown another way"}
    elif isinstance(value, int | float):
        value = {"valuetype": "float", "value": value, "text": f"{value:.0f}"}
    elif not isinstance(value, dict):
        value = {} if value is None else {"valuetype": "string", "text": value}
    cell = TableCell(**{name: each for name, each in value.items() if name != "text"})
    if "text" in value:
        cell.addElement(P(text=value["text"]))
    return cell


def xls(rows, change=lambda sheet: None):
    book = xlwt.Workbook()
    sheet, as_date = book.add_sheet("prices"), xlwt.easyxf(num_format_str="DD/MM/YYYY")
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            if cell is not None:
                sheet.write(row, column, cell, *[as_date] * isinstance(cell, datetime.date))
    change(sheet)
    book.save(output := io.BytesIO())
    return output.getvalue()


def edited_xlsx(rows, change):
    """A workbook of these rows, after a function has changed its sheet."""
    book = openpyxl.load_workbook(io.BytesIO(xlsx(prices=rows)))
    change(book.active)
    book.save(output := io.BytesIO())
    return output.getvalue()
