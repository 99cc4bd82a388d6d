"""Fits with instruments, against closed forms, statsmodels and simulation."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

import shadowprice
from shadowprice import fit_demand, fit_demands
from tests.support import histories
from tests.support.histories import EXPONENTIAL, coverage, median_price

ROWS = 300
RNG = np.random.default_rng(4)
SHOCK, WAGE, TAX, ADVERT, WEATHER = RNG.normal(size=(5, ROWS))
PRICE = 8 * np.exp(0.05 * WAGE + 0.03 * TAX + 0.08 * SHOCK + 0.02 * ADVERT + 0.04 * RNG.normal(size=ROWS))
SOLD = RNG.poisson(200 * (PRICE / 8) ** -2.5 * np.exp(0.25 * SHOCK + 0.1 * ADVERT))
GIVEN = {"covariates": {"advert": ADVERT}, "instruments": {"wage": WAGE, "tax": TAX}}
FIRST_COLUMNS = sm.add_constant(np.column_stack([ADVERT, WAGE, TAX]))


@pytest.mark.parametrize(
    ("model", "slope", "scale"), [("constant_elasticity", "elasticity", np.log), ("linear", "slope", np.asarray)]
)
def test_least_squares_becomes_two_stage(model, slope, scale):
    fit = fit_demand(PRICE, SOLD, model=model, method="least_squares", **GIVEN)
    first = sm.OLS(scale(PRICE), FIRST_COLUMNS).fit(cov_type="HC1")
    actual, explained = (sm.add_constant(np.column_stack([x, ADVERT])) for x in (scale(PRICE), first.fittedvalues))
    weights = np.linalg.pinv(explained)
    coefficients = weights @ scale(SOLD)
    errors = np.linalg.norm(weights * (scale(SOLD) - actual @ coefficients), axis=1)
    found = [fit.parameters[name] for name in (slope, "advert")]
    assert [each.estimate for each in found] == pytest.approx(coefficients[1:], rel=1e-9)
    assert [each.standard_error for each in found] == pytest.approx(errors[1:], rel=0.03)
    tests = [result.f_test(np.eye(4)[2:]).fvalue for result in (first, first.model.fit())]
    assert fit.first_stage_f == pytest.approx(min(tests))


def test_likelihood_takes_a_control_function():
    fit = fit_demand(PRICE, SOLD, model="constant_elasticity", **GIVEN)
    control = sm.OLS(np.log(PRICE), FIRST_COLUMNS).fit().resid
    columns = sm.add_constant(np.column_stack([np.log(PRICE / fit.demand.reference_price), ADVERT, control]))
    peer = sm.GLM(SOLD, columns, sm.families.Poisson()).fit(tol=1e-12)
    assert list(fit.parameters) == ["elasticity", "reference_quantity", "advert"]
    assert (fit.demand.elasticity, fit.parameters["advert"].estimate) == pytest.approx(peer.params[1:3], rel=1e-7)
    expected_sales = np.exp(peer.params[0] + peer.params[2] * ADVERT.mean() + peer.params[3] * control).mean()
    assert fit.demand.reference_quantity == pytest.approx(expected_sales)


def test_the_standard_error_of_a_control_function_matches_a_bootstrap_of_both_stages():
    rows = np.random.default_rng(0).integers(ROWS, size=400 * ROWS)
    given = {kind: {name: values[rows] for name, values in columns.items()} for kind, columns in GIVEN.items()}
    fits = fit_demands(np.arange(len(rows)) // ROWS, PRICE[rows], SOLD[rows], model="constant_elasticity", **given)
    error = fit_demand(PRICE, SOLD, model="constant_elasticity", **GIVEN).parameters["elasticity"].standard_error
    assert error == pytest.approx(np.std([fit.demand.elasticity for fit in fits.values()]), rel=0.12)


def test_the_interval_reaches_as_far_as_that_of_anderson_and_rubin():
    fit = fit_demand(PRICE, SOLD, model="constant_elasticity", method="least_squares", instruments={"tax": TAX}, cost=4)
    slope = fit.parameters["elasticity"]
    reduced = sm.OLS(np.log(SOLD) - slope.low * np.log(PRICE), sm.add_constant(TAX)).fit(cov_type="HC1")
    assert abs(reduced.tvalues[1]) == pytest.approx(stats.t.ppf(0.975, ROWS - 2))
    assert slope.estimate - slope.low > 1.1 * (slope.high - slope.estimate)
    assert fit.recommendation.price_interval[0] == pytest.approx(4 * slope.low / (slope.low + 1))


@pytest.mark.parametrize(
    "habits", [{}, {"method": "least_squares"}, {"strength": 0.35}, {"count": 4, "strength": 0.6}], ids=str
)
def test_intervals_cover_as_instruments_weaken(habits):
    fits = histories.prices_that_followed_demand(200, **habits)
    assert len(fits) > 150
    assert coverage(fits, EXPONENTIAL) >= 0.92


def test_instruments_remove_the_bias():
    assert median_price(histories.prices_that_followed_demand(60)) == pytest.approx(9, rel=0.03)
    assert median_price(histories.prices_that_followed_demand(60, instrumented=False)) > 11


@pytest.mark.parametrize("model", ["auto", "linear", "logit", "hybrid"])
@pytest.mark.parametrize("instrument", [WEATHER, np.ones(ROWS), 2 * ADVERT], ids=["noise", "constant", "a covariate"])
def test_an_instrument_that_moves_nothing_gives_no_curve(model, instrument):
    with pytest.raises(shadowprice.WeakInstruments, match="first-stage F"):
        fit_demand(PRICE, SOLD, model=model, covariates={"advert": ADVERT}, instruments={"it": instrument})


def test_an_instrument_that_only_drifts_as_the_price_does_is_weak_once_periods_are_known():
    rng = np.random.default_rng(1)
    price, drift = 9 * histories.noise(rng, (100, 104), 0.1, 0.95), histories.noise(rng, (100, 104), 0.1, 0.95)
    given = {"sold": rng.poisson(EXPONENTIAL.quantity(price)), "instruments": {"wage": drift}, "model": "exponential"}
    assert len(histories.fit_each(price, **given)) > 30
    assert len(histories.fit_each(price, period=np.arange(104), **given)) < 8


def test_a_randomised_price_is_its_own_instrument():
    arm = np.array(["a", "b", "c"])[np.arange(ROWS) % 3]
    price = 7.0 + np.arange(ROWS) % 3
    sold = np.random.default_rng(0).poisson(EXPONENTIAL.quantity(price))
    fit, plain = (fit_demand(price, sold, model="exponential", instruments=given) for given in ({"arm": arm}, None))
    assert fit.demand.mean == pytest.approx(plain.demand.mean)
    assert 1e6 < fit.first_stage_f < np.inf


def test_instruments_that_contradict_each_other_are_named():
    fit = fit_demand(PRICE, SOLD * np.exp(-0.2 * TAX), model="constant_elasticity", **GIVEN)
    assert "instruments_disagree" in [warning.code for warning in fit.warnings]
    assert not fit_demand(PRICE, SOLD, model="constant_elasticity", **GIVEN).warnings
