import pytest

FIT = "/v1/demand/fit"
ROWS = [{"price": price, "quantity": sold} for price, sold in {8: 131, 9: 104, 10: 92, 11: 70, 12: 61, 13: 46}.items()]


@pytest.mark.parametrize("model", ["auto", "linear", "exponential", "constant_elasticity", "logit", "hybrid"])
def test_the_fitted_demand_can_be_posted_as_it_is(api, model):
    terms = {"cost": 5, "current_price": 9, "allowed_prices": {"max_increase": 0.05, "step": 0.05}}
    fit = api.answer(FIT, {"observations": ROWS, "model": model, **terms})
    low, high = fit["recommendation"].pop("price_interval")
    assert fit["recommendation"] == api.answer("/v1/prices/optimal", {"demand": fit["demand"], **terms})
    assert low <= fit["recommendation"]["price"] <= high <= 9.45


def test_a_candidate_without_a_price_says_why(api):
    candidates = {c["model"]: c for c in api.answer(FIT, {"observations": ROWS, "cost": 0})["candidates"]}
    assert (candidates["constant_elasticity"]["price"], candidates["exponential"]["error"]) == (None, None)
    assert candidates["constant_elasticity"]["error"]["code"] == "no_finite_optimum"


@pytest.mark.parametrize(
    ("every_row", "third_row", "pointer"),
    [
        ({}, {"trials": 500}, "/observations/0/trials"),
        ({"trials": 500}, {"trials": 2}, "/observations/2/quantity"),
        ({"trials": 500, "exposure": 2}, {}, "/observations/0/exposure"),
        ({"covariates": {"a": 1}}, {"covariates": {}}, "/observations/2/covariates/a"),
        ({"covariates": {"a": 1}}, {"covariates": {"a": "x"}}, "/observations/2/covariates/a"),
        ({"covariates": {"a": 1}}, {"covariates": {"a": True}}, "/observations/2/covariates/a"),
        ({"covariates": {"a": 1}}, {"covariates": {"a": 10**400}}, "/observations/2/covariates/a"),
        ({}, {"quantity": -1}, "/observations/2/quantity"),
    ],
)
def test_faults_point_into_the_request(api, every_row, third_row, pointer):
    rows = [row | every_row | (third_row if index == 2 else {}) for index, row in enumerate(ROWS)]
    assert api.problem(FIT, {"observations": rows})["errors"][0]["pointer"] == pointer


def test_data_without_an_answer_get_their_own_codes(api):
    api.problem(FIT, {"observations": ROWS[:1]}, code="not_identifiable")
    api.problem(FIT, {"observations": [ROWS[0], {"price": 9, "quantity": 200}]}, code="demand_rises_with_price")
    no_price = {"cost": 5, "allowed_prices": {"max": 6, "min_margin": 0.5}}
    api.problem(FIT, {"observations": ROWS, **no_price}, code="infeasible")


def test_a_missing_exposure_counts_as_1_with_a_warning(api):
    rows = [{"price": 8, "quantity": 200, "exposure": 2}, {"price": 9, "quantity": 50}]
    answer = api.answer("/v1/demand/fit", {"observations": rows, "model": "linear"})
    assert (answer["demand"]["slope"], answer["warnings"][0]["code"]) == (pytest.approx(-50), "exposure_assumed")
