"""What a catalogue's rows mean: totals and units, tax, families and rules."""

from itertools import product

import pytest

from shadowprice import Infeasible, InvalidInput, PricingError, price_catalog

HEAD = "id,model,intercept,slope,cost\n"
TWO = "a,linear,100,-2,5\nb,linear,80,-2,5\n"


def priced(text, **options):
    answer = price_catalog(text.encode(), **options)
    return answer.to_polars()["price"].to_list(), {warning.code: warning.detail for warning in answer.warnings}


@pytest.mark.parametrize(
    "row", ["Total,,180,-4,10", "GRAND TOTAL:,,,,10", "Total,linear,180,-4,10", "Total drinks,,180,,10", ",,180,-4,10",
            ",Summe,180,-4,10", "Average,,90,-2,5", HEAD.strip()],
)  # fmt: skip
def test_a_summary_row_is_skipped_and_named(row):
    prices, warnings = priced(HEAD + TWO + row)
    assert (prices, "Row 4:" in warnings["rows_skipped"]) == ([27.5, 22.5], True)


def test_totals_are_found_where_the_option_gives_the_model():
    text = "id,intercept,slope,cost\n" + "a,100,-2,5\nb,80,-2,5\nSubtotal,180,-4,10\n" * 2 + "Total,360,-8,20"
    assert priced(text, model="linear")[0] == [27.5, 22.5] * 2
    assert priced("id,intercept,slope,cost\na,100,-2,5\nb,80,-2,5\nTotal,60,-1,4", model="linear")[0][2] == 32


@pytest.mark.parametrize(
    ("row", "price"), [("c,linear,180,-4,10", 27.5), ("Total,linear,60,-4,10", 12.5), ("Total Care,,60,-1,4", None)]
)
def test_a_product_is_no_total_by_its_name_or_its_numbers_alone(row, price):
    assert priced(HEAD + TWO + row) == ([27.5, 22.5, price], {})


def test_a_row_of_units_is_skipped_and_honoured():
    head, row = HEAD.strip() + ",current_price,max_increase\n", "\na,linear,100,-2,5,10,10"
    prices, warnings = priced(head + ",,units/week,units per €,€,EUR,%" + row)
    assert (prices, "Row 2: it holds units" in warnings["rows_skipped"]) == ([pytest.approx(11)], True)
    with pytest.raises(InvalidInput, match="rescales"):
        priced(head + ",,,,cents,," + row)


@pytest.mark.parametrize(("headers", "cells"), [("tax_rate,fee_rate", "0.2,15%"), ("VAT %,Commission (%)", "20,15")])
def test_tax_and_fees_move_the_price(headers, cells):
    prices, warnings = priced(f"model,size,mean,cost,{headers}\nexponential,1000,5,5,{cells}")
    assert (prices, warnings) == ([pytest.approx(5 + 5 / (1 / 1.2 - 0.15))], {})


def test_a_family_shares_one_price_and_one_fate():
    rows = ["a,linear,100,-2,5,x", "b,linear,80,-2,5,x", "c,linear,80,-2,5,", "d,linear,9,1,5,y", "e,linear,80,-2,5,y"]
    text = HEAD.strip() + ",family\n" + "\n".join(rows)
    prices, warnings = priced(text)
    assert (prices, list(warnings)) == (pytest.approx([25, 25, 22.5, None, None]), ["families_share_a_price"])
    assert priced(text, ignore="family") == ([27.5, 22.5, 22.5, None, 22.5], {})


LADDER = (10, 15, 20, 25, 30)
SHOP = "id,model,intercept,slope,cost,current_price,ladder,family,tags,competitor_price\n" + "".join(
    f"{name},linear,{intercept},-2,5,20,{'|'.join(map(str, LADDER))},{labels}\n"
    for name, intercept, labels in [
        ("007", 100, ',"key, dairy",18'), ("b", 80, "x,key|new,22"), ("c", 120, "x,,"), ("d", 70, ",,"),
    ]
) + "Total,,370,-8,20,,,,,\n"  # fmt: skip


def test_rules_give_what_enumeration_gives():
    rules = {
        "targets": [{"measure": "competitor_index", "max": 1.02, "tag": "key"}],
        "relations": [{"cheaper": "007", "dearer": "d", "gap": 5}],
    }
    allowed = [
        (sum((p - 5) * (size - 2 * p) for p, size in zip((a, b, b, d), (100, 80, 120, 70), strict=True)), [a, b, b, d])
        for a, b, d in product(LADDER, repeat=3)
        if (a / 18 + b / 22) / 2 <= 1.02 and d >= a + 5
    ]
    answer = price_catalog(SHOP.encode(), rules=rules)
    assert (answer.summary.totals.profit, answer.to_polars()["price"].to_list()) == max(allowed)
    assert dict(answer.describe_summary())["Total profit"].startswith(f"{max(allowed)[0]:,}, against 3,150")


def test_columns_for_rules_are_not_ignored_silently():
    assert "only with the option rules" in priced(SHOP)[1]["ignored_columns"]


@pytest.mark.parametrize(
    ("change", "rules", "kind", "field", "words"),
    [
        (("70,-2", "70,2"), {}, InvalidInput, ("file",), "Row 5, column 'slope'"),
        (("70,-2", "70,x"), {}, InvalidInput, ("file",), "Row 5, column 'slope': 'x'"),
        ((",18", ",0"), {}, InvalidInput, ("file",), "Row 2, column 'competitor_price'"),
        ((), {"target": []}, InvalidInput, ("rules", "target"), "targets"),
        ((), {"relations": [{"cheaper": "z", "dearer": "b"}]}, InvalidInput, ("rules", "relations", 0, "cheaper"), "z"),
        ((), {"targets": [{"measure": "profit", "min": 1e6}]}, Infeasible, ("rules", "targets", 0), "profit"),
    ],
)
def test_a_fault_under_rules_names_its_row_or_its_rule(change, rules, kind, field, words):
    with pytest.raises(PricingError, match=words) as caught:
        priced(SHOP.replace(*change) if change else SHOP, rules=rules)
    assert (type(caught.value), caught.value.field) == (kind, field)
