import json
import os
import pty
import re
import subprocess
import sys
from datetime import UTC, datetime

import httpx
import pytest

from shadowprice_service.observability.logs import OUTPUT
from shadowprice_service.observability.output import LineWriter
from tests.support.client import Api
from tests.support.faults import PATIENCE_SECONDS, WIDGET, eventually, get, post, total
from tests.support.server import SERVE, serving

# Gives one route a bug whose message quotes the request, in the serving process and in workers alike.
BUGGY = """
import sys
if "shadowprice_service" in " ".join(sys.orig_argv):
    import shadowprice
    def evaluate(demand, prices, *more, **named):
        raise ZeroDivisionError(f"at {prices}")
    shadowprice.evaluate = evaluate
"""
ADDRESS = re.compile(r"http://127.0.0.1:\d+")
COLD = os.environ | {"SHADOWPRICE_WARM_WORKERS": "false"}


def lines(text):
    return [json.loads(line) for line in text.splitlines()]


@pytest.fixture(autouse=True)
def _no_lines_from_earlier_tests():
    OUTPUT.flush()


def test_each_request_gets_an_id_and_one_line(capfd):
    with Api(log_level="info") as api:
        responses = [api.post("/v1/prices/optimal", json=WIDGET), api.post("/v1/prices/optimal", json={})]
        api.get("/healthz")
    good, bad = lines(capfd.readouterr().out)
    assert [good["request_id"], bad["request_id"]] == [response.headers["x-request-id"] for response in responses]
    assert good["request_id"] != bad["request_id"]
    assert (good["method"], good["path"], good["status"]) == ("POST", "/v1/prices/optimal", 200)
    assert (bad["status"], bad["code"], "code" in good) == (422, "invalid_request", False)
    assert good["milliseconds"] > 0
    assert abs(datetime.fromisoformat(good["time"]) - datetime.now(UTC)).total_seconds() < 600


@pytest.mark.parametrize(
    ("given", "kept"), [(b"order-17:a", True), (b'a"b', False), (b"\xe9", False), (b"x" * 129, False)]
)
def test_a_callers_id_is_kept_if_it_is_plain(api, given, kept):
    returned = api.get("/healthz", headers={"x-request-id": given}).headers["x-request-id"]
    assert returned == given.decode() if kept else re.fullmatch("[0-9a-f]{32}", returned)


def test_a_path_cannot_forge_a_line(capfd):
    with Api(log_level="info") as api:
        api.get('/a"%0A{"level":"error"}%E2%80%A8')
    (line,) = lines(capfd.readouterr().out)
    assert line["path"] == '/a"\n{"level":"error"}\u2028'


def test_the_level_mutes_routine_lines(capfd):
    with Api(log_level="warning") as api:
        api.answer("/v1/prices/optimal", WIDGET)
    assert capfd.readouterr().out == ""


def test_a_real_servers_log_is_all_json_and_holds_no_secret_even_after_a_bug(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(BUGGY)
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path])}
    body, key = json.dumps({**WIDGET, "prices": [73.51926]}).encode(), {"x-api-key": "right-secret"}
    with serving(environment=environment, api_keys="right-secret", log_level="debug", warm_workers=False) as server:
        faults = [post(server, "/v1/demand/evaluate", content=body.ljust(n), headers=key) for n in (0, 2**15, 2**15)]
        post(server, "/v1/prices/optimal?cost=73.51926", content=b'{"73.51926": 1}', headers=key)
        get(server, "/metrics", headers={"authorization": "Bearer wrong-secret"})
        server.process.terminate()
        server.process.wait()
        log = server.log()
    assert "secret" not in log
    assert "73.51926" not in log
    assert "Replacing a worker" not in log
    traces = {line["request_id"]: line["trace"] for line in lines(log) if "trace" in line}
    for response in faults:
        assert (response.status_code, response.json()["code"]) == (500, "internal_error")
        assert response.headers["x-request-id"] in response.json()["detail"]
        assert re.search(r"in evaluate\n.*ZeroDivisionError$", traces[response.headers["x-request-id"]], re.DOTALL)


def test_a_pipe_that_nobody_reads_costs_lines_and_not_time():
    reading, writing = os.pipe()
    writer, dropped, sent = LineWriter(writing), [], [f"{number:0200}" for number in range(20_000)]
    writer.on_drop = dropped.append
    for line in sent:
        writer.write(line)
    assert sum(dropped) > 5_000
    with open(reading) as pipe:
        kept = [pipe.readline().strip() for _ in range(len(sent) - sum(dropped))]
    writer.flush()
    os.close(writing)
    assert kept == sorted(set(kept) & set(sent)), "the rest arrive whole and in order"


def test_a_server_whose_log_is_not_read_answers_counts_and_stops():
    with subprocess.Popen([*SERVE, "--port", "0"], stdout=subprocess.PIPE, env=COLD) as process:
        try:
            url = next(found[0] for line in process.stdout if (found := ADDRESS.search(line.decode())))
            with httpx.Client(base_url=url, trust_env=False, timeout=PATIENCE_SECONDS) as client:
                for _ in range(300):  # Each line is over 1 KB once escaped, and a pipe holds 64 KB.
                    assert client.get("/" + "é" * 200).status_code == 404
                assert client.get("/healthz").is_success
                process.stdout.close()
                eventually(lambda: total(client.get("/metrics").text, "dropped_log_lines_total") > 0)
            process.terminate()
            assert process.wait(PATIENCE_SECONDS) == 0
        finally:
            process.kill()


def test_a_person_at_a_terminal_is_greeted_and_gets_plain_lines():
    screen, terminal = pty.openpty()
    process = subprocess.Popen([*SERVE, "--port", "0"], stdout=terminal, env=COLD)
    os.close(terminal)
    with process, open(screen) as shown:
        try:
            assert shown.readline().startswith("Shadowprice is running.")
            url = next(ADDRESS.search(line)[0] for line in shown if "Playground" in line)
            assert httpx.get(f"{url}/%1b[2J", trust_env=False).status_code == 404
            assert "GET /\\u001b[2J  404 not_found" in next(line for line in shown if "GET" in line)
        finally:
            process.kill()
