import pytest

from tests.support.spreadsheets import CATALOG, as_csv, refusal, rows_of, send, warnings_of

LINE = {"model": "linear", "intercept": 100, "slope": -4}
ITEMS = [
    {"demand": LINE, "cost": 5, "capacity": 20, "current_price": 12},
    {"demand": LINE, "cost": 5, "capacity": 20, "partial_orders": False, "allowed_prices": {"ladder": [19, 24]}},
    {"demand": LINE, "cost": 5, "min_sales": 60},
    {"demand": LINE, "cost": 30},
    {"demand": LINE, "cost": 5, "allowed_prices": {"min": 2, "max": 14, "step": 0.5, "endings": [0.19, 0.49]}},
    {"demand": LINE, "cost": 9, "current_price": 20, "allowed_prices": {"min_margin": 0.5, "max_decrease": 0.05}},
    {"demand": {"model": "exponential", "size": 100, "mean": 20}},
    {"demand": {"model": "constant_elasticity", "elasticity": -2, "reference_quantity": 9}, "cost": 3},
    {"demand": {"model": "logit", "size": 100, "quality": 2}, "cost": 1},
    {"demand": {"model": "hybrid", "size": 9, "sensitivity": 1, "log_sensitivity": 1, "link": "logistic"}},
    {"demand": {"model": "hybrid", "size": 9, "sensitivity": 1, "log_sensitivity": 0.5}},
    {"demand": {"model": "uniform", "size": 9, "low": 1, "high": 7}},
    {"demand": {"model": "normal", "size": 9, "mean": 10, "sd": 2}},
    {"demand": {"model": "lognormal", "size": 9, "median": 10, "sigma": 0.5}},
    {"demand": {"model": "gamma", "size": 9, "shape": 2, "scale": 3}},
    {"demand": {"model": "weibull", "size": 9, "shape": 2, "scale": 3}},
    {"demand": {"model": "valuations", "values": [3, 8, 9]}},
    {"demand": {"model": "valuations", "values": [4, 5, 30]}},
    {"demand": {"model": "steps", "prices": [2, 5], "quantities": [9, 4]}, "capacity": 3},
    {"demand": {"model": "table", "prices": [2, 5, 9], "quantities": [9, 4, 1]}},
]


def catalogue(items):
    columns = {"min": "min_price", "max": "max_price", "endings": "ending"}
    rows = [
        item["demand"]
        | {columns.get(name, name): value for name, value in item.get("allowed_prices", {}).items()}
        | {name: value for name, value in item.items() if not isinstance(value, dict)}
        for item in items
    ]
    names = list(dict.fromkeys(name for row in rows for name in row))
    cells = [[str(row.get(name, "")).strip("[]").replace(",", " |") for name in names] for row in rows]
    return "\n".join(",".join(row) for row in [names, *cells])


def test_each_row_gets_what_the_json_route_gives(api):
    answer, as_text = send(api, CATALOG, catalogue(ITEMS)), rows_of(as_csv(api, CATALOG, catalogue(ITEMS)))
    assert (answer["succeeded"], answer["failed"], list(warnings_of(answer))) == (len(ITEMS), 0, ["no_cost"])
    for number, (item, result, row) in enumerate(zip(ITEMS, answer["results"], as_text, strict=True), start=2):
        alone = api.answer("/v1/prices/constrained", item) | {"id": None, "row": number}
        assert ("no_cost" in warnings_of(result)) == ("cost" not in item)
        result["warnings"] = [warning for warning in result["warnings"] if warning["code"] != "no_cost"]
        assert result == {name: pytest.approx(v) if isinstance(v, float) else v for name, v in alone.items()}
        assert (float(row["price"]), row["status"], row["binding"].split()) == (
            result["price"],
            result["status"],
            result["binding"],
        )


