"""A client for the service, run in the test's own process."""

import json

from starlette.testclient import TestClient

from shadowprice_service.app import create_app
from shadowprice_service.settings import Settings


def _refuse_constant(name):
    raise AssertionError(f"the answer holds {name}")


class Api(TestClient):
    def __init__(self, **settings):
        defaults = {"warm_workers": False, "log_level": "warning", "log_fault_messages": True}
        super().__init__(create_app(Settings(**defaults | settings)))

    def answer(self, path, body=None, **options):
        """Post, expect success, and return the answer."""
        response = self.post(path, json=body, **options)
        assert response.status_code == 200, response.text
        return json.loads(response.content, parse_constant=_refuse_constant)

    def problem(self, path, body=None, *, code="invalid_request", **options):
        """Post, expect a problem document with this code, and return it."""
        response = self.post(path, json=body, **options)
        assert response.headers["content-type"] == "application/problem+json", response.text
        problem = response.json()
        assert (problem["code"], problem["status"]) == (code, response.status_code), problem
        return problem
