import asyncio
from unittest.mock import Mock

import pytest
import uvicorn
from starlette.responses import PlainTextResponse
from uvicorn.server import ServerState

from shadowprice_service.http.protocol import HttpProtocol


async def writes_for(request):
    transport = Mock(get_extra_info=Mock(return_value=None), is_closing=Mock(return_value=False))
    config = uvicorn.Config(PlainTextResponse("8.75"), interface="asgi3", ws="none", log_config=None, access_log=False)
    protocol = HttpProtocol(config, state := ServerState(), {})
    protocol.connection_made(transport)
    protocol.data_received(request)
    await asyncio.gather(*state.tasks)
    await asyncio.sleep(0)
    return [call.args[0] for call in transport.write.call_args_list]


@pytest.mark.parametrize(
    ("request_head", "ending"),
    [
        (b"POST / HTTP/1.1\r\n\r\n", b"\r\n\r\n8.75"),
        (b"POST / HTTP/1.1\r\nconnection: close\r\n\r\n", b"\r\n\r\n8.75"),
        (b"HEAD / HTTP/1.1\r\n\r\n", b"\r\n\r\n"),
        (b"HEAD / HTTP/1.1\r\nconnection: close\r\n\r\n", b"\r\n\r\n"),
    ],
)
def test_a_response_leaves_in_one_write_so_that_a_crash_cannot_split_it(request_head, ending):
    (written,) = asyncio.run(writes_for(request_head))
    assert written.startswith(b"HTTP/1.1 200")
    assert written.endswith(ending)
