"""A synthetic mix of requests, such as a shop's. Each has an answer in closed form, so the engine is not its judge."""

import json
import math
from collections.abc import Callable
from random import Random
from typing import Any, NamedTuple

Body = dict[str, Any]


class Case(NamedTuple):
    kind: str
    path: str
    body: bytes
    prices: list[float]

    def is_answered_by(self, answer: bytes) -> bool:
        try:
            prices = _prices_in(json.loads(answer))
            return all(math.isclose(a, b, rel_tol=1e-6) for a, b in zip(prices, self.prices, strict=True))
        except (ValueError, LookupError, TypeError, AttributeError):
            return False


def draw(random: Random) -> Case:
    (kind,) = random.choices(list(_MIX), [share for share, _, _ in _MIX.values()])
    _, path, make = _MIX[kind]
    body, prices = make(random)
    return Case(kind, path, json.dumps(body).encode(), prices)


def _prices_in(answer: Body) -> list[float]:
    if "nests" in answer:
        return [product["price"] for nest in answer["nests"] for product in nest["products"]]
    return [part["price"] for part in answer.get("results") or answer.get("schedule") or [answer]]


def _logit(random: Random) -> tuple[Body, list[float]]:
    # At the optimum the odds of a sale are sensitivity × markup − 1. Choose them, and work back to the quality.
    odds, sensitivity, cost = random.uniform(0.2, 3), random.uniform(0.05, 0.5), random.uniform(1, 20)
    price = cost + (1 + odds) / sensitivity
    quality = math.log(odds) + sensitivity * price
    demand = {"model": "logit", "size": 1000, "quality": quality, "sensitivity": sensitivity}
    return {"demand": demand, "cost": cost}, [price]


def _ending(random: Random) -> tuple[Body, list[float]]:
    # Profit is a parabola, so the nearest allowed price to its top wins.
    price, cost = random.randint(10, 90) + 0.99, random.uniform(1, 8)
    top = price + random.uniform(-0.4, 0.4)
    demand = {"model": "linear", "intercept": 50 * (2 * top - cost), "slope": -50}
    return {"demand": demand, "cost": cost, "allowed_prices": {"endings": [0.99]}}, [price]


def _capacity(random: Random) -> tuple[Body, list[float]]:
    mean, capacity = random.uniform(20, 200), random.uniform(10, 300)
    demand = {"model": "exponential", "size": 1000, "mean": mean}
    return {"demand": demand, "capacity": capacity}, [mean * math.log(1000 / capacity)]


def _segments(random: Random) -> tuple[Body, list[float]]:
    # Every segment still buys at the optimum, so together they act as one line.
    slopes = [random.uniform(10, 100) for _ in range(12)]
    intercepts = [slope * random.uniform(40, 50) for slope in slopes]
    lines = [{"model": "linear", "intercept": a, "slope": -b} for a, b in zip(intercepts, slopes, strict=True)]
    return {"demand": {"model": "sum", "segments": lines}, "cost": 4}, [(sum(intercepts) / sum(slopes) + 4) / 2]


def _season(random: Random) -> tuple[Body, list[float]]:
    # Each period charges its mean plus the bid price. Choose that, and stock what it sells.
    bid, means = random.uniform(5, 50), [random.uniform(40, 120) for _ in range(6)]
    periods = [{"duration": 7, "demand": {"model": "exponential", "size": 20, "mean": mean}} for mean in means]
    capacity = sum(7 * 20 * math.exp(-1 - bid / mean) for mean in means)
    return {"capacity": capacity, "periods": periods}, [mean + bid for mean in means]


def _product_line(random: Random) -> tuple[Body, list[float]]:
    # Like products share one markup, 1 + the odds that any of them sells.
    odds, costs = random.uniform(0.5, 3), [random.uniform(1, 10) for _ in range(20)]
    prices = [cost + 1 + odds for cost in costs]
    products = [
        {"quality": price + math.log(odds / len(costs)), "sensitivity": 1, "cost": cost}
        for price, cost in zip(prices, costs, strict=True)
    ]
    return {"nests": [{"products": products}]}, prices


def _batch(random: Random) -> tuple[Body, list[float]]:
    items = [_logit(random) for _ in range(200)]
    return {"items": [body for body, _ in items]}, [price for _, (price,) in items]


# Each kind's share of the requests in percent, its route and its maker.
_MIX: dict[str, tuple[int, str, Callable[[Random], tuple[Body, list[float]]]]] = {
    "one price": (55, "/v1/prices/optimal", _logit),
    "price ending": (20, "/v1/prices/optimal", _ending),
    "capacity": (15, "/v1/prices/constrained", _capacity),
    "12 segments": (4, "/v1/prices/optimal", _segments),
    "season": (3, "/v1/horizon/quasi-static", _season),
    "product line": (2, "/v1/products/nested-logit", _product_line),
    "batch of 200": (1, "/v1/prices/batch", _batch),
}
