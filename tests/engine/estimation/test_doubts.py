"""Price intervals keep their doubts: about the model, about runs of weeks, and about what sold-out weeks hid."""

import datetime

import numpy as np
import pytest
from scipy import optimize, stats

import shadowprice
from shadowprice import fit_demand
from tests.support import histories
from tests.support.histories import CURVES, EXPONENTIAL, coverage, median_price


@pytest.mark.parametrize("truth", CURVES, ids=lambda truth: truth.model)
def test_with_auto_the_interval_allows_for_the_choice_of_model(truth):
    assert coverage(histories.unknown_model(truth, 150), truth) >= 0.9


def test_a_wrong_model_taken_as_given_does_not_cover():
    assert coverage(histories.unknown_model(CURVES[3], 150, model="exponential"), CURVES[3]) < 0.5


def test_the_interval_of_auto_is_no_wider_where_the_data_settle_the_model():
    arguments = {"truth": CURVES[2], "runs": 10, "rows": 300, "prices": (3, 14)}
    widths = [
        np.median(
            [np.ptp(fit.recommendation.price_interval) for fit in histories.unknown_model(**arguments, model=model)]
        )
        for model in ("auto", "constant_elasticity")
    ]
    assert widths[0] == pytest.approx(widths[1])


@pytest.mark.parametrize(
    "habits",
    [{}, {"spell": 26}, {"weeks": 104, "spell": 4}, {"shops": 4}, {"method": "least_squares"}],
    ids=str,
)
def test_with_periods_the_interval_allows_for_runs(habits):
    assert 0.9 <= coverage(histories.runs_of_weeks(300, **habits), EXPONENTIAL) <= 0.995
    assert coverage(histories.runs_of_weeks(300, dated=False, **habits), EXPONENTIAL) < 0.8


def test_periods_cost_little_where_there_are_no_runs():
    dated, plain = (histories.runs_of_weeks(100, 104, persistence=0, dated=dated) for dated in (True, False))
    assert [fit.demand for fit in dated] == [fit.demand for fit in plain]
    errors = [np.median([fit.parameters["mean"].standard_error for fit in fits]) for fits in (dated, plain)]
    assert 1 <= errors[0] / errors[1] < 1.25


def test_only_the_order_of_periods_matters_and_not_that_of_rows():
    rng, weeks = np.random.default_rng(0), np.arange(30)
    price = np.repeat([8.0, 11, 9], 10)
    sold, order = EXPONENTIAL.quantity(price) * histories.noise(rng, 30, 0.2, 0.8), rng.permutation(30)
    dates = np.datetime64("2024-10-07") + 7 * weeks[order]
    expected = fit_demand(price, sold, period=weeks, model="exponential").parameters["mean"].high
    assert expected > fit_demand(price, sold, model="exponential").parameters["mean"].high
    for period in dates, dates.astype(str), dates.astype(datetime.date).tolist(), 2.0 ** weeks[order]:
        fit = fit_demand(price[order], sold[order], period=period, model="exponential")
        assert fit.parameters["mean"].high == pytest.approx(expected)


@pytest.mark.parametrize("habits", [{}, {"stock": 600}, {"trials": 20_000}], ids=str)
def test_noisy_weeks_that_sell_out_neither_bias_the_price_nor_narrow_its_interval(habits):
    fits = histories.sold_out_weeks(200, **habits)
    assert coverage(fits, EXPONENTIAL) >= 0.9
    assert median_price(fits) == pytest.approx(9, rel=0.015)
    assert np.median([fit.overdispersion for fit in fits]) == pytest.approx(0.2, abs=0.025)


def test_overdispersion_is_fitted_only_where_the_data_show_it():
    assert np.mean([fit.overdispersion is not None for fit in histories.sold_out_weeks(100, size=0)]) < 0.06


def test_the_overdispersed_fit_maximises_scipys_negative_binomial():
    rng = np.random.default_rng(2)
    price = rng.uniform(5, 13, 60)
    sold = np.minimum(rng.poisson(EXPONENTIAL.quantity(price) * rng.gamma(8, 1 / 8, 60)), 110)

    def misfit(logs):
        size, mean, shape = np.exp(logs)
        law = stats.nbinom(shape, shape / (shape + shadowprice.Exponential(size, mean).quantity(price)))
        return -np.where(sold == 110, law.logsf(109), law.logpmf(sold)).sum()

    best = optimize.minimize(misfit, np.log([500, 5, 8]), method="BFGS")
    fit = fit_demand(price, sold, sold_out=sold == 110, model="exponential")
    assert [fit.demand.size, fit.demand.mean, fit.overdispersion**-2] == pytest.approx(np.exp(best.x), rel=1e-3)
    assert fit.log_likelihood == pytest.approx(-best.fun, abs=1e-5)
