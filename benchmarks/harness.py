"""What every benchmark shares. A benchmark module has one function, `measure()`, that yields rows."""

import gc
import time
import tracemalloc
from collections.abc import Callable
from typing import Any, NamedTuple

MOST_GROWTH = 13


class Row(NamedTuple):
    work: str
    baseline: str
    goal: str
    measured: str
    holds: bool


def race(*contenders: Callable[[], Any], rounds: int = 5) -> list[tuple[float, Any]]:
    """The best time and the result of each. They take turns, so a busy moment slows them all."""
    best = [(float("inf"), None)] * len(contenders)
    for _ in range(rounds):
        for index, contender in enumerate(contenders):
            gc.collect()
            start = time.perf_counter()
            result = contender()
            best[index] = min(best[index][0], time.perf_counter() - start), result
    return best


def faster(work: str, baseline: str, goal: float, ours: float, theirs: float) -> Row:
    """A row for a goal of the form "at least so many times faster", from two times in seconds."""
    measured = f"{theirs / ours:,.1f}× ({duration(ours)} against {duration(theirs)})"
    return Row(work, baseline, f"≥ {goal:,g}× faster", measured, theirs / ours >= goal)


def growth(work: str, prepare: Callable[[int], Callable[[], Any]], size: int, rounds: int = 3) -> Row:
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
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds * 1e9:.3g} ns"


def _peak_bytes(work: Callable[[], Any]) -> int:
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
