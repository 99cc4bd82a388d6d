import io
import re

import numpy as np
import openpyxl
import polars as pl
import pytest
from playwright.sync_api import expect

import shadowprice
from tests.service.playground.driver import Chart, numbers, shown
from tests.service.playground.test_serving import STATIC
from tests.support.shops import Habits, Shop

EXAMPLE = STATIC / "views" / "reprice" / "synthetic-orders.csv"
MARKUP = "<img src=x onerror=alert(1)>"


def listed(view):
    """Each row on show: the name, then the other cells."""
    cells = "(rows) => rows.map((row) => [...row.querySelectorAll('button, td')].map((cell) => cell.textContent))"
    return view.page.locator(".price-list .product").evaluate_all(cells)


def by_gain(price_list):
    return price_list.to_polars().sort("gain", descending=True, nulls_last=True, maintain_order=True)


def test_a_newcomer_sees_the_example_priced_and_can_open_a_product(visit):
    view = visit("")
    expected = shadowprice.reprice(EXAMPLE, points=52)
    summary, rows = expected.summary, listed(view)
    assert min(summary.raised, summary.lowered, summary.held) > 1
    assert numbers(view.headline) == [summary.raised + summary.lowered, pytest.approx(summary.gain, rel=0.05)]
    assert view.figure("Expected gain") == shown([summary.gain])
    assert view.figure("Likely range") == shown(list(summary.gain_interval))
    assert expected.check.detail in view.card("Check on past sales").inner_text()
    assert len(rows) == len(expected.results)
    moves = by_gain(expected).filter(pl.col("action") != "hold")
    for (name, action, *cells), move in zip(rows, moves.iter_rows(named=True), strict=False):
        assert (name, action.split()[0].lower()) == (move["name"], move["action"])
        assert numbers(" ".join(cells[:3])) == shown([move["current_price"], move["price"], move["gain"]])

    top = next(result for result in expected.results if result.name == rows[0][0])
    view.page.get_by_role("button", name=top.name).focus()
    view.page.keyboard.press("Enter")
    expect(view.page.get_by_role("button", name=top.name)).to_have_attribute("aria-expanded", "true")
    assert top.reason in view.entry(top.name).inner_text()
    curve, points = view.chart("Sales at each price"), top.points
    pins = [[top.current_price, top.current_quantity], [top.price, top.quantity]]
    assert curve.dots("pin") == pytest.approx(np.array(pins), rel=0.01)
    assert curve.line("blue") == pytest.approx(
        np.column_stack([points.curve_prices, points.curve_quantities]), rel=0.01
    )
    assert curve.ribbon()[:, 1] == pytest.approx([*points.curve_low, *points.curve_high[::-1]], rel=0.01)

    lines = pl.read_csv(EXAMPLE, try_parse_dates=True).filter(SKU=top.id)
    weekly = lines.group_by_dynamic("Date", every="1w").agg(pl.col("Quantity").sum())["Quantity"]
    units = Chart(view.card("Past sales").locator(".plot").last)
    assert units.heights("blue") == pytest.approx(weekly.to_numpy(), abs=0.2)


def test_refusals_lead_to_their_fields_and_the_downloads_follow_the_form(visit, tmp_path):
    orders, products = tmp_path / "orders.csv", tmp_path / "products.csv"
    lines = pl.read_csv(EXAMPLE).with_columns(pl.col("Product").replace("Sencha", MARKUP))
    lines.drop("Unit cost").rename({"Unit price": "Price incl. VAT"}).write_csv(orders)
    products.write_text("SKU,Cost\nT3,1.50\nC1,9.20\n")
    view = visit("price-list")
    view.upload(orders)
    assert view.headline == "Say how much tax is in your prices"
    view.press("Tax in the prices")
    view.page.keyboard.insert_text("20")
    view.settle()
    assert view.fault("Tax in the prices").strip() == "Write 20% with its sign, or as 0.2."
    view.page.keyboard.insert_text("%")
    view.settle()
    assert view.headline == "Say what your products cost"
    assert "Table of products" in view.fault("Usual margin")

    view.field("Table of products").set_input_files(products)
    view.settle()
    assert "12 products could not be priced" in view.warnings
    assert "Read the warning on 1 product " in view.warnings
    view.press("Warning 1")
    view.press("House blend 250g")
    assert "9.20" in view.entry("House blend 250g").locator(".warnings").inner_text()
    view.press("No price 12")
    view.press("Shortbread")
    assert "Usual margin" in view.entry("Shortbread").inner_text()

    view.press("Remove the table")
    view.fill({"Usual margin": "40%", "Largest rise": "0.05", "Price step": "0.05"})
    expected = shadowprice.reprice(orders, tax_rate=0.2, margin=0.4, max_increase=0.05, step=0.05)
    view.press(f"All {len(expected.results)}")
    prices = dict(expected.to_polars().select("name", "price").rows())
    assert {row[0]: float(row[3]) for row in listed(view)} == prices
    view.press(MARKUP)
    assert view.page.locator("main img").count() == 0

    with view.page.expect_download() as download:
        view.press("Download CSV")
    assert download.value.suggested_filename == "orders-prices.csv"
    assert dict(pl.read_csv(download.value.path()).select("name", "price").rows()) == prices
    with view.page.expect_download() as download:
        view.press("Download for Excel")
    sheet = openpyxl.load_workbook(io.BytesIO(download.value.path().read_bytes())).active
    assert any(MARKUP in row and prices[MARKUP] in row for row in sheet.values)


def test_a_long_list_with_no_evidence_is_paged_searched_and_offers_tests(visit, tmp_path):
    shop = Shop(Habits(products=60, weeks=20, changes_a_year=0, promotions_a_year=0))
    shop.weekly_report().write_csv(path := tmp_path / "weeks.csv")
    view = visit("price-list", width=340)
    view.upload(path)
    assert view.headline == "Keep your prices as they are for now"
    assert len(listed(view)) == 50
    view.press("Show more")
    rows = listed(view)
    assert sorted(row[0] for row in rows) == list(shop.ids)
    expect(view.page.get_by_role("button", name=rows[50][0])).to_be_focused()

    view.fill({"Find a product": "aisle 3 sku-0005"})
    assert sorted(row[0] for row in listed(view)) == ["SKU-00053", "SKU-00058"]
    view.fill({"Find a product": ""})
    best = max(shadowprice.reprice(path).results, key=lambda result: result.test.value if result.test else 0)
    assert rows[0][0] == best.id
    view.press(best.id)
    advice = numbers(view.entry(best.id).locator(".test").inner_text())
    assert advice == [*best.test.prices, best.test.periods, pytest.approx(best.test.value, rel=0.05)]
    assert view.card("Sales at each price").count() == 0
    assert view.page.evaluate("document.documentElement.scrollWidth") == 340


def test_it_works_under_a_proxys_prefix(visit):
    view = visit("menu")
    prefix, strays = f"{view.url}/shop/pricing", []

    def proxy(route):
        if not route.request.url.startswith(prefix):
            strays.append(route.request.url)
        route.continue_(url=route.request.url.replace(prefix, view.url))

    view.page.route(re.compile("."), proxy)
    view.page.goto(f"{prefix}/")
    view.settle()
    assert view.headline.startswith("Change ")
    assert f"{prefix}/v1/files/reprice" in view.command("The price list")
    assert strays == []
