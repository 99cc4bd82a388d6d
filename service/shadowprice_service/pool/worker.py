"""A worker: `python -m shadowprice_service.pool.worker LANE`. It answers one job at a time until its input ends."""

import ctypes
import gc
import os
import signal
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import IO

from shadowprice_service.pool.messages import READY, receive, send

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


def _work(lane: str, requests: IO[bytes], results: IO[bytes]) -> None:
    # This is the slow part of starting, so it comes after the signals are set and before READY.
    from shadowprice_service.pool.jobs import answer_next

    settings = receive(requests)
    # A job builds millions of objects and few cycles, so frequent collections would only slow it.
    gc.freeze()
    gc.set_threshold(100_000)
    if lane == "heavy":
        _lower_priority()
    send(results, READY)
    while True:
        answer_next(requests, results, settings)
        if lane == "heavy":
            _give_back_memory()


def _give_back_memory() -> None:
    """Otherwise what one job left behind would count toward the next one's memory."""
    gc.collect()  # An error's traceback can hold a whole body in a cycle.
    with suppress(AttributeError, OSError, TypeError):  # Only glibc has this, and keeps freed memory until asked.
        ctypes.CDLL(None).malloc_trim(0)


def _lower_priority() -> None:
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
