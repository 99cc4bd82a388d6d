"""Grouped Poisson fits against statsmodels and against bare NumPy, and how often price intervals hold the truth."""

from collections.abc import Iterator

import numpy as np
import statsmodels.api as sm

import shadowprice
from benchmarks.harness import Row, at_most, faster, race
from tests.support import histories
from tests.support.histories import CURVES, EXPONENTIAL, coverage

GROUPS, ROWS = 1000, 100
SIMULATIONS = 1000
LEAST_COVERAGE = 0.9


def synthetic_history(groups: int, rows: int = ROWS) -> tuple[np.ndarray, np.ndarray]:
    """Prices and overdispersed sales, with a row for each group."""
    rng = np.random.default_rng(0)
    price = rng.uniform(5, 15, (groups, rows)).round(2)
    mean = rng.uniform(20, 200, (groups, 1)) * (price / 10) ** rng.uniform(-3.5, -1.5, (groups, 1))
    return price, rng.poisson(mean * rng.gamma(20, 1 / 20, price.shape))


def bare_newton(price: np.ndarray, sold: np.ndarray) -> np.ndarray:
    """The elasticities alone, as a NumPy user would write it: no checks, errors, intervals or warnings."""
    x = np.log(price)
    x -= x.mean(axis=1, keepdims=True)
    y = sold.astype(float)
    level, slope = np.log(y.mean(axis=1)), np.zeros(len(y))
    for _ in range(50):
        mean = np.exp(level[:, None] + slope[:, None] * x)
        residual, weighted = y - mean, mean * x
        g0, g1 = residual.sum(axis=1), (residual * x).sum(axis=1)
        h00, h01, h11 = mean.sum(axis=1), weighted.sum(axis=1), (weighted * x).sum(axis=1)
        steps = np.array([h11 * g0 - h01 * g1, h00 * g1 - h01 * g0]) / (h00 * h11 - h01 * h01)
        level, slope = level + steps[0], slope + steps[1]
        if np.abs(steps).max() < 1e-8:
            break
    return slope


def measure() -> Iterator[Row]:
    yield from speed()
    yield from coverages()


def speed() -> Iterator[Row]:
    price, sold = synthetic_history(GROUPS)
    group = np.repeat(np.arange(GROUPS), ROWS)
    # The peers get their groups already split, as arrays, and skip their checks.
    designs = np.stack([np.ones_like(price), np.log(price / 10)], axis=-1)

    def ours() -> dict[int, shadowprice.DemandFit]:
        return shadowprice.fit_demands(group, price.ravel(), sold.ravel(), model="constant_elasticity")

    def with_statsmodels() -> np.ndarray:
        fits = (
            sm.Poisson(y, x, check_rank=False, hasconst=True).fit([np.log(y.mean()), -2], cov_type="HC0", disp=False)
            for y, x in zip(sold, designs, strict=True)
        )
        return np.array([(fit.params[1], fit.bse[1]) for fit in fits])

    (our_time, fits), (bare_time, slopes) = race(ours, lambda: bare_newton(price, sold), rounds=9)
    elasticities = [fit.parameters["elasticity"] for fit in fits.values()]
    np.testing.assert_allclose([each.estimate for each in elasticities], slopes, rtol=1e-6)
    work = f"{GROUPS:,} grouped Poisson fits of {ROWS} rows, with intervals and warnings"
    yield at_most(work, "A batched NumPy Newton, estimates only", 4, our_time, bare_time)

    (our_time, _), (their_time, theirs) = race(ours, with_statsmodels)
    np.testing.assert_allclose(slopes, theirs[:, 0], rtol=1e-6)
    # HC2 is a little above HC0.
    np.testing.assert_allclose([each.standard_error for each in elasticities], theirs[:, 1], rtol=0.1)
    yield faster(work, "A loop of statsmodels `Poisson` with start values", 10, our_time, their_time)


def coverages() -> Iterator[Row]:
    shares = [coverage(histories.unknown_model(truth, SIMULATIONS), truth) for truth in CURVES]
    yield _covered("`auto` on 26 weeks, from each of its four models", shares)

    shares = [coverage(histories.runs_of_weeks(SIMULATIONS, persistence=rho), EXPONENTIAL) for rho in (0.5, 0.7, 0.9)]
    yield _covered("52 dated weeks in runs, correlated 0.5 to 0.9 from week to week", shares)

    shares = [coverage(histories.sold_out_weeks(SIMULATIONS, stock=stock), EXPONENTIAL) for stock in (1100, 600)]
    yield _covered("52 weeks with 20% noise, a third or two thirds sold out", shares)

    fits = [histories.prices_that_followed_demand(SIMULATIONS, strength=strength) for strength in (1, 0.3)]
    yield _covered(
        "Prices that followed demand, with a strong instrument or one near F = 14",
        [coverage(each, EXPONENTIAL) for each in fits],
    )


def _covered(history: str, shares: list[float]) -> Row:
    measured = f"{min(shares):.1%} to {max(shares):.1%}"
    work = f"95% price intervals: {history}"
    baseline = f"The true best price, in {SIMULATIONS:,} synthetic histories each"
    return Row(work, baseline, f"≥ {LEAST_COVERAGE:.0%} hold it", measured, min(shares) >= LEAST_COVERAGE)
