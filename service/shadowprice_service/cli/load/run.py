"""Sends the mix, either as fast as answers come or at a fixed rate.

Each connection has a thread and a client of its own. That costs a quarter as much a request as httpx's async client.
"""

import math
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from random import Random
from time import perf_counter
from typing import NamedTuple

import httpx

from shadowprice_service.cli.load.mix import Case, draw

_DISTINCT_CASES = 2000


@dataclass(frozen=True)
class Plan:
    url: str
    seconds: float
    most_requests: int
    connections: int
    rate: float | None = None
    timeout: float = 35
    api_key: str | None = None
    seed: int = 0


class Sample(NamedTuple):
    kind: str
    seconds: float
    error: str | None


class Unreachable(Exception):
    """The first request failed, so there is nothing to measure."""


def run(plan: Plan) -> tuple[list[Sample], float]:
    """A sample for each request, and the seconds that they took in all."""
    random = Random(plan.seed)
    cases = [draw(random) for _ in range(min(plan.most_requests, _DISTINCT_CASES))]
    headers = {"content-type": "application/json"} | ({"x-api-key": plan.api_key} if plan.api_key else {})
    trust = httpx.create_ssl_context()
    # A proxy from the environment would be measured along with the service, so none is used.
    probe, *clients = (
        httpx.Client(base_url=plan.url, headers=headers, verify=trust, trust_env=False)
        for _ in range(plan.connections + 1)
    )
    with probe:
        if error := _ask(probe, cases[0], perf_counter(), plan.timeout).error:
            raise Unreachable(error)
    start = perf_counter()
    schedule, turn, stopped = _schedule(plan, start), threading.Lock(), threading.Event()

    def next_request() -> tuple[int, float] | None:
        with turn:
            return next(schedule, None)

    def keep_asking(client: httpx.Client) -> list[Sample]:
        samples = []
        with client:
            for index, due in iter(next_request, None):
                if stopped.wait(due - perf_counter()):
                    break
                samples.append(_ask(client, cases[index % len(cases)], due, plan.timeout))
        return samples

    with ThreadPoolExecutor(plan.connections) as threads:
        try:
            samples = [sample for some in threads.map(keep_asking, clients) for sample in some]
        finally:
            stopped.set()  # For Ctrl-C.
    return samples, perf_counter() - start


def _schedule(plan: Plan, start: float) -> Iterator[tuple[int, float]]:
    """When each request is due. At a fixed rate that does not depend on how the service is coping."""
    if plan.rate:
        count = max(1, math.ceil(min(plan.most_requests, plan.seconds * plan.rate)))
        yield from ((index, start + index / plan.rate) for index in range(count))
        return
    for index in range(plan.most_requests):
        yield index, perf_counter()
        if perf_counter() >= start + plan.seconds:
            return


def _ask(client: httpx.Client, case: Case, due: float, timeout: float) -> Sample:
    """Time runs from when the request was due, so a wait for a free connection counts as a user would feel it."""
    if (time_left := due + timeout - perf_counter()) <= 0:
        return Sample(case.kind, perf_counter() - due, "timeout")
    try:
        response = client.post(case.path, content=case.body, timeout=time_left)
    except httpx.HTTPError as error:
        cause = "timeout" if isinstance(error, httpx.TimeoutException) else type(error).__name__
        return Sample(case.kind, perf_counter() - due, cause)
    return Sample(case.kind, perf_counter() - due, _fault(case, response))


def _fault(case: Case, response: httpx.Response) -> str | None:
    if response.status_code != 200:
        return f"HTTP {response.status_code}"
    return None if case.is_answered_by(response.content) else "wrong answer"
