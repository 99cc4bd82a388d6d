"""The ASGI side of an operation: read the body within its limits, answer in place or in a worker, and reply."""

import asyncio
from contextlib import suppress

from starlette.types import Receive, Scope, Send

from shadowprice import PricingError
from shadowprice_service.api.compression import is_gzip
from shadowprice_service.api.operations import Call, Operation, Reply
from shadowprice_service.api.problems import Refusal
from shadowprice_service.http.transfer import Throttle, Upload, send_long_reply, send_reply
from shadowprice_service.pool.lanes import Lanes
from shadowprice_service.pool.memory import Reservation
from shadowprice_service.pool.messages import PIECE_BYTES, JobRequest, LongReply
from shadowprice_service.settings import ENV_PREFIX, Settings

# Every other request waits for what is done in place, and no deadline can stop it.
IN_PLACE_SECONDS = 2e-3
IN_PLACE_BYTES = 2**12


class Endpoint:
    def __init__(self, operation: Operation, settings: Settings, lanes: Lanes, throttle: Throttle) -> None:
        self._operation, self._settings, self._lanes, self._throttle = operation, settings, lanes, throttle

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        upload = Upload(receive)
        with Reservation(self._lanes.memory) as reservation:
            try:
                reply = await self._answer(scope, receive, upload, reservation)
            except (PricingError, Refusal) as error:
                reply = Reply.refusing(error)
            upload.pieces = []
            reservation.release_body()
            if isinstance(reply, Reply):
                await send_reply(reply, upload, send)
                return
            with suppress(TimeoutError):  # Uvicorn closes a connection whose reply was left unfinished.
                async with asyncio.timeout(self._settings.transfer_seconds):
                    await send_long_reply(reply, send, self._throttle)

    async def _answer(
        self, scope: Scope, receive: Receive, upload: Upload, reservation: Reservation
    ) -> Reply | LongReply:
        headers = dict(scope["headers"])
        gzipped = b"content-encoding" in headers and is_gzip(headers[b"content-encoding"].decode("latin-1"))
        context = (
            headers.get(b"content-type", b"").decode("latin-1"),
            headers.get(b"accept", b"").decode("latin-1"),
            scope["query_string"].decode("latin-1"),
        )
        await self._read(upload, int(headers.get(b"content-length", 0)), reservation)

        seconds = 0.0
        if upload.size <= IN_PLACE_BYTES and not gzipped:
            self._throttle.note_small_request()
            seconds, finish = self._operation.prepare(Call(b"".join(upload.pieces), *context), self._settings)
            if seconds <= IN_PLACE_SECONDS:
                return finish()

        request = JobRequest(self._operation.path, *context, upload.size, gzipped)
        left = asyncio.ensure_future(receive())  # After the body, the only message is a disconnection.
        try:
            return await self._lanes.run(request, upload.pieces, seconds, reservation, left)
        finally:
            left.cancel()

    async def _read(self, upload: Upload, declared_size: int, reservation: Reservation) -> None:
        seconds = self._settings.transfer_seconds
        try:
            async with asyncio.timeout(seconds):
                while True:
                    size = max(declared_size, upload.size)
                    self._settings.enforce("max_body_bytes", size, "bytes")
                    self._lanes.admit(size, reservation)
                    if upload.complete:
                        return
                    if upload.size > PIECE_BYTES:
                        await self._throttle.pause()
                    await upload.read_more()
        except TimeoutError:
            remedy = f"Send it faster or in parts, or raise {ENV_PREFIX}TRANSFER_SECONDS."
            raise Refusal("deadline_exceeded", f"The body did not arrive within {seconds:g} s. {remedy}") from None
