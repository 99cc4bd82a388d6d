from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.stats import poisson

import shadowprice as sp
from tests.support.seasons import random_season

seeds = st.integers(0, 2**32)


def mean_sales(demand, stock):
    return poisson.sf(np.arange(stock), np.expand_dims(demand, -1)).sum(axis=-1)


def check_order_and_simulation(seed):
    season = random_season(seed)
    resolves = [None, 1, 4][seed % 3]
    answer = sp.compare_policies(**season.arguments, resolves=resolves, runs=2000, seed=seed)
    policies = answer.policies
    assert policies.dynamic.expected_profit == pytest.approx(sp.dynamic_prices(**season.arguments).expected_profit)
    for policy in vars(policies).values():
        assert policy.expected_profit <= policies.dynamic.expected_profit <= answer.upper_bound
        error = policy.simulation.mean_profit - policy.expected_profit
        # The last term allows for outcomes too rare to turn up in the runs.
        assert abs(error) <= 4.5 * policy.simulation.standard_error + 0.2
    assert policies.fixed.simulation.mean_price_changes == 0
    if resolves == 1:
        assert policies.resolving.expected_profit == pytest.approx(policies.quasi_static.expected_profit, rel=2e-6)

    fixed = season.margins * mean_sales(season.durations @ season.rates, season.arguments["capacity"])
    best = season.salvaged + fixed.max(initial=0)
    assert best * (1 - 1e-6) <= policies.fixed.expected_profit <= best * (1 + (1e-9 if season.discrete else 1e-3))


@pytest.mark.parametrize("seed", range(25))
def test_policies_stay_under_the_optimum_and_match_their_simulation(seed):
    check_order_and_simulation(seed)


@pytest.mark.parametrize("allowed", [None, sp.AllowedPrices(ladder=[8, 13, 21])])
def test_periodic_resolving_matches_calling_the_schedule_again(allowed):
    periods = [sp.Period(1.5, sp.Exponential(14, 9)), sp.Period(1.5, sp.Linear(7, -0.2))]
    remaining = [periods, [replace(periods[0], duration=0.5), periods[1]], [replace(periods[1], duration=1)]]

    @cache
    def value(step, stock):
        if step == 3 or not stock:
            return 0
        earned = demand = 0
        for entry in sp.quasi_static_prices(remaining[step], stock, cost=1, allowed_prices=allowed).schedule:
            more = entry.sales * np.clip((1 - entry.start) / (entry.end - entry.start), 0, 1)
            earned += ((entry.price or 0) - 1) * (mean_sales(demand + more, stock) - mean_sales(demand, stock))
            demand += more
        return earned + sum(poisson.pmf(sold, demand) * value(step + 1, stock - sold) for sold in range(stock))

    answer = sp.compare_policies(periods, 6, cost=1, allowed_prices=allowed, resolves=3)
    assert answer.policies.resolving.expected_profit == pytest.approx(value(0, 6), rel=1e-6)


def test_continuous_resolving_matches_its_closed_form_price():
    stock = np.arange(1, 16)

    def slope(left, value):
        rate = np.minimum(60 / np.e, stock / max(left, 1e-12))
        return rate * (4 * np.log(60 / rate) - np.diff(value, prepend=0))

    expected = solve_ivp(slope, (0, 1), np.zeros(15), rtol=1e-11, atol=1e-11).y[-1, -1]
    answer = sp.compare_policies([sp.Period(1, sp.Exponential(60, 4))], 15)
    assert answer.policies.resolving.expected_profit == pytest.approx(expected, rel=1e-6)


def test_the_quasi_static_gap_shrinks_as_stock_and_demand_grow_together():
    gaps = []
    for scale in 1, 10, 100:
        periods = [sp.Period(2, sp.Exponential(10 * scale, 30)), sp.Period(1, sp.Logit(8 * scale, 3, 0.05))]
        policies = sp.compare_policies(periods, 5 * scale, resolves=1).policies
        gaps.append(1 - policies.quasi_static.expected_profit / policies.dynamic.expected_profit)
    assert gaps[0] > gaps[1] > 2 * gaps[2] > 0


def test_the_simulation_is_seeded_and_its_sell_out_chance_is_poisson():
    first, again, other = (
        sp.compare_policies([sp.Period(1, sp.Exponential(40, 2))], 8, runs=4000, seed=seed).policies
        for seed in (1, 1, 2)
    )
    assert first == again != other
    assert first.quasi_static.simulation.sell_out_probability == pytest.approx(poisson.sf(7, 8), abs=0.03)
    price = 2 * np.log(40 / 8)
    assert first.quasi_static.simulation.profit_percentiles.p25 == pytest.approx(price * poisson.ppf(0.25, 8))
    assert first.dynamic.simulation.mean_price_changes > 5


def test_with_nothing_to_sell_every_policy_earns_the_salvage():
    answer = sp.compare_policies([sp.Period(1, sp.Linear(10, -1))], 3, cost=8, salvage=4, runs=5)
    assert {(policy.expected_profit, policy.simulation.mean_profit) for policy in vars(answer.policies).values()} == {
        (12, 12)
    }
    assert answer.policies.fixed.price is None


def test_continuous_resolving_is_the_limit_of_frequent_resolving_however_periods_are_cut():
    def value(count, resolves=None):
        periods, ladder = [sp.Period(2 / count, sp.Linear(10, -1))] * count, sp.AllowedPrices(ladder=[6, 8])
        return sp.compare_policies(
            periods, 6, allowed_prices=ladder, resolves=resolves
        ).policies.resolving.expected_profit

    assert value(1) == pytest.approx(value(7), rel=1e-6)
    assert value(1) == pytest.approx(value(1, resolves=2000), rel=1e-4)
