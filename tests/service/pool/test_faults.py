"""Isolation, overload, deadlines and lost workers, against real servers on loopback."""

import gzip
import json
import os
import socket
import sys
from concurrent.futures import ThreadPoolExecutor

import httpx
import psutil
import pytest

from tests.support.faults import (
    ENDLESS,
    ENDLESS_PATH,
    HEAVY,
    SEGMENTS,
    SEGMENTS_PRICE,
    WIDGET,
    WIDGET_PRICE,
    batch,
    eventually,
    frozen,
    get,
    is_gone,
    metric,
    post,
    post_batch,
    post_endless,
    ready_worker,
    wait_for_jobs,
    wait_until_computing,
)
from tests.support.server import serving

ONE_EACH = {"quick_workers": 1, "heavy_workers": 1}
COLD = {"warm_workers": False}


@pytest.fixture(scope="module")
def server():
    with serving(**ONE_EACH, heavy_queue=1, deadline_seconds=3600, max_held_bytes=20_000_000) as running:
        yield running


@pytest.fixture
def later():
    with ThreadPoolExecutor(4) as threads:
        yield threads.submit


def with_worker_prelude(folder, statement):
    """An environment in which each worker runs a statement before anything else."""
    (folder / "sitecustomize.py").write_text(f"import os, sys, time\nif sys.orig_argv[-1] == 'heavy': {statement}")
    return os.environ | {"PYTHONPATH": os.pathsep.join([str(folder), *sys.path])}


def raw_post(path, body):
    return b"POST %b HTTP/1.1\r\nhost: test\r\ncontent-length: %d\r\n\r\n%b" % (path.encode(), len(body), body)


def assert_problem(response, status, code, words):
    assert (response.status_code, response.headers["content-type"]) == (status, "application/problem+json")
    assert response.json()["code"] == code
    assert words in response.json()["detail"]
    assert (status == 503) == response.headers.get("retry-after", "").isdigit()


def assert_prices_are_served(server):
    assert post(server, "/v1/prices/optimal", json=WIDGET).json()["price"] == WIDGET_PRICE
    assert post(server, "/v1/prices/optimal", json={"demand": SEGMENTS}).json()["price"] == pytest.approx(
        SEGMENTS_PRICE
    )


def test_a_cheap_request_needs_no_worker(server):
    with frozen(ready_worker(server, "quick")), frozen(ready_worker(server, "heavy")):
        assert post(server, "/v1/prices/optimal", json=WIDGET).json()["price"] == WIDGET_PRICE


def test_a_full_heavy_queue_refuses_only_more_heavy_work(server, later):
    with frozen(ready_worker(server, "heavy")):
        accepted = [later(post_batch, server, HEAVY) for _ in range(2)]
        wait_for_jobs(server, 1, "running")
        wait_for_jobs(server, 1, "waiting")
        assert_problem(post_batch(server, HEAVY), 503, "overloaded", "queue")
        assert_prices_are_served(server)
        assert get(server, "/readyz").status_code == 200
    assert [response.result().json()["succeeded"] for response in accepted] == [8_000, 8_000]


@pytest.mark.parametrize(
    ("path", "request_"),
    [
        ("/v1/horizon/compare", {"content": ENDLESS.replace(b"200000", b"10").ljust(2**15)}),
        ("/v1/prices/batch", {"content": gzip.compress(HEAVY), "headers": {"content-encoding": "gzip"}}),
    ],
    ids=["much work", "unpacks to much"],
)
def test_a_small_body_moves_to_the_heavy_lane_if_it_proves_heavy(server, later, path, request_):
    with frozen(ready_worker(server, "heavy")):
        response = later(post, server, path, **request_)
        wait_for_jobs(server, 1, "running")
        assert_prices_are_served(server)
    assert response.result().status_code == 200


def test_a_quick_job_that_holds_up_others_starts_again_in_the_heavy_lane(server, later):
    with frozen(ready_worker(server, "quick")):
        responses = [later(post, server, "/v1/prices/optimal", json={"demand": SEGMENTS}) for _ in range(2)]
        assert [response.result().json()["price"] for response in responses] == pytest.approx([SEGMENTS_PRICE] * 2)
    assert metric(server, "worker_replacements_total", lane="quick", reason="overrun") == 1


def test_waiting_bodies_share_a_memory_budget(server, later):
    body = batch(1).ljust(12_000_000)
    with frozen(ready_worker(server, "heavy")):
        first = later(post_batch, server, body)
        wait_for_jobs(server, 1, "running")
        assert_problem(post_batch(server, body), 503, "overloaded", "large requests")
        assert_problem(post_batch(server, iter([body])), 503, "overloaded", "large requests")
    assert first.result().status_code == 200
    assert post_batch(server, body.ljust(30_000_000)).status_code == 200, "a lone body always has room"


def test_unread_answers_share_it_too(server):
    body = json.dumps({"items": [WIDGET | {"id": "x" * 12_000_000}]}).encode()
    with socket.socket() as slow_reader:
        slow_reader.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        slow_reader.connect(("127.0.0.1", httpx.URL(server.url).port))
        slow_reader.sendall(raw_post("/v1/prices/batch", body))
        assert slow_reader.recv(12) == b"HTTP/1.1 200"
        assert_problem(post_batch(server, body), 503, "overloaded", "large requests")
        packed = {"content": gzip.compress(body), "headers": {"content-encoding": "gzip"}}
        assert_problem(post(server, "/v1/prices/batch", **packed), 503, "overloaded", "large answers")
        assert post_batch(server, HEAVY).json()["succeeded"] == 8_000
    eventually(lambda: post_batch(server, body).status_code == 200)


