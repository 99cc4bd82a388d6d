"""Synthetic catalogues for the portfolio benchmarks."""

from typing import Any

import numpy as np

RUNGS = 20
# All three hold the profit back.
TARGETS = [
    {"measure": "revenue", "min": 1.025, "relative": True},
    {"measure": "quantity", "min": 1.08, "relative": True, "tag": "fresh"},
    {"measure": "competitor_index", "max": 0.95, "tag": "key"},
]


def shop(count: int, rules: str = "ladder") -> list[dict[str, Any]]:
    """Items of three models, with sales that differ a thousandfold. `rules` is `ladder`, `endings` or `any`."""
    rng = np.random.default_rng(count)
    current = np.floor(rng.uniform(5, 60, count)) + 0.99
    columns = {
        "current": current,
        "cost": current * rng.uniform(0.45, 0.8, count),
        "units": rng.lognormal(4, 1.1, count),
        "elasticity": rng.uniform(1.3, 3.5, count),
        "rival": current * rng.uniform(0.92, 1.08, count),
        "ladder": np.round(current[:, None] * (1 + 0.02 * (np.arange(RUNGS) - RUNGS // 2)), 2),
    }
    items = []
    for index, (price, cost, units, elasticity, rival, ladder) in enumerate(
        zip(*(column.tolist() for column in columns.values()), strict=True)
    ):
        demand = [
            {"model": "linear", "intercept": units * (1 + elasticity), "slope": -units * elasticity / price},
            {"model": "exponential", "size": units * 2.718**elasticity, "mean": price / elasticity},
            {"model": "logit", "size": 2 * units, "quality": 2 * elasticity, "sensitivity": 2 * elasticity / price},
        ][index % 3]
        item = {"id": index, "demand": demand, "cost": cost, "current_price": price}
        item["allowed_prices"] = {"ladder": {"ladder": ladder}, "endings": {"endings": [0.99]}, "any": None}[rules]
        if index % 10 == 0:
            item |= {"tags": ["key"], "competitor_price": rival}
        elif index % 10 < 4:
            item["tags"] = ["fresh"]
        items.append(item)
    return items


def pack_sizes(items: list[dict[str, Any]], count: int) -> list[dict[str, Any]]:
    """Relations between pairs of items that today's prices only just keep."""
    pairs = zip(items[0 : 2 * count : 2], items[1 : 2 * count : 2], strict=True)
    return [
        {"cheaper": one["id"], "dearer": other["id"], "ratio": 0.99 * other["current_price"] / one["current_price"]}
        for one, other in pairs
    ]
