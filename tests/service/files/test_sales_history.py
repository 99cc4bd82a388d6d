import numpy as np
import pytest

from tests.support.spreadsheets import CATALOG, HISTORY, as_csv, refusal, rows_of, send, warnings_of

SALES = {8: 131, 9: 104, 10: 92, 11: 70, 12: 61, 13: 46}
SIMPLE = "price,units\n" + "".join(f"{price},{sold}\n" for price, sold in SALES.items())
GROUPED = "SKU,Unit Price,Qty,Cost\n" + "".join(
    f"007,{price},{sold},5\n=b,{2 * price},{sold},9\nflat,3,{sold},1\n" for price, sold in SALES.items()
)


def test_a_file_gets_what_the_json_route_gives(api):
    rng = np.random.default_rng(2)
    rows = [
        {"price": price, "exposure": days, "covariates": {"advert": advert, "shop": str(shop)}}
        for price, days, advert, shop in rng.integers([4, 1, 0, 1], [12, 8, 3, 4], (60, 4)).tolist()
    ]
    content = "price,quantity,days,Sold Out,advert,shop\n"
    for row in rows:
        demand = int(rng.poisson(row["exposure"] * 90 * np.exp(-row["price"] / 5)))
        row |= {"quantity": min(demand, 150), "sold_out": demand >= 150}
        cells = [row["price"], row["quantity"], row["exposure"], row["sold_out"], *row["covariates"].values()]
        content += ",".join(map(str, cells)) + "\n"
    options = {"exposure": "days", "covariates": "advert", "categories": "shop", "at": "advert:0,shop:2"}
    (result,) = send(api, HISTORY, content, cost=2, ending=0.99, **options)["results"]
    request = {"observations": rows, "cost": 2, "at": {"advert": 0, "shop": "2"}, "allowed_prices": {"endings": [0.99]}}
    assert result == api.answer("/v1/demand/fit", request) | {"id": None, "row": 2, "points": None, "cost": 2}


def test_groups_come_in_order_and_fail_alone(api):
    answer = send(api, HISTORY, GROUPED, model="exponential")
    first, second, flat = answer["results"]
    assert answer["used_columns"] == {"price": "Unit Price", "quantity": "Qty", "group": "SKU", "cost_column": "Cost"}
    assert (first["id"], second["id"], answer["succeeded"], answer["failed"]) == ("007", "=b", 2, 1)
    assert second["recommendation"]["price"] == pytest.approx(9 + 2 * first["demand"]["mean"])
    assert (flat["row"], flat["error"]["code"]) == (4, "not_identifiable")
    assert "row 4" in flat["error"]["detail"]
    assert len(send(api, HISTORY, GROUPED, group="")["results"]) == 1


@pytest.mark.parametrize("model", ["auto", "linear", "constant_elasticity", "logit", "hybrid"])
def test_the_csv_answer_is_a_catalogue_with_the_same_prices(api, model):
    fitted = as_csv(api, HISTORY, GROUPED, model=model, max_price=18, step=0.05)
    priced = send(api, CATALOG, fitted)
    assert [row["id"] for row in priced["results"]] == ["007", "=b", "flat"]
    assert [row.get("price", "") for row in priced["results"]] == [
        row["price"] and float(row["price"]) for row in rows_of(fitted)
    ]
    assert (priced["warnings"], "same price" in priced["results"][2]["error"]["detail"]) == ([], True)


def test_rows_that_cannot_be_used_are_counted_and_named(api):
    answer = send(api, HISTORY, SIMPLE + "9,\n-1,5\n9,lots\n0,0\n9,5,5\n9,-999\nTotal,504\n")
    (result,) = answer["results"]
    assert result["demand"] == send(api, HISTORY, SIMPLE)["results"][0]["demand"]
    detail = warnings_of(answer)["rows_skipped"]
    assert all(words in detail for words in ["6 rows", "1 row", "'lots'", *(f"Row {row}:" for row in range(8, 15))])
    assert all(f"Row {row}:" in warnings_of(result)["rows_skipped"] for row in range(8, 14))