@pytest.mark.parametrize(
    ("row", "code", "words"),
    [
        ("linear,100,4,,,,,", "invalid_request", "column 'Slope': Must be negative"),
        ("linear,100,,,,,,", "invalid_request", "column 'Slope': Is required"),
        ("logit,,,,,,,", "invalid_request", "column 'size': Is required"),
        ("linear,100,-4,-2,,,,", "invalid_request", "column 'elasticity': Is not a field"),
        ("liner,100,-4,,,,,", "invalid_request", "Did you mean 'linear'"),
        (",100,-4,,,,,", "invalid_request", "column 'model': Is empty"),
        ("sum,,,,,,,", "invalid_request", "/v1/prices/batch"),
        ("linear,100,-4,,,9,3,", "invalid_request", "column 'min_price': Is above max_price"),
        ("linear,100,-4,,,,,500", "infeasible", "the most is 100"),
        ("linear,1e308,-1e-300,,,,,", "invalid_request", "too large"),
        ("constant_elasticity,,,-0.5,9,,,", "no_finite_optimum", "with max_price"),
    ],
)
def test_a_bad_row_fails_alone_with_its_number(api, row, code, words):
    head = "model,intercept,Slope,elasticity,reference_quantity,min_price,max_price,min_sales"
    content = "\n".join([head, "linear,100,-4,NA,,1,99,", row, "constant_elasticity,,,-2,9,3,,"])
    first, bad, last = send(api, CATALOG, content)["results"]
    assert (first["price"], last["price"], bad["row"], bad["error"]["code"]) == (12.5, 3, 3, code)
    assert bad["error"]["detail"].startswith("Row 3")
    assert words in bad["error"]["detail"]
    assert [row["error_code"] for row in rows_of(as_csv(api, CATALOG, content))] == ["", code, ""]


@pytest.mark.parametrize(
    ("header", "meant"),
    [("capcity", "capacity"), ("Max Prise", "max_price"), ("cots", "cost"), ("min_sale", "min_sales")],
)
def test_a_misspelt_constraint_is_refused(api, header, meant):
    content = f"model,intercept,slope,{header}\nlinear,100,-4,9"
    assert f"Did you mean '{meant}'" in refusal(api, CATALOG, content)["detail"]
    assert list(warnings_of(send(api, CATALOG, content, ignore=header))) == ["no_cost"]


def test_any_other_column_is_named_in_a_warning(api):
    content = "model,intercept,slope,stock,price,colour\nlinear,100,-4,9,3,red"
    assert "'stock', 'price', 'colour'" in warnings_of(send(api, CATALOG, content))["ignored_columns"]
    assert "'stock'" in rows_of(as_csv(api, CATALOG, content))[0]["warnings"]


def test_a_column_given_twice_is_refused(api):
    assert "mean the same" in refusal(api, CATALOG, "model,intercept,slope,cost,Cost\nlinear,9,-1,1,2")["detail"]


def test_the_model_can_be_given_once(api):
    content = "intercept,slope,cost,min_margin\n100,-4,10,50%"
    assert refusal(api, CATALOG, content)["columns"] == ["intercept", "slope", "cost", "min_margin"]
    assert send(api, CATALOG, content, model="linear")["results"][0]["price"] == 20


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@SUM(A1)", "＝1"])
def test_csv_output_cannot_start_a_formula(api, name):
    content = f"id,model,intercept,slope\n{name},linear,100,-4\nx;{name},{name},100,-4"
    first, second = rows_of(as_csv(api, CATALOG, content))
    assert (first["id"], second["id"], first["elasticity"]) == (f"'{name}", f"x;'{name}", "-1.0")
    assert send(api, CATALOG, content)["results"][0]["id"] == name


def test_a_long_catalogue_keeps_its_order(api):
    count = 25_000  # More than are written at once.
    content = "id,model,intercept,slope\n" + "".join(f"{i},linear,{2 * i},-1\n" for i in range(count))
    results = send(api, CATALOG, content)["results"]
    assert [(row["id"], row.get("price")) for row in results] == [(str(i), i or None) for i in range(count)]
