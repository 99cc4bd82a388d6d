"""A worker: `python -m shadowprice_service.pool.worker LANE`. It answers one job at a time until its input ends."""

import gc
import os
import signal
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import IO, TYPE_CHECKING

from shadowprice_service.pool.messages import READY, TAKEN, Result, TooHeavy, WorkerFault, receive, receive_bytes, send

if TYPE_CHECKING:
    from shadowprice_service.settings import Settings

_HEAVY_NICENESS = 5


def main(lane: str) -> None:
    # Ctrl-C and systemd signal every process at once. Jobs must still finish; the serving process ends this one.
    for number in signal.SIGINT, signal.SIGTERM:
        signal.signal(number, signal.SIG_IGN)
    results = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever a library prints must stay out of the results.
    threading.Thread(target=_end_with_parent, args=(os.getppid(),), daemon=True).start()
    with suppress(EOFError, BrokenPipeError):
        _work(lane, sys.stdin.buffer, results)
    os._exit(0)


def _work(lane: str, orders: IO[bytes], results: IO[bytes]) -> None:
    import shadowprice_service.api.routes  # noqa: F401  The slow part of starting, so it comes before READY.

    settings = receive(orders)
    # A job builds millions of objects and few cycles, so frequent collections would only slow it.
    gc.freeze()
    gc.set_threshold(100_000)
    if lane == "heavy":
        _give_way()
    send(results, READY)
    while True:
        _answer_one(orders, results, settings)


def _answer_one(orders: IO[bytes], results: IO[bytes], settings: "Settings") -> None:
    from shadowprice import PricingError
    from shadowprice_service.api.operations import Call, Reply
    from shadowprice_service.api.problems import Refusal
    from shadowprice_service.api.routes import OPERATIONS
    from shadowprice_service.observability.logs import trace

    order = receive(orders)
    send(results, TAKEN)
    call = Call(receive_bytes(orders, order.size), order.content_type, order.accept, order.query)
    try:
        work = OPERATIONS[order.path].prepare(call, settings)
        reply = work.finish() if work.seconds <= order.most_seconds else None
    except (PricingError, Refusal) as error:
        reply = Reply.refusing(error)
    except MemoryError:
        reply = Reply.refusing(Refusal("too_large", "This request needs more memory than there is. Split it up."))
    except BaseException as error:  # A panic in a Rust library is no Exception.
        send(results, WorkerFault(trace(error, settings.log_fault_messages)))
        return
    if reply is None:
        send(results, TooHeavy())
    else:
        send(results, Result(reply.status, reply.media_type, len(reply.body)), [reply.body])


def _give_way() -> None:
    """Let small requests have the processor first, and let this process be the one to go if memory runs out."""
    if hasattr(os, "nice"):
        os.nice(_HEAVY_NICENESS)
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")


def _end_with_parent(parent: int) -> None:
    """A busy worker does not read its input, so it would not notice that the serving process was killed."""
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(0)


if __name__ == "__main__":
    main(sys.argv[1])
