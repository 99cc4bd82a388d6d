import json
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from random import Random

import pytest
from typer.testing import CliRunner

from shadowprice_service.api.operations import Call
from shadowprice_service.api.routes import OPERATIONS
from shadowprice_service.cli import app
from shadowprice_service.cli.load.mix import draw
from shadowprice_service.cli.load.report import summarise
from shadowprice_service.cli.load.run import Sample
from shadowprice_service.settings import Settings
from tests.support.faults import get, total
from tests.support.server import serving


def loadtest(*arguments):
    return CliRunner().invoke(app, ["loadtest", *map(str, arguments)], catch_exceptions=False)


def true_answer(path, body):
    return OPERATIONS[path].answer(Call(body), Settings()).body


@contextmanager
def misbehaving(spoil):
    """A server whose answer to request number n, counted from 0, is `spoil(n, the true answer)`."""
    numbers = iter(range(10**6))

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["content-length"]))
            status, answer = spoil(next(numbers), true_answer(self.path, body))
            self.send_response(status)
            self.end_headers()
            self.wfile.write(answer)

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def test_the_engine_agrees_with_every_closed_form_in_the_mix():
    random = Random(1)
    cases = [draw(random) for _ in range(600)]
    assert len({case.kind for case in cases}) == 7
    for case in cases:
        answer = true_answer(case.path, case.body)
        assert case.is_answered_by(answer), (case, answer)
        assert not case._replace(prices=[*case.prices[:-1], case.prices[-1] * 1.00001]).is_answered_by(answer)


def test_a_run_is_bounded_and_its_count_agrees_with_the_servers(shared_server):
    def posts():
        exposition = get(shared_server, "/metrics").text
        return sum(total(exposition, "requests_total", route=path, status="200") for path in OPERATIONS)

    before = posts()
    result = loadtest(shared_server.url, "--requests", 150, "--seconds", 600, "--json")
    report = json.loads(result.stdout)
    assert (result.exit_code, report["requests"], report["errors"]) == (0, 150, {})
    assert posts() - before == 150 + 1, "one more, to see that the service is there"
    assert "right answers a second" in loadtest(shared_server.url, "--seconds", 0.2).stdout


def test_it_sends_a_key_and_says_when_one_is_needed():
    with serving(api_keys="a-key", warm_workers=False) as server:
        refused = loadtest(server.url)
        assert refused.exit_code == 1
        assert "--api-key" in refused.stderr
        assert loadtest(server.url, "--requests", 3, "--api-key", "a-key").exit_code == 0


def test_wrong_answers_and_failures_are_counted_and_fail_the_run():
    spoilt = {2: (200, b'{"price": 1}'), 3: (200, b"[]"), 4: (200, b"<html>"), 5: (503, b"")}
    with misbehaving(lambda number, answer: spoilt.get(number, (200, answer))) as url:
        result = loadtest(url, "--requests", 10, "--connections", 1, "--json")
    assert (result.exit_code, json.loads(result.stdout)["errors"]) == (1, {"wrong answer": 3, "HTTP 503": 1})


def test_a_fixed_rate_does_not_hide_queueing_delay():
    def stall_once(number, answer):
        time.sleep(1 if number == 1 else 0)
        return 200, answer

    # All 20 are due within 0.2 s. The server is slow only once, but the other 19 wait behind that one.
    with misbehaving(stall_once) as url:
        report = json.loads(loadtest(url, "--rate", 100, "--seconds", 0.2, "--connections", 1, "--json").stdout)
    assert report["requests"] == 20
    assert report["milliseconds"]["p50"] > 800


def test_percentiles_are_by_nearest_rank_and_include_failures():
    samples = [Sample("a", ms / 1e3, "timeout" if ms > 90 else None) for ms in range(100, 0, -1)]
    report = summarise(samples, 2)
    assert report["milliseconds"] == pytest.approx({"p50": 50, "p90": 90, "p99": 99, "max": 100})
    assert (report["right_per_second"], report["errors"]) == (45, {"timeout": 10})


@pytest.mark.parametrize(
    "arguments", [["localhost:8400"], ["http://"], *(["http://127.0.0.1:8499", "--rate", r] for r in ("0", "nan"))]
)
def test_bad_arguments_are_refused(arguments):
    assert loadtest(*arguments).exit_code == 2
