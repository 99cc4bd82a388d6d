"""Requests to the horizon routes. The data is synthetic."""

import numpy as np

from benchmarks.harness import Load

LADDER = [100, 90, 80, 70, 60, 50, 40, 30]
CLEANING = 20


def clearance_weeks(count):
    """The size and mean of each period's exponential demand, over 26 weeks in all. Customers pay less as they go."""
    rng = np.random.default_rng(0)
    sizes, means = rng.uniform(500, 2500, count) * 26 / count, rng.uniform(30, 70, count) * np.linspace(1.3, 0.7, count)
    return list(zip(sizes.tolist(), means.tolist(), strict=True))


def hotel(nights):
    """Each room-night's capacity; and each stay's size and mean of exponential demand, and the room-nights it uses."""
    rng, capacity, stays = np.random.default_rng(0), [], []
    for rooms, rate in (80, 110), (40, 160), (10, 300):
        for night in range(nights):
            for length in range(1, min(7, nights - night) + 1):
                size = 1.6 * rooms * rng.uniform(0.5, 1.5) * (1 + 0.5 * np.sin(night / 58)) / length**2
                first = len(capacity) + night
                stays.append((float(size), rate * length * rng.uniform(0.7, 1.1), range(first, first + length)))
        capacity += [rooms] * nights
    return capacity, stays


def _exponential(size, mean):
    return {"model": "exponential", "size": size, "mean": mean}


def _table(size, mean):
    prices = np.linspace(0.3, 3, 8) * mean
    return {"model": "table", "prices": prices.tolist(), "quantities": (size * np.exp(-prices / mean)).tolist()}


def _segments(size, mean):
    return {"model": "sum", "segments": [_exponential(size, mean / 2), _exponential(size / 4, 2 * mean)]}


def _fare(size, mean):
    return {"model": "steps", "prices": [mean], "quantities": [size / 2]}


def _season(periods, capacity, curve=_exponential, **terms):
    share = capacity / 10_000
    weeks = [{"duration": 1, "demand": curve(size * share, mean)} for size, mean in clearance_weeks(periods)]
    return {"capacity": capacity, "periods": weeks, **terms}


def _network(nights, curve=_exponential, rules=lambda _: None):
    capacity, stays = hotel(nights)
    products = [
        {"demand": curve(size, mean), "uses": dict.fromkeys(map(str, used), 1), "allowed_prices": rules(len(used))}
        for size, mean, used in stays
    ]
    return {
        "resources": [{"id": night, "capacity": rooms} for night, rooms in enumerate(capacity)],
        "products": products,
    }


def loads():
    ladder, step = {"allowed_prices": {"ladder": LADDER}}, {"allowed_prices": {"step": 1}}
    limits = {"max_markdowns": 3, "min_periods": 3}
    for route, work, body in [
        ("quasi-static", "5,000 periods", _season(5000, 1000)),
        ("quasi-static", "2,000 table periods", _season(2000, 1000, _table)),
        ("quasi-static", "300 periods, 4 prices", _season(300, 1000, max_prices=4)),
        ("dynamic", "5,000 units", _season(4, 5000)),
        ("dynamic", "100 periods", _season(100, 200)),
        ("dynamic", "1,000 units on a ladder", _season(10, 1000, **ladder)),
        ("dynamic", "20 table periods", _season(20, 200, _table)),
        ("compare", "1,000 units", _season(4, 1000)),
        ("compare", "200 units on a ladder", _season(4, 200, **ladder)),
        ("compare", "30 re-solves, simulated", _season(10, 300, resolves=30, simulation={"runs": 5000})),
        ("markdown", "10,000 units on a ladder", _season(26, 10_000, **ladder, **limits)),
        ("markdown", "500 units on a step", _season(26, 500, **step)),
        ("markdown", "52 periods at any price", _season(52, 1000)),
        ("markdown", "26 table periods at any price", _season(26, 1000, _table, **limits)),
        ("network", "a year of stays", _network(365)),
        (
            "network",
            "half a year on ladders",
            _network(180, rules=lambda nights: {"ladder": [2 * nights * p for p in LADDER]}),
        ),
        ("network", "40 nights with a highest price", _network(40, rules=lambda nights: {"max": 200 * nights})),
        ("network", "a year of fixed fares", _network(365, _fare)),
        ("network", "20 nights of sums", _network(20, _segments)),
    ]:
        yield Load(work, f"/v1/horizon/{route}", body)
