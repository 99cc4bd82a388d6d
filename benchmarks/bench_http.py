"""The service over loopback, with default settings: request rate, isolation, memory and start-up.

Load comes from bare sockets. A full HTTP client costs more than the servers do, so it would measure itself.
"""

import json
import re
import selectors
import socket
import statistics
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack

import httpx
import numpy as np
import psutil
from scipy.special import wrightomega

from benchmarks.harness import Row, duration
from tests.support.server import Server, serving

BODY = json.dumps({"demand": {"model": "logit", "size": 1000, "quality": 3, "sensitivity": 0.2}, "cost": 5}).encode()
PRICE = 5 + (1 + wrightomega(3 - 0.2 * 5 - 1)) / 0.2
HEAD = "POST /v1/prices/optimal HTTP/1.1\r\nhost: bench\r\ncontent-type: application/json\r\ncontent-length: {}\r\n\r\n"
REQUEST = HEAD.format(len(BODY)).encode() + BODY
CONTENT_LENGTH = re.compile(rb"content-length: (\d+)")

CONNECTIONS = 16
LEAST_RATE = 0.8
ROUNDS = 9
SMALL_PER_SECOND = 200
HEAVY_ITEMS = 200_000


def measure() -> Iterator[Row]:
    yield _start_up()
    with serving() as server:
        assert abs(json.loads(_ask_once(server))["price"] / PRICE - 1) < 1e-12
        yield _request_rate(server)
        yield _isolation(server)
        yield _idle_memory(server)


def _start_up() -> Row:
    times = []
    for _ in range(3):
        start = time.perf_counter()
        with serving():
            times.append(time.perf_counter() - start)
    seconds = statistics.median(times)
    return Row("From `shadowprice serve` to `/readyz`", "", "about 2 s", duration(seconds), seconds < 2.5)


def _request_rate(server: Server) -> Row:
    with serving(command=(sys.executable, "-m", "benchmarks.http_baseline")) as baseline:
        rounds = [(_rate(server), _rate(baseline)) for _ in range(ROUNDS)]
    ours, theirs = np.median(rounds, axis=0)
    return Row(
        "One logit price over HTTP, default settings",
        "A FastAPI route that validates the same body and computes nothing",
        f"≥ {LEAST_RATE} of its request rate",
        f"{ours / theirs:.2f} ({ours:,.0f} against {theirs:,.0f} a second)",
        ours / theirs >= LEAST_RATE,
    )


def _isolation(server: Server) -> Row:
    idle, beside = [], []
    with ProcessPoolExecutor(1) as other_client:
        other_client.submit(_post_heavy, server.url).result()
        for _ in range(3):
            end = time.perf_counter() + 3
            idle += _latencies(server, lambda end=end: time.perf_counter() > end)
            heavy = other_client.submit(_post_heavy, server.url)
            beside += _latencies(server, heavy.done)
            heavy.result()
    calm, busy = np.percentile(idle, 99), np.percentile(beside, 99)
    measured = f"{busy / calm:.1f}× ({duration(busy)} against {duration(calm)})"
    work = f"p99 of one price beside a batch of {HEAVY_ITEMS:,}, one serving process"
    return Row(work, "Its p99 on the idle service", "≤ 5×", measured, busy / calm <= 5)


def _idle_memory(server: Server) -> Row:
    process = psutil.Process(server.process.pid)
    own, workers = process.memory_info().rss / 1e6, [child.memory_info().rss / 1e6 for child in process.children()]
    measured = f"{own:.0f} MB (its workers: {' and '.join(f'{size:.0f}' for size in workers)} MB)"
    return Row("Memory of the idle serving process, after that load", "", "< 200 MB", measured, own < 200)


def _rate(server: Server, seconds: float = 1) -> float:
    """Answers a second, with each connection asking again as soon as it is answered."""
    expected = _ask_once(server)
    with ExitStack() as stack:
        selector = stack.enter_context(selectors.DefaultSelector())
        for _ in range(CONNECTIONS):
            connection = stack.enter_context(_connect(server))
            selector.register(connection, selectors.EVENT_READ)
            connection.sendall(REQUEST)
        answered, start = 0, time.perf_counter()
        while selector.get_map():
            for key, _ in selector.select():
                assert _read_answer(key.fileobj) == expected
                answered += 1
                if time.perf_counter() < start + seconds:
                    key.fileobj.sendall(REQUEST)
                else:
                    selector.unregister(key.fileobj)
        return answered / (time.perf_counter() - start)


def _latencies(server: Server, finished) -> list[float]:
    """Ask at a fixed rate. A request held up by a late answer is timed from when it was due."""
    latencies, expected = [], _ask_once(server)
    with _connect(server) as connection:
        due = time.perf_counter()
        while not finished():
            due += 1 / SMALL_PER_SECOND
            if (early := due - time.perf_counter()) > 0:
                time.sleep(early)
            start = time.perf_counter() if early > 0 else due
            connection.sendall(REQUEST)
            assert _read_answer(connection) == expected
            latencies.append(time.perf_counter() - start)
    return latencies


def _post_heavy(url: str) -> None:
    body = b'{"items":[%b]}' % b",".join([BODY] * HEAVY_ITEMS)
    response = httpx.post(f"{url}/v1/prices/batch", content=body, timeout=120, trust_env=False)
    assert b'"succeeded":%d' % HEAVY_ITEMS in response.content[-200:], response.content[:300]


def _connect(server: Server) -> socket.socket:
    return socket.create_connection(("127.0.0.1", httpx.URL(server.url).port))


def _ask_once(server: Server) -> bytes:
    with _connect(server) as connection:
        connection.sendall(REQUEST)
        return _read_answer(connection)


def _read_answer(connection: socket.socket) -> bytes:
    received = b""
    while piece := connection.recv(4096):
        received += piece
        head, complete, body = received.partition(b"\r\n\r\n")
        if complete and len(body) == int(CONTENT_LENGTH.search(head)[1]):
            assert head.startswith(b"HTTP/1.1 200"), received
            return body
    raise ConnectionError("The server closed the connection.")
