import numpy as np
import pytest
from scipy import stats
from scipy.special import expit

import shadowprice
from shadowprice.estimation.curves.fit import fit_demand, fit_demands

LOGISTIC = {"model": "hybrid", "link": "logistic"}
OFFERS = {"price": [8, 9, 10, 11, 12], "quantity": [700, 520, 410, 320, 260], "trials": 1000}


def codes(fit):
    return [warning.code for warning in fit.warnings]


@pytest.mark.parametrize("method", ["likelihood", "least_squares"])
@pytest.mark.parametrize(
    ("price", "quantity", "trials", "truth"),
    [
        ([0.2, 0.4, 0.6, 0.8, 1], [6622, 5581, 4772, 4126, 3601], 10000, (0.8, 0.2, 1)),
        (np.arange(1, 7) / 4, [934, 757, 550, 378, 255, 174], None, (1000, 0.5, 2)),
    ],
)
def test_a_logistic_hybrid_is_recovered_at_prices_near_1(price, quantity, trials, truth, method):
    fit = fit_demand(price, quantity, trials=trials, method=method, **LOGISTIC)
    assert (fit.demand.size, fit.demand.sensitivity, fit.demand.log_sensitivity) == pytest.approx(truth, rel=0.02)
    assert "boundary_fit" not in codes(fit)


@pytest.mark.parametrize("kind", ["poisson", "binomial", "least_squares"])
def test_no_logistic_hybrid_fit_is_worse_than_the_curve_that_made_the_data(kind):
    cases, rng = 400, np.random.default_rng(5)
    top = np.exp(rng.uniform(np.log(0.3), np.log(6), (cases, 1)))
    price = top * np.linspace(rng.uniform(0.1, 0.5, cases), 1, 6).T
    alpha, beta = np.exp(rng.uniform(np.log([0.05, 0.2]), np.log([3, 4]), (cases, 2))).T[..., None]
    mean = 80_000 * expit(-alpha / top * price - beta * np.log(price))
    sold = np.round(mean)
    fits = fit_demands(
        np.repeat(np.arange(cases), 6),
        price.ravel(),
        sold.ravel(),
        trials=100_000 if kind == "binomial" else None,
        method="least_squares" if kind == "least_squares" else "likelihood",
        **LOGISTIC,
    )
    fitted = np.array([fit.demand.quantity(price[case]) for case, fit in fits.items()])
    merit = {
        "poisson": lambda mean: stats.poisson.logpmf(sold, mean),
        "binomial": lambda mean: stats.binom.logpmf(sold, 100_000, mean / 100_000),
        "least_squares": lambda mean: -((sold - mean) ** 2),
    }[kind]
    lead = (merit(fitted * (100_000 if kind == "binomial" else 1)) - merit(mean)).sum(axis=1)
    assert np.flatnonzero(lead < -1e-6).tolist() == []


def test_no_price_is_recommended_at_which_a_trial_buys_more_than_1():
    fit = fit_demand(**OFFERS, cost=2, current_price=3)
    best = fit.recommendation
    assert (best.price, best.quantity, best.current.quantity) == pytest.approx((6.91, 1, 1), abs=0.005)
    low, high = fit_demand(**OFFERS, cost=2, model=fit.demand.model).recommendation.price_interval
    assert 6.7 < low < best.price < high < 7.1
    assert "chance_capped" in codes(fit)
    assert all(candidate.demand.quantity(candidate.price) <= 1 + 1e-9 for candidate in fit.candidates)
    assert "chance_capped" not in codes(fit_demand(**OFFERS, cost=6))


@pytest.mark.parametrize(
    ("model", "chance"),
    [("constant_elasticity", lambda p: (p / 7) ** -2.5), ("exponential", lambda p: np.exp((7 - p) / 3))],
)
def test_the_interval_of_a_capped_price_covers_the_truth(model, chance):
    price = np.tile(np.arange(8.0, 13), 600)
    sold = np.random.default_rng(3).binomial(1000, chance(price))
    fits = fit_demands(np.arange(len(price)) // 5, price, sold, trials=1000, cost=2, model=model)
    low, high = np.array([fit.recommendation.price_interval for fit in fits.values()], dtype=float).T
    assert 0.93 < np.mean((low <= 7) & ~(high < 7)) < 0.995


@pytest.mark.parametrize("quantity", [[50, 50, 0, 0], [50, 50, 20, 0]])
def test_auto_refuses_a_step_from_all_to_none(quantity):
    with pytest.raises(shadowprice.NotIdentifiable, match="steeper"):
        fit_demand([5, 10, 15, 20], quantity, trials=50, cost=1)


def test_order_lines_are_recognised():
    price = np.repeat([8, 9, 10], 20)
    assert "order_lines" in codes(fit_demand(price, 1 + (np.arange(60) % 20 < 14 - price)))
    assert "order_lines" not in codes(fit_demand(price, 1 * (np.arange(60) % 20 < 24 - price)))
    with pytest.raises(shadowprice.DemandRisesWithPrice, match="order lines"):
        fit_demand(price, np.ones(60))


def test_large_prices_are_written_out_in_warnings():
    fit = fit_demand([8e6, 9e6, 1e7], [131, 104, 92], cost=2e7, model="exponential")
    assert "8,000,000 to 10,000,000" in fit.warnings[codes(fit).index("extrapolation")].detail
