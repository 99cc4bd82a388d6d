"""From order lines to periods: returns, cancellations, empty and part periods, and the posted price."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import polars as pl
import pytest

from shadowprice import InvalidInput
from shadowprice.tables.sales import periods
from shadowprice.tables.sales.options import SalesOptions
from shadowprice.tables.sales.sales import read_sales
from tests.support.exports import LINES, MONDAY, TRUTH, codes, export, read, rows_of, warning, weekly

HEADER, ROW = "order,date,sku,price,qty", "{order},{day},{sku},{paid},{units}"
UNDONE = LINES[5:150:9]


def orders(*lines):
    """Lines of one product, each a day's number, a price and units."""
    return "date,price,qty\n" + "".join(f"{MONDAY + timedelta(int(day))},{p},{q}\n" for day, p, q in lines)


def test_the_result_does_not_depend_on_the_order_of_lines_or_on_batches(monkeypatch):
    monkeypatch.setattr(periods, "_BATCH_LINES", 100)
    assert rows_of(read(export(HEADER, ROW, LINES[::-1]))) == TRUTH


@pytest.mark.parametrize(
    ("header", "kept", "called_off"),
    [("Status", "Completed", "Cancelled"), ("Financial Status", "partially_refunded", "voided"),
     ("state", "wc-processing", "wc-failed"), ("Outcome", "ok", "Refunded"), ("Cancelled at", "", "2025-04-01 10:00"),
     ("Void?", "false", "true"), ("Bestellstatus", "Versendet", "Storniert")],
)  # fmt: skip
def test_cancelled_orders_are_left_out(header, kept, called_off):
    extra = [f"9{n.order},{n.day},{n.sku},{n.regular},40,{called_off}" for n in UNDONE]
    sales = read(export(f"{HEADER},{header}", f"{ROW},{kept}", extra=extra))
    assert rows_of(sales) == TRUTH
    assert warning(sales, "rows_skipped").startswith(f"{len(UNDONE)} rows")


def test_an_orders_own_cells_can_stand_on_its_first_line_only():
    rows, last = [], None
    for line in LINES:
        own = f"{line.order},{line.day},paid" if line.order != last else ",,"
        rows.append(f"{own},{line.sku},{line.fields['paid']},{line.units}")
        last = line.order
    rows += [f"1,{MONDAY},voided,MUG-1,12.99,9", ",,,JUG-2,24.5,9"]
    assert rows_of(read("Order ID,Date,Status,SKU,Price,Qty\n" + "\n".join(rows))) == TRUTH


@pytest.mark.parametrize(
    "row",
    ["7,{day},{sku},{paid},-9,Sale", "7,{day},{sku},-{paid},9,Sale", "7,{day},{sku},{paid},9,Refund",
     "7,{day},{sku},{paid},-9,Credit Note", "C7,{day},{sku},{paid},9,Sale", "RET-7,{day},{sku},{paid},9,Sale"],
)  # fmt: skip
def test_a_return_comes_off_its_own_sale_weeks_earlier(row):
    sold = [replace(line, units=9) for line in UNDONE[::4]]
    returns = [row.format(**line.fields | {"day": line.day + timedelta(9)}) for line in sold]
    sales = read(export(f"{HEADER},Type", f"{ROW},Sale", LINES + sold, returns))
    assert (rows_of(sales), "returns_netted" in codes(sales)) == (TRUTH, True)


def test_a_return_ticket_is_a_sale():
    source = export(f"{HEADER},Type", f"{ROW},Single", LINES[1:], [ROW.format(**LINES[0].fields) + ",Return"])
    assert rows_of(read(source)) == TRUTH


def test_a_column_of_returned_units_is_netted():
    assert rows_of(read(export(f"{HEADER},Qty Refunded", "{order},{day},{sku},{paid},1{units},10"))) == TRUTH


def test_a_return_of_a_sale_before_the_file_is_named():
    sales = read(export(HEADER, ROW, extra=[f"1,{MONDAY - timedelta(3)},MUG-1,12.99,-2"]))
    assert (rows_of(sales), "of no sale" in warning(sales, "rows_skipped")) == (TRUTH, True)


