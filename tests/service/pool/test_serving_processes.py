"""`serve --workers 2`. It is one test, since it starts ten processes."""

import json
import os
from concurrent.futures import ThreadPoolExecutor

import psutil

from tests.support.faults import (
    HEAVY,
    PATIENCE_SECONDS,
    WIDGET,
    descendants,
    eventually,
    frozen,
    is_gone,
    metric,
    post,
    post_batch,
    wait_for_jobs,
)
from tests.support.server import serving

ROUTE = "/v1/prices/optimal"


def test_serving_processes_sum_their_metrics_replace_a_dead_one_and_drain(tmp_path):
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    with serving("--workers", "2", environment=environment, deadline_seconds=600) as server:
        eventually(lambda: metric(server, "workers") == 4)
        first, second = (worker.parent() for worker in heavy_workers(server))
        assert_each_reports_the_sum(server, first, second)
        assert_a_dead_one_is_replaced_and_its_counts_stay(server, first)
        assert_sigterm_drains_and_leaves_no_process(server)
        assert all(json.loads(line)["level"] for line in server.log().splitlines())
    assert list(tmp_path.iterdir()) == [], "the metrics' files are removed"


def heavy_workers(server):
    return [child for child in descendants(server) if child.cmdline()[-1:] == ["heavy"]]


def assert_each_reports_the_sum(server, first, second):
    # While one is frozen, the other must take every connection.
    for other, count, sum_so_far in (second, 3, 3), (first, 4, 7):
        with frozen(other):
            for _ in range(count):
                post(server, ROUTE, json=WIDGET).raise_for_status()
            assert metric(server, "requests_total", route=ROUTE) == sum_so_far
            assert metric(server, "request_seconds_count", route=ROUTE) == sum_so_far


def assert_a_dead_one_is_replaced_and_its_counts_stay(server, doomed):
    before = metric(server, "requests_total", route=ROUTE)
    doomed.kill()
    eventually(lambda: not psutil.pid_exists(doomed.pid))
    eventually(lambda: metric(server, "workers") == 2)  # Its own no longer count, until it is replaced.
    eventually(lambda: metric(server, "workers") == 4)
    assert metric(server, "requests_total", route=ROUTE) == before


def assert_sigterm_drains_and_leaves_no_process(server):
    children, (first, second) = descendants(server), heavy_workers(server)
    with ThreadPoolExecutor(1) as threads, frozen(first), frozen(second):
        response = threads.submit(post_batch, server, HEAVY)
        wait_for_jobs(server, 1, "running")
        server.process.terminate()
        eventually(lambda: "Waiting for connections" in server.log())
    assert response.result().json()["succeeded"] == 8_000
    assert server.process.wait(PATIENCE_SECONDS) == 0
    eventually(lambda: all(map(is_gone, children)))
