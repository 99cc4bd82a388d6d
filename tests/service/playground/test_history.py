import csv
import io

import numpy as np
import openpyxl
import pytest

import shadowprice
from tests.service.playground.driver import numbers, shown
from tests.service.playground.test_serving import STATIC
from tests.support.exports import COSTS, WEEKS, export

EXAMPLE = STATIC / "views" / "history" / "synthetic-sales.csv"
MARKUP = "<img src=x onerror=alert(1)>"
# Exact lines: with a cost of 4 their best prices are 12 and 17.
LINES = {"Tee & Tasse": (200, -10), MARKUP: (150, -5)}
SALES = [(name, price, a + b * price) for name, (a, b) in LINES.items() for price in range(8, 19)]


@pytest.fixture
def workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Warengruppe", "VK <b>netto</b>", "Stk., verkauft"])
    for row in SALES:
        book.active.append(row)
    other = book.create_sheet("Vorjahr")
    for row in [("Tarif", "Abos"), (1, 30), (2, 20), (3, 10)]:
        other.append(row)
    book.save(path := tmp_path / "Jo's $sales.xlsx")
    return path


COLUMNS = {"Price column": "VK <b>netto</b>", "Units sold column": "Stk., verkauft", "Product column": "Warengruppe"}


def test_the_example_shows_points_curve_price_and_interval(visit):
    view = visit("history")
    mug, kettle, _ = view.answer("The fit", EXAMPLE.parent)["results"]
    assert numbers(view.headline) == shown([mug["recommendation"]["price"]])

    view.press("Steel kettle")
    best, chart = kettle["recommendation"], view.chart("Sales and fitted demand")
    assert view.headline == f"Charge {best['price']:.2f} for Steel kettle"
    assert view.figure("95% interval") == shown(best["price_interval"])
    assert chart.bands()[0] == pytest.approx(best["price_interval"], abs=0.02)
    assert chart.dots("pin")[0] == pytest.approx([best["price"], best["quantity"]], abs=0.1)
    rows = [row[1:3] for row in csv.reader(io.StringIO(EXAMPLE.read_text())) if row[0] == "Steel kettle"]
    assert chart.dots("cloud") == pytest.approx(np.array(rows, dtype=float), abs=0.1)
    prices, units = chart.line("blue").T
    curve = view.ask("/v1/demand/evaluate", {"demand": kettle["demand"], "prices": prices.tolist()})
    assert units == pytest.approx(curve["quantities"], abs=0.2)


def test_a_workbook_with_odd_headers_becomes_prices_and_a_download(visit, workbook):
    view = visit("history")
    view.upload(workbook)
    assert view.headline == "Say which columns to use"
    assert "holds the prices" in view.fault("Price column")
    view.fill(COLUMNS)
    assert view.headline.startswith("Enter a unit cost")
    view.fill({"Unit cost": 4})
    assert view.headline == "Charge 12.00 for Tee & Tasse"
    view.fill({"Product shown": MARKUP})
    assert view.headline == f"Charge 17.00 for {MARKUP}"
    assert view.page.locator("main img").count() == 0

    with view.page.expect_download() as download:
        view.press("Download CSV")
    content = download.value.path().read_bytes()
    assert download.value.suggested_filename == "Jo's $sales-prices.csv"
    assert content == view.run("The results as CSV", workbook.parent)
    assert [float(row["price"]) for row in csv.DictReader(io.StringIO(content.decode("utf-8-sig")))] == shown([12, 17])


def test_another_worksheet_offers_its_own_columns(visit, workbook):
    view = visit("history")
    view.upload(workbook)
    view.fill(COLUMNS | {"Unit cost": 0})
    view.unfold("Reading the file")
    view.fill({"Worksheet": "Vorjahr"})
    assert view.headline == "Say which columns to use"
    view.fill({"Price column": "Tarif", "Units sold column": "Abos"})
    assert view.headline == "Charge 2.00"


def test_a_dropped_file_starts_afresh_and_warnings_lead_to_their_remedy(visit):
    view = visit("history")
    view.fill({"Unit cost": 1})
    rows = [f"{price};{(200 - 10 * price) * (1 + ad)};4;{ad}" for price in range(8, 16) for ad in (0, 1)]
    text = "\n".join(['price;units;cost;"ad, local"', *rows, "soon;3;4;0"])
    drop = """(text) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([text], "dropped.csv"));
        document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    }"""
    view.page.evaluate(drop, text)
    view.settle()
    assert view.headline == "Charge 12.00"  # With the file's own cost, not the one typed for the last file.
    assert "Row 18" in view.warnings

    view.press("Other drivers of demand")
    view.page.keyboard.press("Space")
    view.settle()
    assert "ad, local" in [row[0] for row in view.rows("Parameters")]
    assert "ad, local" not in view.warnings


def test_files_with_no_price_say_why(visit, tmp_path):
    view = visit("history")
    path = tmp_path / "sales.csv"
    path.write_bytes(b"")
    view.upload(path)
    assert "empty" in view.fault("Drop a spreadsheet here, or choose one")
    assert not view.page.get_by_role("button", name="Download CSV").is_visible()

    path.write_text("price,units\n1,5\n2,9\n3,14\n4,20\n")
    view.upload(path)
    assert view.headline == "In this data, sales rise with price"
    assert len(view.chart("Sales and fitted demand").dots("cloud")) == 4

    path.unlink()
    view.fill({"Unit cost": 1})
    assert "Choose it again" in view.fault("Drop a spreadsheet here, or choose one")


def test_an_order_export_with_a_table_of_products(visit, tmp_path):
    orders, products = tmp_path / "orders.csv", tmp_path / "products.csv"
    orders.write_bytes(
        export("Order ID,Date,SKU,Qty,Price,Discount,Till", "{order},{day},{sku},{units},{regular},{percent}%,1")
    )
    products.write_text("SKU,Cost\n" + "".join(f"{sku},{cost}\n" for sku, cost in COSTS.items()))
    view = visit("history")
    view.upload(orders)
    assert view.headline == "Enter a unit cost to get a price for MUG-1"
    assert ["Discount", "discount"] in view.rows("Columns read")
    view.page.get_by_label("Table of products").set_input_files(products)
    view.fill({"Highest price": 30})
    mug = shadowprice.fit_history(orders, products=products, max_price=30).results[0].fit
    assert numbers(view.headline)[:1] == shown([mug.recommendation.price])
    assert view.answer("The fit", tmp_path)["results"][0]["cost"] == COSTS["MUG-1"]
    assert len(view.chart("Sales and fitted demand").dots("cloud")) == WEEKS

    with view.page.expect_download() as download:
        view.press("Download for Excel")
    sheet = openpyxl.load_workbook(io.BytesIO(download.value.path().read_bytes())).active
    assert [cell.value for cell in sheet["A"]] == ["id", *COSTS]
