"""Uvicorn's HTTP protocol, with the changes that no setting or middleware can make.

This is the one module that depends on Uvicorn's internals, and the reason for its upper version bound.
`tests/service/test_protocol.py` shows what a client would lose without each change.
"""

import asyncio
import re
from http import HTTPStatus
from typing import Any, cast
from urllib.parse import quote_from_bytes

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from shadowprice_service.api.problems import PROBLEM_JSON, Refusal

MOST_HEAD_BYTES = 2**16

_HTTP2_OFFER = re.compile(rb"\r\nupgrade(?=: *h2c\b)", re.IGNORECASE)
_NOT_ASCII = re.compile(rb"[\x80-\xff]+")


class HttpProtocol(HttpToolsProtocol):
    """Bounds a request's head (its first line and headers) in size and time, and repairs two common oddities in it."""

    _head_bytes: int | None
    """How much of the head has arrived, or None while a body is arriving."""

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self.transport = cast(asyncio.Transport, _HeadWithBody(transport, self.loop))
        self._head_timer: asyncio.TimerHandle | None = None
        self._expect_head()
        self._start_head_timer()

    def connection_lost(self, exc: Exception | None) -> None:
        self._stop_head_timer()
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        if self._head_bytes is None:
            super().data_received(data)
            return
        room = MOST_HEAD_BYTES - self._head_bytes
        first, rest = data[:room], data[room:]
        self._head_bytes += len(first)
        super().data_received(self._repaired(first))
        if self.transport.is_closing():
            return
        if self._head_bytes == MOST_HEAD_BYTES:
            detail = f"The address and headers are past the limit of {MOST_HEAD_BYTES:,} bytes. Send fewer."
            self._refuse(Refusal("headers_too_large", detail))
        elif rest:
            self.data_received(rest)
        elif self._head_bytes:
            self._start_head_timer()

    def on_headers_complete(self) -> None:
        self._head_bytes = None
        self._stop_head_timer()
        super().on_headers_complete()

    def on_message_complete(self) -> None:
        self._expect_head()
        super().on_message_complete()

    def send_400_response(self, msg: str) -> None:
        detail = "This is not a valid HTTP request. If its address holds a space, write that as %20."
        self._refuse(Refusal("malformed_body", detail))

    def _expect_head(self) -> None:
        self._head_bytes = 0
        self._in_first_line = True

    def _repaired(self, data: bytes) -> bytes:
        if self._in_first_line:
            line, end, rest = data.partition(b"\n")
            self._in_first_line = not end
            if not line.isascii():  # curl sends an accent in the query as it was typed, and httptools refuses that.
                data = _NOT_ASCII.sub(lambda found: quote_from_bytes(found[0]).encode(), line) + end + rest
        if b"h2c" in data:
            # Java's HttpClient and `curl --http2` offer HTTP/2. httptools would then drop the request's body.
            head, gap, body = data.partition(b"\r\n\r\n")
            data = _HTTP2_OFFER.sub(b"\r\nignored", head) + gap + body
        return data

    def _start_head_timer(self) -> None:
        self._head_timer = self._head_timer or self.loop.call_later(self.timeout_keep_alive, self.transport.close)

    def _stop_head_timer(self) -> None:
        if self._head_timer:
            self._head_timer.cancel()
            self._head_timer = None

    def _refuse(self, refusal: Refusal) -> None:
        body = refusal.document()
        head = (
            f"HTTP/1.1 {refusal.status} {HTTPStatus(refusal.status).phrase}\r\ncontent-type: {PROBLEM_JSON}\r\n"
            f"content-length: {len(body)}\r\nconnection: close\r\n\r\n"
        )
        self.transport.write(head.encode() + body)
        self.transport.close()


class _HeadWithBody:
    """A transport that sends a response's head and the start of its body in one write.

    A proxy cannot try another replica once it has a head, so a crash between two writes would lose the request.
    """

    def __init__(self, transport: asyncio.Transport, loop: asyncio.AbstractEventLoop) -> None:
        self._transport, self._loop, self._head = transport, loop, b""
        self.is_closing = transport.is_closing  # Asked several times for each request.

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
