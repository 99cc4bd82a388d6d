"""Product lines, random costs and welfare over HTTP: translation, limits, and where errors point."""

import pytest

from tests.support.client import Api

LINEAR, PROCUREMENT, LOG_LINEAR = "/v1/products/linear", "/v1/products/linear/procurement", "/v1/products/log-linear"
RANDOM_COST, SURPLUS, OPTION = "/v1/prices/random-cost", "/v1/welfare/surplus", "/v1/welfare/call-option"

PAIR = [[-2, 1], [1, -2]]
WIDGET = {"model": "linear", "intercept": 100, "slope": -10}
ELASTIC = {"model": "constant_elasticity", "elasticity": -2, "reference_quantity": 10}
HALVES = [{"value": 0, "probability": 0.5}, {"value": 4, "probability": 0.5}]
SCENARIO = {"probability": 0.5, "intercepts": [60, 60]}
VALID = {
    LINEAR: {"intercepts": [100, 80], "slopes": PAIR, "costs": [5, 5]},
    PROCUREMENT: {"slopes": PAIR, "recipe": [[1], [1]], "component_costs": [20], "scenarios": [SCENARIO] * 2},
    LOG_LINEAR: {"intercepts": [1, 1], "slopes": [[-1, 0], [0, -1]], "costs": [1, 1]},
    RANDOM_COST: {"demand": WIDGET, "costs": HALVES},
    SURPLUS: {"demand": WIDGET},
    OPTION: {"demand": WIDGET, "costs": HALVES},
}


def test_null_means_no_limit(api):
    answer = api.answer(LINEAR, VALID[LINEAR] | {"recipe": [[1, 0], [0, 1]], "component_capacities": [None, 10]})
    assert answer["component_usage"] == pytest.approx([61.25, 10])
    answer = api.answer(LOG_LINEAR, VALID[LOG_LINEAR] | {"min_prices": [3, None], "max_prices": [None, 1.5]})
    assert answer["prices"] == [3, 1.5]


def test_procurement_has_a_plan_for_each_scenario(api):
    answer = api.answer(PROCUREMENT, VALID[PROCUREMENT])
    assert answer["order"] == pytest.approx([40])
    assert answer["scenarios"] == [{"prices": pytest.approx([40, 40]), "quantities": pytest.approx([20, 20])}] * 2


def test_an_option_takes_one_cost_or_several(api):
    assert api.answer(OPTION, {"demand": WIDGET, "cost": 2})["win_win"] == pytest.approx([80, 160])
    assert api.answer(OPTION, VALID[OPTION])["strike_prices"] == [0, 4]


def test_rounded_thirds_are_probabilities(api):
    thirds = [{"value": 2, "probability": 0.333333}] * 3
    assert api.answer(RANDOM_COST, {"demand": WIDGET, "costs": thirds})["expected_profit"] == pytest.approx(160, 1e-12)


@pytest.mark.parametrize(
    ("path", "change", "pointer", "words"),
    [
        (LINEAR, {"slopes": [[-2, 1], [1]]}, "/slopes/1", "1 entries, not 2"),
        (LINEAR, {"slopes": [[-2, 1]]}, "/slopes", "1 rows, not 2"),
        (LINEAR, {"slopes": [[-2, 1], [1, 2]]}, "/slopes/1/1", "minus sign"),
        (LINEAR, {"costs": [1]}, "/costs", "2, not 1"),
        (LINEAR, {"costs": None}, "/costs", "Is required"),
        (LINEAR, {"costs": None, "recipe": [[1], [1]]}, "/component_costs", "Is required"),
        (LINEAR, {"recipe": [[1], [1]], "component_costs": [1]}, "/costs", "one or the other"),
        (LINEAR, {"component_capacities": [1]}, "/recipe", "component_capacities"),
        (LINEAR, {"recipe": [[1], [1, 2]]}, "/recipe/1", "each component"),
        (LINEAR, {"recipe": [[], []]}, "/recipe/0", "each component"),
        (LINEAR, {"recipe": [[1], [1]], "component_capacities": [1, 2]}, "/component_capacities", "1, not 2"),
        (LINEAR, {"intercept_covariance": [[1, 0.5], [0, 1]]}, "/intercept_covariance/0/1", "symmetric"),
        (LINEAR, {"intercept_covariance": [[1, 2], [2, 1]]}, "/intercept_covariance", "semidefinite"),
        (LINEAR, {"intercept_covariance": [[1, 0], [0, -1]]}, "/intercept_covariance/1/1", "variance"),
        (LINEAR, {"intercepts": [1e300, 1e300]}, "", "too large"),
        (PROCUREMENT, {"scenarios": [SCENARIO]}, "/scenarios", "sum to 0.5"),
        (PROCUREMENT, {"scenarios": [SCENARIO, SCENARIO | {"intercepts": [1]}]}, "/scenarios/1/intercepts", "not 2"),
        (
            PROCUREMENT,
            {"scenarios": [SCENARIO, SCENARIO | {"intercepts": [1e-20, 1]}]},
            "/scenarios/1/intercepts/0",
            "small",
        ),
        (PROCUREMENT, {"component_costs": [1, 2]}, "/component_costs", "1, not 2"),
        (LOG_LINEAR, {"min_prices": [0, 3], "max_prices": [1, 2]}, "/min_prices/1", "above max_prices"),
        (LOG_LINEAR, {"intercepts": [1, 800]}, "", "too large"),
        (LOG_LINEAR, {"costs": [1, 1e12]}, "/slopes/1/1", "units"),
        (RANDOM_COST, {"costs": HALVES * 2}, "/costs", "sum to 2"),
        (
            SURPLUS,
            {"demand": {"model": "steps", "prices": [1, 2], "quantities": [1, 2]}, "capacity": 1},
            "/demand",
            "rises",
        ),
        (OPTION, {"cost": 1}, "/cost", "not both"),
        (OPTION, {"costs": None}, "/cost", "either"),
        (OPTION, {"demand": ELASTIC, "capacity": 5}, "/customers", "infinite"),
    ],
)
def test_an_error_names_the_field_and_the_cause(api, path, change, pointer, words):
    (error,) = api.problem(path, VALID[path] | change)["errors"]
    assert error["pointer"] == pointer
    assert words in error["detail"]


def test_the_cost_with_no_optimum_is_named(api):
    problem = api.problem(RANDOM_COST, {"demand": ELASTIC, "costs": HALVES}, code="no_finite_optimum")
    assert problem["errors"][0]["pointer"] == "/costs/0/value"


def test_limits_on_products_and_on_work():
    with Api(max_linear_products=1) as api:
        for path in LINEAR, PROCUREMENT, LOG_LINEAR:
            assert "MAX_LINEAR_PRODUCTS" in api.problem(path, VALID[path], code="too_large")["detail"]
        wide = {"slopes": [[-1]], "recipe": [[1, 1]], "component_costs": [1, 1], "scenarios": [SCENARIO]}
        assert "components" in api.problem(PROCUREMENT, wide, code="too_large")["detail"]
    with Api() as api:
        huge = wide | {"recipe": [[1] * 1000], "component_costs": [1] * 1000, "scenarios": [SCENARIO] * 1000}
        assert "deadline" in api.problem(PROCUREMENT, huge, code="too_large")["detail"]
