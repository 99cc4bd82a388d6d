"""API keys. Where any are configured, every path needs one unless it is listed here as open."""

import hashlib
import hmac
from collections.abc import Iterator

from starlette.types import ASGIApp, Receive, Scope, Send

from shadowprice_service.api.problems import Refusal
from shadowprice_service.http.transfer import ProblemResponse
from shadowprice_service.settings import Settings

_OPEN_PATHS = {"/", "/docs", "/openapi.json", "/healthz", "/readyz"}
_OPEN_FOLDERS = ("/playground/", "/docs/")
_CHALLENGE = 'Bearer realm="shadowprice"'


def is_open(path: str) -> bool:
    return path in _OPEN_PATHS or path.startswith(_OPEN_FOLDERS)


class RequireKey:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._digests = [_digest(key.get_secret_value().encode()) for key in settings.api_keys]
        self._open_metrics = settings.open_metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or is_open(scope["path"]) or (self._open_metrics and scope["path"] == "/metrics"):
            await self._app(scope, receive, send)
            return
        offered = [_digest(key) for key in _offered_keys(scope)]
        # Digests have one length and every pair is compared, so the time taken tells nothing about a key.
        if sum(hmac.compare_digest(one, known) for one in offered for known in self._digests):
            await self._app(scope, receive, send)
            return
        if offered:
            cause, challenge = "That API key is not one of this service's.", f'{_CHALLENGE}, error="invalid_token"'
        else:
            cause, challenge = "This service needs an API key.", _CHALLENGE
        refusal = Refusal("unauthorized", f"{cause} Send one as 'Authorization: Bearer KEY' or 'X-API-Key: KEY'.")
        await ProblemResponse(refusal, {"www-authenticate": challenge})(scope, receive, send)


def _offered_keys(scope: Scope) -> Iterator[bytes]:
    for name, value in scope["headers"]:
        if name == b"x-api-key":
            yield value.strip()
        elif name == b"authorization" and value[:7].lower() == b"bearer ":
            yield value[7:].strip()


def _digest(key: bytes) -> bytes:
    return hashlib.sha256(key).digest()
