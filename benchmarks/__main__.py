"""Run every benchmark, or those named, and print a Markdown table. An answer that disagrees stops the run."""

import importlib
import os
import platform
import sys
from pathlib import Path

from benchmarks.harness import RUNS, Row

NAMES = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py"))


def main(names: list[str]) -> int:
    if unknown := set(names) - set(NAMES):
        sys.exit(f"No benchmark is named {', '.join(sorted(unknown))}. Choose from: {', '.join(NAMES)}.")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}.")
    print(f"Each time is the median of at least {RUNS} runs.\n")
    print("| Work | Baseline | Goal | Measured | Holds |\n|---|---|---|---|---|")
    rows: list[Row] = []
    for name in names or NAMES:
        for row in importlib.import_module(f"benchmarks.bench_{name}").measure():
            rows.append(row)
            print("| " + " | ".join([*row[:4], "yes" if row.holds else "**no**"]) + " |", flush=True)
    return 0 if all(row.holds for row in rows) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
