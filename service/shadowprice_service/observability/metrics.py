"""Prometheus metrics. Several serving processes share theirs through files in `PROMETHEUS_MULTIPROC_DIR`."""

import os
from collections.abc import Iterable
from pathlib import Path

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, generate_latest, multiprocess

_BUCKETS = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30)
_OUTCOMES_TO_WATCH = ((200, ""), (500, "internal_error"), (503, "overloaded"), (504, "deadline_exceeded"))
_REPLACEMENT_REASONS = ("abandoned", "deadline", "died", "memory", "overrun")


class Metrics:
    def __init__(self) -> None:
        registry = self._registry = CollectorRegistry()
        self._requests = Counter(
            "shadowprice_requests", "Requests answered.", ["route", "status", "code"], registry=registry
        )
        self._seconds = Histogram(
            "shadowprice_request_seconds", "Time to answer.", ["route"], buckets=_BUCKETS, registry=registry
        )
        self._workers = Gauge(
            "shadowprice_workers", "Workers that are up.", ["lane"], multiprocess_mode="livesum", registry=registry
        )
        self._jobs = Gauge(
            "shadowprice_jobs", "Jobs in a lane.", ["lane", "state"], multiprocess_mode="livesum", registry=registry
        )
        self.replacements = Counter(
            "shadowprice_worker_replacements", "Workers replaced.", ["lane", "reason"], registry=registry
        )
        self.dropped_log_lines = Counter(
            "shadowprice_dropped_log_lines", "Log lines that standard output did not take.", registry=registry
        )
        self._series: dict[tuple[str, int, str], tuple[Counter, Histogram]] = {}

    def start_at_zero(self, routes: Iterable[str]) -> None:
        """Prometheus sees no increase in a series that first appears at 1, so an alert would miss the first event."""
        for route in (*routes, "other"):
            for status, code in _OUTCOMES_TO_WATCH:
                self._requests.labels(route, status, code)
        for lane in "quick", "heavy":
            for reason in _REPLACEMENT_REASONS:
                self.replacements.labels(lane, reason)

    def request(self, route: str, status: int, code: str, seconds: float) -> None:
        # Looking up labels costs more than counting.
        if not (series := self._series.get((route, status, code))):
            series = self._requests.labels(route, status, code), self._seconds.labels(route)
            self._series[route, status, code] = series
        series[0].inc()
        series[1].observe(seconds)

    def lane(self, name: str, workers: int, running: int, waiting: int) -> None:
        self._workers.labels(name).set(workers)
        self._jobs.labels(name, "running").set(running)
        self._jobs.labels(name, "waiting").set(waiting)

    def exposition(self) -> bytes:
        if not (folder := os.environ.get("PROMETHEUS_MULTIPROC_DIR")):
            return generate_latest(self._registry)
        _forget_gauges_of_the_dead(Path(folder))
        registry = CollectorRegistry()
        multiprocess.MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
        return generate_latest(registry)


def _forget_gauges_of_the_dead(folder: Path) -> None:
    """A serving process that was killed could not withdraw its own gauges. Its counts rightly stay."""
    if os.name != "posix":  # Elsewhere, signal 0 is no harmless probe.
        return
    for file in folder.glob("gauge_livesum_*.db"):
        try:
            os.kill(int(file.stem.rpartition("_")[2]), 0)
        except OSError:
            file.unlink(missing_ok=True)
