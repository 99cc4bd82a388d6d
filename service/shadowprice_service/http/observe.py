"""Gives every request an id, a log line and a count, and turns a bug into a problem document."""

import random
import re
from collections.abc import Collection
from time import perf_counter

from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from shadowprice_service.api.problems import PROBLEM_JSON, Refusal
from shadowprice_service.observability.logs import Log, trace
from shadowprice_service.observability.metrics import Metrics
from shadowprice_service.pool.messages import ClientLeft, WorkerFault
from shadowprice_service.settings import Settings

_CLIENT_LEFT = 499  # As nginx logs it. It is never sent.
_PLAIN_ID = re.compile(rb"[\w.:/+=@-]{1,128}")
_PROBLEM_CODE = re.compile(rb'"code":"(\w+)"')


class Observe:
    def __init__(self, app: ASGIApp, settings: Settings, metrics: Metrics, routes: Collection[str]) -> None:
        self._app, self._metrics, self._routes = app, metrics, routes
        self._log, self._fault_messages = Log(settings), settings.log_fault_messages

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        start, request_id = perf_counter(), _request_id(scope)
        status, code = 0, ""

        async def send_and_note(message: Message) -> None:
            nonlocal status, code
            if not status:
                status = message["status"]
                message["headers"] = [*message.get("headers", ()), (b"x-request-id", request_id.encode())]
            elif status >= 400 and not code and (found := _PROBLEM_CODE.search(message.get("body", b""), 0, 200)):
                code = found[1].decode()
            await send(message)

        try:
            await self._app(scope, receive, send_and_note)
        except ClientLeft:
            pass
        except Exception as error:
            where = str(error) if isinstance(error, WorkerFault) else trace(error, self._fault_messages)
            self._log.write("error", "The service has a fault.", request_id=request_id, trace=where)
            if not status:
                await _internal_error(request_id)(scope, receive, send_and_note)
        finally:
            path, status, seconds = scope["path"], status or _CLIENT_LEFT, perf_counter() - start
            # Any other path would let a client make series without end.
            self._metrics.request(path if path in self._routes else "other", status, code, seconds)
            self._log.request(request_id, scope["method"], path, status, code, seconds)


def _request_id(scope: Scope) -> str:
    """The caller's own id, if it is safe to repeat in a header and a log."""
    for name, value in scope["headers"]:
        if name == b"x-request-id" and _PLAIN_ID.fullmatch(value):
            return str(value, "ascii")
    return random.randbytes(16).hex()


def _internal_error(request_id: str) -> Response:
    refusal = Refusal("internal_error", f"The service has a fault. Please report it, with the id {request_id}.")
    return Response(refusal.document(), refusal.status, media_type=PROBLEM_JSON)
