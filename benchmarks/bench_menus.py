"""The best menu for many segments."""

from collections.abc import Iterator

import numpy as np

import shadowprice as sp
from benchmarks.harness import Row, duration, growth, race


def measure() -> Iterator[Row]:
    ((seconds, menu),) = race(_design(1000), rounds=3)
    assert menu.guarantee <= menu.efficiency
    assert menu.profit_bound <= menu.profit * (1 + 1e-6)
    yield Row("The best 10-price menu for 1,000 segments, proven", "", "about 1 s", duration(seconds), seconds < 1.5)
    yield growth("segments in a 10-price menu", _design, 500)


def _design(count):
    rng = np.random.default_rng(0)
    segments = list(map(sp.Exponential, rng.uniform(10, 500, count), rng.uniform(5, 80, count)))
    return lambda: sp.design_menu(segments, 10, cost=4)
