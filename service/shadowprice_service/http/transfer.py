"""Bodies in and out over ASGI, in pieces, so that a large one never holds up the event loop."""

import asyncio
import time
from collections.abc import Mapping
from contextlib import suppress

from starlette.responses import Response
from starlette.types import Message, Receive, Scope, Send

from shadowprice_service.api.operations import Reply
from shadowprice_service.api.problems import PROBLEM_JSON, Refusal
from shadowprice_service.pool.messages import ClientLeft, LongReply

_RETRY_AFTER = (b"retry-after", b"1")
# How long the rest of a refused body is read and thrown away: while it keeps coming, and in all.
_DISCARD_IDLE_SECONDS = 5
_DISCARD_SECONDS = 120
_PAUSE_SECONDS = 0.002
_RECENT_SECONDS = 0.1


class Throttle:
    """Slows large transfers while small requests are coming in.

    At full speed a transfer keeps this process and its client busy, and small requests then wait for a processor.
    """

    def __init__(self) -> None:
        self._slow_until = 0.0

    def note_small_request(self) -> None:
        self._slow_until = time.monotonic() + _RECENT_SECONDS

    async def pause(self) -> None:
        await asyncio.sleep(_PAUSE_SECONDS if time.monotonic() < self._slow_until else 0)


class Upload:
    """A request's body, as far as it has been read."""

    __slots__ = ("_receive", "complete", "pieces", "size")

    def __init__(self, receive: Receive) -> None:
        self._receive = receive
        self.pieces: list[bytes] = []
        self.size = 0
        self.complete = False

    async def read_more(self) -> None:
        message = await self._receive()
        if message["type"] == "http.disconnect":
            raise ClientLeft
        piece = message.get("body", b"")
        self.pieces.append(piece)
        self.size += len(piece)
        self.complete = not message.get("more_body")

    async def discard(self) -> None:
        with suppress(ClientLeft, TimeoutError):
            async with asyncio.timeout(_DISCARD_SECONDS):
                while not self.complete:
                    self.pieces = []
                    async with asyncio.timeout(_DISCARD_IDLE_SECONDS):
                        await self.read_more()


class ProblemResponse(Response):
    """A problem document for a request whose body nothing has read."""

    def __init__(self, refusal: Refusal, headers: Mapping[str, str] | None = None) -> None:
        super().__init__(refusal.document(), refusal.status, headers, PROBLEM_JSON)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await send(_start(self.status_code, self.raw_headers))
        await _send_body(bytes(self.body), Upload(receive), send)


async def send_reply(reply: Reply, upload: Upload, send: Send) -> None:
    await send(_start(reply.status, _headers(reply.media_type, len(reply.body))))
    await _send_body(reply.body, upload, send)


async def send_long_reply(reply: LongReply, send: Send, throttle: Throttle) -> None:
    """Send the pieces, and free each as it goes."""
    await send(_start(reply.status, _headers(reply.media_type, sum(map(len, reply.pieces)))))
    reply.pieces.reverse()
    while len(reply.pieces) > 1:
        await send({"type": "http.response.body", "body": reply.pieces.pop(), "more_body": True})
        await throttle.pause()
    await send({"type": "http.response.body", "body": b"".join(reply.pieces)})


async def _send_body(body: bytes, upload: Upload, send: Send) -> None:
    if upload.complete:
        await send({"type": "http.response.body", "body": body})
        return
    # Many clients read only after they have sent everything. Closing on them now would lose them the reply.
    await send({"type": "http.response.body", "body": body, "more_body": True})
    await upload.discard()
    await send({"type": "http.response.body"})


def _headers(media_type: str, size: int) -> list[tuple[bytes, bytes]]:
    return [(b"content-type", media_type.encode()), (b"content-length", b"%d" % size)]


def _start(status: int, headers: list[tuple[bytes, bytes]]) -> Message:
    if status == 503:
        headers = [*headers, _RETRY_AFTER]
    return {"type": "http.response.start", "status": status, "headers": headers}
