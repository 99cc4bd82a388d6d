import numpy as np
import pytest
import statsmodels.api as sm
from statsmodels.sandbox.regression.gmm import IV2SLS

from shadowprice.estimation.two_stage import anderson_rubin_interval, two_stage_least_squares


def sample(rng, strength=1.0, rows=200, count=3):
    """A price that follows the demand shock, whose scatter differs by row. The true slope is −2."""
    exogenous = np.column_stack([np.ones(rows), 2020 + rng.normal(size=rows)])
    instruments = rng.normal(size=(rows, count))
    shock = rng.normal(size=rows) * (0.5 + np.abs(instruments[:, 0]) / 2)
    price = strength * instruments.sum(axis=1) + shock + rng.normal(size=rows) / 2 + exogenous[:, 1] / 100
    return 3 - 2 * price + 0.1 * exogenous[:, 1] + shock, price, exogenous, instruments


def robust_f(target, exogenous, instruments, clusters):
    kind = {"cov_type": "HC1"} if clusters is None else {"cov_type": "cluster", "cov_kwds": {"groups": clusters}}
    fit = sm.OLS(target, np.hstack([instruments, exogenous])).fit(use_t=True, **kind)
    return fit.f_test(np.eye(instruments.shape[1], len(fit.params)))


@pytest.mark.parametrize("clusters", [None, np.arange(200) // 5 * 3])
def test_agrees_with_statsmodels(clusters):
    outcome, price, exogenous, instruments = sample(np.random.default_rng(0))
    repeated = np.column_stack([instruments, instruments[:, 0] + 5])
    fit = two_stage_least_squares(outcome, price[:, None], exogenous, repeated, clusters)
    columns, every = np.column_stack([price, exogenous]), np.hstack([exogenous, instruments])
    peer = IV2SLS(outcome, columns, every).fit()
    assert fit.coefficients == pytest.approx(peer.params, rel=1e-6)
    # Least squares on the fitted columns, with the true residuals, has the same sandwich.
    fitted = every @ np.linalg.lstsq(every, columns)[0]
    kind = {"cov_type": "HC1"} if clusters is None else {"cov_type": "cluster", "cov_kwds": {"groups": clusters}}
    assert fit.covariance == pytest.approx(sm.OLS(peer.resid, fitted).fit(**kind).cov_params(), rel=1e-5)
    assert fit.first_stage_f == pytest.approx([robust_f(price, exogenous, instruments, clusters).fvalue])


@pytest.mark.parametrize("count", [1, 3])
def test_the_anderson_rubin_ends_are_where_the_test_starts_to_reject(count):
    outcome, price, exogenous, instruments = sample(np.random.default_rng(1), count=count)
    low, high = anderson_rubin_interval(outcome, price, exogenous, instruments)
    assert low < high
    for end in low, high:
        assert robust_f(outcome - end * price, exogenous, instruments, None).pvalue == pytest.approx(0.05)


@pytest.mark.parametrize("strength", [0, 0.1, 1])
def test_the_anderson_rubin_interval_covers_at_any_strength(strength):
    rng, covered = np.random.default_rng(2), 0
    for _ in range(300):
        if (interval := anderson_rubin_interval(*sample(rng, strength, count=2))) is not None:
            covered += interval == (None, None) or interval[0] < -2 < interval[1]
    assert 0.91 < covered / 300 < 0.985


def test_two_columns_that_one_instrument_moves_alike_are_weak():
    rng = np.random.default_rng(3)
    instruments, ones = rng.normal(size=(500, 2)), np.ones((500, 1))
    endogenous = instruments[:, :1] + rng.normal(size=(500, 2))
    assert two_stage_least_squares(rng.normal(size=500), endogenous, ones, instruments).first_stage_f.max() < 10
    assert two_stage_least_squares(rng.normal(size=500), endogenous, ones, instruments[:, :1]) is None
    assert two_stage_least_squares(rng.normal(size=500), endogenous[:, :1], ones, 2 * ones) is None
