import pytest

from tests.support.client import Api

MONOPOLY, EQUILIBRIUM = "/v1/products/nested-logit", "/v1/products/nested-logit/equilibrium"


def market(**last_product):
    return {
        "market_size": 100,
        "nests": [
            {"id": "x", "owner": "a", "products": [{"id": "007", "quality": 2, "sensitivity": 1, "cost": 1}]},
            {"products": [{"id": 7, "quality": 1, "sensitivity": 2, "max_price": 0.3}]},
            {
                "owner": "a",
                "coefficient": 0.5,
                "products": [{"quality": 3, "sensitivity": 1}, {"quality": 2, "sensitivity": 0.8, **last_product}],
            },
        ],
    }


@pytest.mark.parametrize("path", [MONOPOLY, EQUILIBRIUM])
def test_the_answer_follows_the_request_and_adds_up(api, path):
    answer = api.answer(path, market())
    first, second, third = answer["nests"]
    assert (first["id"], first["products"][0]["id"], second["products"][0]["id"]) == ("x", "007", 7)
    assert second["products"][0]["price"] == 0.3
    assert third["products"][1]["price"] == pytest.approx(1 / 0.8 + third["markup_constant"])
    assert third["profit"] == pytest.approx(sum(item["price"] * item["quantity"] for item in third["products"]))
    assert sum(nest["share"] for nest in answer["nests"]) + answer["no_purchase_share"] == pytest.approx(1)


def test_competition_lowers_profit_and_each_firm_is_listed(api):
    answer = api.answer(EQUILIBRIUM, market())
    assert [(firm["owner"], firm["nests"]) for firm in answer["owners"]] == [("a", [0, 2]), (None, [1])]
    assert sum(firm["profit"] for firm in answer["owners"]) < api.answer(MONOPOLY, market())["profit"]


@pytest.mark.parametrize("path", [MONOPOLY, EQUILIBRIUM])
@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"min_price": 5, "max_price": 4}, "min_price"),
        ({"sensitivity": -1}, "sensitivity"),
        ({"quality": 1e15}, "quality"),
    ],
)
def test_errors_point_at_the_product(api, path, change, field):
    assert api.problem(path, market(**change))["errors"][0]["pointer"] == f"/nests/2/products/1/{field}"


def test_a_coefficient_above_one_gets_a_warning(api):
    body = market()
    body["nests"][2]["coefficient"] = 2
    assert [warning["code"] for warning in api.answer(MONOPOLY, body)["warnings"]] == ["coefficient_above_one"]


def test_the_product_limit_holds():
    with Api(max_nested_logit_products=3) as api:
        assert "MAX_NESTED_LOGIT_PRODUCTS" in api.problem(EQUILIBRIUM, market(), code="too_large")["detail"]


def test_a_product_can_have_its_own_owner(api):
    answer = api.answer(EQUILIBRIUM, market(owner="b"))
    assert [(firm["owner"], firm["nests"]) for firm in answer["owners"]] == [("a", [0, 2]), (None, [1]), ("b", [2])]
    assert answer["nests"][2]["markup_constant"] is None
    assert [warning["code"] for warning in answer["warnings"]] == ["largest_not_proven"]
    assert api.answer(MONOPOLY, market(owner="b")) == api.answer(MONOPOLY, market())


def test_a_nest_keeps_its_own_scaling_and_range(api):
    body = market()
    body["nests"][2] |= {"scale_utilities": True, "price_range": [1, 2]}
    answer = api.answer(MONOPOLY, body)
    assert answer["nests"] == api.answer(MONOPOLY, market() | {"scale_utilities": True})["nests"]
    assert [warning["code"] for warning in answer["warnings"]] == ["extrapolation"]
    body["nests"][2]["price_range"] = [2, 1]
    assert api.problem(MONOPOLY, body)["errors"][0]["pointer"] == "/nests/2/price_range"
