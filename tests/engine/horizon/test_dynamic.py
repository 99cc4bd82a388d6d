import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.special import gammaln

import shadowprice as sp
from tests.support.seasons import random_season

seeds = st.integers(0, 2**32)


def exponential_value(arrivals, mean, capacity):
    """V(x) = θ·ln Σ_{i ≤ x} (λT/e)^i / i!, for x from 0 to the capacity."""
    counts = np.arange(capacity + 1)
    return mean * np.logaddexp.accumulate(counts * (np.log(arrivals) - 1) - gammaln(counts + 1))


@pytest.mark.parametrize(
    ("arrivals", "mean", "capacity"),
    [(27, 1, 1), (27, 1e-9, 5), (27, 1e12, 400), (1e-6, 3, 2), (4000, 80, 600), (50_000, 5, 3000), (1e12, 2, 20)],
)
def test_the_exponential_closed_form(arrivals, mean, capacity):
    # Periods of different lengths and rates leave only the total number of arrivals to matter.
    periods = [sp.Period(1, sp.Exponential(arrivals / 2, mean)), sp.Period(3, sp.Exponential(arrivals / 6, mean))]
    answer, value = sp.dynamic_prices(periods, capacity, time_points=5), exponential_value(arrivals, mean, capacity)
    assert answer.expected_profit == pytest.approx(value[-1], rel=3e-7, abs=0)
    assert answer.times.tolist() == [0, 1, 2, 3, 4]
    assert answer.prices[0] == pytest.approx(mean + np.diff(value), rel=1e-5, abs=0)
    assert answer.prices[3] == pytest.approx(mean + np.diff(exponential_value(arrivals / 6, mean, capacity)), rel=1e-5)
    assert answer.prices[4] == pytest.approx(mean)
    assert answer.price == pytest.approx(mean + answer.bid_price, rel=1e-12)


@pytest.mark.parametrize("b", [1.2, 2, 9])
def test_the_constant_elasticity_closed_form_with_no_cost(b):
    """V = β_x·(λT)^(1/b), where β_x·(β_x − β_{x−1})^(b−1) = ((b − 1)/b)^(b−1)."""
    beta = 0.0
    for _ in range(12):
        beta += brentq(lambda step: (beta + step) * step ** (b - 1) - (1 - 1 / b) ** (b - 1), 0, 1, xtol=1e-15)  # noqa: B023
    answer = sp.dynamic_prices([sp.Period(2, sp.ConstantElasticity(-b, 50))], 12)
    assert answer.expected_profit == pytest.approx(beta * 100 ** (1 / b), rel=5e-7)
    assert np.isnan(answer.prices[-1]).all()


def check_against_direct_integration(seed):
    season = random_season(seed, most_stock=8, grid=6000)
    value = np.zeros(season.arguments["capacity"])
    for duration, rates in zip(season.durations[::-1], season.rates[::-1], strict=True):

        def slope(_, value, margins=season.margins[rates > 0], rates=rates[rates > 0]):
            return ((margins - np.diff(value, prepend=0)[:, None]) * rates).max(axis=1, initial=0)

        value = solve_ivp(slope, (0, duration), value, "LSODA", rtol=1e-9, atol=1e-12).y[:, -1]
    answer = sp.dynamic_prices(**season.arguments)
    # A grid of prices earns a little less than all of them do.
    expected = season.salvaged + value[-1]
    assert (
        expected * (1 - 5e-7) <= answer.expected_profit <= expected * (1 + (5e-7 if season.discrete else 3e-4)) + 1e-12
    )


@settings(max_examples=25)
@given(seeds)
def test_the_value_matches_a_direct_integration_over_listed_prices(seed):
    check_against_direct_integration(seed)


@settings(max_examples=15)
@given(seeds)
def test_a_unit_is_worth_more_with_more_time_and_less_with_more_stock(seed):
    terms = random_season(seed, periods=(3, 4)).arguments
    worth = np.array(
        [
            [
                sp.dynamic_prices(**terms | {"periods": terms["periods"][first:], "capacity": stock}).bid_price
                for stock in (1, 3, 7)
            ]
            for first in range(3)
        ]
    )
    assert np.all(np.diff(worth, axis=0) <= 1e-6 * worth.max())
    assert np.all(np.diff(worth, axis=1) <= 1e-6 * worth.max())
    assert worth.min() >= terms["salvage"]


def test_a_low_fare_period_closes_to_protect_seats():
    cheap = sp.Period(1, sp.Linear(100, -1), sp.AllowedPrices(ladder=[19.99]))
    answer = sp.dynamic_prices([cheap, sp.Period(1, sp.Exponential(30, 200))], 40, time_points=3)
    assert np.isnan(answer.prices[0, :10]).all()
    assert answer.prices[0, -1] == answer.price == 19.99
    assert not np.isnan(answer.prices[1]).any()


def test_the_top_fare_stays_open_when_demand_swamps_the_stock():
    answer = sp.dynamic_prices([sp.Period(1, sp.Exponential(5000, 100))], 50, allowed_prices=sp.AllowedPrices(max=79))
    assert (answer.prices == 79).all()
    assert answer.expected_profit == pytest.approx(50 * 79, rel=1e-7)


def test_errors_do_not_add_up_over_many_periods():
    answer = sp.dynamic_prices([sp.Period(1, sp.Exponential(1, 3))] * 300, 60)
    assert answer.expected_profit == pytest.approx(exponential_value(300, 3, 60)[-1], rel=3e-7)


def test_stock_that_cannot_sell_is_salvaged():
    answer = sp.dynamic_prices([sp.Period(1, sp.Linear(10, -1))], 3, cost=8, salvage=4)
    assert (answer.expected_profit, answer.price, answer.bid_price) == (12, None, 4)
    assert sp.dynamic_prices([sp.Period(1, sp.Linear(10, -1))], 0).prices.shape == (21, 0)


def test_a_fractional_stock_is_refused():
    with pytest.raises(sp.InvalidInput, match="capacity: Must be a whole number"):
        sp.dynamic_prices([sp.Period(1, sp.Linear(10, -1))], 2.5)


def test_a_period_too_short_to_place_in_time_is_refused():
    periods = [sp.Period(1e9, sp.Exponential(1e-8, 100)), sp.Period(1e-9, sp.Exponential(1e10, 100))]
    with pytest.raises(sp.InvalidInput, match=r"periods\.1\.duration: Is under a billionth"):
        sp.dynamic_prices(periods, 5)


def test_threads_agree_and_leave_the_callers_warning_filters_alone():
    def value(capacity):
        return sp.dynamic_prices([sp.Period(1, sp.Exponential(300, 3))], capacity).expected_profit

    value(1)  # Importing SciPy's solvers may add filters of its own.
    before = list(warnings.filters)
    with ThreadPoolExecutor(8) as threads:
        values = list(threads.map(value, range(60, 84)))
    assert warnings.filters == before
    assert values == pytest.approx(exponential_value(300, 3, 83)[60:], rel=3e-7)


def test_a_failed_integration_is_refused_even_where_warnings_are_errors(monkeypatch):
    monkeypatch.setattr("shadowprice.horizon.stepping._MOST_STEPS", 3)
    with pytest.raises(sp.NotConverged):
        sp.dynamic_prices([sp.Period(1, sp.Exponential(300, 3))], 60)
