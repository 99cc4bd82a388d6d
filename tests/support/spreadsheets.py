"""Posting files, and making xlsx ones."""

import csv
import io
import zipfile

import openpyxl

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
