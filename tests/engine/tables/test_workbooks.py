"""Workbooks are read as a person sees them."""

import datetime
import io

import pytest
import xlsxwriter
import xlwt
from odf.table import TableRow
from openpyxl.utils import get_column_letter
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from shadowprice import TooLarge, UnreadableFile, price_catalog
from shadowprice.tables.options import FileOptions
from shadowprice.tables.reading.formats import read_table
from tests.support.spreadsheets import edited_xlsx, ods, with_sheet_xml, xls, xlsx

HEAD = ["id", "model", "intercept", "slope", "cost", "max_price"]
LINE = ["linear", 100, -2, 5]
ROWS = [HEAD, ["a", *LINE, 20], ["b", *LINE], ["c", *LINE], ["d", *LINE]]


def prices(content):
    return price_catalog(content).to_polars()["price"].to_list()


def test_a_merged_limit_holds_for_all_its_rows():
    spanning = {"valuetype": "float", "value": 20, "numberrowsspanned": 3}
    for content in (
        edited_xlsx(ROWS, lambda sheet: sheet.merge_cells("F2:F4")),
        xls(ROWS, lambda sheet: sheet.merge(1, 3, 5, 5)),
        ods([HEAD, ["a", *LINE, spanning], *ROWS[2:]]),
    ):
        assert prices(content) == [20, 20, 20, 27.5]


def test_merged_titles_and_a_header_of_two_rows():
    rows = [["Cost and model list"], [*HEAD[:4], "Money"], [None] * 4 + HEAD[4:], *ROWS[1:3]]

    def merge(sheet):
        for cells in "A1:F1", "A2:A3", "B2:B3", "C2:C3", "D2:D3", "E2:F2":
            sheet.merge_cells(cells)

    assert prices(edited_xlsx(rows, merge)) == [20, 27.5]


def test_hidden_rows_are_read_and_named():
    for content in (
        edited_xlsx(ROWS, lambda sheet: [setattr(sheet.row_dimensions[row], "hidden", True) for row in (3, 9)]),
        xls(ROWS, lambda sheet: setattr(sheet.row(2), "hidden", True)),
        ods(ROWS, lambda table: table.childNodes[2].setAttribute("visibility", "filter")),
    ):
        answer = price_catalog(content)
        assert (answer.succeeded, [(w.code, w.detail[:8]) for w in answer.warnings]) == (
            4,
            [("hidden_rows", "Row 3 is")],
        )


def with_formulas(*results):
    with xlsxwriter.Workbook(output := io.BytesIO(), {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEAD[:5])
        for row, result in enumerate(results, start=1):
            sheet.write_row(row, 0, ["a", *LINE[:3]])
            sheet.write_formula(row, 4, "=2+3", None, result)
    return output.getvalue()


def test_a_formula_with_no_result_is_unreadable_and_not_zero():
    for content in (
        with_formulas(0),
        xlsx(a=[HEAD, ["a", *LINE[:3], "=2+3"]]),
        ods([HEAD, ["a", *LINE[:3], {"formula": "of:=2+3"}]]),
        xls([HEAD, ["a", *LINE[:3]]], lambda sheet: sheet.row(1).set_cell_error(4, "#DIV/0!")),
        xls([HEAD, ["a", *LINE[:3], xlwt.Formula("2+3")]]),
    ):
        assert "column 'cost': '#" in price_catalog(content).to_polars()["error"][0]


def test_a_calculated_formula_may_give_zero_or_nothing():
    assert prices(with_formulas(5, 0)) == [27.5, 25]
    empty = b'<c r="F3" t="str"><f>IF(1,"")</f><v></v></c></row><row r="4"'
    assert prices(with_sheet_xml(xlsx(a=ROWS), lambda xml: xml.replace(b'</row><row r="4"', empty)))[1] == 27.5


def test_dates_are_dates_in_either_calendar():
    rows = [["date", "price"], [datetime.date(2025, 3, 4), 8], [datetime.datetime(2025, 3, 5, 23, 59, 59), 9]]
    in_1904 = edited_xlsx(rows, lambda sheet: setattr(sheet.parent, "epoch", CALENDAR_MAC_1904))
    for content in xlsx(a=rows), in_1904, xls(rows), ods(rows):
        table = read_table(content, FileOptions(), ["date", "price"])
        assert table.text(0).to_list() == ["2025-03-04 00:00:00", "2025-03-05 23:59:59"]


def test_number_formats_keep_leading_zeros_and_percentages():
    def style(sheet):
        sheet["A2"].number_format, sheet["G2"].number_format = "00000", "0%"
        sheet["E2"].number_format = '#,##0.00\\ "days";[Red]-0'

    rows = [[*HEAD[:5], "current_price", "Max increase (%)"], [42, *LINE, 10, 1.5]]
    assert price_catalog(edited_xlsx(rows, style)).to_polars().select("id", "price").rows() == [("00042", 25)]


def test_a_stray_cell_costs_nothing():
    def far_row(table):
        table.addElement(TableRow(numberrowsrepeated=1_048_000))

    for content in (
        with_sheet_xml(xlsx(a=ROWS), _far_cell("Z", " ")),
        with_sheet_xml(xlsx(other=[["Notes"]], a=ROWS), _far_cell("XFD", "x")),
        xls(ROWS, lambda sheet: sheet.write(65_535, 255, " ")),
        ods([*ROWS, [{"numbercolumnsrepeated": 16_000}, " "]], far_row),
    ):
        assert prices(content) == [20, 27.5, 27.5, 27.5]
    stray = price_catalog(with_sheet_xml(xlsx(a=ROWS), _far_cell("XFD", "x")))
    assert (stray.succeeded, stray.to_polars()["error"][-1][:12]) == (4, "Row 1048576,")


def test_a_small_workbook_cannot_ask_for_much_memory():
    repeated = {"valuetype": "float", "value": 1, "numbercolumnsrepeated": 16_000}
    diagonal = "".join(f'<row r="{n}"><c r="{get_column_letter(n)}{n}"><v>1</v></c></row>' for n in range(9, 4000))
    for content in (
        ods([HEAD, [repeated]], lambda table: table.childNodes[1].setAttribute("numberrowsrepeated", 10**6)),
        with_sheet_xml(xlsx(a=ROWS), _ending_with(diagonal.encode())),
        with_sheet_xml(xlsx(a=ROWS), lambda xml: xml + b" " * 70_000_000),
    ):
        with pytest.raises(TooLarge, match="unpack"):
            price_catalog(content)


def _far_cell(column, text):
    cell = f'<c r="{column}1048576" t="inlineStr"><is><t>{text}</t></is></c>'
    return _ending_with(f'<row r="1048576">{cell}</row>'.encode())


def _ending_with(rows):
    return lambda xml: xml.replace(b"</sheetData>", rows + b"</sheetData>")


@pytest.mark.parametrize(
    "change",
    [
        lambda xml: b'<!DOCTYPE a [<!ENTITY b "c">]>' + xml,
        lambda xml: xml[:-40],
        _ending_with(b"<a>" * 1000),
        _ending_with(b'<row r="9"><c r="A9" t="s"><v>99</v></c></row>'),
        _ending_with(b'<row r="99999999999"><c><v>1</v></c></row>'),
    ],
)
def test_a_damaged_workbook_is_refused(change):
    with pytest.raises(UnreadableFile):
        price_catalog(with_sheet_xml(xlsx(a=ROWS), change))
