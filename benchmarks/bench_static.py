"""The static solver on a million curves, on one curve with several peaks, and on batches of each kind of curve."""

import json
import math
from collections.abc import Iterator

import numpy as np
from scipy.optimize import differential_evolution, minimize_scalar
from scipy.special import expit, ndtr, wrightomega

import shadowprice as sp
from benchmarks.curves import as_csv, random_curve
from benchmarks.harness import Row, at_most, faster, growth, race
from benchmarks.loads.static import RULES
from shadowprice_service.api.operations import Call
from shadowprice_service.api.routes import OPERATIONS
from shadowprice_service.settings import Settings

MILLION = 1_000_000
BATCH = 10_000


def measure() -> Iterator[Row]:
    yield _logit()
    yield _logit_against_numpy()
    yield _linear()
    yield _sum_of_segments()
    yield from _batches("", {})
    yield from _batches(" with bounds, endings and a capacity", RULES)
    yield from _library_batches()
    yield from _catalogs()
    yield growth("logit prices", _logit_prices, MILLION // 10)


def _logit_catalogue(count):
    rng = np.random.default_rng(0)
    return rng.uniform(50, 500, count), rng.uniform(0, 8, count), rng.uniform(0.1, 2, count), rng.uniform(0, 5, count)


def _logit_prices(count):
    *curve, cost = _logit_catalogue(count)
    return lambda: sp.optimal_prices(sp.Logit(*curve), cost).price


def _logit() -> Row:
    sample = list(zip(*(column[:500].tolist() for column in _logit_catalogue(MILLION)), strict=True))

    def one_by_one():
        # Plain floats and a bracket that is known to hold the optimum are SciPy's best case.
        return [
            minimize_scalar(
                lambda p: (cost - p) * size / (1 + math.exp(beta * p - quality)),  # noqa: B023
                bounds=(cost + 1 / beta, cost + (2 + quality) / beta),
                method="bounded",
                options={"xatol": 1e-6},
            ).x
            for size, quality, beta, cost in sample
        ]

    (ours, prices), (theirs, expected) = race(_logit_prices(MILLION), one_by_one)
    np.testing.assert_allclose(prices[: len(sample)], expected, rtol=1e-5)
    baseline = "A loop of SciPy's bounded `minimize_scalar`"
    return faster("1,000,000 logit prices, per item", baseline, 1000, ours / MILLION, theirs / len(sample))


def _logit_against_numpy() -> Row:
    _, quality, beta, cost = _logit_catalogue(MILLION)

    def one_line():
        return cost + (1 + wrightomega(quality - beta * cost - 1)) / beta

    (ours, prices), (theirs, expected) = race(_logit_prices(MILLION), one_line)
    np.testing.assert_allclose(prices, expected, rtol=1e-12)
    work = "1,000,000 logit prices with checks, quantity and profit"
    return faster(work, "One line of SciPy's vectorised `wrightomega`, for the price alone", 1, ours, theirs)


def _linear() -> Row:
    rng = np.random.default_rng(0)
    intercept, slope, cost = rng.uniform(100, 1000, MILLION), -rng.uniform(1, 9, MILLION), rng.uniform(0, 9, MILLION)

    def engine():
        best = sp.optimal_prices(sp.Linear(intercept, slope), cost)
        return best.price, best.quantity, best.profit

    def bare():
        price = (cost - intercept / slope) / 2
        quantity = intercept + slope * price
        return price, quantity, (price - cost) * quantity

    (ours, got), (theirs, expected) = race(engine, bare, rounds=15)
    np.testing.assert_allclose(got, expected, rtol=1e-12)
    work = "1,000,000 linear prices with checks, quantity and profit"
    return at_most(work, "The same three formulas in bare NumPy", 3, ours, theirs)


def _batches(with_rules, terms) -> Iterator[Row]:
    """From the bytes of a request to the bytes of its answer."""
    rng, models = np.random.default_rng(0), ("logit", "table", "steps", "valuations", "sum")

    def batch(model):
        items = [{"demand": random_curve(rng, model), "cost": 2.0, **terms} for _ in range(BATCH)]
        call = Call(json.dumps({"items": items}).encode())
        return lambda: OPERATIONS["/v1/prices/batch"].answer(call, Settings())

    (logit, _), *others = race(*map(batch, models))
    for model, (seconds, reply) in zip(models[1:], others, strict=True):
        assert json.loads(reply.body)["succeeded"] == BATCH
        yield at_most(f"A batch of {BATCH:,} `{model}` curves{with_rules}", "The same of `logit`", 10, seconds, logit)


def _library_batches() -> Iterator[Row]:
    """Without the reading and writing of JSON, which cost the same for every model and so hide part of the gap."""
    rng, models = np.random.default_rng(0), ("logit", "table", "steps", "valuations", "sum")

    def batch(model):
        items = [{"demand": random_curve(rng, model), "cost": 2.0} for _ in range(BATCH)]
        return lambda: sp.price_batch(items)

    (logit, _), *others = race(*map(batch, models))
    for model, (seconds, prices) in zip(models[1:], others, strict=True):
        assert prices.solved.all()
        yield at_most(f"`price_batch` of {BATCH:,} `{model}` curves", "The same of `logit`", 10, seconds, logit)


def _catalogs() -> Iterator[Row]:
    rng, models = np.random.default_rng(0), ("logit", "table", "steps", "valuations")

    def catalog(model):
        source = as_csv([random_curve(rng, model) for _ in range(BATCH)])
        return lambda: sp.price_catalog(source).to_polars()

    (logit, _), *others = race(*map(catalog, models))
    for model, (seconds, table) in zip(models[1:], others, strict=True):
        assert table["price"].null_count() == 0
        yield at_most(f"A catalogue file of {BATCH:,} `{model}` curves", "The same of `logit`", 10, seconds, logit)


def _sum_of_segments() -> Row:
    rng, cost = np.random.default_rng(0), 2.0
    markets = [(10 ** rng.uniform(1, 2.5, 5), 10 ** rng.uniform(0.7, 2, 5)) for _ in range(20)]

    def engine():
        def demand(size, worth):
            exponentials = map(sp.Exponential, size[:2], worth[:2])
            logit, linear = sp.Logit(size[2], 8, 8 / worth[2]), sp.Linear(size[3], -size[3] / worth[3])
            return sp.Sum([*exponentials, logit, linear, sp.Normal(size[4], worth[4], worth[4] / 20)])

        return np.array([sp.optimal_price(demand(*(x.tolist() for x in market)), cost).profit for market in markets])

    def loss(x, size, worth):
        p = x[0]
        sold = size[0] * np.exp(-p / worth[0]) + size[1] * np.exp(-p / worth[1]) + size[2] * expit(8 - 8 * p / worth[2])
        return (cost - p) * (sold + size[3] * np.maximum(1 - p / worth[3], 0) + size[4] * ndtr(20 - 20 * p / worth[4]))

    def evolution(**options):
        def solve(market):
            return -differential_evolution(loss, [(cost, cost + 1.2 * market[1].max())], market, rng=0, **options).fun

        return lambda: np.array([solve(market) for market in markets])

    (ours, profits), *rivals = race(engine, evolution(), evolution(vectorized=True, updating="deferred"))
    theirs, found = min(rivals, key=lambda rival: rival[0])
    assert np.all(profits >= found * (1 - 1e-12)), "differential evolution found a better price"
    assert np.median(found / profits) > 1 - 1e-6
    work, baseline = "Proven optimum of a sum of 5 segments", "SciPy's `differential_evolution`, vectorised or not"
    row = faster(work, baseline, 10, ours / len(markets), theirs / len(markets))
    missed = np.sum(found < profits * (1 - 1e-6))
    return row._replace(measured=f"{row.measured}; never worse, and better in {missed} of {len(markets)}")
