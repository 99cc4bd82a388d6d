"""Files for the sales-history route. The data are synthetic."""

import numpy as np
import polars as pl

from benchmarks.bench_exports import order_lines
from benchmarks.harness import Load

PATH = "/v1/files/sales-history"


def report(products, weeks):
    rng = np.random.default_rng(0)
    product, week = np.divmod(np.arange(products * weeks), weeks)
    price = rng.integers(8, 14, len(week))
    return pl.DataFrame({"week": week, "sku": product, "price": price, "units": rng.poisson(900 * np.exp(-price / 5))})


def loads():
    yield Load("60,000 order lines", PATH, order_lines(60_000).write_csv().encode())
    yield Load("A weekly report of 400 products", PATH, report(400, 100).write_csv().encode(), "cost=4")
