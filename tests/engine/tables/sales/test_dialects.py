"""One shop's orders, as many programs would export them. Each must give the same weekly sales."""

import numpy as np
import polars as pl
import pytest

from shadowprice import InvalidColumns
from tests.support.exports import COSTS, LINES, LIST_PRICES, TRUTH, codes, export, read, rows_of, warning, weekly

ORDERS = {
    "shopify": (
        "Name,Financial Status,Subtotal,Total,Discount Amount,Created at,Lineitem quantity,Lineitem name,"
        "Lineitem price,Lineitem compare at price,Lineitem sku,Lineitem discount",
        "#{order},paid,77.1,82.05,3,{day} 23:30:00 -0500,{units},{name},{paid},{was},{sku},0",
    ),
    "woocommerce": (
        "Order Number,Order Status,Order Date,Order Total Amount,SKU,Item #,Item Name,Quantity,Item Cost",
        "{order},Completed,{day} 09:15,99.5,{sku},1,{name},{units},{paid}",
    ),
    "square": (
        "Date,Time,Category,Item,Qty,Price Point Name,SKU,Gross Sales,Discounts,Net Sales,Tax,Transaction ID,Type",
        "{day},10:31:00,Kitchen,{name},{units}.0,Regular,{sku},${gross},-${line_off},${total},$0.40,x{order},Payment",
    ),
    "amazon": (
        "amazon-order-id,purchase-date,order-status,product-name,sku,asin,quantity,item-price,item-tax,shipping-price",
        "111-{order},{day}T07:11:00+00:00,Shipped,{name},{sku},B0{name},{units},{total},1.2,3.99",
    ),
    "ebay": (
        "Sales Record Number,Item Number,Item Title,Custom Label,Quantity,Sold For,Shipping And Handling,Total Price,"
        "Sale Date",
        "{order},55{serial},{name},{sku},{units},${paid},$4.00,$70.00,{day:%b-%d-%y}",
    ),
    "etsy": (
        "Sale Date,Item Name,Quantity,Price,Discount Amount,Item Total,Listing ID,Date Paid,Order ID,SKU",
        "{day:%m/%d/%y},{name},{units},{regular},{line_off},{gross},77,{day:%m/%d/%Y},{order},{sku}",
    ),
    "toast": (
        "Order Id,Order Date,Menu Item,Gross Price,Discnt,Net Price,Qty,Void?",
        "{order},{day:%m/%d/%y} 1:05 PM,{sku},{gross},{line_off},{total},{units},false",
    ),
    "quickbooks": (
        "Date,Transaction Type,Num,Customer,Product/Service,Qty,Rate,Amount,Balance",
        "{day:%m/%d/%Y},Invoice,{order},Cash,{sku},{units},{paid},{total},{serial}",
    ),
    "xero": (
        "InvoiceNumber,InvoiceDate,DueDate,Total,InventoryItemCode,Description,Quantity,UnitAmount,Discount,LineAmount",
        "INV-{order},{day:%d/%m/%Y},30/06/2025,120,{sku},{name},{units},{regular},{percent},{total}",
    ),
    "magento": (
        "increment_id,created_at,sku,qty_ordered,qty_refunded,price,original_price,discount_amount,row_total",
        "{order},{day} 10:00:01,{sku},{units}.0000,0,{regular},{regular},{line_off},{gross}",
    ),
    "odoo": (
        "Order Reference,Order Date,Order Lines/Product,Order Lines/Quantity,Order Lines/Unit Price,"
        "Order Lines/Discount (%)",
        "S{order},{day} 08:00:00,{sku},{units},{regular},{percent}",
    ),
    "superstore": (
        "Order ID,Order Date,Ship Date,Product ID,Category,Sales,Quantity,Discount,Profit",
        "CA-{order},{day:%m/%d/%Y},6/1/2025,{sku},Kitchen,{total},{units},{rate},4.5",
    ),
    "kaggle": (
        "ORDERNUMBER,QUANTITYORDERED,PRICEEACH,SALES,ORDERDATE,STATUS,MSRP,PRODUCTCODE",
        "{order},{units},{paid},{total},{day:%m/%d/%Y} 0:00,Shipped,99,{sku}",
    ),
    "bigcommerce": (
        "Order ID,Order Date,Subtotal,Total Quantity,Product Qty,Product SKU,Product Unit Price",
        "{order},{day},{order},{order},{units},{sku},{paid}",
    ),
    "sap": (
        "Billing Document,Billing Date,Material,Billed Quantity,Sales Unit,Net Value",
        "{order},{day:%d.%m.%Y},{sku},{units},EA,{total}",
    ),
    "abbreviations": ("txn_dt,itm_cd,sls_qty,sls_amt", "{day:%Y%m%d},{sku},{units},{total}"),
    "a stock ledger": ("date,item no.,quantity,sales amount", "{day},{sku},-{units},{total}"),
    "sales as credits": ("date,item,qty,amount", "{day},{sku},{units},-{total}"),
    "units in the cells": ("date,sku,qty,sold for", "{day},{sku},{units} pcs,US ${paid}"),
    "an order's total beside the line's": (
        "order,date,sku,qty,subtotal,value", "{order},{day},{sku},{units},{order},{total}",
    ),
    "a parent beside its child": (
        "date,(Parent) ASIN,(Child) ASIN,units,sales", "{day},B01,{sku},{units},{total}",
    ),
    "a finer code": ("date,product_id,variant_id,qty,price", "{day},7,{sku},{units},{paid}"),
    "a sale price of 0": ("date,sku,qty,regular price,sale price", "{day},{sku},{units},{regular},{sale}"),
    "a dash for no discount": ("date,sku,qty,price,discount", "{day},{sku},{units},{regular},{label}"),
    "an empty discount first": (
        "date,sku,qty,price,line discount,seller discount", "{day},{sku},{units},{regular},0,{line_off}",
    ),
    "not quite discounts": (
        "date,sku,qty,price,discount tier,competitor discount", "{day},{sku},{units},{paid},{units},{percent}",
    ),
    "a voucher on the order": (
        "order,date,sku,qty,price,discount amount", "{order},{day},{sku},{units},{paid},1.{order}",
    ),
    "sales as money": ("date,sku,price,sales", "{day},{sku},{paid},{total}"),
    "units that revenue follows": ("date,sku,crates,takings", "{day},{sku},{units},{total}"),
    "a unit price called total": ("date,sku,qty,total_price", "{day},{sku},{units},{paid}"),
    "a draft beer": ("date,sku,type,qty,price", "{day},{sku},Draft,{units},{paid}"),
    "line totals as the price": ("date,sku,qty,price", "{day},{sku},{units},{total}"),
    "an amount off each unit": ("date,sku,qty,price,discount", "{day},{sku},{units},{regular},{off}"),
    "an amount off the line": ("date,sku,qty,price,discount", "{day},{sku},{units},{regular},{line_off}"),
    "a fraction": ("date,sku,qty,price,discount", "{day},{sku},{units},{regular},{rate}"),
    "a bare percentage": ("date,sku,qty,price,discount", "{day},{sku},{units},{regular},{percent}"),
    "a discount already taken": ("date,sku,qty,price,discount", "{day},{sku},{units},{paid},{percent}%"),
    "two prices": ("date,sku,qty,price,sale price", "{day},{sku},{units},{regular},{paid}"),
    "a list price and revenue": ("date,sku,qty,list price,revenue", "{day},{sku},{units},{regular},{total}"),
    "no units, but a total": ("date,sku,unit price,total", "{day},{sku},{paid},{total}"),
    "unknown headers": ("wann,matnr,wieviel,price,total", "{day},{sku},{units},{paid},{total}"),
    "serials": ("Date,Code,Qty,Price", "{serial},{sku},{units},{paid}"),
    "a French till": ("Date,Référence,Qté,PU TTC,Remise %", "{day},{sku},{units},{regular},{percent}"),
    "amount as units": ("date,sku,amount,price", "{day},{sku},{units},{paid}"),
}  # fmt: skip
EUROPEAN = [
    "Belegdatum,Art.-Nr.,Menge,Einzelpreis (netto),Rabatt %",
    "Date de vente,Code article,Qté,Prix unitaire HT,Remise (%)",
    "Fecha,Código de producto,Unidades,Precio unitario,Dto. %",
    "Data,Codice articolo,Quantità,Prezzo unitario,Sconto %",
    "Datum,Artikelcode,Aantal,Stukprijs,Korting %",
    "Data,Produto,Qtd,Preço unitário,Desconto %",
]


