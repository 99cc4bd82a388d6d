import gzip
import json
import tracemalloc

import pytest

from shadowprice_service.api.compression import unpack
from shadowprice_service.api.routes import OPERATIONS
from tests.support.client import Api
from tests.support.examples import example_bytes, post_example
from tests.support.faults import WIDGET, WIDGET_PRICE

OPTIMAL, GZIP = "/v1/prices/optimal", {"content-encoding": "gzip"}
BODY = json.dumps(WIDGET).encode()


@pytest.mark.parametrize("path", OPERATIONS)
def test_every_route_gives_the_same_answer_to_a_packed_body(api, path):
    plain, packed = post_example(api, path), post_example(api, path, gzip.compress(example_bytes(path)), **GZIP)
    assert (packed.status_code, packed.content) == (200, plain.content)


def test_files_joined_by_cat_are_one_body(api):
    content = gzip.compress(BODY[:9]) + gzip.compress(BODY[9:])
    assert api.answer(OPTIMAL, content=content, headers={"content-encoding": "X-Gzip"})["price"] == WIDGET_PRICE


def test_the_limit_on_bytes_holds_for_the_unpacked_body():
    with Api(max_body_bytes=1_000_000) as api:
        assert api.answer(OPTIMAL, content=gzip.compress(BODY.ljust(1_000_000)), headers=GZIP)["price"] == WIDGET_PRICE
        problem = api.problem(OPTIMAL, content=gzip.compress(BODY.ljust(1_000_001)), headers=GZIP, code="too_large")
    assert "SHADOWPRICE_MAX_BODY_BYTES" in problem["detail"]


def test_unpacking_stops_at_the_limit():
    gigabyte = gzip.compress(bytes(10**6)) * 1000
    tracemalloc.start()
    try:
        assert unpack(gigabyte, 10**6) is None
        assert tracemalloc.get_traced_memory()[1] < 10**7
    finally:
        tracemalloc.stop()


PACKED = gzip.compress(BODY, mtime=0)


@pytest.mark.parametrize(
    ("content", "encoding", "words"),
    [
        (BODY, "gzip", "not gzip"),
        (PACKED[:-5], "gzip", "cut short"),
        (PACKED[:-8] + bytes(4) + PACKED[-4:], "gzip", "not gzip"),
        (PACKED, "br", "'br' is not supported"),
        (PACKED, "gzip, gzip", "gzip once"),
        (PACKED, "identity", "Content-Encoding: gzip"),
    ],
    ids=["not packed", "cut short", "bad checksum", "brotli", "twice", "no header"],
)
def test_a_body_that_does_not_match_its_header_is_refused(api, content, encoding, words):
    problem = api.problem(OPTIMAL, content=content, headers={"content-encoding": encoding}, code="malformed_body")
    assert words in problem["detail"]


def test_a_character_set_in_the_header_is_no_compression(api):
    assert api.answer(OPTIMAL, content=BODY, headers={"content-encoding": "UTF-8"})["price"] == WIDGET_PRICE
