from shadowprice_service.api.routes import OPERATIONS
from tests.support.client import Api
from tests.support.faults import WIDGET, total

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
