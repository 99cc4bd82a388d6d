"""The memory that a serving process gives to large bodies that wait for a worker, and large answers not yet read."""

import threading
from typing import Self

from shadowprice_service.api.problems import Refusal

# Anything up to this size is not counted, so that large requests cannot shut out small ones.
UNCOUNTED_BYTES = 2**19


class HeldMemory:
    def __init__(self, most_bytes: int) -> None:
        self.most_bytes = most_bytes
        self.body_bytes = self.answer_bytes = 0
        self.lock = threading.Lock()  # Answers arrive on the lanes' threads.


class Reservation:
    """One request's share, until the `with` block ends. A body or an answer that is alone always fits."""

    __slots__ = ("_answer", "_body", "_ended", "_memory")

    def __init__(self, memory: HeldMemory) -> None:
        self._memory, self._body, self._answer, self._ended = memory, 0, 0, False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.release_body()
        with self._memory.lock:
            self._memory.answer_bytes -= self._answer
            self._ended = True

    def hold_body(self, size: int) -> None:
        """Call this again as the body's known size grows."""
        memory = self._memory
        if size <= max(self._body, UNCOUNTED_BYTES):
            return
        with memory.lock:
            others = memory.body_bytes + memory.answer_bytes - self._body
            if others and others + size > memory.most_bytes:
                raise Refusal("overloaded", "Too many large requests are waiting. Retry after a short wait.")
            memory.body_bytes += size - self._body
            self._body = size

    def release_body(self) -> None:
        if self._body:
            with self._memory.lock:
                self._memory.body_bytes -= self._body
                self._body = 0

    def hold_answer(self, size: int) -> None:
        """Waiting bodies do not count against an answer, or a full queue would waste all the work done for it."""
        memory = self._memory
        with memory.lock:
            if size <= UNCOUNTED_BYTES or self._ended:
                return
            if memory.answer_bytes and memory.answer_bytes + size > memory.most_bytes:
                raise Refusal("overloaded", "Too many large answers are waiting to be read. Retry after a short wait.")
            memory.answer_bytes += size
            self._answer = size
