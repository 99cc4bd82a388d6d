"""Two lanes of workers, so that a request of a few milliseconds never waits behind a million rows."""

import asyncio
import time
from contextlib import suppress
from typing import Any

from shadowprice_service.api.problems import Refusal
from shadowprice_service.observability.metrics import Metrics
from shadowprice_service.pool.lane import Job, Lane
from shadowprice_service.pool.memory import HeldMemory, Reservation
from shadowprice_service.pool.messages import ClientLeft, JobRequest, LongReply, TooHeavy, WorkerFault
from shadowprice_service.settings import ENV_PREFIX, Settings

QUICK_SECONDS = 0.25
QUICK_BYTES = 2**19

_WATCH_SECONDS = 0.1
# A job whose client left may run this long, since replacing its worker would cost as much.
_GRACE_SECONDS = 1.0
# A quick job that runs this long was misjudged. If others are waiting, it starts again in the heavy lane.
_OVERRUN_SECONDS = 3.0


class Lanes:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.metrics = metrics = Metrics()
        self._quick = Lane("quick", settings.quick_workers, settings.quick_queue, settings, metrics)
        self._heavy = Lane("heavy", settings.heavy_workers, settings.heavy_queue, settings, metrics)
        self.memory = HeldMemory(settings.max_held_bytes)

    def warm_up(self, only_quick: bool = False) -> None:
        """Start the first worker of each lane, unless the settings leave that to the first job."""
        if self._settings.warm_workers:
            self._quick.warm_up()
            if not only_quick:
                self._heavy.warm_up()

    def why_not_ready(self) -> str | None:
        if self._quick.can_start is False or self._heavy.can_start is False:
            return "Workers fail to start. The log has the cause."
        # A heavy job can afford to wait a moment for its worker.
        return "Workers are starting." if self._settings.warm_workers and not self._quick.can_start else None

    def close(self) -> None:
        self._quick.close()
        self._heavy.close()

    def admit(self, size: int, reservation: Reservation) -> None:
        """Refuse a body of this size now if it would be refused once it had arrived."""
        if size > QUICK_BYTES:
            self._heavy.refuse_if_full()
            reservation.hold_body(size)

    async def run(
        self,
        request: JobRequest,
        body: list[bytes],
        seconds: float,
        reservation: Reservation,
        left: asyncio.Future[Any],
    ) -> LongReply:
        """Answer in a worker. `seconds` is the estimate, or 0 if there is none yet; `left` ends if the client goes."""
        deadline = time.monotonic() + self._settings.deadline_seconds
        if seconds <= QUICK_SECONDS and request.size <= QUICK_BYTES:
            with suppress(TooHeavy):
                limited = request._replace(most_seconds=QUICK_SECONDS, most_bytes=QUICK_BYTES)
                return await self._watch(Job(limited, body, reservation), self._quick, deadline, left)
        return await self._watch(Job(request, body, reservation), self._heavy, deadline, left)

    async def _watch(self, job: Job, lane: Lane, deadline: float, left: asyncio.Future[Any]) -> LongReply:
        lane.submit(job)
        outcome = asyncio.wrap_future(job.outcome)
        reason = "abandoned"
        try:
            while True:
                await asyncio.wait([outcome], timeout=min(_WATCH_SECONDS, deadline - time.monotonic()))
                if outcome.done():
                    return _reply(outcome.result())
                worker = job.worker
                if time.monotonic() >= deadline:
                    reason = "deadline"
                    raise self._late(waited=worker is None)
                resident_bytes = worker.resident_bytes() if worker else 0
                if resident_bytes > self._settings.max_worker_bytes:
                    reason = "memory"
                    raise self._too_much_memory()
                if lane is self._quick and resident_bytes > self._settings.max_quick_worker_bytes:
                    reason = "memory"
                    raise TooHeavy
                if lane is self._quick and lane.holds_up_others(job, _OVERRUN_SECONDS):
                    reason = "overrun"
                    raise TooHeavy
                if left.done():
                    await asyncio.wait([outcome], timeout=_GRACE_SECONDS if worker else 0)
                    raise ClientLeft
        finally:
            if not outcome.done():
                outcome.cancel()
                lane.stop(job, reason)

    def _late(self, waited: bool) -> Refusal:
        seconds = self._settings.deadline_seconds
        if waited:
            detail = f"No worker came free within the deadline of {seconds:g} s. Retry later, or add workers."
        else:
            detail = (
                f"The work passed its deadline of {seconds:g} s, time in the queue included, and was stopped. "
                f"Split it into smaller requests, or raise {ENV_PREFIX}DEADLINE_SECONDS."
            )
        return Refusal("deadline_exceeded", detail)

    def _too_much_memory(self) -> Refusal:
        return Refusal(
            "too_large",
            f"The work passed the memory limit of {self._settings.max_worker_bytes:,} bytes and was stopped. "
            f"Split it into smaller requests, or raise {ENV_PREFIX}MAX_WORKER_BYTES.",
        )


def _reply(outcome: LongReply | Exception) -> LongReply:
    if isinstance(outcome, LongReply):
        return outcome
    if isinstance(outcome, Refusal | TooHeavy | WorkerFault):
        raise outcome
    raise Refusal("overloaded", "The worker that had this request was lost, and is being replaced. Retry.")
