"""The OpenAPI description."""

from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from fastapi.routing import APIRoute

from shadowprice_service.api.problems import PROBLEM_JSON, STATUS_OF_CODE, Problem
from shadowprice_service.api.routes import OPERATIONS
from shadowprice_service.http.keys import is_open

_DESCRIPTION = """\
Describe demand, or send sales history, and get the price that earns most or a clear reason why there is none.

Every `/v1` route is a stateless `POST`. Unknown fields are refused. `slope` and `elasticity` are negative, as in
regression output. Errors are RFC 9457 problem documents with a `code`. Any body can be sent with
`Content-Encoding: gzip`.
"""

_MEANING = {
    400: "The body cannot be parsed",
    401: "API keys are configured and none matches",
    413: "The request is past a limit on bytes, counts or work",
    422: "The request is invalid, or has no answer",
    503: "The queue is full or a worker was lost; retry after `Retry-After` seconds",
    504: "The work passed its deadline and was stopped",
}
_HEADERS = {503: {"Retry-After": {"description": "Seconds to wait.", "required": True, "schema": {"type": "integer"}}}}
_KEY = "One of the service's API keys. Needed only where keys are configured."
_SECURITY_SCHEMES = {
    "bearer": {"type": "http", "scheme": "bearer", "description": _KEY},
    "apiKey": {"type": "apiKey", "in": "header", "name": "X-API-Key", "description": _KEY},
}


def describe(app: FastAPI) -> dict[str, Any]:
    """The operations and the app's own routes, with API keys, and with problem documents as the errors."""
    operations = [
        APIRoute(path, methods=["POST"], tags=[path.split("/")[2]], **operation.describe())
        for path, operation in OPERATIONS.items()
    ]
    document = get_openapi(
        title=app.title,
        version=app.version,
        description=_DESCRIPTION,
        routes=[*operations, *app.routes],
        separate_input_output_schemas=False,  # Split schemas make client generators drop models.
    )
    return _with_keys(_with_problems(document))


def _with_problems(document: dict[str, Any]) -> dict[str, Any]:
    schemas = document["components"]["schemas"]
    del schemas["HTTPValidationError"], schemas["ValidationError"]
    problem = Problem.model_json_schema(ref_template="#/components/schemas/{model}")
    schemas.update(problem.pop("$defs"), Problem=problem)
    for path, methods in document["paths"].items():
        if path.startswith("/v1/"):
            methods["post"]["responses"].update({str(status): _problem_response(status) for status in _MEANING})
    document["paths"]["/metrics"]["get"]["responses"]["401"] = _problem_response(401)
    document["paths"]["/readyz"]["get"]["responses"]["503"] = _problem_response(503) | {"description": "Not ready."}
    return document


def _problem_response(status: int) -> dict[str, Any]:
    codes = ", ".join(f"`{code}`" for code, its_status in STATUS_OF_CODE.items() if its_status == status)
    content = {PROBLEM_JSON: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    response = {"description": f"{_MEANING[status]}: {codes}.", "content": content}
    return response | {"headers": _HEADERS[status]} if status in _HEADERS else response


def _with_keys(document: dict[str, Any]) -> dict[str, Any]:
    document["components"]["securitySchemes"] = _SECURITY_SCHEMES
    # The empty entry makes a key optional, so one description serves every deployment.
    document["security"] = [{}, *({name: []} for name in _SECURITY_SCHEMES)]
    for path in filter(is_open, document["paths"]):
        document["paths"][path]["get"]["security"] = []
    return document
