import json
from pathlib import Path

import jsonschema_rs
import pytest

from tests.support.examples import DOCUMENT, post_example

POSTS = {path: methods["post"] for path, methods in DOCUMENT["paths"].items() if "post" in methods}


def test_the_shipped_description_matches_the_code():
    shipped = json.loads((Path(__file__).parents[2] / "openapi" / "openapi.json").read_text(encoding="utf-8"))
    assert shipped == DOCUMENT, "run: make openapi"


@pytest.mark.parametrize("path", POSTS)
def test_every_example_runs_and_its_answer_fits_the_schema(api, path):
    response = post_example(api, path)
    assert response.status_code == 200, response.text
    schema = POSTS[path]["responses"]["200"]["content"]["application/json"]["schema"]
    jsonschema_rs.validate({**schema, "components": DOCUMENT["components"]}, response.json())
    assert not response.json().get("failed")


def test_every_route_and_field_is_described():
    routes = [route for methods in DOCUMENT["paths"].values() for route in methods.values()]
    assert [route["operationId"] for route in routes if not route.get("description")] == []
    bare = [
        f"{name}.{field}"
        for name, schema in DOCUMENT["components"]["schemas"].items()
        for field, spec in schema.get("properties", {}).items()
        if not spec.get("description")
    ]
    assert bare == []
