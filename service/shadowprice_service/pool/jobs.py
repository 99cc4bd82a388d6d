"""What a worker does with one job."""

from typing import IO

from shadowprice import PricingError
from shadowprice_service.api.compression import unpack
from shadowprice_service.api.operations import Call, Reply
from shadowprice_service.api.problems import Refusal
from shadowprice_service.api.routes import OPERATIONS
from shadowprice_service.observability.logs import trace
from shadowprice_service.pool.messages import (
    TAKEN,
    JobRequest,
    Result,
    TooHeavy,
    WorkerFault,
    receive,
    receive_bytes,
    send,
)
from shadowprice_service.settings import ENV_PREFIX, Settings


def answer_next(requests: IO[bytes], results: IO[bytes], settings: Settings) -> None:
    request = receive(requests)
    send(results, TAKEN)
    body = receive_bytes(requests, request.size)
    try:
        reply = _answer(request, body, settings)
    except (PricingError, Refusal) as error:
        reply = Reply.refusing(error)
    except MemoryError:
        reply = Reply.refusing(Refusal("too_large", "This request needs more memory than there is. Split it up."))
    except TooHeavy:
        send(results, TooHeavy())
        return
    except BaseException as error:  # A panic in a Rust library is no Exception.
        send(results, WorkerFault(trace(error, settings.log_fault_messages)))
        return
    send(results, Result(reply.status, reply.media_type, len(reply.body)), [reply.body])


def _answer(request: JobRequest, body: bytes, settings: Settings) -> Reply:
    if request.gzipped:
        body = _unpacked(body, request.most_bytes, settings)
    work = OPERATIONS[request.path].prepare(Call(body, request.content_type, request.accept, request.query), settings)
    if work.seconds > request.most_seconds:
        raise TooHeavy
    return work.finish()


def _unpacked(body: bytes, most_in_lane: int, settings: Settings) -> bytes:
    unpacked = unpack(body, min(most_in_lane, settings.max_body_bytes))
    if unpacked is not None:
        return unpacked
    if most_in_lane < settings.max_body_bytes:
        raise TooHeavy
    detail = f"The body unpacks to more than the limit of {settings.max_body_bytes:,} bytes."
    raise Refusal("too_large", f"{detail} Send less, or raise {ENV_PREFIX}MAX_BODY_BYTES.")
