"""The best menu for many segments."""

from collections.abc import Iterator

import numpy as np

import shadowprice as sp
from benchmarks.harness import Row, duration, growth, race

COST = 4


def measure() -> Iterator[Row]:
    ((seconds, menu),) = race(_design(1000), rounds=3)
    # Recompute the profit with plain NumPy, and check it against a menu that the engine had no part in.
    size, mean = _segments(1000)
    assert np.isclose(_profit(size, mean, menu.prices), menu.profit, rtol=1e-12)
    assert menu.profit > _profit(size, mean, COST + np.geomspace(mean.min(), mean.max(), 21)[1::2])
    assert menu.profit_bound <= menu.profit * (1 + 1e-6)
    yield Row("The best 10-price menu for 1,000 segments, proven", "", "about 1 s", duration(seconds), seconds < 1.5)
    yield growth("segments in a 10-price menu", _design, 500)


def _segments(count):
    rng = np.random.default_rng(0)
    return rng.uniform(10, 500, count), rng.uniform(5, 80, count)


def _profit(size, mean, prices):
    return ((prices - COST) * size[:, None] * np.exp(-prices / mean[:, None])).max(axis=1).sum()


def _design(count):
    segments = list(map(sp.Exponential, *_segments(count)))
    return lambda: sp.design_menu(segments, 10, cost=COST)
