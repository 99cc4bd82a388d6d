"""Seeded simulations: intervals cover the truth about as often as they claim, and `auto` finds the true model."""

import numpy as np
import pytest

import shadowprice
from shadowprice.estimation.curves.fit import fit_demand, fit_demands

RUNS = 600
TRUTHS = [
    shadowprice.Linear(260.0, -18.0),
    shadowprice.Exponential(500.0, 5.0),
    shadowprice.ConstantElasticity(-2.5, 100.0, 8.0),
    shadowprice.Logit(300.0, 6.0, 0.8),
]


def simulate(truth, rows, runs=RUNS, shape=None, trials=None, stock=None, **options):
    rng = np.random.default_rng(3)
    price = rng.uniform(3, 12, runs * rows)
    mean = truth.quantity(price) * (1 if shape is None else rng.gamma(shape, 1 / shape, len(price)))
    sold = rng.poisson(mean) if trials is None else rng.binomial(trials, mean)
    if stock:
        sold, options["sold_out"] = np.minimum(sold, stock), sold >= stock
    group = np.repeat(np.arange(runs), rows)
    return list(fit_demands(group, price, sold, trials=trials, cost=4, **options).values())


def assert_about_95_percent(truth, fits):
    def covered(intervals, value):
        return np.mean([low <= value <= (np.inf if high is None else high) for low, high in intervals])

    shares = {
        "price": covered([fit.recommendation.price_interval for fit in fits], shadowprice.optimal_price(truth, 4).price)
    }
    for name in set(fits[0].parameters) - {"reference_quantity"}:
        shares[name] = covered(
            [(fit.parameters[name].low, fit.parameters[name].high) for fit in fits], getattr(truth, name)
        )
    # Three standard errors of a share of this many runs.
    assert shares == pytest.approx(dict.fromkeys(shares, 0.95), abs=0.027)


@pytest.mark.parametrize("shape", [None, 10], ids=["poisson", "overdispersed"])
@pytest.mark.parametrize("truth", TRUTHS, ids=lambda truth: truth.model)
def test_intervals_cover(truth, shape):
    assert_about_95_percent(truth, simulate(truth, 80, shape=shape, model=truth.model))


def test_intervals_cover_with_a_dozen_rows():
    assert_about_95_percent(TRUTHS[1], simulate(TRUTHS[1], 12, shape=20, model="exponential"))


def test_intervals_cover_with_sold_out_rows():
    assert_about_95_percent(TRUTHS[1], simulate(TRUTHS[1], 60, stock=150, model="exponential"))


def test_intervals_cover_for_yes_no_answers():
    truth = shadowprice.Logit(1.0, 4.0, 0.5)
    assert_about_95_percent(truth, simulate(truth, 200, trials=1, model="logit"))


@pytest.mark.parametrize("truth", TRUTHS, ids=lambda truth: truth.model)
def test_auto_finds_the_true_model_in_overdispersed_sales(truth):
    fits = simulate(truth, 120, runs=40, shape=50)
    assert np.mean([fit.demand.model == truth.model for fit in fits]) >= 0.85


@pytest.mark.parametrize("method", ["likelihood", "least_squares"])
@pytest.mark.parametrize("truth", TRUTHS, ids=lambda truth: truth.model)
def test_auto_recovers_an_exact_curve_and_prices_every_candidate(truth, method):
    price = np.linspace(3, 12, 8)
    fit = fit_demand(price, truth.quantity(price), method=method, cost=4)
    assert fit.demand.model == fit.candidates[0].model == truth.model
    assert fit.recommendation.price == pytest.approx(shadowprice.optimal_price(truth, 4).price)
    assert len(fit.candidates) == 4
    for candidate in fit.candidates:
        assert candidate.error or candidate.price == pytest.approx(shadowprice.optimal_price(candidate.demand, 4).price)


def test_auto_does_not_hang_a_cliff_on_a_few_odd_rows():
    price = np.repeat([2.0, 2.05, 2.1, 2.38, 2.39], [12, 12, 12, 6, 3])
    sold = np.repeat([68, 70, 69, 46, 34], [12, 12, 12, 6, 3]) * np.random.default_rng(0).uniform(80, 120, 45)
    assert fit_demand(price, sold, model="logit").demand.quality > 30
    assert fit_demand(price, sold).demand.model != "logit"


def test_the_price_interval_of_an_exponential_is_that_of_its_mean():
    (fit,) = simulate(TRUTHS[1], 30, runs=1, shape=10, model="exponential")
    mean = fit.parameters["mean"]
    assert fit.recommendation.price_interval == pytest.approx((4 + mean.low, 4 + mean.high))


@pytest.mark.parametrize(
    ("rules", "expected"),
    [({"max": 6}, (6, 6)), ({"min": 14}, (14, 14)), ({"ladder": [3, 9.5, 19]}, (9.5, 9.5)), ({"step": 1}, (9, 12))],
)
def test_the_price_interval_holds_only_allowed_prices(rules, expected):
    allowed = shadowprice.AllowedPrices(**rules)
    (fit,) = simulate(TRUTHS[1], 30, runs=1, shape=10, model="exponential", allowed_prices=allowed)
    assert fit.recommendation.price_interval == expected
