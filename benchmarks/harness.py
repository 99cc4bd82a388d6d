"""What every benchmark shares. A benchmark module has one function, `measure()`, that yields rows."""

import gc
import importlib
import statistics
import sys
import time
import traceback
import tracemalloc
from collections.abc import Callable
from contextlib import redirect_stdout
from typing import Any, NamedTuple

RUNS = 3
MOST_GROWTH = 13


class Row(NamedTuple):
    work: str
    baseline: str
    goal: str
    measured: str
    holds: bool


class Load(NamedTuple):
    """A valid request whose work estimate is checked against its real time. See `benchmarks/loads`."""

    work: str
    path: str
    body: Any
    """What to send as JSON, or the bytes of a file."""
    query: str = ""


def measure_part(name: str) -> tuple[list[Row], str]:
    """The rows of one benchmark module, and the trace of the error that cut them short, if one did."""
    rows: list[Row] = []
    try:
        with redirect_stdout(sys.stderr):  # What a peer prints must stay out of the report.
            for row in importlib.import_module(f"benchmarks.bench_{name}").measure():
                rows.append(row)
    except Exception:
        return rows, traceback.format_exc()
    return rows, ""


def race(*contenders: Callable[[], Any], rounds: int = RUNS) -> list[tuple[float, Any]]:
    """The median time and the last result of each. They take turns, so a busy moment slows them all."""
    times: list[list[float]] = [[] for _ in contenders]
    results: list[Any] = [None] * len(contenders)
    for _ in range(rounds):
        for index, contender in enumerate(contenders):
            results[index] = None  # Otherwise the timed run would pay for freeing it.
            gc.collect()
            start = time.perf_counter()
            results[index] = contender()
            times[index].append(time.perf_counter() - start)
    return [(statistics.median(seconds), result) for seconds, result in zip(times, results, strict=True)]


def faster(work: str, baseline: str, goal: float, ours: float, theirs: float) -> Row:
    """A row for a goal of the form "at least so many times faster", from two times in seconds."""
    measured = f"{theirs / ours:,.1f}× ({duration(ours)} against {duration(theirs)})"
    return Row(work, baseline, f"≥ {goal:,g}× faster", measured, theirs / ours >= goal)


def at_most(work: str, baseline: str, goal: float, ours: float, theirs: float) -> Row:
    """A row for a goal of the form "at most so many times as long", from two times in seconds."""
    measured = f"{ours / theirs:,.2f}× ({duration(ours)} against {duration(theirs)})"
    return Row(work, baseline, f"≤ {goal:,g}× the time", measured, ours / theirs <= goal)


def growth(work: str, prepare: Callable[[int], Callable[[], Any]], size: int, rounds: int = RUNS) -> Row:
    """What ten times `size` costs. Memory is the peak that Python and NumPy allocate."""
    small, large = prepare(size), prepare(10 * size)
    (small_time, _), (large_time, _) = race(small, large, rounds=rounds)
    slower, bigger = large_time / small_time, _peak_bytes(large) / _peak_bytes(small)
    measured = f"{slower:.1f}× the time ({duration(large_time)}), {bigger:.1f}× the memory"
    holds = max(slower, bigger) <= MOST_GROWTH
    return Row(f"{10 * size:,} {work}", f"{size:,} of them", f"≤ {MOST_GROWTH}×", measured, holds)


def duration(seconds: float) -> str:
    for unit, size in ("s", 1), ("ms", 1e-3), ("µs", 1e-6):
        if seconds >= size:
            return f"{float(f'{seconds / size:.3g}'):g} {unit}"  # 999.7 rounds to 1000, and not to 1e+03.
    return f"{seconds * 1e9:.3g} ns"


def _peak_bytes(work: Callable[[], Any]) -> int:
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
