"""Files over HTTP: speed against a loop of revmng, growth, and memory.

Polars allocates outside Python's sight, so memory is the resident size of the server and all its workers.
"""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import NamedTuple

import httpx
import numpy as np
import polars as pl
import psutil
import revmng

from benchmarks.bench_fitting import ROWS, synthetic_history
from benchmarks.harness import MOST_GROWTH, Row, duration, faster, race
from tests.support.server import serving

CATALOG, HISTORY = "/v1/files/catalog", "/v1/files/sales-history?cost=4"
CSV, JSON = "text/csv", "application/json"
MOST_BYTES = 1.5e9


class Usage(NamedTuple):
    seconds: float
    idle_bytes: int
    peak_bytes: int


def catalogue(rows: int) -> pl.DataFrame:
    rng = np.random.default_rng(0)
    ranges = {"intercept": (1000, 9000), "slope": (-90, -10), "cost": (1, 9)}
    numbers = {name: rng.uniform(*ends, rows).round(2) for name, ends in ranges.items()}
    return pl.select(id=pl.format("P{}", pl.int_range(rows)), model=pl.lit("linear"), **numbers)


def history(rows: int) -> pl.DataFrame:
    price, sold = synthetic_history(rows // ROWS)
    return pl.DataFrame({"sku": np.arange(rows) // ROWS, "price": price.ravel(), "units": sold.ravel()})


def measure() -> Iterator[Row]:
    yield _against_revmng(100_000)
    for things, path, make, accept in (
        ("catalogue rows, CSV out", CATALOG, catalogue, CSV),
        ("catalogue rows, JSON out", CATALOG, catalogue, JSON),
        ("history rows in groups of 100, `auto`", HISTORY, history, JSON),
    ):
        small, large = (_usage(path, make(rows).write_csv().encode(), accept) for rows in (100_000, 1_000_000))
        slower = large.seconds / small.seconds
        bigger = (large.peak_bytes - large.idle_bytes) / (small.peak_bytes - small.idle_bytes)
        measured = f"{slower:.1f}× the time ({duration(large.seconds)}), {bigger:.1f}× the memory above idle"
        work = f"1,000,000 {things}, over HTTP"
        yield Row(work, "100,000 of them", f"≤ {MOST_GROWTH}×", measured, max(slower, bigger) <= MOST_GROWTH)
        if path == CATALOG:
            measured = f"{large.peak_bytes / 1e9:.2f} GB in all processes, {large.idle_bytes / 1e9:.2f} GB of it idle"
            yield Row(f"Peak memory for {work}", "", "< 1.5 GB", measured, large.peak_bytes < MOST_BYTES)


def _poster(client: httpx.Client, path: str, body: bytes, accept: str) -> Callable[[], bytes]:
    return lambda: client.post(path, content=body, headers={"accept": accept}).raise_for_status().content


def _against_revmng(rows: int) -> Row:
    frame = catalogue(rows)
    # The peer gets its numbers already parsed, and writes nothing.
    products = frame.select("intercept", -pl.col("slope"), "cost").rows()

    def theirs() -> list[float]:
        return [revmng.optimal_price(revmng.LinearDemand(a, b), cost).optimal_price for a, b, cost in products]

    with serving() as server, httpx.Client(base_url=server.url, timeout=120, trust_env=False) as client:
        ours = _poster(client, CATALOG, frame.write_csv().encode(), CSV)
        (our_time, answer), (their_time, prices) = race(ours, theirs)
    np.testing.assert_allclose(pl.read_csv(answer)["price"], prices, rtol=1e-12)
    work = f"A {rows:,}-row linear catalogue, CSV in and out over HTTP"
    return faster(work, "A loop of `revmng.optimal_price`, in process", 3, our_time, their_time)


def _usage(path: str, body: bytes, accept: str) -> Usage:
    """Memory comes from a fresh server's first large request, and time from later ones that nothing watches."""
    with serving() as server, httpx.Client(base_url=server.url, timeout=120, trust_env=False) as client:
        _poster(client, path, body[: body.index(b"\n", 20_000)], accept)()
        post, process = _poster(client, path, body, accept), psutil.Process(server.process.pid)
        idle = peak = _settled_bytes(process)
        with ThreadPoolExecutor(1) as pool:
            request = pool.submit(post)
            while not request.done():
                peak = max(peak, _resident_bytes(process))
                time.sleep(0.002)
        answer = request.result()
        assert b'"failed":0,' in answer[:500] if accept == JSON else answer.count(b",optimal,") == body.count(b"\n") - 1
        ((seconds, received),) = race(lambda: _bytes_received(client, path, body, accept), rounds=3)
        assert received == len(answer)
    return Usage(seconds, idle, peak)


def _bytes_received(client: httpx.Client, path: str, body: bytes, accept: str) -> int:
    """Reads the answer without keeping it, since gathering 150 MB is the client's cost and not the service's."""
    with client.stream("POST", path, content=body, headers={"accept": accept}) as response:
        return sum(map(len, response.iter_raw()))


def _settled_bytes(process: psutil.Process) -> int:
    """Resident memory once the workers have finished starting."""
    before = 0
    while abs((now := _resident_bytes(process)) - before) > 1e6:
        before = now
        time.sleep(1)
    return now


def _resident_bytes(process: psutil.Process) -> int:
    total = 0
    for member in [process, *process.children(recursive=True)]:
        with suppress(psutil.NoSuchProcess):
            total += member.memory_info().rss
    return total
