"""Large bodies are checked in pieces. With tiny pieces, every small body shows that this changes no answer."""

import copy
import json
import tracemalloc
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shadowprice import PricingError
from shadowprice_service.api import json_body
from shadowprice_service.api.json_body import pieces, read_request
from shadowprice_service.api.json_body.limits import list_limits, separate_items
from shadowprice_service.api.operations import Call
from shadowprice_service.api.problems import Refusal
from shadowprice_service.api.routes import OPERATIONS
from shadowprice_service.settings import Settings
from tests.support.examples import DOCUMENT, JSON_PATHS, example
from tests.support.extremes import places
from tests.support.faults import WIDGET, WIDGET_PRICE

DEFAULTS = Settings()
WHOLE = 10**9
AWKWARD = st.sampled_from(["", "5", 'a,"]}\\', "\\", "[{é", None, True, -1, 1.5, [], {}, [[1, 2], {"a": [3]}] * 3])


def outcome(path, body, piece_bytes, limits=DEFAULTS):
    with patch.object(pieces, "PIECE_BYTES", piece_bytes), patch.object(json_body, "PIECE_BYTES", piece_bytes):
        try:
            return read_request(OPERATIONS[path].request, body, limits)
        except (PricingError, Refusal) as error:
            return Refusal.of(error)


def answer(path, body, **limits):
    return json.loads(OPERATIONS[path].answer(Call(json.dumps(body).encode()), Settings(**limits)).body)


@st.composite
def altered(draw, body):
    """The body with up to two values replaced, keys misspelt or members removed."""
    body = copy.deepcopy(body)
    for change in draw(st.lists(st.sampled_from(["replace", "misspell", "remove"]), max_size=2)):
        holder, key = draw(st.sampled_from(list(places(body)) or [({"a": 1}, "a")]))
        if change == "replace" or (change == "misspell" and isinstance(holder, list)):
            holder[key] = copy.deepcopy(draw(AWKWARD))
        elif change == "misspell":
            holder[key + '\\",'] = holder.pop(key)
        else:
            del holder[key]
    return body


@pytest.mark.parametrize("path", [path for path in JSON_PATHS if not separate_items(OPERATIONS[path].request)])
@settings(max_examples=30)
@given(st.data(), st.integers(4, 120), st.sampled_from([None, 2]), st.booleans())
def test_pieces_accept_the_same_bodies_and_name_only_real_faults(path, data, piece_bytes, indent, sort_keys):
    body = json.dumps(data.draw(altered(example(path)[1])), indent=indent, sort_keys=sort_keys).encode()
    whole, in_pieces = outcome(path, body, WHOLE), outcome(path, body, piece_bytes)
    if isinstance(whole, Refusal):
        assert in_pieces.code == whole.code
        assert {error.pointer for error in in_pieces.errors} <= {error.pointer for error in whole.errors}
    else:
        assert in_pieces == whole


@given(st.data(), st.integers(4, 120))
@settings(max_examples=200)
def test_broken_json_is_refused_wherever_it_breaks(data, piece_bytes):
    path = "/v1/menus/design"
    body = json.dumps(example(path)[1]).encode()
    at, cut = data.draw(st.integers(0, len(body))), data.draw(st.sampled_from([0, 1, len(body)]))
    body = body[:at] + data.draw(st.sampled_from([b"", b",", b'"', b"]", b"}{", b"\\", b":"])) + body[at + cut :]
    whole, in_pieces = outcome(path, body, WHOLE), outcome(path, body, piece_bytes)
    assert isinstance(in_pieces, Refusal) if isinstance(whole, Refusal) else in_pieces == whole


def holding(pattern, count):
    """The least JSON that has a list of `count` empty objects in that place."""
    if not pattern:
        return [{}] * count
    inner = holding(pattern[1:], count)
    if pattern[0] is None:
        return [inner]
    return {"model": "sum", "segments": inner} if pattern == ("segments",) else {pattern[0]: inner}


@pytest.mark.parametrize("path", JSON_PATHS)
def test_a_list_past_its_limit_is_refused_before_its_entries_are_checked(path):
    for pattern, rule in list_limits(OPERATIONS[path].request).items():
        most, limits = (2, {rule.limit: 2}) if isinstance(rule.limit, str) else (rule.limit, {})
        if most < 10_000 and not (pattern[1:] and pattern[0] in separate_items(OPERATIONS[path].request)):
            assert answer(path, holding(pattern, most + 1), **limits)["code"] == "too_large"
            assert answer(path, holding(pattern, most), **limits).get("code") != "too_large"


def test_limits_reach_into_every_sum_and_add_up_over_nests():
    periods = {"capacity": 1, "periods": [{"duration": 1, "demand": {"model": "sum", "segments": [{}] * 3}}]}
    problem = answer("/v1/horizon/quasi-static", periods, max_segments=2)
    assert (problem["code"], problem["errors"][0]["pointer"]) == ("too_large", "/periods/0/demand/segments")

    path, product = "/v1/products/nested-logit", {"quality": 1, "sensitivity": 1}
    body = json.dumps({"nests": [{"products": [product] * 3}] * 2}).encode()
    for piece_bytes in 40, 150, WHOLE:
        assert outcome(path, body, piece_bytes, Settings(max_nested_logit_products=5)).errors[0].pointer == "/nests"
        assert len(outcome(path, body, piece_bytes, Settings(max_nested_logit_products=6)).nests) == 2


