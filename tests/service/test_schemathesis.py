"""Requests generated from the OpenAPI description, valid and not: no 5xx, and no answer outside the description."""

import pytest
import requests
import schemathesis
from hypothesis import settings
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_headers_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from shadowprice_service.api.routes import OPERATIONS
from tests.support.examples import DOCUMENT
from tests.support.faults import PATIENCE_SECONDS

CHECKS = [
    not_a_server_error,
    status_code_conformance,
    content_type_conformance,
    response_headers_conformance,
    response_schema_conformance,
]
CONFIG = schemathesis.Config.from_dict({"seed": 1, "phases": {"coverage": {"enabled": False}}})
schema = schemathesis.openapi.from_dict(DOCUMENT, config=CONFIG)


@pytest.fixture(scope="module")
def connection(shared_server):
    with requests.Session() as session:
        session.trust_env = False
        yield {"base_url": shared_server.url, "session": session, "timeout": PATIENCE_SECONDS}


def test_every_route_is_covered():
    assert {result.ok().path for result in schema.get_all_operations()} > set(OPERATIONS)


@schema.parametrize()
@settings(max_examples=40)
def test_answers_fit_the_description(connection, case):
    case.call_and_validate(checks=CHECKS, **connection)
