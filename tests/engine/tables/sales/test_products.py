"""Telling products apart, and what is known of each."""

import pytest

from shadowprice import InvalidInput
from tests.support.exports import LINES, TRUTH, codes, export, read, rows_of, warning

SALES = [(10, 135), (8, 202), (12, 91), (9, 165), (13, 74), (8, 202), (11, 111), (10, 135)]
ORDERS = export("date,sku,price,qty", "{day},{sku},{paid},{units}")


def table(header, *blocks):
    """Each block is a row's template, and what its prices and its units are multiplied by."""
    rows = [row.format(w=w, p=p * a, q=round(q * b)) for row, a, b in blocks for w, (p, q) in enumerate(SALES, 1)]
    return "\n".join([header, *rows])


@pytest.mark.parametrize(
    ("header", "first", "second", "factor"),
    [("week,sell_id", "{w},1070", "{w},2051", 1), ("week,thing", "{w},tea", "{w},jam", 1), ("ref no", "7", "9", 1),
     ("flavour", "tea", "jam", 2), ("retailer", "Lucky", "Vons", 2)],
)  # fmt: skip
def test_products_are_found_under_any_header(header, first, second, factor):
    sales = read(table(f"{header},price,units", (first + ",{p},{q}", 1, 1), (second + ",{p},{q}", factor, 0.2)))
    assert sales.products["id"].to_list() == [first.split(",")[-1], second.split(",")[-1]]


@pytest.mark.parametrize("header", ["week,cell", "season", "promo"])
def test_occasions_and_the_arms_of_a_test_are_not_products(header):
    rows = [
        f"{f'{w},' * ('week' in header)}{arm},{price},{units + w}"
        for w in range(8)
        for arm, price, units in (("a", 8, 200), ("b", 12, 90))
    ]
    assert len(read("\n".join([f"{header},price,units", *rows])).products) == 1


@pytest.mark.parametrize(
    ("labels", "price", "units"), [("Each Box", 12, 0.05), ("0 1", 1.4, 0.03), ("plain fancy", 1.1, 0.03)]
)
def test_a_label_that_hides_two_products_is_named(labels, price, units):
    one, other = labels.split()
    source = table("item,kind,price,qty", (f"a,{one},{{p}},{{q}}", 1, 1), (f"a,{other},{{p}},{{q}}", price, units))
    sales = read(source)
    assert "'item,kind'" in warning(sales, "mixed_products")
    assert [notice.code for notice in sales.product_warnings[0]] == ["mixed_products"]
    assert read(source, group="item,kind").products["id"].to_list() == [f"a / {one}", f"a / {other}"]


def test_a_label_that_changes_nothing_is_no_warning():
    assert "mixed_products" not in codes(
        read(table("item,kind,price,qty", ("a,x,{p},{q}", 1, 1), ("a,y,{p},{q}", 1, 3)))
    )


def test_labels_that_differ_in_case_or_spacing_are_one():
    sales = read(ORDERS.replace(b"MUG-1", b"mug - 1", 3))
    assert (rows_of(sales), "'mug - 1' and 'MUG-1'" in warning(sales, "similar_labels")) == (TRUTH, True)


def test_a_blank_is_a_label_unless_the_row_has_a_name():
    assert read(table("sku,price,qty", ("a,{p},{q}", 1, 1), (",{p},{q}", 2, 1))).products["id"].to_list() == ["a", ""]
    named = export("date,sku,product name,price,qty", "{day},{sku},{name},{paid},{units}")
    assert rows_of(read(named.replace(b"MUG-1", b"", 5))) == TRUTH
    assert read(named.replace(b"MUG-1", b"")).products["id"].to_list() == ["Mug", "JUG-2", "CUP-3"]


def test_a_printed_report_names_each_product_above_its_lines():
    rows = []
    for sku in "MUG-1", "JUG-2", "CUP-3":
        own = [line for line in LINES if line.sku == sku]
        rows += [f"{sku},,,", *(f",{line.day},{line.units},{line.fields['paid']}" for line in own)]
        rows.append(f"Total for {sku},,{sum(line.units for line in own)},")
    assert rows_of(read(",Date,Qty,Sales Price\n" + "\n".join(rows))) == TRUTH


@pytest.mark.parametrize(
    "rows",
    [["a,8,60,", "a,10,40,offer ended", "a,12,20,list price up"],
     ["a,3,150,", *(f"a,{price},30,quiet" for price in range(9, 14))],
     ["Colgate Total,3,40,", "a,8,15,", "a,9,25,", "Colgate Total,3,40,", "Colgate Total,4,20,"]],
)  # fmt: skip
def test_a_sum_by_chance_is_no_total(rows):
    assert len(read("\n".join(["sku,price,units,note", *rows])).rows) == len(rows)


