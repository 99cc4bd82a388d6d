"""Files as people save them give the clean file's result, or a message that names the cause."""

import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.client import Api
from tests.support.spreadsheets import CATALOG, HISTORY, refusal, send, warnings_of, with_sheet_xml, xlsx

HEAD = "id,model,intercept,slope,cost\n"
CLEAN = HEAD + "007,linear,10000,-800,2.5\nCafé,linear,1200.5,-100,1\n"
CELLS = [HEAD.strip().split(","), ["007", "linear", 10000, -800, 2.5], ["Café", "linear", 1200.5, -100, 1]]
EUROPEAN = "id;model;intercept;slope;cost\n007;linear;10.000;-800;2,50 €\nCafé;linear;1.200,5;-100;1,00 €\n"

FORMS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "european": EUROPEAN.encode("cp1252"),
    "sep line": "sep=;\n" + EUROPEAN,
    "spaces in thousands": EUROPEAN.replace(".", "\u202f"),
    "swiss": HEAD + "007,linear,10'000,-800,CHF 2.50\nCafé,linear,1’200.5,-100,CHF 1.-\n",
    "accounting": HEAD + '007,linear,"10,000",(800),$ 2.50\nCafé,linear,"1,200.5",−100,US$1\n',
    "quoted commas": HEAD + '007,linear,10000,800-,"2,5"\nCafé,linear,"1200,5",-1E2,1\n',
    "headers": CLEAN.replace(HEAD, " SKU ,MODEL,Intercept, slope ,Unit Cost (€)\n"),
    "title": "Cost, model and price list\n\nMade 1 May;;\n" + CLEAN,
    "empty rows": "\n\n" + CLEAN.replace("\n", "\n,,,,\n \n"),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "separators after the data only": HEAD + CLEAN.removeprefix(HEAD).replace("\n", ",,,\n"),
    "spaces and quotes": HEAD + '"007" , "linear", 10000, -800, "2.5" \nCafé ,linear,1200.5,-100,1\n',
    "wide digits": CLEAN.replace("2.5", "２．５"),
    "a stray byte": (CLEAN.replace("cost", "cost (€)") + "\xa0").encode()[:-2] + b"\xa0",
    "text guard": CLEAN.replace("007", '="007"'),
    "extra columns": "note,size,"
    + HEAD
    + '12" pipe,XL,007,linear,10000,-800,2.5\n"a,\nb",42,Café,linear,1200.5,-100,1',
    "xlsx": xlsx(prices=CELLS),
    "xlsx with a title": xlsx(notes=[["Read me"]], prices=[[None, "Price list"], [], *([None, *row] for row in CELLS)]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_prices(api, form):
    results = send(api, CATALOG, FORMS[form])["results"]
    assert [(row["id"], row["price"]) for row in results] == [("007", 7.5), ("Café", pytest.approx(6.5025))]


@pytest.mark.parametrize(("name", "encoding"), [("Молоко свежее", "cp1251"), ("Łódź żółta świeża", "cp1250")])
def test_a_code_page_is_guessed_with_a_warning_or_can_be_named(api, name, encoding):
    content = CLEAN.replace("Café", name).encode(encoding)
    assert "encoding_guessed" in warnings_of(send(api, CATALOG, content))
    named = send(api, CATALOG, content, encoding=encoding)
    declared = api.answer(CATALOG, content=content, headers={"content-type": f"text/csv; charset={encoding}"})
    for answer in named, declared:
        assert (answer["results"][1]["id"], answer["warnings"]) == (name, [])


@pytest.mark.parametrize(
    ("row", "point", "comma"), [('a,linear,"1,234",-1,0', 617, 0.617), ("a;linear;1.234;-1;0", 0.617, 617)]
)
def test_an_ambiguous_number_names_its_cell_and_the_option(api, row, point, comma):
    content = HEAD.replace(",", row[1]) + row
    problem = refusal(api, CATALOG, content)
    assert "Row 2, column 'intercept'" in problem["detail"]
    assert problem["errors"][0]["pointer"] == "/decimal"
    for mark, price in ("point", point), ("comma", comma):
        assert send(api, CATALOG, content, decimal=mark)["results"][0]["price"] == price


def test_one_slip_does_not_turn_decimals_into_thousands(api):
    content = HEAD + "a,linear,1.234,-1,0\n" * 30 + 'b,linear,"2,5",-1,0'
    assert refusal(api, CATALOG, content)["errors"][0]["pointer"] == "/decimal"


def test_cyrillic_is_recognised(api):
    assert send(api, CATALOG, CLEAN.replace("Café", "Чай и кофе").encode("cp1251"))["results"][1]["id"] == "Чай и кофе"


def test_three_decimals_are_plain_in_a_comma_separated_file_and_in_a_workbook(api):
    for content in HEAD + "a,linear,1.234,-1,0", xlsx(a=[CELLS[0], ["a", "linear", 1.234, -1, "0,0"]]):
        assert send(api, CATALOG, content)["results"][0]["price"] == 0.617


@pytest.mark.parametrize(
    "cell", ["abc", "N/A", "nan", "inf", "1e999", "1.2.3", "1 2", "12,34,5", "5%", "1-2", "$", "2k"]
)
def test_a_cell_that_is_not_a_number_fails_its_row(api, cell):
    bad, good = send(api, CATALOG, HEAD + f'a,linear,10,-1,"{cell}"\nb,linear,10,-1,2')["results"]
    assert bad["error"]["detail"].startswith(f"Row 2, column 'cost': '{cell}' is not a number")
    assert good["price"] == 6


@pytest.mark.parametrize("cell", ["#DIV/0!", "=1+1"])
def test_a_workbook_cell_with_no_value_is_not_taken_for_an_empty_one(api, cell):
    (result,) = send(api, CATALOG, xlsx(a=[CELLS[0], ["a", "linear", 10, -1, cell]]))["results"]
    assert "column 'cost': '#" in result["error"]["detail"]


@pytest.mark.parametrize("end", ["", ",", ",,,,"])
def test_an_unquoted_decimal_comma_fails_its_row(api, end):
    content = (HEAD + "a,linear,10,-1,2,5\nb,linear,10,-1,2\n").replace("\n", f"{end}\n")
    bad, good = send(api, CATALOG, content)["results"]
    assert ("more cells" in bad["error"]["detail"], good["price"]) == (True, 6)


def test_rows_are_numbered_as_a_spreadsheet_shows_them(api):
    rows = [[], ["Title"], CELLS[0], CELLS[1], [], CELLS[2]]
    for content in xlsx(a=rows), "\n".join(",".join(map(str, row)) for row in rows):
        assert [result["row"] for result in send(api, CATALOG, content)["results"]] == [4, 6]


def test_other_worksheets_are_named_and_can_be_chosen(api):
    book = xlsx(May=CELLS, June=CELLS[:2])
    assert "'June'" in warnings_of(send(api, CATALOG, book))["other_sheets"]
    assert send(api, CATALOG, book, sheet="june")["succeeded"] == 1
    assert "'May', 'June'" in refusal(api, CATALOG, book, sheet="July")["detail"]


@pytest.mark.parametrize(
    "content",
    [b"", b" \n", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", b"PK\x03\x04junk", b"\xd0\xcf\x11\xe0old", b'{"items": []}',
     xlsx(a=[]), xlsx(a=CELLS)[:-300], HEAD + '"a,linear,10,-1,2\nb,linear,10,-1,2\n'],
)  # fmt: skip
def test_what_is_not_a_table_is_refused(api, content):
    refusal(api, CATALOG, content, "malformed_body")


def test_limits():
    book = xlsx(a=CELLS)
    too_large = [
        CLEAN + "x,linear,1,-1,0\n" * 9,
        with_sheet_xml(book, lambda xml: xml + b" " * 200_000),
        HEAD.strip() + "," * 5000 + "\n" * 900,
    ]
    with Api(max_file_rows=10, max_body_bytes=100_000) as api:
        assert send(api, CATALOG, CLEAN + "x,linear,1,-1,0\n" * 8 + ",,,,\n" * 50)["succeeded"] == 10
        for content in too_large:
            refusal(api, CATALOG, content, "too_large")


def test_a_multipart_upload_is_the_same_as_the_file(api):
    for content in CLEAN.encode("utf-16"), FORMS["xlsx"]:
        uploaded = api.answer(CATALOG, files={"file": ("a", content)}, data={"decimal": "point"})
        assert uploaded == send(api, CATALOG, content)
    assert "'file'" in api.problem(CATALOG, files={"upload": ("a", CLEAN)})["detail"]
    cut = b'--x\r\nContent-Disposition: form-data; name="file"\r\n\r\n' + CLEAN.encode()
    api.problem(
        CATALOG, content=cut, headers={"content-type": "multipart/form-data; boundary=x"}, code="malformed_body"
    )


@pytest.mark.parametrize(
    ("query", "words"),
    [("covariate=a", "Did you mean 'covariates'"), ("cost=1&cost=2", "twice"), ("cost=nan", "finite"),
     ("model=cubic", "linear"), ("encoding=rot13", "unknown"), ("sheet=a", "xlsx")],
)  # fmt: skip
def test_bad_options_are_named(api, query, words):
    (error,) = api.problem(f"{HISTORY}?{query}", content="price,units\n1,2")["errors"]
    assert (error["pointer"], words in error["detail"]) == ("/" + query.partition("=")[0], True)


@pytest.mark.parametrize(
    ("accept", "kind"),
    [("*/*", "application/json"), ("TEXT/CSV", "text/csv"), ("application/json;q=0.5, text/csv", "text/csv"),
     ("application/json, text/csv", "application/json"), ("text/csv;q=0", "application/json")],
)  # fmt: skip
def test_the_accept_header_chooses_the_answer(api, accept, kind):
    assert api.post(CATALOG, content=CLEAN, headers={"accept": accept}).headers["content-type"].startswith(kind)


def test_the_service_starts_without_the_file_libraries():
    code = "import sys, shadowprice_service.app as a; a.create_app(); sys.exit(bool({'polars', 'xlrd', 'xlsxwriter'} & set(sys.modules)))"  # noqa: E501
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@given(st.sampled_from([HEAD, "sku,price,units\n", ""]), st.text('ab,,,;\t"\n\n\r .-0123e€|', max_size=60))
def test_no_text_breaks_the_reader(api, head, text):
    for path in CATALOG, HISTORY:
        assert api.post(path, content=(head + text).encode()).status_code in (200, 400, 422)
