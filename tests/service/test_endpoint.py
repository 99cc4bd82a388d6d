"""Bodies and their limits, against a real server."""

import http.client
import json
import socket

import httpx
import psutil
import pytest

from shadowprice_service.api.operations import Call
from shadowprice_service.api.routes import OPERATIONS
from shadowprice_service.http.endpoint import IN_PLACE_BYTES
from shadowprice_service.pool.lanes import QUICK_BYTES
from shadowprice_service.settings import Settings
from tests.support.client import Api
from tests.support.faults import HEAVY, PATIENCE_SECONDS, WIDGET, WIDGET_PRICE, eventually, metric, post, post_batch
from tests.support.server import serving

LIMIT = 2_000_000
SMALL = json.dumps(WIDGET).encode()


@pytest.fixture(scope="module")
def server():
    with serving(max_body_bytes=LIMIT, warm_workers=False) as running:
        yield running


def begin(server, headers, body=b""):
    """Send a request's head and perhaps part of its body."""
    connection = socket.create_connection(("127.0.0.1", httpx.URL(server.url).port), PATIENCE_SECONDS)
    connection.sendall(b"POST /v1/prices/optimal HTTP/1.1\r\nhost: test\r\n%b\r\n\r\n%b" % (headers, body))
    return connection


def read_problem(connection):
    with http.client.HTTPResponse(connection) as response:
        response.begin()
        return json.loads(response.read())


@pytest.mark.parametrize("size", [0, IN_PLACE_BYTES, IN_PLACE_BYTES + 1, QUICK_BYTES + 1, LIMIT])
@pytest.mark.parametrize("chunked", [False, True])
def test_the_answer_is_the_same_wherever_it_is_worked_out(server, size, chunked):
    body = SMALL.ljust(size)
    response = post(server, "/v1/prices/optimal", content=iter([body[:9], body[9:]]) if chunked else body)
    assert response.content == OPERATIONS["/v1/prices/optimal"].answer(Call(SMALL), Settings()).body


def test_an_offer_to_upgrade_to_http2_does_not_lose_the_body(server):
    offer = {"Connection": "Upgrade, HTTP2-Settings", "Upgrade": "h2c", "HTTP2-Settings": "AAEAAEAAAAIAAAAB"}
    with httpx.Client(base_url=server.url, headers=offer, trust_env=False, timeout=PATIENCE_SECONDS) as client:
        assert [client.post("/v1/prices/optimal", json=WIDGET).json()["price"] for _ in range(2)] == [WIDGET_PRICE] * 2


def test_a_long_reply_arrives_whole_and_in_order(server):
    items = [{"id": index, **WIDGET} for index in range(10_000)]
    results = post(server, "/v1/prices/batch", json={"items": items}).json()["results"]
    assert [(result["id"], result["price"]) for result in results] == [(n, WIDGET_PRICE) for n in range(10_000)]


def test_a_worker_refuses_as_the_serving_process_would(server):
    here, there = (post(server, "/v1/prices/optimal", content=b'{"cots": 1}'.ljust(size)) for size in (0, 2**15))
    assert (there.status_code, there.headers["content-type"]) == (422, "application/problem+json")
    assert there.content == here.content


@pytest.mark.parametrize("expect", [b"", b"\r\nexpect: 100-continue"])
def test_a_declared_size_past_the_limit_is_refused_before_any_of_it_is_sent(server, expect):
    with begin(server, b"content-length: %d%b" % (LIMIT + 1, expect)) as connection:
        problem = read_problem(connection)
    assert (problem["status"], problem["code"]) == (413, "too_large")
    assert "SHADOWPRICE_MAX_BODY_BYTES" in problem["detail"]


def test_a_chunked_body_is_refused_at_the_limit_and_not_kept(server):
    process, chunk = psutil.Process(server.process.pid), b"100000\r\n%b\r\n" % (b" " * 0x100000)
    before = process.memory_info().rss
    with begin(server, b"transfer-encoding: chunked", chunk * 2) as connection:
        assert read_problem(connection)["code"] == "too_large"
        for _ in range(100):
            connection.sendall(chunk)
        assert process.memory_info().rss < before + 20_000_000


def test_a_client_that_reads_only_after_sending_everything_still_gets_the_refusal(server):
    with begin(server, b"connection: close\r\ncontent-length: 20000000", bytes(20_000_000)) as connection:
        assert read_problem(connection)["code"] == "too_large"


def test_a_body_that_is_cut_off_is_not_priced(server):
    begin(server, b"content-length: 999", SMALL).close()
    eventually(lambda: metric(server, "requests_total", status="499") == 1)


def test_an_upload_that_stalls_gives_back_its_room():
    with serving(transfer_seconds=0.2, max_held_bytes=1_000_000, warm_workers=False) as server:
        with begin(server, b"content-length: 1000000", SMALL) as connection:
            assert "SHADOWPRICE_TRANSFER_SECONDS" in read_problem(connection)["detail"]
        assert post_batch(server, HEAVY).status_code != 503


def test_a_limit_below_the_size_for_work_in_place_holds_too():
    with Api(max_body_bytes=len(SMALL)) as api:
        assert api.answer("/v1/prices/optimal", content=SMALL)["price"] == WIDGET_PRICE
        api.problem("/v1/prices/optimal", content=SMALL + b" ", code="too_large")
        api.problem("/v1/prices/optimal", content=iter([SMALL, b" "]), code="too_large")


def test_workers_get_the_settings_of_their_service():
    with Api(max_batch_items=10) as api:
        assert "limit of 10." in api.problem("/v1/prices/batch", content=HEAVY, code="too_large")["detail"]


def test_unknown_routes_and_methods_get_problem_documents(api):
    assert "/v1/prices/optimal" in api.problem("/v1/price/optimal", {}, code="not_found")["detail"]
    response = api.get("/v1/prices/optimal")
    assert (response.json()["code"], response.headers["allow"]) == ("method_not_allowed", "POST")
