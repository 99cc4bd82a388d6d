import json

import psutil

from shadowprice_service.api.routes import OPERATIONS
from tests.support.client import Api
from tests.support.faults import WIDGET, descendants, eventually, frozen, metric, post, total
from tests.support.server import serving

ROUTE = "/v1/prices/optimal"


def test_requests_are_counted_by_route_and_outcome():
    with Api() as api:
        for body in WIDGET, WIDGET, {}:
            api.post(ROUTE, json=body)
        for number in range(3):
            api.get(f"/made-up/{number}")
        text = api.get("/metrics").text
    assert total(text, "requests_total", route=ROUTE, status="200", code="") == 2
    assert total(text, "requests_total", route=ROUTE, status="422", code="invalid_request") == 1
    assert total(text, "requests_total", route="other", code="not_found") == 3
    assert total(text, "request_seconds_count", route=ROUTE) == 3
    assert total(text, "request_seconds_sum", route=ROUTE) > 0
    assert "made-up" not in text


def test_what_the_manual_says_to_alert_on_exists_before_its_first_event():
    with Api() as api:
        lines = api.get("/metrics").text.splitlines()
    for path in OPERATIONS:
        assert f'shadowprice_requests_total{{code="internal_error",route="{path}",status="500"}} 0.0' in lines
    assert 'shadowprice_worker_replacements_total{lane="heavy",reason="died"} 0.0' in lines
    assert 'shadowprice_jobs{lane="quick",state="waiting"} 0.0' in lines
    assert "shadowprice_dropped_log_lines_total 0.0" in lines


def test_every_serving_process_reports_the_sum_even_after_one_dies():
    with serving("--workers", "2") as server:
        eventually(lambda: metric(server, "workers") == 4)
        first, second = (child.parent() for child in descendants(server) if child.cmdline()[-1] == "quick")

        # While one is frozen, the other must take every connection.
        for other, count, sum_so_far in (second, 3, 3), (first, 4, 7):
            with frozen(other):
                for _ in range(count):
                    post(server, ROUTE, json=WIDGET).raise_for_status()
                assert metric(server, "requests_total", route=ROUTE) == sum_so_far
                assert metric(server, "request_seconds_count", route=ROUTE) == sum_so_far

        first.kill()
        eventually(lambda: not psutil.pid_exists(first.pid))
        eventually(lambda: metric(server, "workers") == 2)  # Its own no longer count, until it is replaced.
        eventually(lambda: metric(server, "workers") == 4)
        assert metric(server, "requests_total", route=ROUTE) == 7
        assert all(json.loads(line)["level"] for line in server.log().splitlines())
