"""The OpenAPI description. Run this module to print it."""

import json
from typing import Any

from fastapi import FastAPI

from shadowprice_service.problems import PROBLEM_JSON, STATUS_OF_CODE, Problem

DESCRIPTION = """\
Describe demand, or send sales history, and get the price that earns most or a clear reason why there is none.

Every `/v1` route is a stateless `POST`. Unknown fields are refused. `slope` and `elasticity` are negative, as in
regression output. Errors are RFC 9457 problem documents with a `code`.
"""

_MEANING = {
    400: "The body cannot be parsed",
    401: "API keys are configured and none matches",
    413: "The request is past a limit on bytes, counts or work",
    422: "The request is invalid, or has no answer",
    503: "The queue is full or a worker was lost; retry after `Retry-After` seconds",
    504: "The work passed its deadline and was stopped",
}


def add_problem_responses(app: FastAPI) -> None:
    """Describe the service's problem documents in place of FastAPI's own validation errors."""
    generate = app.openapi

    def describe() -> dict[str, Any]:
        if app.openapi_schema is None:
            app.openapi_schema = _with_problems(generate())
        return app.openapi_schema

    app.openapi = describe  # type: ignore[method-assign]


def _with_problems(document: dict[str, Any]) -> dict[str, Any]:
    schemas = document["components"]["schemas"]
    del schemas["HTTPValidationError"], schemas["ValidationError"]
    problem = Problem.model_json_schema(ref_template="#/components/schemas/{model}")
    schemas.update(problem.pop("$defs"), Problem=problem)
    content = {PROBLEM_JSON: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    for path, methods in document["paths"].items():
        if path.startswith("/v1/"):
            for status, meaning in _MEANING.items():
                codes = ", ".join(f"`{code}`" for code, its_status in STATUS_OF_CODE.items() if its_status == status)
                methods["post"]["responses"][str(status)] = {"description": f"{meaning}: {codes}.", "content": content}
    return document


if __name__ == "__main__":
    from shadowprice_service.app import create_app

    print(json.dumps(create_app().openapi(), indent=2))