@pytest.mark.parametrize("name", ORDERS)
def test_order_lines(name):
    assert rows_of(read(export(*ORDERS[name]))) == TRUTH


@pytest.mark.parametrize("header", EUROPEAN)
def test_other_languages(header):
    assert rows_of(read(export(header, "{day:%d.%m.%Y},{sku},{units},{regular},{percent}", european=True))) == TRUTH


@pytest.mark.parametrize("name", ["shopify", "square", "etsy", "xero", "two prices", "superstore"])
def test_the_regular_price_is_kept_beside_the_price_paid(name):
    sales = read(export(*ORDERS[name]))
    regular = [LIST_PRICES[sales.products["id"][product]] for product in sales.rows["product"]]
    assert sales.rows["list_price"].to_list() == pytest.approx(regular, abs=0.011)


@pytest.mark.parametrize(
    ("header", "cell"),
    [("Cost", "cost"), ("Cost", "line_cost"), ("COGS", "line_cost"), ("COGS", "cost"), ("Unit cost", "cost")],
)
@pytest.mark.parametrize("lines", [LINES, weekly()], ids=["orders", "report"])
def test_a_cost_is_for_a_unit_or_for_the_row(header, cell, lines):
    sales = read(
        export(f"Week,Product,Units,Net sales,{header}", f"{{day}},{{sku}},{{units}},{{total}},{{{cell}}}", lines)
    )
    assert rows_of(sales) == TRUTH
    assert dict(sales.products.select("id", "cost").rows()) == COSTS
    assert ("cost_derived" in codes(sales)) == (cell == "line_cost")


