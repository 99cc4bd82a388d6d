import json

import pytest

from tests.support.client import Api

OPTIMAL = "/v1/prices/optimal"
WIDGET = {"model": "linear", "intercept": 10_000, "slope": -800}
PERIOD = {"duration": 1, "demand": WIDGET}


@pytest.mark.parametrize(
    "cost", ["NaN", "Infinity", "-Infinity", "1e999", "9" * 400, "true", '"5"', "null", "-1", "[5]"]
)
def test_what_is_not_a_cost_is_refused_by_name(api, cost):
    problem = api.problem(OPTIMAL, content=f'{{"demand": {json.dumps(WIDGET)}, "cost": {cost}}}')
    assert [error["pointer"] for error in problem["errors"]] == ["/cost"]


@pytest.mark.parametrize(
    ("path", "body", "pointer", "words"),
    [
        (OPTIMAL, {"demand": WIDGET | {"slope": 2}}, "/demand/slope", "add a minus sign"),
        (OPTIMAL, {"demand": WIDGET, "costt": 5}, "/costt", "Did you mean 'cost'?"),
        (
            OPTIMAL,
            {"demand": {"model": "linear", "intercept": 1, "Slope": -1}},
            "/demand/Slope",
            "Did you mean 'slope'?",
        ),
        (OPTIMAL, {"demand": WIDGET | {"linear": 1}}, "/demand/linear", "Unknown field"),
        (OPTIMAL, {"demand": WIDGET, "a/b~": 1}, "/a~1b~0", "Unknown field"),
        (OPTIMAL, {"demand": {"model": "logti"}}, "/demand/model", "Did you mean 'logit'?"),
        (OPTIMAL, {"demand": {"size": 1}}, "/demand/model", "Is required"),
        (OPTIMAL, {"demand": {"model": "exponential", "size": 1}}, "/demand/mean", "Mean willingness to pay"),
        (OPTIMAL, {"demand": WIDGET, "allowed_prices": {"ladder": [1, -2]}}, "/allowed_prices/ladder/1", "-2"),
        (OPTIMAL, {"demand": WIDGET, "allowed_prices": {"ladder": [1], "step": 1}}, "/allowed_prices/ladder", "step"),
        (
            OPTIMAL,
            {"demand": WIDGET, "allowed_prices": {"max_increase": 0.1}},
            "/allowed_prices/max_increase",
            "current",
        ),
        (OPTIMAL, {"demand": {"model": "exponential", "size": 1e300, "mean": 1e300}}, "/demand", "too large"),
        (
            OPTIMAL,
            {"demand": WIDGET, "allowed_prices": {"endings": [0.5] * 101}},
            "/allowed_prices/endings",
            "most 100.",
        ),
        (OPTIMAL, [], "", "Must be an object"),
        (
            OPTIMAL,
            {"demand": {"model": "sum", "segments": [WIDGET, {"model": "uniform", "size": 1, "low": 3, "high": 2}]}},
            "/demand/segments/1/high",
            "above low",
        ),
        (
            "/v1/menus/design",
            {"size": 1, "segments": [{"demand": {"model": "sum", "segments": [WIDGET | {"slope": 0}]}}]},
            "/segments/0/demand/segments/0/slope",
            "negative",
        ),
        ("/v1/menus/design", {"size": 1, "segments": [{"id": 1.5, "demand": WIDGET}]}, "/segments/0/id", "text"),
        ("/v1/horizon/dynamic", {"capacity": 2.5, "periods": [PERIOD]}, "/capacity", "whole number"),
        (
            "/v1/horizon/quasi-static",
            {"capacity": 1, "periods": [PERIOD, PERIOD | {"allowed_prices": {"max_decrease": 0.1}}]},
            "/periods/1/allowed_prices/max_decrease",
            "current_price",
        ),
    ],
)
def test_an_error_points_at_its_field_and_says_what_to_do(api, path, body, pointer, words):
    problem = api.problem(path, body)
    assert problem["errors"][0]["pointer"] == pointer
    assert words in problem["errors"][0]["detail"]
    assert words in problem["detail"]


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b'{"demand":',
        b"[" * 5000 + b"]" * 5000,
        b'{"cost": 1, "cost": 2}',
        b'{"\\ud800": 1}',
        b'{"\xff": 1}',
        b"{} {}",
    ],
    ids=["empty", "cut off", "deep", "repeated key", "lone surrogate", "not UTF-8", "two documents"],
)
def test_an_unreadable_body_is_malformed(api, content):
    assert api.problem(OPTIMAL, content=content, code="malformed_body")["status"] == 400


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_any_unicode_encoding_and_content_type_is_read(api, encoding):
    content = json.dumps({"demand": WIDGET, "cost": 5}).encode(encoding)
    headers = {"content-type": "application/x-www-form-urlencoded"}
    assert api.answer(OPTIMAL, content=content, headers=headers)["price"] == 8.75


def test_a_field_in_the_query_is_not_ignored(api):
    assert "JSON body" in api.problem(f"{OPTIMAL}?cost=5", {"demand": WIDGET})["detail"]


def test_a_flood_of_faults_is_counted_and_not_listed(api):
    problem = api.problem("/v1/demand/evaluate", {"demand": WIDGET, "prices": [-1] * 500})
    assert len(problem["errors"]) == 20
    assert "499 more" in problem["detail"]


def test_wrong_routes_and_methods_get_problem_documents(api):
    assert "/v1/prices/optimal" in api.problem("/v1/price/optimal", {}, code="not_found")["detail"]
    response = api.get(OPTIMAL)
    assert (response.status_code, response.json()["code"], response.headers["allow"]) == (
        405,
        "method_not_allowed",
        "POST",
    )


def test_each_limit_on_counts_names_its_setting():
    requests = {
        "MAX_BATCH_ITEMS": ("/v1/prices/batch", {"items": [{}] * 3}),
        "MAX_SEGMENTS": ("/v1/menus/design", {"size": 1, "segments": [{"demand": WIDGET}] * 3}),
        "MAX_PERIODS": ("/v1/horizon/quasi-static", {"capacity": 1, "periods": [PERIOD] * 3}),
        "MAX_DYNAMIC_STOCK": ("/v1/horizon/compare", {"capacity": 3, "periods": [PERIOD]}),
        "MAX_BODY_BYTES": ("/v1/horizon/dynamic", {"capacity": 2, "periods": [PERIOD], "time_points": 10**9}),
        "DEADLINE_SECONDS": (
            "/v1/horizon/compare",
            {"capacity": 2, "periods": [PERIOD], "simulation": {"runs": 10**9}},
        ),
    }
    with Api(max_batch_items=2, max_segments=2, max_periods=2, max_dynamic_stock=2) as api:
        for setting, (path, body) in requests.items():
            detail = api.problem(path, body, code="too_large")["detail"]
            assert setting in detail
            assert "e+" not in detail
