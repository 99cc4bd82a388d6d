"""Files that invite a plausible wrong number."""

import pytest

from tests.support.spreadsheets import CATALOG, HISTORY, as_csv, refusal, rows_of, send, xlsx

SALES = {8: 131, 9: 104, 10: 92, 11: 70, 12: 61, 13: 46}
RIGHT = pytest.approx(9.9816, abs=1e-3)
LINE = "model,intercept,slope,current_price,{}\nlinear,100,-1,10,{}\n"


def history(header, row, before="", after=""):
    rows = [row.format(p=p, q=q, r=p * q, near=p * q - 9 * p, n=n) for n, (p, q) in enumerate(SALES.items(), 1)]
    return "\n".join(filter(None, [header, before, *rows, after])) + "\n"


def codes(answer):
    return [warning["code"] for warning in answer["warnings"]]


def prices(api, content, **options):
    answer = send(api, HISTORY, content, **{"cost": 5, "model": "exponential"} | options)
    return [result["recommendation"]["price"] for result in answer["results"]]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Date,Price,Sales ($),Items sold", "{n},{p},{r},{q}"),
        ("Price,Sales,Qty Ordered", "{p},{near},{q}"),
        ("Price,Sales ($),Sales (units)", "{p},{near},{q}"),
        ("Price,Volume,Sold", "{p},{r},{q}"),
        ("Price,sales,Units in stock", "{p},{q},900"),
        ("Price,Units,Cust,Host", "{p},{q},{n},{n}"),
        ("Price,Units", '${p},"{q},000"'),
    ],
)
def test_units_are_told_from_revenue(api, header, row):
    assert prices(api, history(header, row)) == [RIGHT]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Price,Sales", '{p},"${r:,.2f}"'),
        ("Price,Sales EUR", "{p},{r}"),
        ("Price,Sales,Mugs", "{p},{r},{q}"),
        ("Price;Sales;Mugs", "{p},00;{r},00;{q}"),
        ("Price,Sales,Qty Shipped", "{p},{near},{q}"),
    ],
)
def test_revenue_alone_is_refused(api, header, row):
    assert refused(api, HISTORY, history(header, row)).endswith("with the option quantity.")


def refused(api, route, content):
    return refusal(api, route, content)["errors"][0]["detail"]


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("", "Total,63,504,\nPrinted on Monday,,,"),
        ("", "Total,63,504,\nAverage,10.5,84,"),
        ("Total,63,504,", ""),
        ("", "7,10.5,504,Total"),
        ("", "Summe,10.5,504,"),
        ("", "Q1 total,11,327,"),
        ("", ",11,504,"),
        ("", "7,63,504,"),
        ("", "7,10.5,504,"),
    ],
)
def test_totals_are_skipped_wherever_they_stand(api, before, after):
    assert prices(api, history("Week,Price,Units,Note", "{n},{p},{q},", before, after)) == [RIGHT]


def test_subtotals_add_neither_sales_nor_costs_and_a_brand_may_be_called_total(api):
    content = history("Product,Week,Price,Units,Cost", "Mug,{n},{p},{q},5", after="Mug,Total,63,504,30")
    content += history("", "Total,{n},{p},{q},5", after="Total,Total,63,504,30")
    assert prices(api, content, cost_column="Cost") == [RIGHT, RIGHT]


def test_subtotals_in_the_product_column_are_not_a_product(api):
    blocks = [history("", name + ",{p},{q}", after="Total,10.5,504") for name in ("Mug", "Jug")]
    assert prices(api, "Product,Price,Units\n" + "".join(blocks)) == [RIGHT, RIGHT]


def test_steep_demand_is_not_a_total(api):
    answer = send(api, HISTORY, "price,units,grade\n1,60,average\n2,30,good\n3,20,average\n4,10,poor\n")
    assert answer["results"][0]["observations"] == 4
    answer = send(api, HISTORY, "price,units\n8,3\n9,2\n11,1\n12,1\n10,7\n")
    assert answer["results"][0]["observations"] == 5


