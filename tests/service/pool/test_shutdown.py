"""SIGTERM drains requests and leaves no process behind."""

import json
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psutil
import pytest

from tests.support.faults import (
    HEAVY,
    PATIENCE_SECONDS,
    WIDGET,
    WIDGET_PRICE,
    descendants,
    eventually,
    frozen,
    get,
    is_gone,
    post,
    post_batch,
    post_endless,
    ready_worker,
    wait_for_jobs,
    wait_until_computing,
)
from tests.support.server import serving


@pytest.mark.parametrize(("stop", "to_everyone"), [(signal.SIGTERM, False), (signal.SIGINT, True)])
def test_running_and_queued_requests_are_answered_first(stop, to_everyone):
    with serving(heavy_workers=1, deadline_seconds=600) as server, ThreadPoolExecutor(2) as threads:
        with frozen(ready_worker(server, "heavy")):
            responses = [threads.submit(post_batch, server, HEAVY) for _ in range(2)]
            wait_for_jobs(server, 1, "running")
            wait_for_jobs(server, 1, "waiting")
            children = descendants(server)
            for process in [server.process, *(children if to_everyone else [])]:
                process.send_signal(stop)
            eventually(lambda: "Waiting for connections" in server.log())
        assert [response.result().json()["succeeded"] for response in responses] == [8_000, 8_000]
        assert server.process.wait(PATIENCE_SECONDS) == 0
        assert len(children) == 2
        assert not any(child.is_running() for child in children)
        assert {json.loads(line)["level"] for line in server.log().splitlines()} <= {"info", "warning"}


def test_a_draining_service_is_not_ready_but_still_answers():
    with serving(drain_seconds=600, warm_workers=False) as server:
        try:
            server.process.terminate()
            eventually(lambda: get(server, "/readyz").status_code == 503)
            assert "stopping" in get(server, "/readyz").json()["detail"]
            assert post(server, "/v1/prices/optimal", json=WIDGET).json()["price"] == WIDGET_PRICE
        finally:
            server.process.kill()


def test_even_a_busy_worker_ends_when_its_server_is_killed():
    with serving(deadline_seconds=3600) as server, ThreadPoolExecutor(1) as threads:
        worker = ready_worker(server, "heavy")
        wait_until_computing(worker, lambda: threads.submit(post_endless, server))
        children, spent = descendants(server), worker.cpu_times().user
        server.process.kill()

        def all_are_gone():
            with suppress(psutil.NoSuchProcess):
                assert worker.cpu_times().user < spent + 5, "the worker went on with its job"
            return all(map(is_gone, children))

        eventually(all_are_gone)
