"""Each route's work estimate against the real time, for the requests in `benchmarks/loads`.

An estimate that is too low lets in work that then passes the deadline. One that is too high refuses work that fits.
Run `python -m benchmarks.bench_estimates TOPIC` to see each request of one topic.
"""

import importlib
import json
import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from benchmarks.harness import RUNS, Load, Row, duration
from shadowprice_service.api.operations import Call
from shadowprice_service.api.routes import OPERATIONS
from shadowprice_service.settings import Settings

LEAST_RATIO, MOST_RATIO = 1 / 5, 3
TOPICS = sorted(path.stem for path in Path(__file__).with_name("loads").glob("[!_]*.py"))


def measure() -> Iterator[Row]:
    ratios = defaultdict(list)
    for topic in TOPICS:
        for load in _loads(topic):
            real, estimate = _real_and_estimated_seconds(load)
            ratios[load.path].append(real / estimate)
    goal = f"{LEAST_RATIO:g}× to {MOST_RATIO:g}×"
    for path in OPERATIONS:
        found = ratios[path]
        measured = f"{min(found):.2f}× to {max(found):.2f}× over {len(found)} requests" if found else "No request"
        holds = bool(found) and min(found) >= LEAST_RATIO and max(found) <= MOST_RATIO
        yield Row(f"`{path}`", "Its work estimate", goal, measured, holds)


def _loads(topic: str) -> Iterator[Load]:
    return importlib.import_module(f"benchmarks.loads.{topic}").loads()


def _real_and_estimated_seconds(load: Load) -> tuple[float, float]:
    """The estimate is made after the request is read, so it is compared with the processor time from then on."""
    body = load.body if isinstance(load.body, bytes) else json.dumps(load.body).encode()
    times = []
    for _ in range(RUNS):
        work = OPERATIONS[load.path].prepare(Call(body, query=load.query), Settings())
        start = time.process_time()
        reply = work.finish()
        times.append(time.process_time() - start)
        assert reply.status == 200, (load.work, reply.body[:500])
    return median(times), work.seconds


if __name__ == "__main__":
    for one in (load for topic in sys.argv[1:] or TOPICS for load in _loads(topic)):
        real, estimate = _real_and_estimated_seconds(one)
        verdict = "" if LEAST_RATIO <= real / estimate <= MOST_RATIO else "  OFF"
        print(f"{real / estimate:6.2f}× {one.path}, {one.work}: {duration(real)} for {duration(estimate)}{verdict}")