def test_coupons_of_several_sizes_are_amounts_off_the_line():
    rng = np.random.default_rng(0)
    units, rates = rng.integers(1, 4, 600), rng.choice([0, 0.1, 0.2], 600, p=[0.7, 0.2, 0.1])
    lines = pl.DataFrame({"order": range(600), "date": np.datetime64("2025-01-06") + np.arange(600) // 5, "qty": units})
    sales = read(lines.with_columns(price=12.3, discount_amount=(12.3 * units * rates).round(2)).write_csv())
    assert "off the whole line" in warning(sales, "price_derived")
    assert sales.rows["price"].median() == 12.3


def test_a_discount_with_two_readings_is_asked_about():
    source = "week,price,discount,units\n1,40,0,50\n2,40,10,70\n3,44,5,48\n4,44,0,41\n"
    with pytest.raises(InvalidColumns, match="a percentage or an amount off each unit") as refusal:
        read(source)
    assert list(refusal.value.faults) == ["discount_unit"]
    assert read(source, discount_unit="percent").rows["price"].to_list() == [40, 36, 41.8, 44]
    assert read(source, discount_unit="per_unit").rows["price"].to_list() == [40, 30, 39, 44]
    assert read(source, discount="").rows["price"].to_list() == [40, 40, 44, 44]


def test_revenue_gives_the_price_paid_unless_the_price_column_is_named():
    source = export("date,sku,qty,price,revenue", "{day},{sku},{units},{regular},{total}")
    assert rows_of(read(source)) == rows_of(read(source, revenue="revenue")) == TRUTH
    named = read(source, price="price")
    assert "revenue_differs" in codes(named)
    assert set(named.rows["price"]) == set(LIST_PRICES.values())


def test_revenue_that_is_net_of_returned_units_is_no_price():
    sales = read("week,price,units,revenue\n1,8,201,1608\n2,9,161,1422\n3,11,113,1199\n4,10,131,1310\n")
    assert sales.rows["price"].to_list() == [8, 9, 11, 10]
    assert "revenue_differs" in codes(sales)


@pytest.mark.parametrize(
    "header", ["Price (incl. VAT)", "Price inc tax", "Bruttopreis", "Prix TTC", "Preis inkl. 19% MwSt"]
)
def test_tax_in_the_price_needs_a_rate(header):
    source = f"{header},units\n8,200\n9,160\n"
    assert (read(source).tax_included, read(source, tax_rate=0.2).tax_included) == (True, False)
    assert "tax_rate" in warning(read(source), "tax_included")


def test_of_prices_with_and_without_tax_the_one_that_suits_the_rate_is_read():
    source = "Price (incl. VAT),Price (excl. VAT),units\n12,10,200\n6,5,400\n"
    assert read(source).rows["price"].to_list() == [10, 5]
    assert read(source, tax_rate=0.2).rows["price"].to_list() == [12, 6]


@pytest.mark.parametrize(
    "header", ["Jan,Feb,Mar", "2025-01,2025-02,2025-03", "Week 1,Week 2,Week 3", "W1 units,W2 units,W3 units"]
)
def test_a_column_for_each_period_is_refused_with_advice(header):
    with pytest.raises(InvalidColumns, match="Reshape"):
        read(f"Product,Price,{header},Total units\nmug,9,14,15,16,45\njug,7,24,25,26,75\n")


def test_order_lines_without_dates_are_refused():
    source = export("Order ID,SKU,Price,Qty", "{order},{sku},{paid},{units}")
    with pytest.raises(InvalidColumns, match="no dates"):
        read(source)
    assert len(read(source, date="").rows) == len(LINES)


def test_small_undated_rows_with_no_zeros_are_order_lines_too():
    with pytest.raises(InvalidColumns, match="no dates"):
        read(export("SKU,Price,Qty", "{sku},{paid},{units}"))


def test_an_unknown_column_that_could_be_the_units_is_asked_about():
    source = export("date,sku,price,n", "{day},{sku},{paid},{units}")
    with pytest.raises(InvalidColumns, match="'n' could be one"):
        read(source)
    assert read(source, quantity="").rows["units"].sum() == len(LINES)


def test_revenue_and_profit_give_the_cost():
    assert read("sku,units,sales,profit\na,10,90,50\na,20,160,80\n").products["cost"].to_list() == [4]


@pytest.mark.parametrize(("header", "cell"), [("Profit", "profit"), ("Margin %", "margin"), ("profit", "margin")])
def test_a_price_and_a_profit_or_margin_give_the_cost(header, cell):
    sales = read(export(f"date,sku,qty,price,{header}", f"{{day}},{{sku}},{{units}},{{paid}},{{{cell}}}"))
    assert dict(sales.products.select("id", "cost").rows()) == pytest.approx(COSTS, abs=1e-4)


@pytest.mark.parametrize("header", ["Media cost", "Shipping cost", "Inventory cost", "Margin"])
def test_other_costs_and_unclear_margins_give_no_cost(header):
    sales = read(export(f"date,sku,qty,price,{header}", "{day},{sku},{units},{paid},{cost}"))
    assert sales.products["cost"].count() == 0
    assert header in warning(sales, "ignored_columns")


@pytest.mark.parametrize(("cell", "included"), [("vat", True), ("sales_tax", False)])
def test_a_column_of_tax_shows_whether_prices_include_it(cell, included):
    sales = read(export("date,sku,qty,price,tax", f"{{day}},{{sku}},{{units}},{{paid}},{{{cell}}}"))
    assert sales.tax_included == included
    assert not included or "0.19 for 19%" in warning(sales, "tax_included")


def test_an_orders_total_is_no_price():
    with pytest.raises(InvalidColumns, match="total of a whole order"):
        read(export("order,date,sku,qty,total", "{order},{day},{sku},{units},{order}"))


def test_an_item_that_numbers_the_lines_is_no_product():
    places = [sum(other.order == line.order for other in LINES[:index]) + 1 for index, line in enumerate(LINES)]
    rows = [
        f"{line.order},{place},{line.day},{line.sku},{line.units},{line.fields['paid']}"
        for place, line in zip(places, LINES, strict=True)
    ]
    assert rows_of(read("\n".join(["order,item,date,part no,qty,price", *rows]))) == TRUTH


@pytest.mark.parametrize(
    ("header", "cell", "extra"),
    [
        ("Amount", "{total}", ["2025-01-07,MUG-1,2,9.5,19", "2025-01-07,MUG-1,2,9.5,-19"]),
        ("Vorgang", "Verkauf", ["2025-01-07,MUG-1,2,9.5,Verkauf", "2025-01-07,MUG-1,2,9.5,Retoure"]),
        ("Payment", "Paid", ["2025-01-07,MUG-1,2,9.5,Failed"]),
        ("Type", "Invoice", ["2025-01-07,MUG-1,50,5.2,Bill", "2025-01-08,MUG-1,3,5.2,Inventory Qty Adjust"]),
        ("Entry", "Sale", ["2025-01-07,MUG-1,50,5.2,Purchase"]),
        ("event_type", "purchase", ["2025-01-07,MUG-1,1,9.5,view"]),
    ],
)
def test_rows_that_are_no_sale_are_known_under_any_header(header, cell, extra):
    sales = read(export(f"date,sku,qty,price,{header}", f"{{day}},{{sku}},{{units}},{{paid}},{cell}", extra=extra))
    assert sales.rows["units"].sum() == sum(line.units for line in LINES)


def test_dates_on_first_lines_only_need_no_order_id():
    rows = [
        f"{'' if before and before.order == line.order else line.day},{line.sku},{line.units},{line.fields['paid']}"
        for before, line in zip([None, *LINES], LINES, strict=False)
    ]
    assert rows_of(read("\n".join(["date,sku,qty,price", *rows]))) == TRUTH


def test_net_sales_are_for_the_units_that_were_kept():
    sales = read("week,units sold,units returned,net sales\n1,103,3,899\n2,80,0,799.2\n3,61,1,659.4\n")
    assert sales.rows.select("price", "units").rows() == [(8.99, 100), (9.99, 80), (10.99, 60)]


def test_numbered_periods_follow_their_year():
    sales = read("FY,Period,price,units\n2025,P01,9,5\n2024,P13,8,7\n2024,P01,7,9\n2025,P02,10,4\n")
    assert sales.rows.filter("seen")["price"].to_list() == [7, 8, 9, 10]


def test_a_row_for_each_product_is_no_history():
    source = "price,units,cost\n" + "".join(f"{price},{300 // price},{price * 0.6}\n" for price in (5, 9, 14, 30, 55))
    with pytest.raises(InvalidColumns, match="Each row seems to be another product"):
        read(source)
    assert len(read(source, group="").rows) == 5


def test_packs_are_told_apart_without_being_named():
    rows = [f"a,{pack},{price * size},{sold // size}" for pack, size in [("Each", 1), ("Box", 12)] for price, sold in
            [(8, 202), (9, 165), (10, 135), (12, 91)]]  # fmt: skip
    sales = read("\n".join(["item,uom,price,qty", *rows]))
    assert (sales.products["id"].to_list(), codes(sales)) == (["a / Each", "a / Box"], ["mixed_products"])


def test_one_erratic_item_does_not_make_the_period_a_day():
    extra = [f"{line.day},Misc,1,{1 + index % 7 * 13}" for index, line in enumerate(LINES)]
    assert read(export("date,sku,qty,price", "{day},{sku},{units},{paid}", extra=extra)).period == "week"


@pytest.mark.parametrize("header", ["Bestellung", "Vorgang", "Vorgang Nr"])
def test_an_order_id_is_no_shop_under_any_header(header):
    rows, seen = [f"{header},Datum,Artikel,Menge,Preis"], []
    for line in LINES:
        seen.append((line.day, line.sku))
        order = f"B{line.day:%j}-{seen.count(seen[-1])}"  # No order has a product twice.
        rows.append(f"{order},{line.day},{line.sku},{line.units},{line.fields['paid']}")
    sales = read("\n".join(rows))
    assert (rows_of(sales), "shop" in sales.used_columns) == (TRUTH, False)


def test_units_with_three_decimals_follow_the_files_decimal_comma():
    header, row = "Datum,Artikel,Menge,Einzelpreis,Rabatt", "{day},{sku},{units}|000,{regular},{line_off}"
    assert rows_of(read(export(header, row, european=True))) == TRUTH


@pytest.mark.parametrize("options", [{}, {"discount_unit": "percent"}])
def test_a_discount_with_a_percent_sign_is_a_percentage(options):
    sales = read(export("date,sku,qty,price,discount", "{day},{sku},{units},{regular},{percent}%"), **options)
    assert (rows_of(sales), "read as a percentage" in warning(sales, "price_derived")) == (TRUTH, True)


def test_an_orders_voucher_can_have_0_on_its_other_lines():
    rows = [
        f"{line.order},{line.day},{line.sku},{line.units},{line.fields['paid']},{2.5 * (last.order != line.order)}"
        for last, line in zip([LINES[-1], *LINES], LINES, strict=False)
    ]
    assert rows_of(read("\n".join(["order,date,sku,qty,price,discount amount", *rows]))) == TRUTH


@pytest.mark.parametrize("included", [True, False])
def test_shopifys_totals_are_the_orders_and_show_whether_prices_include_tax(included):
    rows = ["Name,Subtotal,Shipping,Taxes,Total,Created at,Lineitem quantity,Lineitem price,Lineitem sku"]
    for order, line in enumerate(LINES):
        goods = line.fields["total"]
        tax = round((goods + 4) * (0.2 / 1.2 if included else 0.2), 2)
        total = goods + 4 + (0 if included else tax)
        rows.append(f"#{order},{goods},4,{tax},{total:.2f},{line.day},{line.units},{line.fields['paid']},{line.sku}")
    sales = read("\n".join(rows))
    assert (rows_of(sales), "revenue" in sales.used_columns, sales.tax_included) == (TRUTH, False, included)
    assert not included or "0.2 for 20%" in warning(sales, "tax_included")


def test_the_option_cost_says_that_it_replaces_a_column_of_costs():
    source = export("date,sku,qty,price,unit cost", "{day},{sku},{units},{paid},{cost}")
    sales = read(source, cost=1)
    assert sales.products["cost"].to_list() == [1, 1, 1]
    assert "'unit cost' give way to the option cost" in warning(sales, "ignored_columns")
    assert dict(read(source, cost=1, cost_column="unit cost").products.select("id", "cost").rows()) == COSTS


def test_a_product_that_sold_in_two_currencies_is_warned_of():
    header, row = "date,sku,qty,price,currency", "{day},{sku},{units},{paid},EUR"
    assert "mixed_currencies" in codes(read(export(header, row, extra=["2025-01-07,MUG-1,1,11.5,GBP"])))
    assert "mixed_currencies" not in codes(read(export(header, row, extra=["2025-01-07,UK-1,1,11.5,GBP"])))


def test_order_lines_of_several_products_need_a_column_of_products():
    source = export("order,date,qty,price", "{order},{day},{units},{paid}")
    with pytest.raises(InvalidColumns, match="seem to be for several products"):
        read(source)
    assert len(read(source, group="").products) == 1
