"""Run every benchmark, or those named, and print the results as Markdown. Progress goes to standard error."""

import os
import platform
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import psutil

from benchmarks.harness import RUNS, Row, measure_part

# The order of the report. A `bench_*.py` that is not listed comes after these.
TITLES = {
    "reprice": "A price list",
    "static": "One product, and batches",
    "files": "Files over HTTP",
    "exports": "Sales exports",
    "fitting": "Fitting demand",
    "portfolio": "A catalogue under targets",
    "horizon": "Selling over time",
    "selling": "Markdowns and networks",
    "menus": "Menus",
    "products": "Product lines",
    "choices": "Choice models",
    "http": "The service",
    "refusals": "Refusing bad input",
    "estimates": "Real time over estimated time",
}
_FOUND = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py"))
NAMES = [name for name in dict.fromkeys([*TITLES, *_FOUND]) if name in _FOUND]


def main(names: list[str]) -> int:
    """The exit status is 1 if a goal is missed, and 2 if a part fails, as when an answer and its baseline disagree."""
    if unknown := set(names) - set(NAMES):
        sys.exit(f"No benchmark is named {', '.join(sorted(unknown))}. Choose from: {', '.join(NAMES)}.")
    print(f"Measured on {_machine()}. Each time is the median of at least {RUNS} runs.")
    rows, failed = [], []
    for name in names or NAMES:
        start = time.perf_counter()
        # A fresh process, so that one part's objects and libraries do not slow the next.
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            part, error = process.submit(measure_part, name).result()
        print(_section(TITLES.get(name, name.capitalize()), part), flush=True)
        print(f"{error}{name}: {time.perf_counter() - start:.0f} s", file=sys.stderr)
        rows += part
        failed += [name] * bool(error)
    print(_verdict(rows, failed))
    return 2 if failed else 0 if all(row.holds for row in rows) else 1


def _machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    model = next((line.partition(":")[2].strip() for line in lines if line.startswith("model name")), None)
    return (
        f"{os.cpu_count()} cores ({model or platform.machine()}) and {psutil.virtual_memory().total / 2**30:.0f} GiB, "
        f"under {platform.system()} and Python {platform.python_version()}"
    )


def _section(title: str, rows: list[Row]) -> str:
    lines = ["| " + " | ".join([*row[:4], "yes" if row.holds else "**no**"]) + " |" for row in rows]
    return "\n".join(
        [f"\n## {title}\n", "| Work | Baseline | Goal | Measured | Holds |", "|---|---|---|---|---|", *lines]
    )


def _named(row: Row) -> str:
    return f"{row.work} (baseline: {row.baseline})" if row.baseline else row.work


def _verdict(rows: list[Row], failed: list[str]) -> str:
    missed = [f"- {_named(row)}: {row.measured}. The goal is {row.goal}." for row in rows if not row.holds]
    text = f"\n## Verdict\n\n{len(rows) - len(missed)} of {len(rows)} goals hold."
    if failed:
        text += f" These parts stopped with an error, so some goals were not measured: {', '.join(failed)}."
    return "\n".join([f"{text} These do not:\n", *missed]) if missed else text


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