def test_rows_with_no_sales_count_unless_the_fit_is_on_logs(api):
    content, options = SIMPLE + "30,0\n", {"model": "exponential"}
    assert send(api, HISTORY, content, **options)["results"][0]["observations"] == 7
    (result,) = send(api, HISTORY, content, method="least_squares", **options)["results"]
    assert (result["observations"], "likelihood" in warnings_of(result)["rows_skipped"]) == (6, True)


def test_each_group_has_its_own_cost(api):
    content = GROUPED.replace("131,5", "131,11").replace("104,5", "104,?").replace(",9\n", ",\n")
    varied, unknown, _ = send(api, HISTORY, content)["results"]
    assert (varied["cost"], {"cost_varies", "cost_skipped"} <= set(warnings_of(varied))) == (6.2, True)
    assert (unknown["recommendation"], "no_cost" in warnings_of(unknown)) == (None, True)
    assert send(api, HISTORY, content, cost=7, cost_column="cost")["results"][1]["cost"] == 7
    assert send(api, HISTORY, content, cost=7)["results"][0]["cost"] == 7


def test_survey_answers_are_trials(api):
    content = "bid,answer\n" + "".join(f"{bid},yy\n" * (9 - bid) + f"{bid},ny\n" * bid for bid in (2, 4, 7))
    columns = {"price": "bid", "quantity": "answer"}
    assert "'yy', 'ny'" in refusal(api, HISTORY, content, **columns)["detail"]
    pooled = send(api, HISTORY, "price,sold,trials\n2,7,9\n4,5,9\n7,2,9", model="logit")["results"][0]["demand"]
    words, digits = content.replace("yy", "Yes").replace("ny", "no"), content.replace("yy", "1").replace("ny", "0")
    for text, options in (content, {"yes": "yy"}), (words, {}), (digits, {"trials": 1}):
        assert send(api, HISTORY, text, **columns, **options)["results"][0]["demand"] == pytest.approx(pooled)


def test_missing_columns_list_the_headers(api):
    content = "Report\nwhen,tag,shifted\n1,2,3\n"
    problem = refusal(api, HISTORY, content)
    assert problem["columns"] == ["when", "tag", "shifted"]
    assert [error["pointer"] for error in problem["errors"]] == ["/price", "/quantity"]
    assert "Did you mean 'shifted'" in refusal(api, HISTORY, content, price="tag", quantity="shiftd")["detail"]


@pytest.mark.parametrize(
    ("options", "pointer"),
    [({"max_price": 9}, "/cost"), ({"cost": 1, "min_price": 9, "max_price": 3}, "/min_price"), ({"at": "a"}, "/at"),
     ({"covariates": "price"}, "/price"), ({"link": "exp"}, "/link"), ({"yes": "maybe"}, "/yes")],
)  # fmt: skip
def test_options_at_odds_are_named(api, options, pointer):
    assert refusal(api, HISTORY, SIMPLE, **options)["errors"][0]["pointer"] == pointer


def test_a_misspelt_sold_out_column_is_refused(api):
    assert "Did you mean 'sold_out'" in refusal(api, HISTORY, "price,units,soldot\n1,5,yes\n2,3,no")["detail"]


def test_unlike_products_are_told_apart_and_pooling_others_is_pointed_out(api):
    answer = send(api, HISTORY, GROUPED.replace("SKU", "brand"))
    assert ([result["id"] for result in answer["results"]], "mixed_products" in warnings_of(answer)) == (
        ["007", "=b", "flat"],
        True,
    )
    alike = "brand,price,units\n" + "".join(f"a,{price},{sold}\nb,{price},{sold}\n" for price, sold in SALES.items())
    assert "'brand' has 2 labels" in warnings_of(send(api, HISTORY, alike))["ignored_columns"]


def test_points_are_returned_on_request_even_for_a_group_that_fails(api):
    first, _, flat = send(api, HISTORY, GROUPED, points=2)["results"]
    assert first["points"] == {"prices": [8, 13], "quantities": [131, 46], "sold_out": [False, False]}
    assert flat["points"]["prices"] == [3, 3]
    per_day = send(api, HISTORY, "price,units,exposure\n1,8,2\n2,3,3", points=99)["results"][0]["points"]
    assert per_day["quantities"] == [4, 1]
