"""Bad input over HTTP: each answer must come sooner than a full valid batch, and in under 600 MB.

Memory is the peak of the serving process plus that of the worker, so this needs Linux.
"""

import copy
import gzip
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks.harness import Row, duration, race
from shadowprice_service.settings import Settings
from tests.support.examples import JSON_PATHS, example
from tests.support.extremes import places
from tests.support.faults import WIDGET, post, ready_worker
from tests.support.server import Server, serving

MOST_MB = 600
BATCH, OPTIMAL, FIT = "/v1/prices/batch", "/v1/prices/optimal", "/v1/demand/fit"
FULL = Settings().max_batch_items
FLOOD_ENTRIES = 15_000_000


class Case(NamedTuple):
    work: str
    path: str
    body: bytes
    code: str
    headers: dict[str, str] | None = None


def measure() -> Iterator[Row]:
    with serving(quick_workers=1, heavy_workers=1) as server:
        items = [WIDGET | {"id": index, "cost": 1 + index / FULL} for index in range(FULL)]
        full = Case("", BATCH, json.dumps({"items": items}).encode(), "")
        ((batch_seconds, answer),) = race(lambda: post(server, BATCH, content=full.body))
        assert answer.json()["succeeded"] == FULL
        ready_worker(server, "heavy").kill()  # Otherwise what the batch left behind would count.

        for case in _cases():
            yield _row(case.work, *_cost(server, case), batch_seconds)
        costs = [_cost(server, case) for case in _floods()]
        work = f"{FLOOD_ENTRIES:,} empty objects in a list: the worst of {len(costs)} lists, on every JSON route"
        yield _row(work, max(seconds for seconds, _ in costs), max(peak for _, peak in costs), batch_seconds)


def _repeated(form: str, entry: str, count: int) -> bytes:
    return (form % ",".join([entry] * count)).encode()


def _cases() -> Iterator[Case]:
    yield Case("15 million empty batch items", BATCH, _repeated('{"items":[%s]}', "{}", 15_000_000), "too_large")
    for millions in 2, 8:
        values = ",".join(f'"{number % 99_999}"' for number in range(millions * 10**6))
        body = ('{"demand":{"model":"valuations","values":[%s]}}' % values).encode()  # noqa: UP031
        yield Case(f"{millions} million quoted valuations", OPTIMAL, body, "invalid_request")
    yield Case("The same, as one item of a batch", BATCH, b'{"items":[%b]}' % body, "invalid_request")

    wrong, right = '{"price":9.5,"units":120}', '{"price":9.5,"quantity":120}'
    body = _repeated('{"observations":[%s]}', wrong, 900_000)
    yield Case("900,000 observations with a wrong key", FIT, body, "invalid_request")
    body = _repeated(f'{{"observations":[%s,{wrong}]}}', right, 900_000)
    yield Case("900,000 observations, the last with a wrong key", FIT, body, "invalid_request")
    body = _repeated('{"items":[%s]}', json.dumps({"demand": WIDGET["demand"], "costs": 5}), FULL)
    yield Case(f"{FULL:,} batch items with a wrong key", BATCH, body, "invalid_request")

    row = json.dumps([0] * 5000, separators=(",", ":"))
    body = _repeated(f'{{"intercepts":{row},"costs":{row},"slopes":[%s]}}', row, 5000)
    yield Case("5,000 linear products", "/v1/products/linear", body, "too_large")
    body = _repeated('{"items":[{"demand":{"model":"sum","segments":[%s]}}]}', json.dumps(WIDGET["demand"]), 10**6)
    yield Case("A sum of a million segments in a batch", BATCH, body, "too_large")
    bomb = gzip.compress(b" " * 10**7) * 1000
    yield Case("10 GB of spaces as gzip", OPTIMAL, bomb, "too_large", {"content-encoding": "gzip"})


def _floods() -> Iterator[Case]:
    """Each route's example, with one list at a time flooded. Of a list's entries, only the first is tried."""
    flood = _repeated("[%s]", "{}", FLOOD_ENTRIES)
    for path in JSON_PATHS:
        body, seen = copy.deepcopy(example(path)[1]), set()
        for holder, key in list(places(body)):
            if isinstance(holder[key], list) and isinstance(key, str) and key not in seen:
                seen.add(key)
                kept, holder[key] = holder[key], "FLOOD"
                yield Case(f"{path} {key}", path, json.dumps(body).encode().replace(b'"FLOOD"', flood), "")
                holder[key] = kept


def _cost(server: Server, case: Case) -> tuple[float, float]:
    """The median seconds and the peak megabytes."""
    processes = [Path(f"/proc/{pid}") for pid in (server.process.pid, ready_worker(server, "heavy").pid)]
    for process in processes:
        (process / "clear_refs").write_text("5")  # Resets the peak.
    ((seconds, response),) = race(lambda: post(server, case.path, content=case.body, headers=case.headers))
    answer = response.json()
    code = (answer["results"][0]["error"] if response.is_success else answer)["code"]
    assert code == case.code if case.code else code in ("invalid_request", "too_large"), (case.work, answer)
    peaks = [int(re.search(r"VmHWM:\s+(\d+) kB", (process / "status").read_text())[1]) for process in processes]
    return seconds, sum(peaks) * 1024 / 1e6


def _row(work: str, seconds: float, megabytes: float, batch_seconds: float) -> Row:
    measured = f"{seconds / batch_seconds:.2f}× ({duration(seconds)} against {duration(batch_seconds)})"
    holds = seconds < batch_seconds and megabytes < MOST_MB
    baseline, goal = f"A valid batch of {FULL:,}", f"< 1× the time, < {MOST_MB} MB"
    return Row(f"Refusing: {work}", baseline, goal, f"{measured}, {megabytes:.0f} MB", holds)
