"""The service under a path prefix, and called from another site's pages."""

import re
from urllib.parse import urljoin

import pytest
from starlette.testclient import TestClient

from tests.support.client import Api
from tests.support.faults import WIDGET, WIDGET_PRICE, total

OPTIMAL, SHOP = "/v1/prices/optimal", "https://shop.example"


@pytest.fixture(params=["kept by the proxy", "removed by the proxy", "removed unknown to us", "set by the server"])
def proxied(request):
    """A client, and what its proxy makes of a public path."""
    settings = {"root_path": "/pricing/"} if "proxy" in request.param else {}
    with Api(api_keys="a-key", **settings) as api:
        client = TestClient(api.app, root_path="/pricing") if "server" in request.param else api
        yield client, lambda path: path.removeprefix("/pricing") if "removed" in request.param else path


def test_pages_routes_and_metric_labels_work_under_a_prefix(proxied):
    client, forwarded = proxied
    for page in "/pricing/", "/pricing/docs":
        links = re.findall(r"""(?:src=|href=|url: )["']([^"']+)""", client.get(forwarded(page)).text)
        assert len(links) >= 4
        for link in (urljoin(page, link) for link in links):
            assert link.startswith("/pricing/")
            assert client.get(forwarded(link)).status_code == 200
    assert client.post(forwarded(f"/pricing{OPTIMAL}"), json=WIDGET).status_code == 401
    client.headers["x-api-key"] = "a-key"
    assert client.post(forwarded(f"/pricing{OPTIMAL}"), json=WIDGET).json()["price"] == WIDGET_PRICE
    assert total(client.get(forwarded("/pricing/metrics")).text, "requests_total", route=OPTIMAL) == 2


def test_a_known_prefix_is_in_the_description_and_leads_to_the_playground():
    with Api(root_path="/pricing") as api:
        assert api.get("/pricing/openapi.json").json()["servers"] == [{"url": "/pricing"}]
        assert api.get("/pricing", follow_redirects=False).headers["location"] == "/pricing/"


def test_only_the_listed_origins_may_call_from_a_browser(api):
    def preflight(client, origin):
        asking = {"access-control-request-method": "POST", "access-control-request-headers": "x-api-key"}
        return client.options(OPTIMAL, headers={"origin": origin, **asking}).headers.get("access-control-allow-origin")

    with Api(cors_origins=f"{SHOP}/, http://localhost:3000", api_keys="a-key") as shared:
        assert preflight(shared, SHOP) == SHOP
        assert preflight(shared, "https://other.example") is None
        for key, status in ("a-key", 200), ("wrong", 401):
            response = shared.post(OPTIMAL, json=WIDGET, headers={"origin": SHOP, "x-api-key": key})
            assert (response.status_code, response.headers["access-control-allow-origin"]) == (status, SHOP)
            assert "X-Request-ID" in response.headers["access-control-expose-headers"]
    assert preflight(api, SHOP) is None
