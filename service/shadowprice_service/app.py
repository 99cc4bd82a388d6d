"""The application factory. Run this module to print its OpenAPI description."""

import json
from importlib.metadata import version

from fastapi import FastAPI, Request, Response
from starlette.exceptions import HTTPException
from starlette.middleware.cors import CORSMiddleware
from starlette.routing import Route

from shadowprice_service.api.parsing import nearest
from shadowprice_service.api.problems import Refusal
from shadowprice_service.api.routes import OPERATIONS
from shadowprice_service.http.docs import add_docs
from shadowprice_service.http.endpoint import Endpoint
from shadowprice_service.http.keys import RequireKey
from shadowprice_service.http.observe import Observe
from shadowprice_service.http.prefix import RemovePrefix
from shadowprice_service.http.probes import Lifecycle, add_probes
from shadowprice_service.http.transfer import ProblemResponse, Throttle
from shadowprice_service.observability.logs import OUTPUT
from shadowprice_service.playground import add_playground
from shadowprice_service.pool.lanes import Lanes
from shadowprice_service.settings import Settings


def create_app(settings: Settings | None = None, lanes: Lanes | None = None) -> FastAPI:
    settings = settings or Settings()
    lanes = lanes or Lanes(settings)
    metrics, lifecycle, throttle = lanes.metrics, Lifecycle(lanes), Throttle()
    app = FastAPI(
        title="Shadowprice",
        version=version("shadowprice"),
        openapi_url=None,  # `add_docs` serves the description and its page.
        redirect_slashes=False,
        exception_handlers={HTTPException: _no_such_route, Refusal: _refuse},
        lifespan=lifecycle.lifespan,
    )
    # These are plain ASGI routes, because a body is parsed where its work is done, which may be in a worker.
    for path, operation in OPERATIONS.items():
        app.routes.append(Route(path, Endpoint(operation, settings, lanes, throttle), methods=["POST"]))
    add_probes(app, lifecycle, metrics)
    add_docs(app)
    add_playground(app)
    metrics.start_at_zero(OPERATIONS)
    OUTPUT.on_drop = metrics.dropped_log_lines.inc

    # A request meets these from the last to the first.
    if settings.api_keys:
        app.add_middleware(RequireKey, settings)
    app.add_middleware(Observe, settings, metrics, {route.path for route in app.routes if isinstance(route, Route)})
    if settings.cors_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.cors_origins,
            allow_methods=["GET", "HEAD", "POST"],
            allow_headers=["*"],
            expose_headers=["Retry-After", "X-Request-ID"],
        )
    app.add_middleware(RemovePrefix, settings.root_path)
    return app


async def _no_such_route(request: Request, error: HTTPException) -> Response:
    if error.status_code == 405:
        allowed = (error.headers or {}).get("Allow", "GET")
        refusal = Refusal("method_not_allowed", f"This route does not take that method. Use {allowed}.")
    else:
        refusal = Refusal("not_found", f"There is no such route. {nearest(request.scope['path'], list(OPERATIONS))}")
    return ProblemResponse(refusal, error.headers)


async def _refuse(request: Request, refusal: Refusal) -> Response:
    return ProblemResponse(refusal)


if __name__ == "__main__":
    print(json.dumps(create_app().openapi(), indent=2))