def test_a_row_with_no_quantity_is_one_sale():
    singles = [line for line in LINES for _ in range(line.units)]
    assert rows_of(read(export("Created (UTC),Description,Amount", "{day} 09:00,{sku},{paid}", singles))) == TRUTH


def test_longer_and_shorter_periods_hold_the_same_units():
    source = export(HEADER, ROW)
    days, months = read(source, period="day"), read(source, period="month")
    assert (len(days.rows), len(months.rows)) == (3 * 70, 3 * 3)
    assert days.rows["units"].sum() == months.rows["units"].sum() == sum(line.units for line in LINES)
    # The file runs from 6 January to 16 March.
    assert months.rows["exposure"].to_list()[:3] == pytest.approx([26 / 31, 1, 16 / 31], abs=0.02)


def test_a_daily_report_adds_up_to_weeks_and_a_weekly_one_cannot_be_split():
    days = read(export(HEADER, ROW), period="day")
    daily = "date,sku,price,units\n" + "".join(f"{day},{sku},{p},{q}\n" for sku, day, p, q in rows_of(days))
    assert rows_of(read(daily)) == TRUTH
    with pytest.raises(InvalidInput, match="cannot be added up to days"):
        read(export("week,sku,price,units", "{day},{sku},{paid},{units}", weekly()), period="day")


def test_a_part_week_counts_for_its_share_of_trade():
    lines = [(day, 10, 1) for day in range(3, 68) for _ in range([2, 2, 2, 2, 8, 4, 0][day % 7])]
    rows = read(orders(*lines)).rows
    assert (rows["units"] / rows["exposure"]).to_list() == pytest.approx([20] * 10, rel=1e-3)


def test_weeks_with_no_sales_are_filled_at_the_regular_price():
    rows = read(orders(*[(7 * w + w % 3, 8 if w == 5 else 10, 1) for w in (0, 1, 3, 5, 8, 9) for _ in "ab"])).rows
    assert rows["units"].to_list() == [2, 2, 0, 2, 0, 2, 0, 0, 2, 2]
    assert rows["price"].to_list() == [10] * 5 + [8] + [10] * 4
    assert rows["seen"].to_list() == (rows["units"] > 0).to_list()


def test_a_stock_out_a_launch_and_an_end_are_not_weeks_of_no_demand():
    def is_on_sale(line):
        week = (line.day - MONDAY).days // 7
        return {"MUG-1": week not in (4, 5), "JUG-2": week >= 3, "CUP-3": week < 7}[line.sku]

    lines = list(filter(is_on_sale, LINES))
    sales = read(export(HEADER, ROW, lines))
    assert rows_of(sales) == sorted((n.sku, n.day, n.fields["paid"], n.units) for n in weekly(lines))
    assert sales.products.filter("ended")["id"].to_list() == ["CUP-3"]


def test_absent_weeks_of_a_report_are_zero_only_where_that_could_be_chance():
    weeks = [week for week in range(12) if week not in (4, 7)]
    rows = [f"{MONDAY + timedelta(7 * week)},slow,10,{1 + week % 2}" for week in weeks]
    rows += [f"{MONDAY + timedelta(7 * week)},fast,10,900" for week in range(12) if week != 2]
    counts = read("week,sku,price,units\n" + "\n".join(rows)).rows.group_by("product").len().sort("product")
    assert counts["len"].to_list() == [12, 11]


def test_a_price_is_averaged_over_time_and_not_over_units():
    lines = [(day, 6 if day in (7, 8) else 13, 1) for day in range(14) for _ in range(30 if day in (7, 8) else 2)]
    rows = read(orders(*lines), period="week").rows
    assert rows.select("price", "last_price").rows() == [(13, 13), (11, 13)]


def test_weeks_start_on_the_day_that_the_shop_changes_prices():
    sales = read(export(HEADER, ROW, [replace(line, day=line.day + timedelta(3)) for line in LINES]))
    assert rows_of(sales) == [(sku, day + timedelta(3), price, units) for sku, day, price, units in TRUTH]


