"""Extreme magnitudes over HTTP: a finite answer that fits the description, or a refusal that says why."""

import json

import jsonschema_rs
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shadowprice_service.api.routes import OPERATIONS
from shadowprice_service.app import create_app
from tests.support.client import Api
from tests.support.extremes import CURVES, extreme_csv, extreme_json

DOCUMENT = create_app().openapi()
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
def test_no_magnitude_breaks_a_route(hurried, path):
    route = DOCUMENT["paths"][path]["post"]
    kind, body = next((kind, body) for kind, body in route["requestBody"]["content"].items() if "example" in body)
    bodies = extreme_json(body["example"]).map(json.dumps) if "json" in kind else extreme_csv(body["example"])

    @given(bodies)
    def check(content):
        response = hurried.post(path, content=content, headers={"content-type": kind})
        # A slow machine can miss so short a deadline.
        assert response.status_code in (200, 413, 422, 504), response.text
        described = route["responses"][str(response.status_code)]["content"][response.headers["content-type"]]
        answer = json.loads(response.content, parse_constant=fail_on)
        jsonschema_rs.validate({**described["schema"], "components": DOCUMENT["components"]}, answer)

    check()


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
