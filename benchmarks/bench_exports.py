"""Order exports through `shadowprice fit`: time, growth and memory, each in a process of its own."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.harness import MOST_GROWTH, RUNS, Row, duration

LINES, LINES_A_PRODUCT, WEEKS = 10_000_000, 2000, 104
MOST_SECONDS, MOST_BYTES = 30, 2e9
ELASTICITY = -2.5


def order_lines(count: int) -> pl.DataFrame:
    """Synthetic lines in time order, with order ids, times, weekly promotions and 2% returns."""
    rng, products = np.random.default_rng(0), max(count // LINES_A_PRODUCT, 1)
    regular = np.exp(rng.normal(3, 0.5, products)).round(2)
    percent = rng.choice([0, 0, 0, 0, 0, 10, 20, 30], (WEEKS, products))
    rates = rng.lognormal(0, 0.7, products) * (1 - percent / 100) ** ELASTICITY
    cells = np.repeat(np.arange(rates.size, dtype=np.int32), rng.multinomial(count, (rates / rates.sum()).ravel()))
    week, product = np.divmod(cells, products)
    lines = pl.DataFrame(
        {
            "second": week * 604_800 + rng.integers(604_800, size=count, dtype=np.int32),
            "product": product,
            "Quantity": (1 + rng.poisson(0.6, count)) * np.where(rng.random(count) < 0.02, -1, 1),
            "Unit Price": regular[product],
            "percent": percent.ravel()[cells],
        }
    )
    return lines.sort("second").select(
        pl.format("N{}", pl.int_range(count) // 2).alias("Order ID"),
        (pl.lit(datetime(2024, 1, 1)) + pl.duration(seconds="second")).alias("Order Date"),
        pl.format("P{}", "product").alias("SKU"),
        pl.format("C{}", pl.col("product") % 20).alias("Category"),
        "Quantity",
        "Unit Price",
        pl.format("{}%", "percent").alias("Discount"),
        (pl.col("Unit Price") * 0.5).round(2).alias("Unit Cost"),
    )


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        for name in "CSV", "Parquet":
            path = Path(folder, f"orders.{name.lower()}")
            (small, _), (seconds, peak) = (_usage(path, count) for count in (LINES // 10, LINES))
            work = f"{LINES:,} order lines as {name}, `shadowprice fit`"
            holds = seconds <= MOST_SECONDS and peak < MOST_BYTES
            yield Row(work, "", f"≤ {MOST_SECONDS} s, < 2 GB", f"{duration(seconds)}, {peak / 1e9:.2f} GB", holds)
            slower = seconds / small
            yield Row(work, "A tenth of them", f"≤ {MOST_GROWTH}×", f"{slower:.1f}× the time", slower <= MOST_GROWTH)


def _usage(path: Path, count: int) -> tuple[float, float]:
    """The median seconds and peak bytes."""
    # A child's peak memory starts from its parent's, so the file is made by another child.
    subprocess.run([sys.executable, "-m", __name__, str(path), str(count)], check=True)
    output = path.with_name("prices.csv")
    usage = median_usage("fit", str(path), "-o", str(output))
    found = np.nanmedian(pl.read_csv(output)["observed_elasticity"].to_numpy())
    assert abs(found - ELASTICITY) < 0.15, found
    return usage


def median_usage(*arguments: str) -> tuple[float, float]:
    """The median seconds and peak bytes of a command."""
    seconds, peaks = zip(*(_run_command(*arguments) for _ in range(RUNS)), strict=True)
    return statistics.median(seconds), statistics.median(peaks)


def _run_command(*arguments: str) -> tuple[float, int]:
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-m", "shadowprice_service", *arguments], stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    assert process.returncode in (0, 1), process.returncode
    return time.perf_counter() - start, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


if __name__ == "__main__":
    table = order_lines(int(sys.argv[2]))
    if sys.argv[1].endswith(".csv"):
        table.write_csv(sys.argv[1], datetime_format="%Y-%m-%d %H:%M:%S")
    else:
        table.write_parquet(sys.argv[1])
