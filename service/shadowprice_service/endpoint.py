"""The ASGI side of an operation: read the body within its limit, get a reply, and send it."""

from anyio import to_thread
from starlette.types import Receive, Scope, Send

from shadowprice import PricingError
from shadowprice_service.operations import Call, Operation, Reply
from shadowprice_service.problems import Refusal
from shadowprice_service.settings import Settings


class Endpoint:
    def __init__(self, operation: Operation, settings: Settings) -> None:
        self._operation, self._settings = operation, settings

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers = dict(scope["headers"])
        try:
            self._settings.enforce("max_body_bytes", int(headers.get(b"content-length", 0)), "bytes")
            call = Call(
                await self._read_body(receive),
                headers.get(b"content-type", b"").decode("latin-1"),
                headers.get(b"accept", b"").decode("latin-1"),
                scope["query_string"].decode("latin-1"),
            )
            reply = await to_thread.run_sync(self._operation.answer, call, self._settings)
        except (PricingError, Refusal) as error:
            reply = Reply.refusing(error)
        fields = [(b"content-type", reply.media_type.encode()), (b"content-length", b"%d" % len(reply.body))]
        await send({"type": "http.response.start", "status": reply.status, "headers": fields})
        await send({"type": "http.response.body", "body": reply.body})

    async def _read_body(self, receive: Receive) -> bytes:
        chunks, size = [], 0
        while True:
            message = await receive()
            chunks.append(message.get("body", b""))
            size += len(chunks[-1])
            self._settings.enforce("max_body_bytes", size, "bytes")
            if not message.get("more_body"):
                return b"".join(chunks)
