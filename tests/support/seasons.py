"""Random seasons, with each period's demand on a fine grid of its allowed prices for brute force."""

from typing import NamedTuple

import numpy as np

import shadowprice as sp
from tests.support import curves


class RandomSeason(NamedTuple):
    arguments: dict
    specs: list
    durations: np.ndarray
    prices: np.ndarray
    rates: np.ndarray  # periods × prices, and 0 where a price is not allowed
    discrete: bool

    @property
    def margins(self):
        return self.prices - self.arguments["cost"] - self.arguments["salvage"]

    @property
    def salvaged(self):
        return self.arguments["salvage"] * self.arguments["capacity"]


def random_season(seed, kinds=("any", "any", "ladder", "mixed"), periods=(1, 5), grid=4000, most_stock=25):
    rng = np.random.default_rng(seed)
    specs = [curves.random_spec(rng, units=0.3) for _ in range(rng.integers(*periods))]
    durations, kind = rng.uniform(0.2, 1.5, len(specs)), rng.choice(kinds)
    ladder = np.unique(rng.integers(3, 70, 6)).astype(float)
    prices = ladder
    if kind != "ladder":
        prices = np.union1d(
            curves.dense_prices({"model": "sum", "segments": specs}, low=1, count=grid), [*ladder, 10, 30]
        )
    choices = {
        "any": (None, prices > 0),
        "ladder": (sp.AllowedPrices(ladder=ladder), np.isin(prices, ladder)),
        "bounds": (sp.AllowedPrices(min=10, max=30), (prices >= 10) & (prices <= 30)),
    }
    rules = [choices[rng.choice(list(choices)) if kind == "mixed" else kind] for _ in specs]
    arguments = {
        "periods": [
            sp.Period(t, curves.build(s), rule) for t, s, (rule, _) in zip(durations, specs, rules, strict=True)
        ],
        "capacity": int(rng.integers(1, most_stock)),
        "cost": rng.uniform(1, 4),
        "salvage": float(rng.choice([0, 1.5])),
    }
    rates = np.array([curves.quantity(spec, prices) * mask for spec, (_, mask) in zip(specs, rules, strict=True)])
    return RandomSeason(arguments, specs, durations, prices, rates, kind == "ladder")
