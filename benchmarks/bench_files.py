"""Files over HTTP: speed against revmng and bare Polars, growth, and memory.

Polars allocates outside Python's sight, so memory is the resident size of the server and all its workers.
"""

import csv
import io
import os
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import suppress
from multiprocessing import get_context
from typing import NamedTuple

import httpx
import numpy as np
import polars as pl
import psutil
import revmng

from benchmarks.bench_fitting import ROWS, synthetic_history
from benchmarks.curves import catalogue
from benchmarks.harness import MOST_GROWTH, Row, at_most, duration, faster, race
from tests.support.server import serving

CATALOG, HISTORY = "/v1/files/catalog", "/v1/files/sales-history?cost=4"
CSV, JSON = "text/csv", "application/json"
MOST_BYTES = 1.5e9
ROUNDS = 7
EMPTY_COLUMNS = ("binding", "current_quantity", "current_profit", "warnings", "error_code", "error")


class Usage(NamedTuple):
    seconds: float
    idle_bytes: int
    peak_bytes: int


def history(rows: int) -> pl.DataFrame:
    price, sold = synthetic_history(rows // ROWS)
    return pl.DataFrame({"sku": np.arange(rows) // ROWS, "price": price.ravel(), "units": sold.ravel()})


def measure() -> Iterator[Row]:
    yield from _against_peers(100_000)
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


def with_revmng(body: bytes) -> bytes:
    rows, writer = csv.reader(body.decode().splitlines()[1:]), csv.writer(text := io.StringIO())
    writer.writerow(["id", "price", "quantity", "revenue", "profit"])
    for name, _, intercept, slope, cost in rows:
        curve, cost = revmng.LinearDemand(float(intercept), -float(slope)), float(cost)
        quantity = curve.demand(price := curve.optimal_price(cost))
        writer.writerow([name, price, quantity, price * quantity, (price - cost) * quantity])
    return text.getvalue().encode()


def bare_polars(body: bytes, every_column: bool = False) -> bytes:
    """Read, apply the formulas and write, with no checks."""
    intercept, slope, cost, price, quantity = map(pl.col, ("intercept", "slope", "cost", "price", "quantity"))
    frame = pl.read_csv(body).with_columns(price=(cost - intercept / slope) / 2)
    frame = frame.with_columns(quantity=intercept + slope * price)
    columns = {"revenue": price * quantity, "profit": (price - cost) * quantity}
    if every_column:
        columns |= {"profit_bound": columns["profit"], "elasticity": slope * price / quantity, "shadow_price": 0.0}
        columns |= {"status": pl.lit("optimal"), "method": pl.lit("closed_form"), "row": pl.int_range(pl.len()) + 2}
        columns |= dict.fromkeys(EMPTY_COLUMNS, pl.lit(None, pl.String))
    frame.select("id", price, quantity, **columns).write_csv(stream := io.BytesIO())
    return stream.getvalue()


def _time_bare_polars(body: bytes) -> list[tuple[float, bytes]]:
    assert pl.thread_pool_size() == 1
    return race(lambda: bare_polars(body), lambda: bare_polars(body, every_column=True), rounds=ROUNDS)


def _against_peers(rows: int) -> Iterator[Row]:
    body = catalogue(rows).write_csv().encode()
    with serving() as server, httpx.Client(base_url=server.url, timeout=120, trust_env=False) as client:
        post = _poster(client, CATALOG, body, CSV)
        (ours, answer), (theirs, looped) = race(post, lambda: with_revmng(body), rounds=ROUNDS)
    # Polars fixes its number of threads when it first runs, so the bare version needs a process of its own.
    with ProcessPoolExecutor(1, get_context("spawn"), os.putenv, ("POLARS_MAX_THREADS", "1")) as process:
        (bare, table), (full, full_table) = process.submit(_time_bare_polars, body).result()
    assert set(pl.read_csv(full_table).columns) == set(pl.read_csv(answer).columns)
    for expected in looped, table, full_table:
        np.testing.assert_allclose(*(pl.read_csv(each)["price", "profit"] for each in (answer, expected)), rtol=1e-9)
    work = f"A {rows:,}-row linear catalogue, CSV in and out over HTTP"
    yield faster(
        work, "A loop of revmng's `LinearDemand.optimal_price` over the `csv` module, in process", 1, ours, theirs
    )
    yield at_most(work, "Bare Polars on one thread, writing the same 17 columns", 3, ours, full)
    yield at_most(work, "Bare Polars on one thread, writing only the id and four numbers", 3, ours, bare)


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
