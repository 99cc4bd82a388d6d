import json
import os
import re
import sys
from datetime import UTC, datetime

import pytest

from tests.support.client import Api
from tests.support.faults import WIDGET, get, post
from tests.support.server import serving

# Gives one route a bug whose message quotes the request, in the serving process and in workers alike.
BUGGY = """
import sys
if "shadowprice_service" in " ".join(sys.orig_argv):
    import shadowprice
    def evaluate(demand, prices, cost):
        raise ZeroDivisionError(f"at {prices}")
    shadowprice.evaluate = evaluate
"""


def lines(text):
    return [json.loads(line) for line in text.splitlines()]


def test_each_request_gets_an_id_and_one_line(capsys):
    with Api(log_level="info") as api:
        responses = [api.post("/v1/prices/optimal", json=WIDGET), api.post("/v1/prices/optimal", json={})]
        api.get("/healthz")
    good, bad = lines(capsys.readouterr().out)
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


def test_a_path_cannot_forge_a_line(capsys):
    with Api(log_level="info") as api:
        api.get('/a"%0A{"level":"error"}%E2%80%A8')
    (line,) = lines(capsys.readouterr().out)
    assert line["path"] == '/a"\n{"level":"error"}\u2028'


def test_the_level_mutes_routine_lines(capsys):
    with Api(log_level="warning") as api:
        api.answer("/v1/prices/optimal", WIDGET)
    assert capsys.readouterr().out == ""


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
