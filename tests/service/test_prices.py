import numpy as np
import pytest

from tests.support import curves

WIDGET = {"model": "linear", "intercept": 10_000, "slope": -800}


def test_a_whole_answer(api):
    answer = api.answer("/v1/prices/optimal", {"demand": WIDGET, "cost": 5, "current_price": 10})
    assert answer == {
        "status": "optimal",
        "price": 8.75,
        "quantity": 3000,
        "revenue": 26_250,
        "profit": 11_250,
        "profit_bound": pytest.approx(11_250),
        "elasticity": pytest.approx(-7 / 3),
        "binding": [],
        "method": "closed_form",
        "current": {"quantity": 2000, "profit": 10_000},
        "warnings": [],
    }


def random_item(rng, number):
    item = {"id": number, "demand": curves.random_spec(rng), "cost": float(rng.choice([0, 2, 30]))}
    item["allowed_prices"] = [
        None,
        {"ladder": rng.integers(1, 60, 3).tolist()},
        {"step": float(rng.choice([0.05, 1, 1 / 3])), "endings": [round(rng.random(), 2)], "max": 20.0},
        {"min": rng.uniform(0, 30), "max": 20.0},
        {"max_increase": 0.1, "min_margin": 0.2},
    ][rng.integers(5)]
    limits = {
        "capacity": rng.uniform(0, 20),
        "min_sales": rng.uniform(0, 9),
        "partial_orders": False,
        "current_price": 9,
    }
    if item["demand"]["model"] == "uniform" and rng.random() < 0.3:
        item["demand"]["low"] = 1e3
    return item | {name: value for name, value in limits.items() if rng.random() < 0.25}


def test_a_batch_answers_each_item_as_if_it_came_alone(api):
    rng = np.random.default_rng(5)
    items = [random_item(rng, number) for number in range(500)]
    answer = api.answer("/v1/prices/batch", {"items": items})
    for item, result in zip(items, answer["results"], strict=True):
        assert result.pop("id") == item.pop("id")
        alone = api.post("/v1/prices/constrained", json=item).json()
        if "code" in alone:
            assert result == {"error": {"code": alone["code"], "detail": alone["detail"]}}
        else:
            assert result.pop("current") == pytest.approx(alone.pop("current"))
            for name in "warnings", "binding", "status", "method", "elasticity", "shadow_price":
                assert (got := result.pop(name)) == (wanted := alone.pop(name)) or got == pytest.approx(wanted)
            assert result.pop("profit_bound") == pytest.approx(alone.pop("profit_bound"), rel=1e-6)
            assert result == pytest.approx(alone, rel=1e-9)
    failed = sum("error" in result for result in answer["results"])
    assert (answer["succeeded"], answer["failed"]) == (500 - failed, failed)
    assert 50 < failed < 300


def test_an_item_of_any_shape_fails_alone(api):
    items = [7, None, {"id": ["x"]}, {"id": "007", "demand": {"model": []}}, {"id": "Café", "demand": WIDGET}]
    results = api.answer("/v1/prices/batch", {"items": items})["results"]
    assert [(result["id"], "error" in result) for result in results] == [(None, True)] * 3 + [
        ("007", True),
        ("Café", False),
    ]


def test_infinite_surplus_is_null(api):
    demand = {"model": "constant_elasticity", "elasticity": -1, "reference_quantity": 8}
    answer = api.answer("/v1/demand/evaluate", {"demand": demand, "prices": [2]})
    assert (answer["quantities"], answer["surpluses"], answer["warnings"][0]["code"]) == (
        [4],
        [None],
        "infinite_surplus",
    )
