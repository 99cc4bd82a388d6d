"""Catalogues under shared rules. The data are synthetic."""

from collections.abc import Iterator
from typing import Any

from benchmarks.harness import Load
from benchmarks.portfolios import TARGETS, pack_sizes, shop


def loads() -> Iterator[Load]:
    def load(work: str, items: list[dict[str, Any]], **rules: Any) -> Load:
        return Load(f"{len(items):,} items {work}", "/v1/prices/portfolio", {"items": items, **rules})

    yield load("on ladders, three targets", shop(40), targets=TARGETS)
    ladders = shop(10_000)
    yield load("on ladders, no targets", ladders)
    yield load("on ladders, three targets", ladders, targets=TARGETS)
    yield load("on ladders, related", ladders, targets=TARGETS, relations=pack_sizes(ladders, 5000))
    yield load("on ladders, a frontier", ladders, frontier=20)
    yield load("on ladders, a frontier under targets", ladders[:3000], targets=TARGETS, frontier=10)
    for rules, work in ("any", "at any price"), ("endings", "with endings"):
        yield load(f"{work}, three targets", shop(10, rules), targets=TARGETS)
        items = shop(5000, rules)
        yield load(f"{work}, one target", items, targets=TARGETS[:1])
        yield load(f"{work}, three targets", items, targets=TARGETS)
        yield load(f"{work}, a frontier", items, frontier=20)
        yield load(f"{work}, related", items[:1000], targets=TARGETS[:1], relations=pack_sizes(items, 500))
        yield load(f"{work}, in families", [item | {"family": item["id"] // 2} for item in items[:2000]])
