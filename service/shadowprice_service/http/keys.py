"""API keys. Where any are configured, every path needs one unless it is listed here as open."""

import hashlib
import hmac
from collections.abc import Iterable, Iterator

from pydantic import SecretStr
from starlette.types import ASGIApp, Receive, Scope, Send

from shadowprice_service.api.operations import Reply
from shadowprice_service.api.problems import Refusal
from shadowprice_service.http.transfer import Upload, send_reply

DOCS_ASSETS = "/docs/assets"

_OPEN_PATHS = {"/", "/docs", "/openapi.json", "/healthz", "/readyz"}
_OPEN_FOLDERS = ("/playground/", f"{DOCS_ASSETS}/")


def is_open(path: str) -> bool:
    return path in _OPEN_PATHS or path.startswith(_OPEN_FOLDERS)


class RequireKey:
    def __init__(self, app: ASGIApp, keys: Iterable[SecretStr]) -> None:
        self._app = app
        self._digests = [_digest(key.get_secret_value().encode()) for key in keys]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or is_open(scope["path"].removeprefix(scope.get("root_path", ""))):
            await self._app(scope, receive, send)
            return
        offered = [_digest(key) for key in _offered_keys(scope)]
        # Digests have one length and every pair is compared, so the time taken tells nothing about a key.
        if sum(hmac.compare_digest(one, known) for one in offered for known in self._digests):
            await self._app(scope, receive, send)
            return
        cause = "That API key is not one of this service's." if offered else "This service needs an API key."
        refusal = Refusal("unauthorized", f"{cause} Send one as 'Authorization: Bearer KEY' or 'X-API-Key: KEY'.")
        await send_reply(Reply.refusing(refusal), Upload(receive), send)


def _offered_keys(scope: Scope) -> Iterator[bytes]:
    for name, value in scope["headers"]:
        if name == b"x-api-key":
            yield value.strip()
        elif name == b"authorization" and value[:7].lower() == b"bearer ":
            yield value[7:].strip()


def _digest(key: bytes) -> bytes:
    return hashlib.sha256(key).digest()
