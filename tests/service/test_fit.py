from typing import get_type_hints

import pytest

import shadowprice
from shadowprice_service.api.fit.schemas import FitRequest

FIT = "/v1/demand/fit"
ROWS = [{"price": price, "quantity": sold} for price, sold in {8: 131, 9: 104, 10: 92, 11: 70, 12: 61, 13: 46}.items()]


@pytest.mark.parametrize("model", ["auto", "linear", "exponential", "constant_elasticity", "logit", "hybrid"])
def test_the_fitted_demand_can_be_posted_as_it_is(api, model):
    terms = {"cost": 5, "current_price": 9, "tax_rate": 0.1, "allowed_prices": {"max_increase": 0.05, "step": 0.05}}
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
        ({"instruments": {"a": 1}}, {"instruments": {}}, "/observations/2/instruments/a"),
        ({"period": 1}, {"period": None}, "/observations/2/period"),
        ({"period": "2025-01-06"}, {"period": "soon"}, "/observations/2/period"),
        ({"period": 1}, {"period": "2025-01-06"}, "/observations/2/period"),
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


def test_the_same_rows_give_the_same_price_as_json_and_as_a_file(api):
    rows = [*ROWS, {"price": 0, "quantity": 400}]
    table = "price,quantity\n" + "".join(f"{row['price']},{row['quantity']}\n" for row in rows)
    (from_file,) = api.post("/v1/files/sales-history?cost=5", content=table).json()["results"]
    from_json = api.answer(FIT, {"observations": rows, "cost": 5})
    assert from_json["recommendation"] == from_file["recommendation"]
    assert from_json["warnings"][0]["code"] == "rows_skipped"


def test_instruments_give_a_first_stage_or_their_own_error(api):
    def rows(values):
        return [row | {"instruments": {"wage": value}} for row, value in zip(ROWS, values, strict=True)]

    assert api.answer(FIT, {"observations": rows([1, 2.1, 2.9, 4, 5.2, 6])})["first_stage_f"] > 10
    api.problem(FIT, {"observations": rows([1, 0, 0, 1, 1, 0])}, code="weak_instruments")


def test_the_schema_offers_the_engines_choices():
    arguments = get_type_hints(shadowprice.fit_demand)
    assert all(FitRequest.model_fields[name].annotation == arguments[name] for name in ("model", "method", "link"))
