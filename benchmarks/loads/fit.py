"""Requests to /v1/demand/fit, from the plain to the costly."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks.harness import Load

PATH = "/v1/demand/fit"


def observations(
    count: int, stores: int = 0, stock: float = np.inf, instrumented: bool = False
) -> list[dict[str, Any]]:
    rng = np.random.default_rng(0)
    wage = rng.normal(size=count)
    price = (10 + wage + rng.uniform(-3, 3, count)).clip(1).round(2)
    demand = rng.poisson(300 / (1 + np.exp(0.5 * price - 4)) * rng.gamma(20, 1 / 20, count))
    rows = []
    for number in range(count):
        row = {"price": float(price[number]), "quantity": float(min(demand[number], stock))}
        if demand[number] >= stock:
            row["sold_out"] = True
        if stores:
            row["covariates"] = {"store": f"store {number % stores}"}
        if instrumented:
            row |= {"instruments": {"wage": float(wage[number])}, "period": number // 10}
        rows.append(row)
    return rows


def loads() -> Iterator[Load]:
    yield Load("100,000 observations", PATH, {"observations": observations(100_000), "cost": 4})
    yield Load("10,000 observations of 50 stores", PATH, {"observations": observations(10_000, stores=50), "cost": 4})
    yield Load("10,000 observations, some sold out", PATH, {"observations": observations(10_000, stock=120), "cost": 4})
    dated = observations(30_000, instrumented=True)
    yield Load("30,000 dated observations with an instrument", PATH, {"observations": dated, "cost": 4})
