"""Each change to Uvicorn's protocol is here with what a client would lose without it.

Each test also runs Uvicorn's own class. When that one passes too, the change can go.
"""

import asyncio
import json
from unittest.mock import Mock

import pytest
import uvicorn
from starlette.requests import Request
from starlette.responses import JSONResponse
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol
from uvicorn.server import ServerState

from shadowprice_service.http.protocol import MOST_HEAD_BYTES, HttpProtocol

POST = b"POST / HTTP/1.1\r\ncontent-length: 4\r\n"


async def echo(scope, receive, send):
    request = Request(scope, receive)
    await JSONResponse([dict(request.query_params), (await request.body()).decode()])(scope, receive, send)


def exchange(kind, *pieces):
    """What is written after these pieces arrive, a write at a time, and whether the connection closed."""
    transport = Mock(get_extra_info=Mock(return_value=None), is_closing=lambda: transport.close.called)

    async def run():
        config = uvicorn.Config(echo, ws="none", log_config=None, access_log=False, timeout_keep_alive=0.01)
        protocol = kind(config, state := ServerState(), {})
        protocol.connection_made(transport)
        for piece in pieces:
            if not transport.close.called:
                protocol.data_received(piece)
        await asyncio.gather(*state.tasks)
        await asyncio.sleep(0.02)

    asyncio.run(run())
    return [call.args[0] for call in transport.write.call_args_list], transport.close.called


def answer(kind, *pieces):
    head, _, body = b"".join(exchange(kind, *pieces)[0]).partition(b"\r\n\r\n")
    return json.loads(body) if b"json" in head else body


@pytest.mark.parametrize("closing", [b"", b"connection: close\r\n"])
def test_a_response_leaves_in_one_write_so_that_a_proxy_can_retry_after_a_crash(closing):
    request = POST + closing + b"\r\n8.75"
    (written,), _ = exchange(HttpProtocol, request)
    assert written.endswith(b'"8.75"]')
    (written,), _ = exchange(HttpProtocol, request.replace(b"POST", b"HEAD"))
    assert written.endswith(b"\r\n\r\n")
    assert len(exchange(HttpToolsProtocol, request)[0]) == 2


def test_javas_offer_of_http2_does_not_lose_the_body():
    request = POST + b"Connection: Upgrade, HTTP2-Settings\r\nUpgrade: h2c\r\nHTTP2-Settings: AAEA\r\n\r\n8.75"
    assert answer(HttpProtocol, request) == [{}, "8.75"]
    assert answer(HttpToolsProtocol, request) == [{}, ""]


@pytest.mark.parametrize("cut", [0, 15, 17, 40])
def test_an_accent_in_the_query_is_read_as_typed(cut):
    request = "POST /?price=Coût HTTP/1.1\r\ncontent-length: 2\r\n\r\né".encode()
    pieces = filter(None, [request[:cut], request[cut:]])
    assert answer(HttpProtocol, *pieces) == [{"price": "Coût"}, "é"]
    assert answer(HttpToolsProtocol, request) == b"Invalid HTTP request received."


def test_what_is_not_http_gets_a_problem_document():
    request = b"POST /?price=Unit price HTTP/1.1\r\n\r\n"
    assert answer(HttpProtocol, request)["code"] == "malformed_body"
    assert answer(HttpToolsProtocol, request) == b"Invalid HTTP request received."


@pytest.mark.parametrize("piece_bytes", [1000, 10**6])
def test_headers_are_bounded_and_bodies_are_not(piece_bytes):
    def pieces(head_bytes):
        head = b"POST / HTTP/1.1\r\ncontent-length: 70000\r\nx: ".ljust(head_bytes - 4, b"x") + b"\r\n\r\n"
        request = head + b"y" * 70_000
        return [request[start : start + piece_bytes] for start in range(0, len(request), piece_bytes)]

    assert answer(HttpProtocol, *pieces(MOST_HEAD_BYTES)) == [{}, "y" * 70_000]
    problem = answer(HttpProtocol, *pieces(MOST_HEAD_BYTES + 1))
    assert (problem["status"], problem["code"]) == (431, "headers_too_large")
    assert answer(HttpToolsProtocol, *pieces(MOST_HEAD_BYTES + 1)) == [{}, "y" * 70_000]


@pytest.mark.parametrize("pieces", [[], [POST]])
def test_a_head_that_never_ends_loses_its_connection(pieces):
    assert exchange(HttpProtocol, *pieces) == ([], True)
    assert exchange(HttpToolsProtocol, *pieces) == ([], False)
