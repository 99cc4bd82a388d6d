"""The price list's route and command give what the library gives."""

import io
import json

import openpyxl
import polars as pl
import pytest
from typer.testing import CliRunner

import shadowprice
from shadowprice_service.cli import app
from tests.support.shops import Habits, Shop
from tests.support.spreadsheets import as_csv, refusal, send

PATH = "/v1/files/reprice"
FORMULA = "=1+1\x1b[2J"
LINES = Shop(Habits(products=12, categories=2, weeks=40, promotions_a_year=5, changes_a_year=4)).order_lines()
LINES = LINES.with_columns(pl.col("SKU").replace("SKU-00000", FORMULA))
EXPORT = LINES.write_csv().encode()


@pytest.fixture(scope="module")
def expected():
    return shadowprice.reprice(EXPORT)


def run(*arguments):
    return CliRunner().invoke(app, ["reprice", "-", *map(str, arguments)], input=EXPORT, catch_exceptions=False)


def test_the_route_answers_in_order_of_first_appearance(api, expected):
    answer = send(api, PATH, EXPORT)
    assert [result["id"] for result in answer["results"]] == LINES["SKU"].unique(maintain_order=True).to_list()
    assert [result["price"] for result in answer["results"]] == [result.price for result in expected.results]
    gain = sum(result["profit"] - result["current_profit"] for result in answer["results"])
    low, high = answer["summary"]["gain_interval"]
    assert answer["summary"]["gain"] == pytest.approx(gain)
    assert low < gain < high

    moved = next(result for result in answer["results"] if result["action"] != "hold")
    only = {"allowed_prices": {"ladder": [moved["price"]]}}
    priced = api.answer("/v1/prices/optimal", {"demand": moved["demand"], "cost": moved["cost"]} | only)
    assert priced["profit"] == pytest.approx(moved["profit"], rel=1e-4)


def test_the_csv_answer_has_the_librarys_columns(api, expected):
    assert pl.read_csv(io.StringIO(as_csv(api, PATH, EXPORT))).columns == expected.to_polars().columns


def test_costs_and_rules_come_in_their_own_parts(api):
    parts = {
        "file": LINES.drop("Cost").write_csv(),
        "products": LINES.select("SKU", "Cost").unique(maintain_order=True).write_csv(),
        "rules": json.dumps({"targets": [{"measure": "changes", "max": 2}]}),
    }
    answer = api.answer(PATH, files={name: (name, text.encode()) for name, text in parts.items()})
    assert sum(result["action"] != "hold" for result in answer["results"]) == 2
    assert answer["portfolio"]["targets"][0]["binding"]


def test_missing_costs_and_a_missing_tax_rate_are_refused_with_the_remedy(api):
    assert "margin" in refusal(api, PATH, LINES.drop("Cost").write_csv())["detail"]
    assert "tax_rate" in json.dumps(refusal(api, PATH, LINES.rename({"Price": "Price (incl. VAT)"}).write_csv()))


def test_the_terminal_shows_the_total_and_then_the_largest_gains(expected):
    shown = run("--format", "table").stdout
    moves = expected.to_polars().filter(pl.col("action") != "hold", pl.col("id") != FORMULA)
    places = [shown.index(id) for id in moves.sort("gain", descending=True)["id"]]
    assert shown.index(f"{expected.summary.gain:,.2f}") < places[0]
    assert places == sorted(places)
    assert "\x1b[2J" not in shown


def test_the_workbook_is_sorted_by_gain_and_keeps_text_as_text(tmp_path, expected):
    assert run("-o", tmp_path / "prices.xlsx").exit_code == 0
    header, *rows = openpyxl.load_workbook(tmp_path / "prices.xlsx").worksheets[0].iter_rows()
    gains = [row[[cell.value for cell in header].index("gain")].value for row in rows]
    assert gains == pytest.approx(expected.to_polars()["gain"].sort(descending=True).to_list())
    assert {row[0].data_type for row in rows} == {"s"}
