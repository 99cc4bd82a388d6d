"""Each route's example request, from the OpenAPI description. A new route joins the cross-route tests by having one."""

import json

from shadowprice_service.api.routes import OPERATIONS
from shadowprice_service.app import create_app

DOCUMENT = create_app().openapi()


def example(path):
    """The media type and the example: a JSON value, or the text of a file."""
    content = DOCUMENT["paths"][path]["post"]["requestBody"]["content"]
    return next((kind, body["example"]) for kind, body in content.items() if "example" in body)


def example_bytes(path):
    kind, body = example(path)
    return (json.dumps(body) if kind == "application/json" else body).encode()


def post_example(client, path, content=None, **headers):
    """Post the example, or other content in its place."""
    content = example_bytes(path) if content is None else content
    headers = {"content-type": example(path)[0], **headers}
    return client.post(path, content=content, headers=headers)


JSON_PATHS = [path for path in OPERATIONS if example(path)[0] == "application/json"]