def test_a_grand_total_with_no_label_is_no_product():
    source = table("sku,price,qty", ("a,{p},{q}", 1, 1), ("b,{p},{q}", 2, 1)) + "\n,15,2230"
    assert read(source).products["id"].to_list() == ["a", "b"]


@pytest.mark.parametrize(
    ("name", "goods"),
    [("POSTAGE", False), ("Standard Shipping", False), ("Bank Charges", False), ("Gift Card - $25", False),
     ("Manual", False), ("Versandkosten", False), ("Postage stamp album", True), ("Manual coffee grinder", True),
     ("Gift card holder", True), ("Coffee", True)],
)  # fmt: skip
def test_charges_are_not_goods(name, goods):
    assert read(table("sku,description,price,qty", (f"x1,{name},{{p}},{{q}}", 1, 1))).products["goods"][0] is goods


def test_the_products_table_gives_costs_and_rules_and_names_what_does_not_match():
    products = "Title,Variant SKU,Type,Variant Price,Cost per item,Max increase (%),ladder,tags\n"
    products += 'Mug,mug-1,Kitchen,13.49,5,10,12|14,"new, red"\nJug,JUG-2,Kitchen,25,?,,,\nPan,PAN-4,Kitchen,30,9,,,\n'
    sales = read(ORDERS, products=products.encode(), cost=1, step=0.5)
    mug, jug, cup = sales.products.rows(named=True)
    wanted = {"cost": 5, "current_price": 13.49, "category": "Kitchen", "max_increase": 0.1, "tags": ["new", "red"]}
    assert mug.items() >= (wanted | {"ladder": [12, 14], "step": None, "fault": None}).items()
    assert ("Row 3" in jug["fault"], cup["cost"], cup["step"]) == (True, 1, 0.5)
    unmatched = [notice.detail for notice in sales.warnings if notice.code == "unmatched_products"]
    assert ["'CUP-3'" in unmatched[0], "'PAN-4'" in unmatched[1]] == [True, True]


def test_ids_match_without_their_leading_zeros_and_on_part_of_a_group():
    source = table("store,brand,price,qty", ("n,007,{p},{q}", 1, 1), ("s,007,{p},{q}", 1, 1), ("s,008,{p},{q}", 1, 1))
    sales = read(source, group="store,brand", products=b"brand,cost\n7,3\n8,4\n8,4\n")
    assert sales.products["cost"].to_list() == [3, 3, 4]


def test_a_products_table_that_conflicts_or_matches_nothing_is_named():
    assert "Rows 2, 3" in read(ORDERS, products=b"sku,cost\nMUG-1,3\nMUG-1,4\n").products["fault"][0]
    with pytest.raises(InvalidInput, match="such as 'MUG-1'") as refusal:
        read(ORDERS, products=b"sku,cost\nx,3\n")
    assert refusal.value.field == ("products",)


def test_the_cost_is_the_latest_by_date():
    source = "week,price,units,cost\n2025-01-20,9,50,6\n2025-01-06,9,50,2\n2025-01-27,9,50,\n2025-01-13,9,50,4\n"
    assert read(source).products.select("cost", "mean_cost").row(0) == (6, 4)


FIVE = "week,sku,price,units\n" + "".join(f"{week},s{sku},{10 + sku},50\n" for week in (1, 2) for sku in range(5))


@pytest.mark.parametrize(
    ("header", "row", "expected"),
    [
        ("total cost,std. cost,RRP", "480,4,19", (4, None, None)),
        ("cost,list price", "4,{double}", (4, None, None)),
        ("cost,list price,price", "4,{double},{price}", (4, 10, None)),
        ("cost,sale price,regular price", "4,7,{price}", (4, 10, None)),
        ("cost,current price", "4,{double}", (4, 20, None)),
        ("cost,price,VAT rate", "4,{price},19", (4, 10, 0.19)),
        ("cost,price excl. VAT,VAT rate", "4,{price},19", (4, 10, None)),
    ],
)
def test_a_products_table_gives_only_what_suits_the_export(header, row, expected):
    rows = [f"s{sku}," + row.format(price=10 + sku, double=20 + 2 * sku) for sku in range(5)]
    sales = read(FIVE, products="\n".join([f"sku,{header}", *rows]).encode())
    assert sales.products.select("cost", "current_price", "tax_rate").row(0) == expected