def test_a_heavy_worker_does_not_keep_a_refused_body(server):
    worker = ready_worker(server, "heavy")
    body = b'{"items":[{"demand":{"model":"valuations","values":[%b"1"]}}]}' % (b'"1",' * 10_000_000)
    before = worker.memory_info().rss
    assert post_batch(server, body).json()["failed"] == 1
    eventually(lambda: worker.memory_info().rss < before + len(body) / 2)


def test_a_killed_worker_fails_only_its_own_request_and_is_replaced(server, later):
    worker = ready_worker(server, "heavy")
    doomed = wait_until_computing(worker, lambda: later(post_endless, server))
    behind_it = later(post_batch, server, HEAVY)
    wait_for_jobs(server, 1, "waiting")
    worker.kill()
    assert_problem(doomed.result(), 503, "overloaded", "lost")
    assert_prices_are_served(server)
    assert behind_it.result().json()["succeeded"] == 8_000
    assert ready_worker(server, "heavy").pid != worker.pid
    assert metric(server, "worker_replacements_total", lane="heavy", reason="died") >= 1


def test_a_worker_killed_while_idle_is_replaced_unasked(server):
    worker = ready_worker(server, "quick")
    worker.kill()
    eventually(lambda: not psutil.pid_exists(worker.pid))
    assert ready_worker(server, "quick").pid != worker.pid
    assert_prices_are_served(server)


def test_a_job_that_a_dying_worker_never_saw_goes_to_the_next(server, later):
    worker = ready_worker(server, "heavy")
    worker.suspend()
    response = later(post_batch, server, HEAVY)
    wait_for_jobs(server, 1, "running")
    worker.kill()
    assert response.result().json()["succeeded"] == 8_000


def test_work_stops_when_its_client_leaves(server):
    worker = ready_worker(server, "heavy")
    address = "127.0.0.1", httpx.URL(server.url).port
    with socket.create_connection(address) as running:
        wait_until_computing(worker, lambda: running.sendall(raw_post(ENDLESS_PATH, ENDLESS)))
        with socket.create_connection(address) as waiting:
            waiting.sendall(raw_post("/v1/prices/batch", HEAVY))
            wait_for_jobs(server, 1, "waiting")
        wait_for_jobs(server, 0, "waiting")
        assert not is_gone(worker)
    eventually(lambda: metric(server, "worker_replacements_total", reason="abandoned") == 1)
    assert is_gone(worker)
    eventually(lambda: metric(server, "requests_total", status="499") == 2)


def test_workers_keep_to_one_thread_and_heavy_ones_have_lower_priority(server):
    quick, heavy = ready_worker(server, "quick"), ready_worker(server, "heavy")
    assert heavy.environ()["OPENBLAS_NUM_THREADS"] == heavy.environ()["POLARS_MAX_THREADS"] == "1"
    assert heavy.nice() > quick.nice()


def test_the_deadline_stops_the_work():
    with serving(**ONE_EACH, deadline_seconds=1) as server:
        worker = ready_worker(server, "heavy")
        with frozen(worker):
            assert_problem(post_batch(server, HEAVY), 504, "deadline_exceeded", "was stopped")
            eventually(lambda: is_gone(worker))
        eventually(lambda: metric(server, "worker_replacements_total", reason="deadline") == 1)
        assert ready_worker(server, "heavy").pid != worker.pid
        assert post(server, "/v1/prices/optimal", json=WIDGET).json()["price"] == WIDGET_PRICE


def test_the_deadline_counts_time_in_the_queue(tmp_path):
    with serving(environment=with_worker_prelude(tmp_path, "time.sleep(600)"), **COLD, deadline_seconds=0.3) as server:
        assert_problem(post_batch(server, HEAVY), 504, "deadline_exceeded", "No worker came free")
        assert metric(server, "jobs", state="waiting") == 0


def test_a_service_whose_workers_cannot_start_is_not_ready_until_they_can(tmp_path, later):
    fault = tmp_path / "fault"
    fault.touch()
    with serving(
        environment=with_worker_prelude(tmp_path, f"os.path.exists('{fault}') and os._exit(1)"), **COLD
    ) as server:
        response = later(post_batch, server, HEAVY)
        eventually(lambda: get(server, "/readyz").status_code != 200)
        assert_problem(get(server, "/readyz"), 503, "overloaded", "fail to start")
        assert get(server, "/healthz").status_code == 200
        fault.unlink()
        assert response.result().json()["succeeded"] == 8_000
        assert get(server, "/readyz").status_code == 200


def test_work_that_passes_the_memory_limit_is_stopped():
    with serving(**ONE_EACH, deadline_seconds=3600, max_worker_bytes=1_000_000) as server:
        worker = ready_worker(server, "heavy")
        assert_problem(post_endless(server), 413, "too_large", "SHADOWPRICE_MAX_WORKER_BYTES")
        eventually(lambda: is_gone(worker))
        eventually(lambda: metric(server, "worker_replacements_total", reason="memory") == 1)


def test_a_quick_job_past_its_lanes_memory_limit_starts_again_in_the_heavy_lane():
    with serving(**ONE_EACH, max_quick_worker_bytes=1_000_000) as server, frozen(ready_worker(server, "quick")):
        assert_prices_are_served(server)
        eventually(lambda: metric(server, "worker_replacements_total", lane="quick", reason="memory") == 1)
