"""Bodies in and out over ASGI, in pieces, so that a large one never holds up the event loop."""

import asyncio
import time
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

from starlette.types import Message, Receive, Send

from shadowprice_service.api.problems import HEADERS_OF_STATUS

if TYPE_CHECKING:
    from shadowprice_service.api.operations import Reply

PIECE_BYTES = 2**17

_LINGER_SECONDS = 5
_PAUSE_SECONDS = 0.002
_RECENT_SECONDS = 0.1


class ClientLeft(Exception):
    """The connection closed before there was an answer."""


class LongReply(NamedTuple):
    status: int
    media_type: str
    pieces: list[bytes]


class Pace:
    """Slows large transfers while small requests are coming in.

    At full speed a transfer keeps this process and its client busy, and small requests then wait for a processor.
    """

    def __init__(self) -> None:
        self._slow_until = 0.0

    def note_small_request(self) -> None:
        self._slow_until = time.monotonic() + _RECENT_SECONDS

    async def give_way(self) -> None:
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
            async with asyncio.timeout(_LINGER_SECONDS):
                while not self.complete:
                    self.pieces = []
                    await self.read_more()


async def send_reply(reply: "Reply", upload: Upload, send: Send) -> None:
    await send(_start(reply.status, reply.media_type, len(reply.body)))
    if upload.complete:
        await send({"type": "http.response.body", "body": reply.body})
        return
    # Many clients read only after they have sent everything. Closing on them now would lose them the reply.
    await send({"type": "http.response.body", "body": reply.body, "more_body": True})
    await upload.discard()
    await send({"type": "http.response.body"})


async def send_long_reply(reply: LongReply, send: Send, pace: Pace) -> None:
    """Send the pieces, and free each as it goes."""
    await send(_start(reply.status, reply.media_type, sum(map(len, reply.pieces))))
    reply.pieces.reverse()
    while len(reply.pieces) > 1:
        await send({"type": "http.response.body", "body": reply.pieces.pop(), "more_body": True})
        await pace.give_way()
    await send({"type": "http.response.body", "body": b"".join(reply.pieces)})


def _start(status: int, media_type: str, size: int) -> Message:
    headers = [(b"content-type", media_type.encode()), (b"content-length", b"%d" % size)]
    if status in HEADERS_OF_STATUS:
        headers += [(name.encode(), value.encode()) for name, value in HEADERS_OF_STATUS[status].items()]
    return {"type": "http.response.start", "status": status, "headers": headers}
