"""Serving under a proxy's path prefix, such as `/pricing`.

The pages use only relative links, so the rest of the service needs to see only the path after the prefix.
"""

from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Receive, Scope, Send

PREFIX_KEY = "shadowprice.prefix"


class RemovePrefix:
    """Takes the prefix off a path that has it. The prefix is the setting's, or else the ASGI server's `root_path`."""

    def __init__(self, app: ASGIApp, prefix: str) -> None:
        self._app, self._prefix = app, prefix

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        prefix = self._prefix or scope.get("root_path", "").rstrip("/")
        if not prefix or scope["type"] != "http":
            await self._app(scope, receive, send)
        elif scope["path"] == prefix:  # The playground's relative links need the last slash.
            await RedirectResponse(f"{prefix}/")(scope, receive, send)
        else:
            path = scope["path"]
            if path.startswith(f"{prefix}/"):
                path = path.removeprefix(prefix)
            await self._app({**scope, "path": path, "root_path": "", PREFIX_KEY: prefix}, receive, send)
