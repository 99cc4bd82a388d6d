import math
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import shadowprice as sp
from tests.support import curves
from tests.support.seasons import random_season

seeds = st.integers(0, 2**32)


def linear_programme(season, columns=slice(None)):
    """The fluid programme over the time spent at each price in each period, solved by HiGHS."""
    sales = season.rates[:, columns] * season.durations[:, None]
    one_price_at_a_time = np.kron(np.eye(len(sales)), np.ones(sales.shape[1]))
    limits = np.append(np.ones(len(sales)), season.arguments["capacity"])
    result = linprog(
        -(sales * season.margins[columns]).ravel(), np.vstack([one_price_at_a_time, sales.ravel()]), limits
    )
    return season.salvaged - result.fun


def check_schedule(season, answer):
    """The schedule fills the season, uses allowed prices, fits the stock and earns what it says."""
    terms, entries = season.arguments, answer.schedule
    assert [entry.start for entry in entries] == [0, *(entry.end for entry in entries[:-1])]
    assert entries[-1].end == pytest.approx(season.durations.sum())
    assert np.bincount([entry.period for entry in entries]).max() <= 2
    sold = earned = 0
    for entry in entries:
        if entry.price is not None:
            rule = terms["periods"][entry.period].allowed_prices
            assert rule is None or (entry.price in rule.ladder if rule.min is None else 10 <= entry.price <= 30)
            sales = (entry.end - entry.start) * curves.quantity(season.specs[entry.period], entry.price)
            sold, earned = sold + sales, earned + sales * (entry.price - terms["cost"] - terms["salvage"])
    assert answer.sales <= terms["capacity"]
    assert (answer.sales, answer.profit) == pytest.approx((sold, season.salvaged + earned), rel=1e-8)


def check_against_linear_programme(seed):
    season = random_season(seed, grid=1500, most_stock=60)
    answer, best = sp.quasi_static_prices(**season.arguments), linear_programme(season)
    check_schedule(season, answer)
    assert answer.profit == answer.upper_bound >= best * (1 - 1e-7)


def check_few_prices(seed, kind):
    season = random_season(seed, kinds=[kind], periods=(3, 6), grid=300, most_stock=150)
    size = 1 + seed % (3 if season.discrete else 2)
    answer = sp.quasi_static_prices(**season.arguments, max_prices=size)
    check_schedule(season, answer)
    assert len({entry.price for entry in answer.schedule} - {None}) <= size
    assert answer.upper_bound == sp.quasi_static_prices(**season.arguments).profit >= answer.profit

    # The dual of each menu's programme on a grid of bid prices picks the finalists, and HiGHS values them.
    usable = np.flatnonzero((season.margins > 0) & (season.prices < 400))
    menus = np.array(list(combinations(usable, min(size, len(usable)))))
    sales = (season.rates * season.durations[:, None])[:, menus]
    bids = np.append(0, np.geomspace(0.1, 400, 120))
    duals = [
        bid * season.arguments["capacity"] + ((season.margins[menus] - bid) * sales).max(2, initial=0).sum(0)
        for bid in bids
    ]
    finalists = menus[np.argsort(np.min(duals, axis=0))[-12:]]
    assert answer.profit >= max(linear_programme(season, menu) for menu in finalists) * (1 - 1e-6)


@given(seeds)
def test_the_schedule_earns_what_a_linear_programme_does(seed):
    check_against_linear_programme(seed)


@settings(max_examples=25)
@given(seeds, st.sampled_from(["ladder", "any", "mixed"]))
def test_no_menu_beats_a_schedule_with_few_prices(seed, kind):
    check_few_prices(seed, kind)


@pytest.mark.parametrize("money", [1e-9, 1, 1e12])
def test_exponential_bid_price_in_closed_form(money):
    answer = sp.quasi_static_prices([sp.Period(2, sp.Exponential(50, 10 * money))], 5, cost=2 * money)
    assert answer.bid_price == pytest.approx((10 * math.log(100 / 5) - 12) * money, rel=1e-12)


def test_time_is_shared_between_two_rungs():
    answer = sp.quasi_static_prices(
        [sp.Period(10, sp.Linear(10, -1))], 30, allowed_prices=sp.AllowedPrices(ladder=[6, 8])
    )
    rows = [(entry.start, entry.end, entry.price, entry.sales) for entry in answer.schedule]
    np.testing.assert_allclose(rows, [(0, 5, 6, 20), (5, 10, 8, 10)])
    assert answer.bid_price == pytest.approx(4)


def test_sales_close_when_the_top_price_still_sells_too_much():
    periods = [sp.Period(1, sp.Linear(10, -1))] * 3
    answer = sp.quasi_static_prices(periods, 9, allowed_prices=sp.AllowedPrices(max=4))
    assert [(entry.price, entry.end) for entry in answer.schedule] == [
        (4, 1),
        (4, pytest.approx(1.5)),
        (None, 2),
        (None, 3),
    ]


def test_stock_bounds_elastic_demand_that_costs_nothing():
    assert sp.quasi_static_prices([sp.Period(1, sp.ConstantElasticity(-2, 100))], 4).schedule[0].price == pytest.approx(
        5
    )


def test_with_no_stock_sales_are_closed():
    answer = sp.quasi_static_prices([sp.Period(1, sp.Exponential(5, 1))], 0, max_prices=1)
    assert (answer.bid_price, answer.profit, answer.schedule[0].price) == (None, 0, None)


@pytest.mark.parametrize("solver", [sp.quasi_static_prices, sp.dynamic_prices, sp.compare_policies])
def test_an_unbounded_or_impossible_period_is_named(solver):
    fine = sp.Period(1, sp.Linear(10, -1))
    with pytest.raises(sp.NoFiniteOptimum) as unbounded:
        solver([fine, sp.Period(1, sp.ConstantElasticity(-0.8, 5))], 3)
    with pytest.raises(sp.Infeasible) as impossible:
        solver([sp.Period(1, fine.demand, sp.AllowedPrices(ladder=[3], min=4)), fine], 3)
    assert (unbounded.value.field, impossible.value.field) == (
        ("periods", 1, "demand"),
        ("periods", 0, "allowed_prices"),
    )


@pytest.mark.parametrize(("demand", "price"), [(sp.Uniform(100, 50, 50.00001), 50.00001), (sp.Linear(1e9, -1e7), 100)])
def test_a_very_steep_curve_still_sells_the_stock(demand, price):
    assert sp.quasi_static_prices([sp.Period(1, demand)], 1).profit == pytest.approx(price)


def test_one_price_for_periods_of_level_revenue():
    periods = [sp.Period(1, sp.ConstantElasticity(-1, 5), sp.AllowedPrices(max=top)) for top in (10, 20)]
    assert sp.quasi_static_prices(periods, 10, max_prices=1).profit == pytest.approx(10)
