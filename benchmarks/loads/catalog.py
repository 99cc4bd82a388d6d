"""Files for the catalogue route. The data are synthetic."""

import json
from collections.abc import Iterator
from typing import Any
from urllib.parse import urlencode

import polars as pl

from benchmarks.harness import Load
from benchmarks.portfolios import TARGETS, shop

PATH = "/v1/files/catalog"


def as_csv(items: list[dict[str, Any]]) -> bytes:
    rows = []
    for item in items:
        cells = item | item["demand"] | (item["allowed_prices"] or {})
        lists = {name: "|".join(map(str, cell)) for name, cell in cells.items() if isinstance(cell, list)}
        rows.append({name: cell for name, cell in (cells | lists).items() if not isinstance(cell, dict | None)})
    return pl.DataFrame(rows, infer_schema_length=10).write_csv(float_precision=4).encode()


def loads() -> Iterator[Load]:
    rules = urlencode({"rules": json.dumps({"targets": TARGETS})})
    for kind, work, count in (
        ("any", "at any price", 3000),
        ("endings", "with endings", 3000),
        ("ladder", "on ladders", 30_000),
    ):
        yield Load(f"60,000 rows {work}", PATH, as_csv(shop(60_000, kind)))
        yield Load(f"{count:,} rows {work}, three targets", PATH, as_csv(shop(count, kind)), rules)
