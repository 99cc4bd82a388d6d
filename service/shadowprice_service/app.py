"""The application factory."""

from importlib.metadata import version
from typing import Literal

from fastapi import FastAPI, Request, Response
from fastapi.routing import APIRoute
from fastapi_offline import FastAPIOffline
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException

from shadowprice_service.endpoint import Endpoint
from shadowprice_service.openapi import DESCRIPTION, add_problem_responses
from shadowprice_service.parsing import nearest
from shadowprice_service.problems import PROBLEM_JSON, Refusal
from shadowprice_service.routes import OPERATIONS
from shadowprice_service.settings import Settings


class Health(BaseModel):
    """The state of this process."""

    status: Literal["ok"] = Field(description="Always `ok`.")


def create_app(settings: Settings | None = None) -> FastAPI:
    settings = settings or Settings()
    app: FastAPI = FastAPIOffline(
        title="Shadowprice",
        version=version("shadowprice"),
        description=DESCRIPTION,
        redoc_url=None,
        redirect_slashes=False,
        separate_input_output_schemas=False,  # Split schemas make client generators drop models.
        exception_handlers={HTTPException: _no_such_route, Exception: _internal_error},
    )
    for operation in OPERATIONS.values():
        app.add_api_route(operation.path, methods=["POST"], tags=[operation.path.split("/")[2]], **operation.describe())
        route = app.routes[-1]
        assert isinstance(route, APIRoute)
        # FastAPI routes and documents the operation, but the body is parsed where the work is done.
        route.app = Endpoint(operation, settings)

    @app.get("/healthz", operation_id="health", summary="Liveness", tags=["operations"])
    async def health() -> Health:
        """Answers while the process is alive."""
        return Health(status="ok")

    add_problem_responses(app)
    return app


async def _no_such_route(request: Request, error: HTTPException) -> Response:
    if error.status_code == 405:
        allowed = (error.headers or {}).get("Allow", "GET")
        refusal = Refusal("method_not_allowed", f"This route does not take that method. Use {allowed}.")
    else:
        refusal = Refusal("not_found", f"There is no such route. {nearest(request.scope['path'], list(OPERATIONS))}")
    return Response(refusal.document(), refusal.status, error.headers, PROBLEM_JSON)


async def _internal_error(request: Request, error: Exception) -> Response:
    refusal = Refusal("internal_error", "The service has a fault. Please report it with the request that caused it.")
    return Response(refusal.document(), refusal.status, media_type=PROBLEM_JSON)
