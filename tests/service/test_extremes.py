"""Extreme magnitudes over HTTP: a finite answer that fits the description, or a refusal that says why."""

import json
from functools import cache
from statistics import mean

import jsonschema_rs
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shadowprice_service.api.routes import OPERATIONS
from tests.support.client import Api
from tests.support.examples import DOCUMENT, JSON_PATHS, example, post_example
from tests.support.extremes import CURVES, extreme_csv, extreme_json

# Without this, a route that refused everything would pass.
LEAST_SHARE_ANSWERED = 0.1
MONEY_POWER = dict.fromkeys(["mean", "sd", "median", "scale", "low", "high", "reference_price", "values", "prices"], 1)
MONEY_POWER |= {"slope": -1, "sensitivity": -1}
UNITS = {"size", "intercept", "slope", "reference_quantity", "quantities"}


@pytest.fixture(scope="module")
def hurried():
    """Refuses up front whatever would make this test slow."""
    with Api(deadline_seconds=2) as client:
        yield client


def fail_on(constant):
    pytest.fail(f"the answer holds {constant}")


@pytest.mark.parametrize("path", OPERATIONS)
def test_no_magnitude_breaks_a_route_and_many_are_answered(api, hurried, path):
    _, body = example(path)
    client = hurried if path in JSON_PATHS else api  # The work on a file is bounded by its size.
    bodies = extreme_json(body).map(json.dumps) if path in JSON_PATHS else extreme_csv(body)
    responses, answered = DOCUMENT["paths"][path]["post"]["responses"], []

    @cache
    def validator(status, media_type):
        schema = responses[str(status)]["content"][media_type]["schema"]
        return jsonschema_rs.validator_for({**schema, "components": DOCUMENT["components"]})

    @given(bodies)
    @settings(max_examples=40)
    def check(content):
        response = post_example(client, path, content)
        # A slow machine can miss so short a deadline.
        assert response.status_code in (200, 413, 422, 504), response.text
        answer = json.loads(response.content, parse_constant=fail_on)
        validator(response.status_code, response.headers["content-type"]).validate(answer)
        answered.append(response.is_success and answer.get("succeeded") != 0)

    check()
    assert mean(answered) >= LEAST_SHARE_ANSWERED


def rescaled(curve, money, units):
    def convert(name, value):
        if isinstance(value, list):
            return [rescaled(part, money, units) if name == "segments" else convert(name, part) for part in value]
        factor = money ** MONEY_POWER.get(name, 0) * (units if name in UNITS else 1)
        return value if isinstance(value, str) else value * factor

    return {name: convert(name, value) for name, value in curve.items()}


# A hybrid curve's ln p ties it to one currency.
@pytest.mark.parametrize("curve", [c for c in CURVES if c["model"] != "hybrid"], ids=lambda curve: curve["model"])
@given(st.integers(-100, 100), st.integers(-100, 100), st.sampled_from([12, 1000]))
@settings(max_examples=15)
def test_the_price_is_the_same_in_any_currency_and_unit(api, curve, money_power, unit_power, capacity):
    def answer(money, units):
        body = {"demand": rescaled(curve, money, units), "cost": 3 * money, "capacity": capacity * units}
        priced = api.answer("/v1/prices/constrained", body)
        return priced["price"] / money, priced["profit"] / money / units

    assert answer(10.0**money_power, 10.0**unit_power) == pytest.approx(answer(1, 1), rel=1e-6)