@pytest.mark.parametrize("count", [3, 30_000])
def test_a_bad_item_of_any_size_fails_alone(count):
    long_sum = {"id": "sum", "demand": {"model": "sum", "segments": [WIDGET["demand"]] * count}}
    quoted = {"demand": {"values": [1] * 2 * count + ["2"], "model": "valuations"}, "id": 7}
    fine = {"demand": {"model": "valuations", "values": [9.5] * count}}
    results = answer("/v1/prices/batch", {"items": [long_sum, WIDGET, quoted, fine]}, max_segments=2)["results"]
    assert [result.get("price") for result in results] == [None, WIDGET_PRICE, None, 9.5]
    assert (results[0]["id"], results[0]["error"]["code"]) == ("sum", "too_large")
    assert results[2]["id"] == 7
    assert results[2]["error"]["detail"].startswith(f"/demand/values/{2 * count}: ")


@pytest.mark.parametrize("count", [3, 60_000])
def test_a_bad_item_of_any_size_is_named_where_it_refuses_the_request(count):
    quoted = {"demand": {"model": "valuations", "values": [1] * count + ["2"]}}
    problem = answer("/v1/prices/portfolio", {"items": [WIDGET, quoted]})
    assert [error["pointer"] for error in problem["errors"]] == [f"/items/1/demand/values/{count}"]


@pytest.mark.parametrize(
    "item",
    [
        {"demand": {"model": "linear", "intercept": "1", "slope": 2}, "costs": 5},
        {"demand": {"model": "valuations", "values": ["12"] * 50}},
        {"demand": {"model": "valuations", "values": [12] + ["12"] * 50}},
        {"demand": {"model": "lineer"}},
        [],
    ],
)
def test_a_bad_item_gets_the_message_that_it_would_get_alone(item):
    (result,) = answer("/v1/prices/batch", {"items": [item]})["results"]
    assert result["error"]["detail"] == answer("/v1/prices/constrained", item)["detail"]


def test_items_with_many_unknown_models_fail_alone_and_are_not_taken_for_much_work():
    items = [{"demand": {"model": f"sku-{number}"}} for number in range(1000)]
    assert answer("/v1/prices/batch", {"items": items}, deadline_seconds=0.1)["failed"] == 1000


def test_lists_of_numbers_share_one_limit(monkeypatch):
    monkeypatch.setattr("shadowprice_service.api.json_body.screening._USUAL_BODY_BYTES", 0)
    body = {"demand": {"model": "sum", "segments": [{"model": "valuations", "values": [9] * 1000}] * 100}}
    assert answer("/v1/prices/optimal", body, max_body_bytes=12 * 101_000)["price"] == 9
    problem = answer("/v1/prices/optimal", body, max_body_bytes=12 * 99_000)
    assert (problem["code"], problem["errors"][0]["pointer"]) == ("too_large", "/demand/segments")


@pytest.mark.parametrize(
    ("path", "form", "entry", "code"),
    [
        ("/v1/prices/batch", '{"items":[%s]}', "{}", "too_large"),
        ("/v1/prices/batch", '{"itmes":[%s]}', "{}", "invalid_request"),
        ("/v1/prices/batch", "[%s]", "{}", "invalid_request"),
        ("/v1/prices/batch", '{"items":[%s', "{}", "malformed_body"),
        ("/v1/prices/batch", '{"items":[%s]}', str([{}] * 1000), "too_large"),
        ("/v1/prices/optimal", '{"demand":{"values":[%s],"model":"valuations"}}', "[1]", "invalid_request"),
        ("/v1/prices/optimal", '{"demand":{"values":[%s],"model":"valuation"}}', "[1]", "invalid_request"),
        ("/v1/prices/optimal", "{%s}", '"a":{}', "too_large"),
        ("/v1/prices/optimal", '{"%s":1}', "column", "too_large"),
    ],
    ids=["too many", "misspelt", "no object", "cut short", "junk items", "wrong type", "unknown model", "wide", "key"],
)
def test_a_flood_is_refused_without_becoming_python_objects(path, form, entry, code):
    body = (form % ",".join([entry] * (8_000_000 // len(entry)))).encode()
    tracemalloc.start()
    try:
        assert outcome(path, body, 2**13).code == code
        assert tracemalloc.get_traced_memory()[1] < 2 * len(body)
    finally:
        tracemalloc.stop()


def test_every_list_of_objects_in_a_request_has_a_limit():
    """Each valid object takes some 500 bytes once it is checked, so a million of them must be refused uncounted."""
    schemas = DOCUMENT["components"]["schemas"]

    def lists_of_objects(schema, pattern):
        for choice in schema.get("anyOf") or schema.get("oneOf") or [schema]:
            choice = schemas[choice["$ref"].rpartition("/")[2]] if "$ref" in choice else choice
            if "items" in choice:
                if "$ref" in json.dumps(choice["items"]) or "items" in choice["items"]:
                    yield pattern
                yield from lists_of_objects(choice["items"], (*pattern, None))
            for name, field in choice.get("properties", {}).items():
                yield from lists_of_objects(field, (*pattern, name))

    unlimited = [
        (path, pattern)
        for path in JSON_PATHS
        for pattern in set(lists_of_objects(schemas[OPERATIONS[path].request.__name__], ()))
        if pattern not in list_limits(OPERATIONS[path].request)
    ]
    assert not unlimited, f"Add AtMost to {unlimited}"
