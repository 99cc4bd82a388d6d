"""Requests for one product, batches, catalogues, menus and welfare."""

from collections.abc import Iterator

import numpy as np

from benchmarks.curves import as_csv, catalogue, random_curve
from benchmarks.harness import Load

RULES = {"allowed_prices": {"min": 3.0, "max": 30.0, "endings": [0.49, 0.99]}, "capacity": 20.0}


def loads() -> Iterator[Load]:
    rng = np.random.default_rng(0)

    def curves(model, count, points=8):
        return [random_curve(rng, model, points) for _ in range(count)]

    def batch(work, demands, terms):
        return Load(work, "/v1/prices/batch", {"items": [{"demand": d, "cost": 2.0, **terms} for d in demands]})

    ladder = {"allowed_prices": {"ladder": np.arange(1.0, 101).tolist()}}
    yield batch("5,000 logit items", curves("logit", 5000), {})
    yield batch("2,000 gamma items with rules", curves("gamma", 2000), RULES)
    yield batch("2,000 table items with rules", curves("table", 2000), RULES)
    yield batch("300 long valuations on a ladder", curves("valuations", 300, 300), ladder)
    yield batch("1,000 sums with rules", curves("sum", 1000), RULES)
    yield batch("20 long sums", [{"model": "sum", "segments": curves("logit", 200)} for _ in range(20)], {})
    unlike = [
        {"demand": d, "allowed_prices": {"ladder": list(range(1, n))}} for n, d in enumerate(curves("table", 200), 2)
    ]
    yield Load("200 unlike items", "/v1/prices/batch", {"items": unlike})

    yield Load("100,000 linear rows", "/v1/files/catalog", catalogue(100_000).write_csv().encode())
    yield Load("10,000 table rows", "/v1/files/catalog", as_csv(curves("table", 10_000)))

    survey, wide = random_curve(rng, "valuations", 300_000), {"model": "sum", "segments": curves("gamma", 2000)}
    for work, demand in ("300,000 valuations", survey), ("a sum of 2,000", wide):
        yield Load(work, "/v1/prices/optimal", {"demand": demand, "cost": 2})
        yield Load(work, "/v1/prices/constrained", {"demand": demand, "cost": 2, **RULES})
        yield Load(work, "/v1/welfare/surplus", {"demand": demand, "cost": 2})

    hybrid = {"model": "hybrid", "size": 100, "sensitivity": 0.1, "log_sensitivity": 0.5}
    for work, demand, count in (
        ("logit", *curves("logit", 1), 200_000),
        ("hybrid", hybrid, 2000),
        ("a sum of 2,000", wide, 200),
    ):
        prices = np.linspace(1, 50, count).tolist()
        yield Load(f"{work} at {count:,} prices", "/v1/demand/evaluate", {"demand": demand, "prices": prices})

    margin = {"allowed_prices": {"min_margin": 0.2}}
    for work, demand, count in (
        ("gamma", *curves("gamma", 1), 20_000),
        ("hybrid", hybrid | {"link": "logistic"}, 1000),
        ("a table of 100", *curves("table", 1, 100), 10_000),
        ("a sum", *curves("sum", 1), 3000),
        ("a sum of 100", {"model": "sum", "segments": curves("logit", 100)}, 500),
    ):
        costs = [{"value": value, "probability": 1 / count} for value in np.linspace(1, 9, count).tolist()]
        body, work = {"demand": demand, "costs": costs}, f"{work} at {count:,} costs"
        for path, limit in ("/v1/prices/random-cost", margin), ("/v1/welfare/call-option", {"capacity": 20}):
            yield Load(work, path, body)
            yield Load(f"{work}, with a limit", path, body | limit)

    for model, count in ("logit", 1000), ("table", 100), ("sum", 50):
        segments = [{"demand": demand} for demand in curves(model, count)]
        yield Load(f"{count:,} {model} segments", "/v1/menus/design", {"segments": segments, "size": 5, "cost": 2})
    yield Load(
        "200 logit prices", "/v1/menus/bounds", {"model": "logit", "lowest_price": 2, "highest_price": 90, "size": 200}
    )
