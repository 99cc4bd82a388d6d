"""Synthetic demand curves in the forms that the API takes."""

import numpy as np
import polars as pl


def random_curve(rng, model, points=8):
    """A falling curve that sells at prices of about 5 to 40. A sum has three segments of different models."""
    size, worth = rng.uniform(50, 500), rng.uniform(10, 30)
    if model == "sum":
        fields = {"segments": [random_curve(rng, part) for part in ("logit", "exponential", "normal")]}
    elif model == "valuations":
        fields = {"values": rng.gamma(4, worth / 4, points).tolist(), "size": size}
    elif model in ("table", "steps"):
        prices, quantities = np.sort(rng.uniform(1, 2 * worth, points)), -np.sort(-rng.uniform(0, size, points))
        fields = {"prices": prices.tolist(), "quantities": quantities.tolist()}
    else:
        fields = {
            "logit": {"size": size, "quality": 4.0, "sensitivity": 4 / worth},
            "exponential": {"size": size, "mean": worth / 2},
            "normal": {"size": size / 4, "mean": 2 * worth, "sd": worth / 8},
            "gamma": {"size": size, "shape": 4.0, "scale": worth / 4},
        }[model]
    return {"model": model, **fields}


def as_csv(curves):
    """A catalogue of curves of one model, with a cost of 2."""

    def cell(value):
        return value if isinstance(value, str) else "|".join(f"{number:.6f}" for number in np.atleast_1d(value))

    lines = [[*curves[0], "cost"], *([*map(cell, curve.values()), "2"] for curve in curves)]
    return "\n".join(map(",".join, lines)).encode()


def catalogue(rows: int) -> pl.DataFrame:
    rng = np.random.default_rng(0)
    ranges = {"intercept": (1000, 9000), "slope": (-90, -10), "cost": (1, 9)}
    numbers = {name: rng.uniform(*ends, rows).round(2) for name, ends in ranges.items()}
    return pl.select(id=pl.format("P{}", pl.int_range(rows)), model=pl.lit("linear"), **numbers)
