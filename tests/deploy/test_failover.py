"""The shipped nginx configuration, in front of real replicas on loopback."""

import json
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import httpx

from tests.support.faults import (
    HEAVY,
    PATIENCE_SECONDS,
    WIDGET,
    eventually,
    frozen,
    get,
    metric,
    post,
    post_batch,
    ready_worker,
)
from tests.support.programs import require
from tests.support.server import Server, free_port, serving

CONFIGURATION = (Path(__file__).parents[2] / "deploy" / "nginx.conf").read_text()


@contextmanager
def nginx(*replicas):
    """Only the addresses and the scratch folder differ from the shipped file."""
    program, port = require("nginx"), free_port()
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as output:
        Path(folder).chmod(0o755)  # Started by root, nginx works as nobody.
        upstream = next(line for line in CONFIGURATION.splitlines() if "server api:8000" in line)
        servers = "\n".join(upstream.replace("api:8000", each.url.removeprefix("http://")) for each in replicas)
        assert "listen 8080;" in CONFIGURATION
        text = CONFIGURATION.replace(upstream, servers).replace("listen 8080;", f"listen 127.0.0.1:{port};")
        Path(folder, "nginx.conf").write_text(text.replace("/tmp/", f"{folder}/"))
        command = [program, "-e", "stderr", "-c", f"{folder}/nginx.conf", "-g", "daemon off;"]
        with subprocess.Popen(command, stderr=output) as process:
            proxy = Server(f"http://127.0.0.1:{port}", process, output)
            try:
                eventually(lambda: _is_up(proxy))
                yield proxy
            finally:
                process.terminate()


def _is_up(proxy):
    assert proxy.process.poll() is None, proxy.log()
    with suppress(httpx.TransportError):
        return get(proxy, "/healthz").is_success
    return False


def priced(replica):
    return metric(replica, "requests_total", route="/v1/prices/optimal")


@contextmanager
def losing_no_request(proxy, doomed, survivor):
    """Load that starts before the block, which stops a replica, and goes on after it."""
    options = ["--requests", "750", "--rate", "250", "--seconds", "600", "--timeout", "600", "--json"]
    command = [sys.executable, "-m", "shadowprice_service", "loadtest", proxy.url, *options]
    start = priced(doomed)
    with subprocess.Popen(command, stdout=subprocess.PIPE) as load:
        eventually(lambda: priced(doomed) >= start + 20)
        yield
        before = priced(survivor)
        report = json.loads(load.communicate(timeout=2 * PATIENCE_SECONDS)[0])
    assert (report["requests"], report["errors"]) == (750, {})
    assert priced(survivor) > before, "the load had ended before the fault"


def test_no_request_is_lost_when_one_replica_stops_and_another_is_killed():
    with ExitStack() as stack:
        stopped, *others = (stack.enter_context(serving(quick_workers=1, deadline_seconds=600)) for _ in range(3))
        proxy, threads = stack.enter_context(nginx(stopped, *others)), stack.enter_context(ThreadPoolExecutor(1))
        with losing_no_request(proxy, stopped, others[0]):
            stopped.process.terminate()

        # The killed replica also has a long request in hand, which must move with its id.
        heavy = [ready_worker(replica, "heavy") for replica in others]
        for worker in heavy:
            stack.enter_context(frozen(worker))
        response = threads.submit(post_batch, proxy, HEAVY, headers={"x-request-id": "nightly-1"})
        (killed,) = eventually(lambda: [one for one in others if metric(one, "jobs", lane="heavy", state="running")])
        (survivor,) = (one for one in others if one is not killed)
        heavy[others.index(survivor)].resume()
        with losing_no_request(proxy, killed, survivor):
            killed.process.kill()
        assert response.result().json()["succeeded"] == 8_000
        assert response.result().headers["x-request-id"] == "nightly-1"


def test_the_proxys_own_errors_are_problem_documents():
    with serving(warm_workers=False) as replica, nginx(replica) as proxy:
        too_large = post_batch(proxy, bytes(64 * 2**20 + 1))
        assert get(proxy, "/healthz", params={"ignore": "a," * 10_000}).is_success, "a long query is no error"
        replica.process.kill()
        replica.process.wait()
        nobody_left = post(proxy, "/v1/prices/optimal", json=WIDGET)
    for response, status, code in (too_large, 413, "too_large"), (nobody_left, 503, "overloaded"):
        assert (response.status_code, response.headers["content-type"]) == (status, "application/problem+json")
        assert (response.json()["status"], response.json()["code"]) == (status, code)
    assert nobody_left.headers["retry-after"] == "1"
