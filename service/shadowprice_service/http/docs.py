"""`/openapi.json`, and the `/docs` page, which needs no network."""

import json
from functools import cache

from fastapi import FastAPI, Request, Response
from fastapi.openapi.docs import get_swagger_ui_html
from starlette.staticfiles import StaticFiles

from shadowprice_service.http.openapi import describe
from shadowprice_service.http.prefix import PREFIX_KEY


def add_docs(app: FastAPI) -> None:
    app.openapi = cache(lambda: describe(app))  # type: ignore[method-assign]

    @cache
    def encoded(server: str | None) -> bytes:
        servers = {"servers": [{"url": server}]} if server else {}
        return json.dumps(app.openapi() | servers, separators=(",", ":")).encode()

    # These two are not async, so that the description is built in a thread while requests go on.
    def description(request: Request) -> Response:
        return Response(encoded(request.scope.get(PREFIX_KEY)), media_type="application/json")

    def description_for_page(request: Request) -> Response:
        """A relative server makes "Try it out" work under a prefix that the service is not told of."""
        return Response(encoded("../"), media_type="application/json")

    async def page(request: Request) -> Response:
        return get_swagger_ui_html(
            title=f"{app.title} API",
            openapi_url="docs/openapi.json",
            swagger_js_url="docs/assets/swagger-ui-bundle.js",
            swagger_css_url="docs/assets/swagger-ui.css",
            swagger_favicon_url="playground/icon.svg",
            swagger_ui_parameters={"validatorUrl": None},  # Its badge would load from another site.
        )

    app.add_route("/openapi.json", description, include_in_schema=False)
    app.add_route("/docs", page, include_in_schema=False)
    app.add_route("/docs/openapi.json", description_for_page, include_in_schema=False)
    app.mount("/docs/assets", StaticFiles(packages=[("fastapi_offline", "static")]))
