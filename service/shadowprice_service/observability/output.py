"""Standard output for log lines. A thread does the writing, so a pipe that nobody reads never holds up a request."""

import os
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress

_MOST_WAITING_LINES = 10_000
_GATHER_SECONDS = 0.02
_FLUSH_SECONDS = 1.0
# A pipe never mixes writes of up to this size, so the lines of several serving processes stay whole.
_ATOMIC_BYTES = 4096


class LineWriter:
    """Lines that cannot be written, or find too many others waiting, are dropped. `on_drop` is told how many."""

    def __init__(self, descriptor: int) -> None:
        self.on_drop: Callable[[int], None] = lambda count: None
        self._descriptor = descriptor
        self._waiting: deque[bytes] = deque()
        self._woken = threading.Event()
        self._started = threading.Lock()

    def write(self, line: str) -> None:
        if len(self._waiting) >= _MOST_WAITING_LINES:
            self.on_drop(1)
            return
        self._waiting.append(line.encode(errors="backslashreplace") + b"\n")
        if not self._woken.is_set():
            self._woken.set()
            if self._started.acquire(blocking=False):
                threading.Thread(target=self._write_forever, name="log writer", daemon=True).start()

    def flush(self) -> None:
        """Wait, but not for long, until every line is written."""
        give_up = time.monotonic() + _FLUSH_SECONDS
        while self._waiting and time.monotonic() < give_up:
            time.sleep(_GATHER_SECONDS / 4)

    def _write_forever(self) -> None:
        while self._woken.wait():
            time.sleep(_GATHER_SECONDS)  # Waking this thread for each line would slow the requests.
            self._woken.clear()
            while self._waiting:
                self._write_some()

    def _write_some(self) -> None:
        data, count = self._waiting[0], 1
        while count < len(self._waiting) and len(data) + len(self._waiting[count]) <= _ATOMIC_BYTES:
            data += self._waiting[count]
            count += 1
        with suppress(OSError):  # A full disk or a closed pipe must not stop pricing.
            while data:
                data = data[os.write(self._descriptor, data) :]
        if data:
            self.on_drop(data.count(b"\n"))
        for _ in range(count):
            self._waiting.popleft()
