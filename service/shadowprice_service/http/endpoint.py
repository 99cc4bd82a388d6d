"""The ASGI side of an operation: read the body within its limits, answer in place or in a worker, and reply."""

import asyncio
from collections.abc import Callable
from contextlib import suppress

from starlette.types import ASGIApp, Receive, Scope, Send

from shadowprice import PricingError
from shadowprice_service.api.operations import Call, Operation, Reply
from shadowprice_service.api.problems import Refusal
from shadowprice_service.http.transfer import PIECE_BYTES, LongReply, Pace, Upload, send_long_reply, send_reply
from shadowprice_service.pool.lanes import Lanes
from shadowprice_service.pool.messages import Order
from shadowprice_service.settings import ENV_PREFIX, Settings

# Every other request waits for what is done in place, and no deadline can stop it.
IN_PLACE_SECONDS = 2e-3
IN_PLACE_BYTES = 2**12


class Endpoint:
    def __init__(self, operation: Operation, settings: Settings, lanes: Lanes, pace: Pace) -> None:
        self._operation, self._settings, self._lanes, self._pace = operation, settings, lanes, pace
        self._small_bytes = min(IN_PLACE_BYTES, settings.max_body_bytes)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers = dict(scope["headers"])
        declared_size = int(headers.get(b"content-length", 0))
        context = (
            headers.get(b"content-type", b"").decode("latin-1"),
            headers.get(b"accept", b"").decode("latin-1"),
            scope["query_string"].decode("latin-1"),
        )
        upload, seconds = Upload(receive), 0.0
        reply: Reply | LongReply | None = None
        try:
            while not upload.complete and max(declared_size, upload.size) <= self._small_bytes:
                await upload.read_more()
            if upload.complete and upload.size <= self._small_bytes:
                self._pace.note_small_request()
                seconds, finish = self._operation.prepare(Call(b"".join(upload.pieces), *context), self._settings)
                reply = finish() if seconds <= IN_PLACE_SECONDS else None
            if reply is None:
                with self._lanes.room() as make_room:
                    await self._read_rest(upload, declared_size, make_room)
                    order = Order(self._operation.path, *context, upload.size)
                    reply = await self._in_worker(order, upload, seconds, receive)
        except (PricingError, Refusal) as error:
            reply = Reply.refusing(error)
        if isinstance(reply, Reply):
            await send_reply(reply, upload, send)
            return
        with suppress(TimeoutError):  # Uvicorn closes a connection whose reply was left unfinished.
            async with asyncio.timeout(self._settings.transfer_seconds):
                await send_long_reply(reply, send, self._pace)

    async def _read_rest(self, upload: Upload, declared_size: int, make_room: Callable[[int], None]) -> None:
        seconds = self._settings.transfer_seconds
        try:
            async with asyncio.timeout(seconds):
                while True:
                    size = max(declared_size, upload.size)
                    self._settings.enforce("max_body_bytes", size, "bytes")
                    make_room(size)
                    if upload.complete:
                        return
                    if upload.size > PIECE_BYTES:
                        await self._pace.give_way()
                    await upload.read_more()
        except TimeoutError:
            remedy = f"Send it faster or in parts, or raise {ENV_PREFIX}TRANSFER_SECONDS."
            raise Refusal("deadline_exceeded", f"The body did not arrive within {seconds:g} s. {remedy}") from None

    async def _in_worker(self, order: Order, upload: Upload, seconds: float, receive: Receive) -> LongReply:
        left = asyncio.ensure_future(receive())  # After the body, the only message is a disconnection.
        try:
            return await self._lanes.run(order, upload.pieces, seconds, left)
        finally:
            left.cancel()
            upload.pieces.clear()


class Shortcut:
    """Hands a POST straight to its endpoint. Trying each route in turn takes as long as finding a price."""

    def __init__(self, app: ASGIApp, endpoints: dict[str, Endpoint]) -> None:
        self._app, self._endpoints = app, endpoints

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        app = self._endpoints.get(scope["path"], self._app) if scope.get("method") == "POST" else self._app
        await app(scope, receive, send)
