import pytest

NETWORK, MARKDOWN = "/v1/horizon/network", "/v1/horizon/markdown"
WEEK = {"duration": 1, "demand": {"model": "linear", "intercept": 80, "slope": -1}}


def test_a_markdown_answer_has_a_schedule_and_a_policy(api):
    request = {"capacity": 120, "periods": [WEEK] * 4, "allowed_prices": {"ladder": [60, 45, 30]}}
    answer = api.answer(MARKDOWN, request | {"current_price": 60, "max_markdowns": 1, "tax_rate": 0.25})
    assert [(entry["price"], entry["sales"]) for entry in answer["schedule"]] == [
        (60, 20),
        (45, 35),
        (45, 35),
        (45, 30),
    ]
    assert (answer["profit"], answer["sales"], answer["leftover"]) == pytest.approx((5700 / 1.25, 120, 0))
    assert 0.95 * answer["profit"] < answer["policy"]["expected_profit"] < answer["profit"]
    assert {(row["from_price"], row["markdowns_left"]) for row in answer["policy"]["thresholds"]} == {(60, 1)}
    assert api.answer(MARKDOWN, request | {"capacity": 120.5})["policy"] is None


def test_a_network_answer_repeats_ids_and_keeps_each_products_rules(api):
    products = [
        {"id": name, "demand": WEEK["demand"], "uses": {"7": 1}, "allowed_prices": {"ladder": ladder}}
        for name, ladder in [("a", [60, 70]), (2, [75]), (None, [60, 70])]
    ]
    answer = api.answer(NETWORK, {"resources": [{"id": 7, "capacity": 25}], "products": products, "fee_rate": 0.1})
    assert [(product["id"], product["price"]) for product in answer["products"]] == [("a", 70), (2, 75), (None, 70)]
    assert answer["resources"] == [{"id": 7, "bid_price": pytest.approx(45), "used": pytest.approx(25)}]
    assert answer["profit"] == pytest.approx(0.9 * (20 * 70 + 5 * 75))


@pytest.mark.parametrize(
    ("change", "pointer"),
    [
        ({"uses": {"a/b": 1}}, "/products/0/uses/a~1b"),
        ({"uses": {"room": -1}}, "/products/0/uses/room"),
        ({"allowed_prices": {"min": 9, "max": 3}}, "/products/0/allowed_prices/min"),
    ],
)
def test_a_bad_product_is_pointed_at(api, change, pointer):
    product = {"demand": WEEK["demand"], "uses": {"room": 1}} | change
    problem = api.problem(NETWORK, {"resources": [{"id": "room", "capacity": 5}], "products": [product]})
    assert problem["errors"][0]["pointer"] == pointer
