import pytest

from shadowprice_service.api.routes import OPERATIONS
from tests.support.client import Api
from tests.support.faults import WIDGET, WIDGET_PRICE


@pytest.fixture(scope="module")
def locked():
    with Api(api_keys="first-key, second-key") as client:
        yield client


@pytest.mark.parametrize(
    "headers",
    [
        {"Authorization": "Bearer first-key"},
        {"Authorization": "bearer  second-key"},
        {"X-API-Key": "second-key"},
        {"Authorization": "Basic Zm9yOnRoZS1wcm94eQ==", "X-API-Key": "first-key"},
    ],
)
def test_any_key_works_in_either_header(locked, headers):
    assert locked.answer("/v1/prices/optimal", WIDGET, headers=headers)["price"] == WIDGET_PRICE


@pytest.mark.parametrize("key", [b"", b"first", b"first-key2", b"FIRST-KEY", b"first-key, second-key", b"\xff\xfe"])
def test_nothing_else_does(locked, key):
    for headers in {"X-API-Key": key}, {"Authorization": b"Bearer " + key}, {"Authorization": "first-key"}:
        locked.problem("/v1/prices/optimal", WIDGET, code="unauthorized", headers=headers)


def test_the_challenge_says_when_a_key_was_wrong(locked):
    challenge = locked.get("/metrics", headers={"X-API-Key": "third-key"}).headers["www-authenticate"]
    assert challenge == 'Bearer realm="shadowprice", error="invalid_token"'


def test_metrics_can_be_opened_to_a_scraper_with_no_key():
    with Api(api_keys="a-key", open_metrics=True) as api:
        assert "shadowprice_requests_total" in api.get("/metrics").text
        api.problem("/v1/prices/optimal", WIDGET, code="unauthorized")


@pytest.mark.parametrize("path", [*OPERATIONS, "/metrics", "/unknown", "/docs-and-more", "/playground-and-more"])
def test_every_other_path_needs_a_key(locked, path):
    for response in locked.post(path, json={}), locked.get(path):
        assert (response.status_code, response.headers["www-authenticate"]) == (401, 'Bearer realm="shadowprice"')
        assert "X-API-Key" in response.json()["detail"]
        assert response.headers["x-request-id"]


@pytest.mark.parametrize(
    "path", ["/", "/playground/a.js", "/docs", "/docs/assets/swagger-ui.css", "/openapi.json", "/healthz", "/readyz"]
)
def test_pages_and_probes_stay_open(api, locked, path):
    assert locked.get(path).status_code == api.get(path).status_code != 401


def test_an_open_folder_is_no_way_into_a_route(locked):
    assert locked.post("/playground/%2e%2e/v1/prices/optimal", json=WIDGET).status_code in (404, 405)
