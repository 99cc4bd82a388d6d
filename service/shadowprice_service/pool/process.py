"""The serving side of one worker process. Its calls block, so a lane makes them from a thread."""

import mmap
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from shadowprice_service.api.problems import Refusal
from shadowprice_service.pool.memory import Reservation
from shadowprice_service.pool.messages import PIECE_BYTES, JobRequest, LongReply, receive, receive_bytes, send
from shadowprice_service.pool.threads import thread_limits
from shadowprice_service.settings import Settings


class NotTaken(Exception):
    """The worker was dead before it saw the job, so another can safely take it."""


class WorkerProcess:
    def __init__(self, lane: str, settings: Settings) -> None:
        self._settings = settings
        # -P and this path give the worker the same modules as this process, whatever is in the current directory.
        environment = os.environ | thread_limits(settings.worker_threads) | {"PYTHONPATH": os.pathsep.join(sys.path)}
        command = [sys.executable, "-P", "-m", "shadowprice_service.pool.worker", lane]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment)
        assert self._process.stdin
        assert self._process.stdout
        self._requests, self._results = self._process.stdin, self._process.stdout
        self.killed_for: str | None = None

    @property
    def alive(self) -> bool:
        return self.killed_for is None and self._process.poll() is None

    def wait_until_ready(self) -> None:
        try:
            send(self._requests, self._settings)
            receive(self._results)
        except (EOFError, OSError):
            raise OSError(f"It exited with status {self.close()}. Standard error may say why.") from None

    def run(self, request: JobRequest, body: list[bytes], reservation: Reservation) -> LongReply:
        """Raises `EOFError` or `OSError` if the worker dies on the job, or the exception that it sends.

        Raises a `Refusal` if there is no memory for the answer.
        """
        try:
            send(self._requests, request)
            receive(self._results)
        except (EOFError, OSError):
            raise NotTaken from None
        self._requests.writelines(body)
        self._requests.flush()
        result = receive(self._results)
        if isinstance(result, Exception):
            raise result
        sizes = (min(PIECE_BYTES, result.size - start) for start in range(0, result.size, PIECE_BYTES))
        pieces = (receive_bytes(self._results, size) for size in sizes)
        try:
            reservation.hold_answer(result.size)
        except Refusal:
            for _ in pieces:  # The worker can take another job only once its answer is out of the pipe.
                pass
            raise
        return LongReply(result.status, result.media_type, list(pieces))

    def resident_bytes(self) -> int:
        """The worker's memory, or 0 on a system without /proc."""
        try:
            return int(Path(f"/proc/{self._process.pid}/statm").read_text().split()[1]) * mmap.PAGESIZE
        except OSError:
            return 0

    def kill(self, reason: str) -> None:
        """Safe from any thread. A call that is blocked on the worker then raises."""
        self.killed_for = self.killed_for or reason
        self._process.kill()

    def close(self) -> int:
        """End the process and return its exit status."""
        self._process.kill()
        with suppress(OSError):
            self._requests.close()
        self._results.close()
        return self._process.wait()
