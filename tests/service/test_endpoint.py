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
from tests.support.examples import post_example
from tests.support.faults import HEAVY, PATIENCE_SECONDS, WIDGET, WIDGET_PRICE, eventually, metric, post, post_batch
from tests.support.server import serving

LIMIT = 2_000_000
SMALL = json.dumps(WIDGET).encode()


@pytest.fixture(scope="module")
def server():
    with serving(max_body_bytes=LIMIT, warm_workers=False) as running:
        yield running


def begin(server, headers, body=b"", line=b"POST /v1/prices/optimal"):
    """Send a request's head and perhaps part of its body."""
    connection = socket.create_connection(("127.0.0.1", httpx.URL(server.url).port), PATIENCE_SECONDS)
    connection.sendall(b"%b HTTP/1.1\r\nhost: test\r\n%b\r\n\r\n%b" % (line, headers, body))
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


@pytest.mark.parametrize(
    ("line", "code"),
    [(b"POST /v1/prices/batch", "too_large"), (b"POST /v1/price", "not_found"), (b"PUT /docs", "method_not_allowed")],
)
def test_a_client_that_reads_only_after_sending_everything_still_gets_the_refusal(server, line, code):
    with begin(server, b"connection: close\r\ncontent-length: 20000000", bytes(20_000_000), line) as connection:
        assert read_problem(connection)["code"] == code


def test_a_body_that_is_cut_off_is_not_priced(server):
    begin(server, b"content-length: 999", SMALL).close()
    eventually(lambda: metric(server, "requests_total", status="499") == 1)


def test_an_upload_of_any_size_that_stalls_is_refused_and_gives_back_its_room():
    with serving(transfer_seconds=0.5, max_held_bytes=1_000_000, warm_workers=False) as server:
        for size in len(SMALL) + 1, 1_000_000:
            with begin(server, b"content-length: %d" % size, SMALL) as connection:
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


@pytest.mark.parametrize("path", ["/healthz", "/readyz", "/metrics"])
def test_probes_answer_head(server, path):
    response = httpx.head(server.url + path, trust_env=False)
    assert (response.status_code, response.content) == (200, b"")


@pytest.mark.parametrize(
    ("accept", "given"),
    [("text/csv;q=0.1, */*", "application/json"), ("*/*;q=0.1, text/*", "text/csv"), ("*/*, text/csv", "text/csv")],
)
def test_a_wildcard_in_accept_has_a_weight_of_its_own(api, accept, given):
    assert post_example(api, "/v1/files/catalog", accept=accept).headers["content-type"].startswith(given)
