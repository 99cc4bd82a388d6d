"""Throughput, errors and latency percentiles."""

import math
from collections import Counter
from typing import Any

from rich.console import Console
from rich.table import Column, Table

from shadowprice_service.cli.load.run import Sample

_PERCENTILES = {"p50": 50, "p90": 90, "p99": 99, "max": 100}


def summarise(samples: list[Sample], seconds: float) -> dict[str, Any]:
    """Failed requests count in the latencies, since leaving out timeouts would flatter them."""
    kinds = Counter(sample.kind for sample in samples).most_common()
    return {
        "seconds": seconds,
        "right_per_second": sum(not sample.error for sample in samples) / seconds,
        **_figures(samples),
        "kinds": {kind: _figures([sample for sample in samples if sample.kind == kind]) for kind, _ in kinds},
    }


def show(summary: dict[str, Any]) -> None:
    headings = ["Sent", "Errors", *(f"{name} ms" for name in _PERCENTILES)]
    table = Table("Request", *(Column(heading, justify="right") for heading in headings), box=None, pad_edge=False)
    for kind, figures in [*summary["kinds"].items(), ("all", summary)]:
        counts = figures["requests"], sum(figures["errors"].values())
        table.add_row(kind, *(f"{n:,}" for n in counts), *(f"{ms:,.1f}" for ms in figures["milliseconds"].values()))
    console = Console(highlight=False, markup=False)
    console.print(table)
    console.print(f"\n{summary['right_per_second']:,.0f} right answers a second over {summary['seconds']:.1f} s.")
    for error, count in summary["errors"].items():
        console.print(f"{count:,} × {error}")


def _figures(samples: list[Sample]) -> dict[str, Any]:
    times = sorted(1e3 * sample.seconds for sample in samples)
    return {
        "requests": len(samples),
        "errors": dict(Counter(sample.error for sample in samples if sample.error).most_common()),
        "milliseconds": {name: times[math.ceil(len(times) * rank / 100) - 1] for name, rank in _PERCENTILES.items()},
    }
