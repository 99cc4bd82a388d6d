"""Uvicorn's HTTP protocol, with two changes that keep requests from being lost."""

import asyncio
import re
from typing import Any, cast

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

_OFFER = re.compile(rb"\r\nupgrade(?=: *h2c\b)", re.IGNORECASE)


class HttpProtocol(HttpToolsProtocol):
    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self.transport = cast(asyncio.Transport, _HeadWithBody(transport, self.loop))

    def data_received(self, data: bytes) -> None:
        """Ignore an offer to upgrade to HTTP/2, as Java's `HttpClient` and `curl --http2` make.

        Otherwise httptools stops parsing at the end of the head, and the request arrives empty.
        """
        if (self.cycle is None or self.cycle.response_complete) and b"h2c" in data:
            head, gap, body = data.partition(b"\r\n\r\n")
            # The new name has the same length, in case these bytes are the tail of a refused body.
            data = _OFFER.sub(b"\r\nignored", head) + gap + body
        super().data_received(data)


class _HeadWithBody:
    """A transport that sends a response's head and the start of its body in one write.

    A proxy cannot try another replica once it has a head, so a crash between two writes would lose the request.
    """

    def __init__(self, transport: asyncio.Transport, loop: asyncio.AbstractEventLoop) -> None:
        self._transport, self._loop, self._head = transport, loop, b""

    def __getattr__(self, name: str) -> Any:
        return getattr(self._transport, name)

    def write(self, data: bytes) -> None:
        if not self._head and data.startswith(b"HTTP/1.1 "):
            self._head = data
            self._loop.call_soon(self._flush)  # No body may follow.
        else:
            head, self._head = self._head, b""
            self._transport.write(head + data)

    def close(self) -> None:
        self._flush()
        self._transport.close()

    def _flush(self) -> None:
        if self._head and not self._transport.is_closing():
            self.write(b"")
