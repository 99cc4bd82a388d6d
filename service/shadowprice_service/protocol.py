"""Uvicorn's HTTP protocol, made to keep the body of a request that offers to upgrade to HTTP/2.

Java's `HttpClient` makes that offer by default, as does `curl --http2`. A server may ignore it, but httptools stops
parsing at the end of the head, so the request would arrive empty.
"""

import re

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

_OFFER = re.compile(rb"\r\nupgrade(?=: *h2c\b)", re.IGNORECASE)


class Http1Only(HttpToolsProtocol):
    def data_received(self, data: bytes) -> None:
        if (self.cycle is None or self.cycle.response_complete) and b"h2c" in data:
            head, gap, body = data.partition(b"\r\n\r\n")
            # The new name has the same length, in case these bytes are the tail of a refused body.
            data = _OFFER.sub(b"\r\nignored", head) + gap + body
        super().data_received(data)
