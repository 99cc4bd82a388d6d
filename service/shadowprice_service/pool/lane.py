"""A bounded queue of jobs and the workers that take them. One thread supervises each worker, and replaces it."""

import threading
import time
from collections import deque
from concurrent.futures import Future
from dataclasses import dataclass, field

from shadowprice_service.api.problems import Refusal
from shadowprice_service.observability.logs import Log
from shadowprice_service.observability.metrics import Metrics
from shadowprice_service.pool.memory import Reservation
from shadowprice_service.pool.messages import JobRequest, LongReply, TooHeavy, WorkerFault
from shadowprice_service.pool.process import NotTaken, WorkerProcess
from shadowprice_service.settings import Settings

_CHECK_SECONDS = 0.5


@dataclass(eq=False)
class Job:
    request: JobRequest
    body: list[bytes]
    reservation: Reservation
    outcome: Future[LongReply | Exception] = field(default_factory=Future)
    worker: WorkerProcess | None = None
    """Set while the job runs."""
    started: float = 0.0


class Lane:
    """Workers start as jobs need them, up to `most_workers`, and then stay."""

    def __init__(self, name: str, most_workers: int, most_waiting: int, settings: Settings, metrics: Metrics) -> None:
        self.name = name
        self._most_workers, self._most_waiting = most_workers, most_waiting
        self._settings, self._metrics, self._log = settings, metrics, Log(settings)
        self._changed = threading.Condition()  # Guards everything below, and each job's `worker`.
        self._waiting: deque[Job] = deque()
        self._running = 0
        self._supervisors: list[threading.Thread] = []
        self._workers: set[WorkerProcess] = set()
        self._ready_workers = 0
        self._closed = False
        self.can_start: bool | None = None
        """Whether the last worker to be started came up. None until one has."""
        self._report()

    def warm_up(self) -> None:
        with self._changed:
            if not self._supervisors:
                self._add_worker()

    def refuse_if_full(self) -> None:
        if self._running + len(self._waiting) >= self._most_workers + self._most_waiting:
            raise Refusal("overloaded", f"The queue of {self.name} jobs is full. Retry after a short wait.")

    def submit(self, job: Job) -> None:
        with self._changed:
            self.refuse_if_full()
            self._waiting.append(job)
            if len(self._supervisors) < min(self._running + len(self._waiting), self._most_workers):
                self._add_worker()
            self._report()
            self._changed.notify()

    def holds_up_others(self, job: Job, seconds: float) -> bool:
        """Whether the job has run for this long, and others are waiting."""
        with self._changed:
            return bool(job.worker and self._waiting) and time.monotonic() > job.started + seconds

    def stop(self, job: Job, reason: str) -> None:
        """Take a job out of the queue, or kill the worker that has it. A finished job is left alone."""
        with self._changed:
            if job.worker:
                job.worker.kill(reason)
            elif job in self._waiting:
                self._waiting.remove(job)
                self._report()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            for worker in self._workers:
                worker.kill("shutdown")
            self._changed.notify_all()
        for supervisor in self._supervisors:
            supervisor.join()

    def _add_worker(self) -> None:
        self._supervisors.append(threading.Thread(target=self._supervise, name=f"{self.name} worker", daemon=True))
        self._supervisors[-1].start()

    def _supervise(self) -> None:
        while not self._closed:
            try:
                self._run_jobs(WorkerProcess(self.name, self._settings))
            except OSError as error:
                if not self._closed:
                    self.can_start = False
                    self._log.write("error", "A worker failed to start.", lane=self.name, cause=str(error))
                    time.sleep(_CHECK_SECONDS)

    def _run_jobs(self, worker: WorkerProcess) -> None:
        """Give a new worker jobs until it dies or the lane closes."""
        try:
            with self._changed:
                if self._closed:
                    return
                self._workers.add(worker)
            worker.wait_until_ready()
            self._count_ready(1)
            self.can_start = True
            while self._run_next(worker):
                pass
            self._count_ready(-1)
        finally:
            status = worker.close()
            with self._changed:
                self._workers.discard(worker)
        if not self._closed:
            reason = worker.killed_for or "died"
            self._metrics.replacements.labels(self.name, reason).inc()
            self._log.write("warning", "Replacing a worker.", lane=self.name, reason=reason, exit_status=status)

    def _next_job(self, worker: WorkerProcess) -> Job | None:
        with self._changed:
            while worker.alive and not self._waiting:
                self._changed.wait(_CHECK_SECONDS)
            if not worker.alive:
                self._changed.notify()  # The wake-up may have been for a job.
                return None
            job = self._waiting.popleft()
            job.worker, job.started = worker, time.monotonic()
            self._running += 1
            self._report()
            return job

    def _run_next(self, worker: WorkerProcess) -> bool:
        """Wait for a job and run it. Returns whether the worker can take another."""
        if not (job := self._next_job(worker)):
            return False
        outcome: LongReply | Exception
        try:
            outcome = worker.run(job.request, job.body, job.reservation)
        except (NotTaken, Refusal, TooHeavy, WorkerFault, EOFError, OSError) as error:
            outcome = error.with_traceback(None)  # A traceback would keep the body alive.
        with self._changed:
            job.worker = None
            self._running -= 1
            if isinstance(outcome, NotTaken) and not worker.killed_for:
                self._waiting.appendleft(job)
                self._changed.notify()
            elif job.outcome.set_running_or_notify_cancel():
                job.outcome.set_result(outcome)
            self._report()
        return isinstance(outcome, LongReply | Refusal | TooHeavy | WorkerFault)

    def _count_ready(self, change: int) -> None:
        with self._changed:
            self._ready_workers += change
            self._report()

    def _report(self) -> None:
        self._metrics.lane(self.name, self._ready_workers, self._running, len(self._waiting))
