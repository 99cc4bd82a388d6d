"""The application factory."""

from importlib.metadata import version

from fastapi import FastAPI, Request, Response
from fastapi.routing import APIRoute
from fastapi_offline import FastAPIOffline
from starlette.exceptions import HTTPException
from starlette.routing import Route

from shadowprice_service.api.parsing import nearest
from shadowprice_service.api.problems import HEADERS_OF_STATUS, PROBLEM_JSON, Refusal
from shadowprice_service.api.routes import OPERATIONS
from shadowprice_service.http.endpoint import Endpoint, Shortcut
from shadowprice_service.http.keys import DOCS_ASSETS, RequireKey
from shadowprice_service.http.observe import Observe
from shadowprice_service.http.openapi import DESCRIPTION, complete_description
from shadowprice_service.http.probes import Lifecycle, add_probes
from shadowprice_service.http.transfer import Pace
from shadowprice_service.playground import add_playground
from shadowprice_service.pool.lanes import Lanes
from shadowprice_service.settings import Settings


def create_app(settings: Settings | None = None, lanes: Lanes | None = None) -> FastAPI:
    settings = settings or Settings()
    lanes = lanes or Lanes(settings)
    metrics, lifecycle = lanes.metrics, Lifecycle(lanes)
    app: FastAPI = FastAPIOffline(
        title="Shadowprice",
        version=version("shadowprice"),
        description=DESCRIPTION,
        redoc_url=None,
        static_url=DOCS_ASSETS,
        swagger_ui_parameters={"validatorUrl": None},  # Its badge would load from another site.
        redirect_slashes=False,
        separate_input_output_schemas=False,  # Split schemas make client generators drop models.
        exception_handlers={HTTPException: _no_such_route, Refusal: _refuse},
        lifespan=lifecycle.lifespan,
    )
    pace = Pace()
    endpoints = {path: Endpoint(operation, settings, lanes, pace) for path, operation in OPERATIONS.items()}
    for path, operation in OPERATIONS.items():
        app.add_api_route(path, methods=["POST"], tags=[path.split("/")[2]], **operation.describe())
        route = app.routes[-1]
        assert isinstance(route, APIRoute)
        # FastAPI routes and documents the operation, but the body is parsed where the work is done.
        route.app = endpoints[path]
    add_probes(app, lifecycle, metrics)
    add_playground(app)
    complete_description(app)

    # A request meets these from the last to the first.
    app.add_middleware(Shortcut, endpoints)
    if settings.api_keys:
        app.add_middleware(RequireKey, settings.api_keys)
    app.add_middleware(Observe, settings, metrics, {route.path for route in app.routes if isinstance(route, Route)})
    return app


async def _no_such_route(request: Request, error: HTTPException) -> Response:
    if error.status_code == 405:
        allowed = (error.headers or {}).get("Allow", "GET")
        refusal = Refusal("method_not_allowed", f"This route does not take that method. Use {allowed}.")
    else:
        refusal = Refusal("not_found", f"There is no such route. {nearest(request.scope['path'], list(OPERATIONS))}")
    return Response(refusal.document(), refusal.status, error.headers, PROBLEM_JSON)


async def _refuse(request: Request, refusal: Refusal) -> Response:
    return Response(refusal.document(), refusal.status, HEADERS_OF_STATUS.get(refusal.status), PROBLEM_JSON)
