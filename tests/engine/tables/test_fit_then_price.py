"""A fit's output is a catalogue, and nothing is lost on the way."""

import io
import json

import openpyxl
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shadowprice import fit_history, price_catalog
from shadowprice.tables.formulas import guarded, unguarded

SALES = {8: 131, 9: 104, 10: 92, 11: 70, 12: 61, 13: 46}
IDS = ["a; -5%", "=1+1", "'-5", "x;\t@y", "007", "Café 中", "Total", "a | b: c", 'say "hi"', "1e3", "_x0041_"]


def history(ids=("mug",)):
    rows = [(name, price, units, "x") for name in ids for price, units in SALES.items()]
    return pl.DataFrame(rows, ["product", "price", "units", "note"], orient="row")


def saved(result, form):
    if form == "result":
        return result
    getattr(result, f"write_{form}")(output := io.BytesIO())
    return output.getvalue()


def answer_of(source):
    return json.loads(saved(price_catalog(source), "json"))


def codes(part):
    return [warning["code"] for warning in part["warnings"]]


@pytest.mark.parametrize("form", ["csv", "xlsx", "result"])
def test_ids_prices_and_doubts_survive(form):
    fits = fit_history(history(IDS), cost=12, model="exponential")
    answer = answer_of(saved(fits, form))
    assert [row["id"] for row in answer["results"]] == IDS
    assert codes(answer) == [warning.code for warning in fits.warnings] == ["ignored_columns"]
    for row, fitted in zip(answer["results"], fits.results, strict=True):
        best = fitted.fit.recommendation
        assert (row["price"], *row["price_interval"]) == pytest.approx((best.price, *best.price_interval))
        assert codes(row) == ["fitted_curve", "extrapolation"]


def test_a_new_cost_gets_its_own_warning_and_not_the_old_interval():
    for before, after, warned in (5, 12, True), (None, 12, True), (12, 5, False):
        curves = fit_history(history(), cost=before, model="exponential").to_polars().with_columns(cost=after)
        (row,) = answer_of(curves)["results"]
        assert (row["price_interval"], codes(row)) == (None, ["fitted_curve", *["extrapolation"] * warned])


@settings(max_examples=60)
@given(st.lists(st.text("'=+-@; \t\n\"a", max_size=6), min_size=20, max_size=20))
def test_a_guard_stops_every_formula_and_comes_off_again(texts):
    safe = guarded(pl.Series(texts))
    assert unguarded(safe).to_list() == texts
    pieces = safe.str.replace_all("[\t\n]", ";").str.split(";").explode()
    assert not pieces.str.contains(r'^[ "]*[=+\-@]').any()


def test_a_workbook_holds_numbers_as_numbers_and_text_as_text():
    prices = price_catalog(b"id,model,intercept,slope,colour\n=1+1,linear,100,-3,red\nb,linear,1,1,red")
    book = openpyxl.load_workbook(io.BytesIO(saved(prices, "xlsx")))
    sheet = book["Results"]
    first, second = (dict(zip((cell.value for cell in sheet[1]), sheet[row], strict=True)) for row in (2, 3))
    assert (first["id"].value, first["id"].data_type, sheet.freeze_panes) == ("=1+1", "s", "B2")
    assert (first["price"].value, first["price"].number_format) == (pytest.approx(50 / 3), "#,##0.00")
    assert "Must be negative" in second["error"].value
    assert [subject for subject, _ in book["Notes"].values] == ["ignored_columns", "no_cost"]
