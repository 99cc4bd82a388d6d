from dataclasses import replace
from datetime import date, datetime, timedelta

import polars as pl
import pytest

from shadowprice import InvalidInput
from shadowprice.tables.sales.dates import read_dates, to_date, without_time
from shadowprice.tables.sales.options import SalesOptions
from shadowprice.tables.sales.sales import read_sales
from tests.support.exports import COSTS, LINES, MONDAY, TRUTH, export, read, rows_of, warning, weekly
from tests.support.spreadsheets import xlsx


def parsed(*cells, **options):
    return [None if day is None else to_date(day) for day in read_dates(without_time(pl.Series(cells)), **options).days]


@pytest.mark.parametrize(
    "text",
    [
        "2025-03-14", "2025/3/14", "20250314", "14/03/2025", "3/14/25", "14.03.25", "14-Mar-2025", "14MAR2025",
        "March 14th, 2025", "Fri, 14 Mar 2025 23:10:00 GMT", "2025-03-14T23:59:59.123-08:00", "3/14/2025 9:05 PM",
        "2025-03-14 00:30:00 +0900", "Mar 14, 2025 1:02:03 AM PDT", "14. März 2025", "vendredi 14 mars 2025",
        "14 de marzo de 2025", "14 mrt 2025 om 10:00", "14 de março de 2025", "2025年3月14日", "45730", "45730.75",
        "1741950000", "1741950000000", "Mar 14 - Mar 20, 2025", "2025-03-14 to 2025-03-20", "w/c 14 Mar 25",
        "Fri Mar 14 10:00:00 2025", "Mar-14-25",
    ],
)  # fmt: skip
def test_a_day_is_read_however_it_is_written(text):
    assert parsed(text) == [date(2025, 3, 14)]


@pytest.mark.parametrize(
    "text", ["2025-03", "03/2025", "03.2025", "202503", "Mar 2025", "Mar-25", "2025M03", "März 2025"]
)
def test_a_month_is_its_first_day(text):
    assert parsed(text) == [date(2025, 3, 1)]


@pytest.mark.parametrize("text", ["2025-W11", "2025W11", "W11 2025", "KW 11/2025", "Week 11, 2025"])
def test_a_week_is_its_monday(text):
    assert parsed(text) == [date.fromisocalendar(2025, 11, 1)]


def test_what_is_no_date_is_unreadable():
    assert (
        parsed("2025-03-14", "2025-02-30", "soon", "Total", "0000-00-00", "1899-12-30", "A-17", None)[1:] == [None] * 7
    )


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y %H:%M", "%b %d| %Y", "%Y%m%d"])
def test_the_column_shows_whether_the_day_comes_first(form):
    assert rows_of(read(export("date,sku,price,qty", f"{{day:{form}}},{{sku}},{{paid}},{{units}}"))) == TRUTH


@pytest.mark.parametrize(("form", "day_first"), [("%d/%m/%Y", True), ("%m/%d/%Y", False)])
def test_where_it_does_not_the_user_is_asked(form, day_first):
    early = [line for line in LINES if line.day.day <= 12]
    source = export("date,sku,price,qty", f"{{day:{form}}},{{sku}},{{paid}},{{units}}", early)
    with pytest.raises(InvalidInput, match="6 January") as refusal:
        read(source)
    assert refusal.value.field == ("day_first",)
    plain = export("date,sku,price,qty", "{day},{sku},{paid},{units}", early)
    assert rows_of(read(source, day_first=day_first)) == rows_of(read(plain))


def test_no_one_is_asked_if_the_periods_are_the_same_either_way():
    sales = read(
        "date,price,units\n" + "".join(f"01/{month:02}/2025,{month + 5},{90 - month}\n" for month in range(1, 9))
    )
    assert (sales.period, sales.starts[1]) == ("month", date(2025, 2, 1))


@pytest.mark.parametrize(
    ("header", "row"),
    [("Year,Week", "{day:%G},{day:%V}"), ("Woche", "{day:%G-%V}"), ("week", "{day:%G%V}"), ("Period", "{day:%G-W%V}")],
)
def test_weeks_can_be_numbered_within_their_year(header, row):
    assert rows_of(read(export(f"{header},sku,price,units", row + ",{sku},{paid},{units}", weekly()))) == TRUTH


def test_a_date_can_be_in_three_columns():
    assert (
        rows_of(read(export("year,month,day,sku,price,qty", "{day:%Y},{day:%B},{day:%d},{sku},{paid},{units}")))
        == TRUTH
    )


@pytest.mark.parametrize("cycle", [[50, 51, 52, 1, 2, 3], ["Oct", "Nov", "Dec", "Jan", "Feb", "Mar"]])
def test_numbers_that_start_again_are_in_the_next_year(cycle):
    header = "week" if cycle[0] == 50 else "month"
    sales = read(f"{header},price,units\n" + "".join(f"{name},{n + 5},50\n" for n, name in enumerate(cycle)))
    assert sales.rows.select("period", "price").rows() == [(n, n + 5) for n in range(6)]


def test_workbooks_and_frames_have_typed_dates():
    rows = [[datetime.fromisoformat(f"{n.day} 23:30"), n.sku, n.fields["paid"], n.units] for n in LINES]
    assert rows_of(read(xlsx(orders=[["When", "SKU", "Price", "Qty"], *rows]))) == TRUTH
    frame = pl.DataFrame(rows, ["When", "SKU", "Price", "Qty"], orient="row")
    assert rows_of(read(frame.with_columns(pl.col("When").dt.replace_time_zone("America/Los_Angeles")))) == TRUTH


def test_the_day_of_the_order_beats_other_dates():
    source = export(
        "Ship date,Birth date,Bought,sku,price,qty", "2025-06-{day:%d},1980-01-{day:%d},{day},{sku},{paid},{units}"
    )
    assert read(source).used_columns["date"] == "Bought"


@pytest.mark.parametrize("lines", [LINES, weekly()], ids=["orders", "report"])
@pytest.mark.parametrize("days", [["2052-03-04"], ["2025-05-03"], ["2024-01-07", "2052-03-04", "2125-01-06"]])
def test_stray_dates_are_named_and_left_out(lines, days):
    extra = [f"{day},MUG-1,99,1,77" for day in days]
    sales = read(export("date,sku,price,qty,cost", "{day},{sku},{paid},{units},{cost}", lines, extra))
    assert rows_of(sales) == TRUTH
    assert dict(sales.products.select("id", "cost").rows()) == COSTS
    assert warning(sales, "rows_skipped").startswith(f"{len(days)} row")
    assert "the date is far from all others" in warning(sales, "rows_skipped")


def test_the_first_days_of_a_new_season_are_no_strays():
    reopened = [replace(line, day=line.day + timedelta(364)) for line in LINES if line.day < MONDAY + timedelta(3)]
    sales = read(export("date,sku,price,qty", "{day},{sku},{paid},{units}", LINES + reopened))
    assert sales.rows["units"].sum() == sum(line.units for line in LINES + reopened)


def test_a_fit_keeps_every_row_of_a_report():
    source = export("date,sku,price,qty", "{day},{sku},{paid},{units}", weekly(), ["2052-03-04,MUG-1,11,30"])
    assert len(read_sales(source, SalesOptions(), as_given=True).rows) == len(TRUTH) + 1
