"""What a price list earns in synthetic shops whose demand is known, and how long a large one takes."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import polars as pl

import shadowprice
from benchmarks.bench_exports import median_usage
from benchmarks.harness import MOST_GROWTH, Row, duration
from tests.support.shops import MOVE, Habits, Score, Shop, score

PRODUCTS, WEEKS, MOST_SECONDS, MOST_BYTES = 20_000, 104, 20, 2e9
SEEDS = range(100, 104)  # The tests use others.
SHOPS = {
    "An ordinary shop": Habits(),
    "A busy shop, over two years": Habits(units=40, weeks=104, elasticity=2.8),
    "Slow sellers, at 2 units a week": Habits(units=2, products=300),
    "Half a year of history": Habits(weeks=26),
    "Stock-outs, clearances, and prices that follow demand": Habits(reacts=True, stock_outs=0.04, clearances=0.08),
    "Prices that are already good": Habits(skill=0.8),
}


def measure() -> Iterator[Row]:
    yield from _earnings()
    yield from _scale()


def _earnings() -> Iterator[Row]:
    ours, alone = Score(), Score()
    for name, habits in SHOPS.items():
        here = Score()
        for shop in (Shop(habits, seed) for seed in SEEDS):
            here += score(shop, shadowprice.reprice(shop.order_lines()).to_polars())
            alone += score(shop, _each_alone(shop))
        ours += here
        yield Row(name, "Today's prices", "A gain", _earned(here), here.gain > 0)
    holds = ours.captured >= 0.75 and ours.harmed_share <= 0.05 and 0.8 <= ours.claimed <= 1.25
    yield Row("All of these shops", "Today's prices", "≥ 75%, ≤ 5%, 0.8× to 1.25×", _earned(ours), holds)
    yield Row("The same by `fit`, each product alone", "", "Less than that", _earned(alone), alone.gain < ours.gain)
    covered = ours.covered / ours.intervals
    yield Row("95% intervals for the elasticity", "", "88% to 99%", f"{covered:.0%} hold it", 0.88 <= covered <= 0.99)


def _earned(total: Score) -> str:
    return (
        f"{total.gain / total.today:+.1%} profit: {total.captured:.0%} of the possible gain, "
        f"{total.harmed_share:.1%} of products harmed, {total.claimed:.2f}× promised"
    )


def _each_alone(shop: Shop) -> pl.DataFrame:
    """The best price on each product's own curve, from a clean weekly table and under the same limit."""
    report = shop.weekly_report()
    today = pl.DataFrame({"SKU": shop.ids, "current_price": shop.current})
    fits = shadowprice.fit_history(report, products=today, max_increase=MOVE, max_decrease=MOVE).to_polars()
    priced = shadowprice.price_catalog(fits.drop_nulls("price")).to_polars()
    return priced.select("id", "price", gain=pl.col("profit") - pl.col("current_profit"))


def _scale() -> Iterator[Row]:
    (small, _), (seconds, peak) = (_usage(count) for count in (PRODUCTS // 10, PRODUCTS))
    work = f"{PRODUCTS:,} products over {WEEKS} weeks, `shadowprice reprice`"
    holds = seconds <= MOST_SECONDS and peak < MOST_BYTES
    yield Row(work, "", f"≤ {MOST_SECONDS} s, < 2 GB", f"{duration(seconds)}, {peak / 1e9:.2f} GB", holds)
    slower = seconds / small
    yield Row(work, "A tenth of them", f"≤ {MOST_GROWTH}×", f"{slower:.1f}× the time", slower <= MOST_GROWTH)


def _usage(products: int) -> tuple[float, float]:
    """The median seconds and peak bytes."""
    with tempfile.TemporaryDirectory() as folder:
        report, output = Path(folder, "report.csv"), Path(folder, "prices.csv")
        # A child's peak memory starts from its parent's, so the file is made by another child.
        subprocess.run([sys.executable, "-m", __name__, str(report), str(products)], check=True)
        usage = median_usage("reprice", str(report), "-o", str(output))
        assert pl.read_csv(output, infer_schema_length=None)["price"].count() == products
    return usage


if __name__ == "__main__":
    Shop(Habits(products=int(sys.argv[2]), categories=40, weeks=WEEKS)).weekly_report().write_csv(sys.argv[1])