def test_prices_that_change_daily_keep_their_days():
    prices = np.random.default_rng(0).integers(8, 13, 70)
    sales = read(orders(*[(day, price, 1) for day, price in enumerate(prices) for _ in range(20 - price)]))
    assert (sales.period, sales.rows["price"].to_list()) == ("day", prices.tolist())


@pytest.mark.parametrize(("units", "share"), [(6, 0.9), (150, 0.7)])
def test_a_quantity_discount_is_not_a_price(units, share):
    bulk = [replace(line, units=units, regular=round(share * line.regular, 2)) for line in LINES[::7]]
    sales = read(export(HEADER, ROW, LINES + bulk))

    assert [row[:3] for row in rows_of(sales)] == [row[:3] for row in TRUTH]
    assert sales.rows["bulk_units"].sum() == units * len(bulk)


@pytest.mark.parametrize("share", [0.85, 2.1], ids=["coupons", "a dearer channel"])
def test_a_price_that_some_customers_pay_is_not_the_posted_one(share):
    others = [replace(line, units=1, regular=round(share * line.regular, 2)) for line in LINES[::4]]
    found = rows_of(read(export(HEADER, ROW, LINES + others)))
    assert [row[:3] for row in found] == [row[:3] for row in TRUTH]


def test_shops_add_up_and_a_missing_shop_lowers_the_exposure():
    rows = [
        f"{week},mug,{shop},{10 + week},{units}" for week in range(1, 7) for shop, units in (("A", 300), ("B", 100))
    ]
    sales = read("week,sku,store,price,units\n" + "\n".join(rows[:-1]))
    assert sales.rows["price"].to_list() == [11, 12, 13, 14, 15, 16]
    assert sales.rows.select(pl.col("units") / pl.col("exposure"))["units"].to_list() == pytest.approx(
        [400] * 6, rel=1e-2
    )


def test_a_price_that_changes_at_noon_is_no_coupon():
    weekly_prices = [10, 12, 10, 8, 10, 13, 10, 9, 11, 10]
    lines = [(third // 3, weekly_prices[(third - 1) // 21], 1) for third in range(1, 210)]
    assert read(orders(*lines)).rows["price"].to_list() == weekly_prices


@pytest.mark.parametrize(("header", "some", "none"), [("Closing stock", 40, 0), ("In stock", "yes", "no")])
def test_a_stock_column_marks_stock_outs(header, some, none):
    rows = [f"{week},10,50,{none if week == 3 else some}" for week in range(1, 6)]
    assert read("\n".join([f"week,price,units,{header}", *rows])).rows["sold_out"].arg_true().to_list() == [2]


def test_a_shop_that_sold_nothing_had_the_price_that_the_others_show():
    prices = [10, 10, 8, 10, 10, 10]
    rows = [
        f"{week},{shop},{price},{1 + (week + shop) % 2}"
        for week, price in enumerate(prices)
        for shop in range(3)
        if (week, shop) != (2, 0)
    ]
    source = "\n".join(["week,store,price,units", *rows]).encode()
    filled = read_sales(source, SalesOptions(), as_given=True).rows.filter(units=0)
    assert filled.select("period", "price").rows() == [(2, 8)]


def test_a_promotion_at_the_price_that_coupons_give_is_still_a_price():
    posted = [10, 10, 10, 9, 10, 10, 10, 10]
    lines = [(day, round(posted[day // 7] * share, 2), 1) for day in range(56) for share in (1, 0.9, 1)]
    assert read(orders(*lines)).rows["price"].to_list() == posted


def test_a_product_that_missed_a_last_short_period_has_not_ended():
    sales = read(export(HEADER, ROW, extra=[f"9,{MONDAY + timedelta(70)},MUG-1,12.99,1"]))
    assert sales.rows.filter(period=10)["units"].to_list() == [1, 0, 0]
    assert not sales.products["ended"].any()