def test_products_are_preferred_to_their_group_and_pooling_is_named(api):
    content = history("Group,Product,price,units", "Kitchen,Mug,{p},{q}") + history("", "Kitchen,Jug,{p},{q}0")
    assert prices(api, content) == [RIGHT, RIGHT]
    assert "fitted as one product" in send(api, HISTORY, content, group="Group")["warnings"][0]["detail"]


def test_a_missing_cost_is_named(api):
    answer = send(api, CATALOG, as_csv(api, HISTORY, history("price,units", "{p},{q}")))
    assert codes(answer) == ["no_cost"]
    assert codes(answer["results"][0]) == ["no_cost", "fitted_curve", "extrapolation"]
    assert codes(send(api, CATALOG, LINE.format("capacity", 70))) == ["no_cost"]
    content = LINE.format("cost", 0) + "linear,100,-1,10,\n"
    assert [codes(row) for row in send(api, CATALOG, content)["results"]] == [[], ["no_cost"]]
    assert [row["warnings"][:7] for row in rows_of(as_csv(api, CATALOG, content))][1] == "no_cost"


def test_the_cap_of_one_sale_a_trial_reaches_the_catalogue(api):
    fitted = as_csv(api, HISTORY, "price,units\n8,700\n9,520\n10,410\n11,320\n12,260\n", trials=1000, cost=2)
    assert send(api, CATALOG, fitted)["results"][0]["price"] == pytest.approx(6.91, abs=0.005)


@pytest.mark.parametrize(
    ("header", "cell"), [("Max increase (%)", "10"), ("Max increase %", "10%"), ("Max increase [pct]", "10")]
)
def test_percent_in_a_header_is_honoured(api, header, cell):
    assert send(api, CATALOG, LINE.format(header, cell))["results"][0]["price"] == pytest.approx(11)


@pytest.mark.parametrize("header", ["Cost (cents)", "Cost ¢", "Cost (%)", "Capacity (000s)", "Capacity ('000)"])
def test_a_unit_that_rescales_is_refused(api, header):
    assert "rescales" in refused(api, CATALOG, LINE.format(header, 5))


@pytest.mark.parametrize(("cell", "warned"), [(10, False), (0.1, True)])
def test_a_workbook_may_hold_a_percentage_as_a_fraction(api, cell, warned):
    rows = [["model", "intercept", "slope", "current_price", "Max increase (%)"], ["linear", 100, -1, 10, cell]]
    answer = send(api, CATALOG, xlsx(prices=rows))
    assert (answer["results"][0]["price"], "percent_assumed" in codes(answer)) == (pytest.approx(11), warned)


def test_thousands_of_units_sold_are_multiplied_out(api):
    answer = send(api, HISTORY, history("Price ($),Units (000s)", "{p},{q}"), model="exponential")
    assert answer["results"][0]["demand"]["size"] == pytest.approx(652_320, rel=1e-4)


def test_cents_are_converted_and_mixed_currencies_named(api):
    content = "price,units\n80¢,131\n90¢,104\n$1.00,92\n$1.10,70\nUSD 1.20,61\n$1.30,46\n"
    assert 10 * prices(api, content, cost=0.5)[0] == RIGHT
    assert codes(send(api, HISTORY, content)) == ["cents_converted"]
    assert "mixed_currencies" in codes(send(api, HISTORY, content.replace("USD", "€")))


@pytest.mark.parametrize(("header", "sign"), [("disc", "%"), ("disc (%)", "")])
def test_at_takes_a_percentage_and_warns_outside_the_data(api, header, sign):
    content = history(f"price,units,{header}", "{p},{q},0" + sign) + history("", "{p},{q}0,10" + sign)
    (result,) = send(api, HISTORY, content, covariates="disc", at="disc:10%", model="exponential")["results"]
    assert (result["demand"]["size"], codes(result)) == (pytest.approx(6523.2, rel=1e-4), [])
    (result,) = send(api, HISTORY, content, covariates="disc", at="disc:11", model="exponential")["results"]
    assert codes(result) == ["covariate_extrapolation"]


def test_an_ending_above_the_step_is_named(api):
    assert codes(send(api, HISTORY, history("price,units", "{p},{q}"), cost=5, ending=99)) == ["ending_above_step"]
    assert "ending_above_step" in codes(send(api, CATALOG, LINE.format("ending", 99)))
