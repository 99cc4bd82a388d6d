"""Bad input over HTTP: each answer must come sooner than a full valid batch, and in under 600 MB.

Memory is the peak of the serving process plus that of the worker, so this needs Linux.
"""

import copy
import gzip
import io
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import httpx
import polars as pl
import xlsxwriter

from benchmarks.harness import RUNS, Row, duration, race
from shadowprice_service.api.routes import OPERATIONS
from shadowprice_service.settings import Settings
from tests.support.examples import JSON_PATHS, example
from tests.support.extremes import places
from tests.support.faults import WIDGET, post, ready_worker
from tests.support.server import Server, serving

MOST_MB = 600
BATCH, OPTIMAL, FIT = "/v1/prices/batch", "/v1/prices/optimal", "/v1/demand/fit"
FULL = Settings().max_batch_items
FLOOD_ENTRIES = 15_000_000
FILE_PATHS = [path for path in OPERATIONS if path not in JSON_PATHS]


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
        for work, cases in _kinds():
            yield _row(work, *_worst_cost(server, cases), batch_seconds)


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
    quoted = {"demand": {"model": "valuations", "values": ["12"] * 50}}
    body = _repeated('{"items":[%s]}', json.dumps(quoted, separators=(",", ":")), FULL)
    yield Case(f"{FULL:,} batch items of 50 quoted valuations", BATCH, body, "invalid_request")
    body = _repeated('{"demand":{"model":"steps","quantities":[1],"prices":[%s]}}', "1", 30_000_000)
    yield Case("30 million prices with one quantity", OPTIMAL, body, "too_large")

    row = json.dumps([0] * 5000, separators=(",", ":"))
    body = _repeated(f'{{"intercepts":{row},"costs":{row},"slopes":[%s]}}', row, 5000)
    yield Case("5,000 linear products", "/v1/products/linear", body, "too_large")
    body = _repeated('{"items":[{"demand":{"model":"sum","segments":[%s]}}]}', json.dumps(WIDGET["demand"]), 10**6)
    yield Case("A sum of a million segments in a batch", BATCH, body, "too_large")
    bomb = gzip.compress(b" " * 10**7) * 1000
    yield Case("10 GB of spaces as gzip", OPTIMAL, bomb, "too_large", {"content-encoding": "gzip"})


def _kinds() -> Iterator[tuple[str, Iterator[Case]]]:
    """Faults that are tried on many routes."""
    yield f"{FLOOD_ENTRIES:,} empty objects in a list, on every JSON route", _floods()
    yield "A bad last entry in a full list, on the portfolio, network and markdown routes", _late_faults()
    for work, make in _BAD_FILES.items():
        yield f"{work}, on every file route", (_file_case(path, make) for path in FILE_PATHS)
    yield "A flood of targets in `rules`, or of rows in `products`", _bad_parts()


def _late_faults() -> Iterator[Case]:
    def case(path: str, body: dict) -> Case:
        return Case(path, path, json.dumps(body).encode(), "invalid_request")

    yield case("/v1/prices/portfolio", {"items": [WIDGET] * (FULL - 1) + [WIDGET | {"cost": "5"}]})
    products = [WIDGET | {"uses": {"room": 1}}] * (FULL - 1) + [WIDGET | {"uses": {"hall": 1}}]
    yield case("/v1/horizon/network", {"resources": [{"id": "room", "capacity": 9}], "products": products})
    season = {"capacity": 9, "periods": [{"duration": 1, "demand": WIDGET["demand"]}]}
    yield case("/v1/horizon/markdown", season | {"allowed_prices": {"ladder": [*range(5_000_000), "9"]}})


def _workbook_with_a_far_space(header: bytes, row: bytes) -> bytes:
    with xlsxwriter.Workbook(stream := io.BytesIO()) as workbook:
        sheet = workbook.add_worksheet()
        sheet.write_row(0, 0, header.decode().strip().split(","))
        sheet.write("Z1048576", " ")
    return stream.getvalue()


def _parquet_of_one_row_repeated(header: bytes, row: bytes) -> bytes:
    rows = pl.read_csv(header + row).select(pl.all().gather(pl.repeat(0, 100_000)))
    pl.concat([rows] * 100, rechunk=False).write_parquet(stream := io.BytesIO())
    return stream.getvalue()


# Each makes a file from the header and the first row of a route's example.
_BAD_FILES = {
    "A workbook with a space in Z1048576": _workbook_with_a_far_space,
    "10 million rows in a small Parquet file": _parquet_of_one_row_repeated,
    "30 million short rows": lambda header, row: header + b"1\n" * 30_000_000,
    "A header of 10 million columns": lambda header, row: b"a," * 10_000_000 + header + row,
    "15 million empty JSON records": lambda header, row: _repeated("[%s]", "{}", FLOOD_ENTRIES),
    "A million rows under the wrong headers": lambda header, row: re.sub(rb"\w+", rb"x\g<0>x", header) + row * 999_999,
}


def _file_case(path: str, make) -> Case:
    header, row, *_ = example(path)[1].encode().splitlines(keepends=True)
    return Case(path, path, make(header, row), "")


def _bad_parts() -> Iterator[Case]:
    parts = {"rules": _repeated('{"targets":[%s]}', "{}", 1_000_000), "products": b"id\n" + b"1\n" * 30_000_000}
    for path in FILE_PATHS:
        for name in parts.keys() & {option.name for option in OPERATIONS[path].options}:
            form = httpx.Request("POST", path, files={"file": example(path)[1].encode(), name: parts[name]})
            yield Case(f"{path} {name}", path, form.read(), "", {"content-type": form.headers["content-type"]})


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


def _worst_cost(server: Server, cases: Iterator[Case]) -> tuple[float, float]:
    """Each case is sent once, and the slowest is then timed in full."""
    slowest, most_seconds, most_megabytes = None, 0.0, 0.0
    for case in cases:
        seconds, megabytes = _cost(server, case, rounds=1)
        most_megabytes = max(most_megabytes, megabytes)
        if seconds > most_seconds:
            slowest, most_seconds = case, seconds
    return _cost(server, slowest)[0], most_megabytes


def _cost(server: Server, case: Case, rounds: int = RUNS) -> tuple[float, float]:
    """The median seconds and the peak megabytes."""
    processes = [Path(f"/proc/{pid}") for pid in (server.process.pid, ready_worker(server, "heavy").pid)]
    for process in processes:
        (process / "clear_refs").write_text("5")  # Resets the peak.
    ((seconds, response),) = race(
        lambda: post(server, case.path, content=case.body, headers=case.headers), rounds=rounds
    )
    answer = response.json()
    code = (answer["results"][0]["error"] if response.is_success else answer)["code"]
    assert code == case.code if case.code else code in ("invalid_request", "too_large", "malformed_body"), (
        case.work,
        answer,
    )
    peaks = [int(re.search(r"VmHWM:\s+(\d+) kB", (process / "status").read_text())[1]) for process in processes]
    return seconds, sum(peaks) * 1024 / 1e6


def _row(work: str, seconds: float, megabytes: float, batch_seconds: float) -> Row:
    measured = f"{seconds / batch_seconds:.2f}× ({duration(seconds)} against {duration(batch_seconds)})"
    holds = seconds < batch_seconds and megabytes < MOST_MB
    baseline, goal = f"A valid batch of {FULL:,}", f"< 1× the time, < {MOST_MB} MB"
    return Row(work, baseline, goal, f"{measured}, {megabytes:.0f} MB", holds)
