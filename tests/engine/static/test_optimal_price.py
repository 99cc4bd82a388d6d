import math

import mpmath
import numpy as np
import pytest

import shadowprice as sp
from shadowprice import AllowedPrices as Allowed

WIDGET = sp.Linear(10_000, -800)


def alone(demand):
    return demand


def searched(demand):
    """The same curve, but solved by the global search."""
    return sp.Sum([demand])


both_solvers = pytest.mark.parametrize("route", [alone, searched])


def test_paper_example_1():
    demand = sp.Linear(1, -1)
    assert (sp.optimal_price(demand, 0.5).price, sp.optimal_price(demand, 0.5).profit) == (0.75, 1 / 16)
    assert sp.optimal_prices(demand, [1 / 3, 2 / 3]).profit.mean() == pytest.approx(5 / 72)


def test_paper_example_3():
    first, second = sp.Steps([10], [1]), sp.Steps([9, 99], [1, 0.1])
    answers = [sp.optimal_price(demand) for demand in (first, second, sp.Sum([first, second]))]
    assert [answer.price for answer in answers] == [10, 99, 9]
    assert [answer.profit for answer in answers] == pytest.approx([10, 9.9, 18])


@pytest.mark.parametrize("quality", [-800, -30, -1, 0, 3, 40, 800, 1e9])
def test_logit_matches_lambert_w_without_overflow(quality):
    expected = 2 + (1 + mpmath.lambertw(mpmath.exp(quality - 0.5 * 2 - 1))) / 0.5
    assert sp.optimal_price(sp.Logit(1, quality, 0.5), 2).price == pytest.approx(float(expected.real), rel=1e-13)


@pytest.mark.parametrize(
    ("demand", "cost", "margin"),
    [(sp.Normal(1, 0, 1), 1e3, 1e-3), (sp.Gamma(1, 3, 2), 2e4, 2.0004), (sp.Weibull(1, 2, 1), 1e3, 5e-4)],
)
def test_the_margin_is_right_where_demand_underflows(demand, cost, margin):
    assert sp.optimal_price(demand, cost).price - cost == pytest.approx(margin, rel=1e-5)


@both_solvers
def test_a_cliff_is_not_overshot(route):
    assert sp.optimal_price(route(sp.Normal(7, 100, 1e-18))).profit == pytest.approx(700)


def test_a_narrow_far_peak_is_found():
    demand = sp.Sum([sp.Exponential(1000, 2), sp.Table([9e5, 900_001, 900_002], [0, 1, 0])])
    assert sp.optimal_price(demand, 1).price == 900_001


@pytest.mark.parametrize(
    ("demand", "allowed", "price"),
    [
        (sp.Steps([0.1, 0.3], [30, 10]), None, 0.3),
        (sp.Linear(10, -1), Allowed(ladder=[4, 6]), 6),
        (searched(sp.Linear(10, -1)), Allowed(step=2), 6),
        (sp.ConstantElasticity(-1, 5), Allowed(max=7), 7),
    ],
)
def test_the_highest_of_equally_good_prices_wins(demand, allowed, price):
    answer = sp.optimal_price(demand, allowed_prices=allowed)
    assert (answer.price, answer.binding) == (price, ())


@both_solvers
@pytest.mark.parametrize(
    ("demand", "cost", "remedy"),
    [
        (sp.ConstantElasticity(-0.5, 100), 2, "allowed_prices.max"),
        (sp.ConstantElasticity(-1, 100), 2, "allowed_prices.max"),
        (sp.ConstantElasticity(-2, 100), 0, "allowed_prices.min"),
        (sp.Hybrid(1, 0, 1, "logistic"), 0, "allowed_prices.max"),
        (sp.Hybrid(1, 0.1, 1), 0, "allowed_prices.min"),
    ],
)
def test_no_finite_optimum_names_the_missing_bound(route, demand, cost, remedy):
    with pytest.raises(sp.NoFiniteOptimum, match=remedy):
        sp.optimal_price(route(demand), cost)


@both_solvers
@pytest.mark.parametrize(
    ("elasticity", "terms", "price", "binding"),
    [
        (-0.5, {"cost": 2, "allowed_prices": Allowed(max=9)}, 9, ("max_price",)),
        (-0.5, {"cost": 2, "allowed_prices": Allowed(ladder=[3, 8])}, 8, ()),
        (-0.5, {"cost": 2, "min_sales": 25}, 16, ("min_sales",)),
        (-2, {"allowed_prices": Allowed(min=3)}, 3, ("min_price",)),
        (-2, {"allowed_prices": Allowed(step=0.5)}, 0.5, ()),
        (-2, {"capacity": 4}, 5, ("capacity",)),
        (-2, {"capacity": 4, "partial_orders": False}, 5, ("capacity",)),
    ],
)
def test_a_bound_gives_an_optimum(route, elasticity, terms, price, binding):
    answer = sp.optimal_price(route(sp.ConstantElasticity(elasticity, 100)), **terms)
    assert (answer.price, answer.binding) == (pytest.approx(price), binding)


def test_a_peak_that_beats_a_unit_elastic_tail_is_an_optimum():
    tail = sp.ConstantElasticity(-1, 1)
    assert sp.optimal_price(sp.Sum([tail, sp.Steps([10], [5])]), 1).price == 10
    with pytest.raises(sp.NoFiniteOptimum):
        sp.optimal_price(sp.Sum([tail, sp.Steps([10], [0.001])]), 1)


@both_solvers
def test_the_outcomes_without_profit_differ(route):
    idle = sp.optimal_price(route(WIDGET), 20)
    assert (idle.status, idle.quantity, idle.profit) == ("unprofitable", 0, 0)
    assert idle.price >= 20
    forced = sp.optimal_price(route(WIDGET), 5, min_sales=8000)
    assert (forced.status, forced.price, forced.profit) == ("unprofitable", pytest.approx(2.5), pytest.approx(-20_000))
    with pytest.raises(sp.Infeasible, match="the most is 10000, at a price of 0"):
        sp.optimal_price(route(WIDGET), min_sales=10_001)
    with pytest.raises(sp.Infeasible, match=r"nearest is 4\.99 and 5\.99"):
        sp.optimal_price(route(WIDGET), allowed_prices=Allowed(min=5.1, max=5.5, endings=[0.99]))
    with pytest.raises(sp.Infeasible, match="above capacity"):
        sp.optimal_price(route(WIDGET), capacity=1, min_sales=2)
    with pytest.raises(sp.Infeasible, match="the least is 6000"):
        sp.optimal_price(route(WIDGET), allowed_prices=Allowed(max=5), capacity=1, partial_orders=False)


def test_partial_and_whole_orders_differ_on_a_step():
    demand = sp.Steps([10], [3])
    partial = sp.optimal_price(demand, capacity=2)
    assert (partial.price, partial.quantity, partial.shadow_price) == (10, 2, 10)
    whole = sp.optimal_price(demand, capacity=2, partial_orders=False)
    assert whole.profit == 0
    assert round(whole.price, 2) > 10


@both_solvers
def test_limits_that_meet_in_one_price_are_feasible(route):
    answer = sp.optimal_price(route(sp.Exponential(100, 10)), 2, capacity=7, min_sales=7, partial_orders=False)
    assert answer.price == pytest.approx(10 * math.log(100 / 7))
    assert answer.shadow_price == pytest.approx(answer.price - 12)


@both_solvers
def test_a_sold_out_product_is_unprofitable(route):
    answer = sp.optimal_price(route(WIDGET), 5, capacity=0)
    assert (answer.status, answer.profit, answer.shadow_price) == ("unprofitable", 0, pytest.approx(7.5))
    assert sp.optimal_price(route(sp.Exponential(1, 1)), capacity=0).shadow_price is None


@pytest.mark.parametrize(
    ("allowed", "current", "price", "binding"),
    [
        (Allowed(max_increase=0.05, ladder=[8, 8.4, 8.75]), 8, 8.4, ("max_price",)),
        (Allowed(max_decrease=0.1, step=0.01), 11, 9.9, ("min_price",)),
        (Allowed(min_margin=0.5), None, 10, ("min_price",)),
        (Allowed(min=8.8, step=1), None, 9, ()),
    ],
)
def test_derived_bounds_are_exact_and_bind_only_if_they_cost_profit(allowed, current, price, binding):
    answer = sp.optimal_price(WIDGET, 5, allowed_prices=allowed, current_price=current)
    assert (answer.price, answer.binding) == (price, binding)


@both_solvers
@pytest.mark.parametrize("step", [1e-4, 1e-30, 1e-310])
def test_a_fine_step_is_not_enumerated(route, step):
    answer = sp.optimal_price(route(sp.Exponential(100, 1e7)), allowed_prices=Allowed(step=step))
    assert answer.price == pytest.approx(1e7, rel=1e-6)


@both_solvers
@pytest.mark.parametrize("demand", [sp.Exponential(1e300, 1e300), sp.Lognormal(1, 1, 40)])
def test_overflow_is_an_error_and_never_a_number(route, demand):
    with pytest.raises(sp.InvalidInput, match="too large"):
        sp.optimal_price(route(demand))


def test_in_arrays_a_product_with_no_optimum_fails_alone():
    demand = sp.ConstantElasticity(np.array([-2, -0.5, -3]), 10)
    result = sp.optimal_prices(demand, [1, 1, 2], allowed_prices=Allowed(step=[0.3, 1, 0.25], min=[0, 0, 3.1]))
    np.testing.assert_array_equal(result.price, [2.1, np.nan, 3.25])
    assert [type(result.error(index)) for index in range(3)] == [type(None), sp.NoFiniteOptimum, type(None)]
    assert result.binding["min_price"].tolist() == [False, False, True]


@pytest.mark.parametrize(
    ("terms", "field"),
    [
        ({"cost": -1}, ("cost",)),
        ({"capacity": math.nan}, ("capacity",)),
        ({"allowed_prices": Allowed(max_increase=0.1)}, ("allowed_prices", "max_increase")),
        ({"allowed_prices": {"max": 3}}, ("allowed_prices",)),
        ({"cost": [1, 2]}, ()),
    ],
)
def test_bad_arguments_are_named(terms, field):
    with pytest.raises(sp.InvalidInput) as caught:
        sp.optimal_price(WIDGET, **terms)
    assert caught.value.field == field


@pytest.mark.parametrize(
    ("demand", "terms"),
    [
        (sp.Steps([10, 20], [0, 100]), {"cost": 25, "allowed_prices": Allowed(max=20)}),
        (
            sp.Table([10, 20], [0, 100]),
            {"capacity": 50, "partial_orders": False, "allowed_prices": Allowed(ladder=[10, 20])},
        ),
    ],
)
def test_a_price_that_sells_nothing_is_not_moved_to_one_that_sells(demand, terms):
    answer = sp.optimal_price(demand, **terms)
    assert (answer.price, answer.quantity, answer.profit) == (10, 0, 0)


def test_a_slack_floor_does_not_hide_a_very_inelastic_tail():
    demand = sp.Sum([sp.ConstantElasticity(-0.01, 10_000), sp.Linear(10, -1)])
    answer = sp.optimal_price(demand, min_sales=10, allowed_prices=Allowed(max=1000))
    assert (answer.price, answer.binding) == (1000, ("max_price",))


@both_solvers
@pytest.mark.parametrize(
    ("demand", "allowed", "worth"),
    [
        (sp.Logit(100, 5), Allowed(max=100), 99),
        (sp.Steps([5, 10, 100], [7, 3, 0]), None, 9),
        (sp.Linear(10, -1), Allowed(step=2), 7),
    ],
)
def test_the_first_unit_of_capacity_goes_to_the_keenest_buyer(route, demand, allowed, worth):
    assert sp.optimal_price(route(demand), 1, allowed_prices=allowed, capacity=0).shadow_price == pytest.approx(worth)


def test_at_a_tie_more_capacity_goes_to_the_price_that_turns_demand_away():
    answer = sp.optimal_price(sp.Steps([3, 5], [8, 3]), capacity=5)
    assert (answer.price, answer.shadow_price) == (5, 3)


@both_solvers
@pytest.mark.parametrize("terms", [{}, {"capacity": 4}, {"min_sales": 4}, {"allowed_prices": Allowed(min=1, max=10)}])
def test_level_revenue_is_an_optimum_that_no_bound_lowers(route, terms):
    answer = sp.optimal_price(route(sp.ConstantElasticity(-1, 100)), **terms)
    assert (answer.profit, answer.binding) == (pytest.approx(100), ())
    assert 1 <= answer.price < 100


def test_rounding_at_the_null_price_is_not_a_sale():
    answer = sp.optimal_price(sp.Linear(5.4, -0.6), 5, allowed_prices=Allowed(ladder=[9, 12]))
    assert (answer.status, answer.price) == ("unprofitable", 12)


@both_solvers
def test_a_floor_is_met_exactly_even_where_it_only_breaks_even(route):
    answer = sp.optimal_price(route(sp.Uniform(6, 0.2, 1)), 0.6, min_sales=3)
    assert (answer.status, answer.price, answer.quantity, answer.profit) == ("unprofitable", 0.6, 3, 0)


def test_whole_orders_at_zero_capacity_gain_only_where_demand_is_continuous():
    terms = {"capacity": 0, "partial_orders": False}
    assert sp.optimal_price(sp.Uniform(10, 8, 9), 8, **terms).shadow_price == pytest.approx(1)
    assert sp.optimal_price(sp.Steps([9], [10]), 8, **terms).shadow_price == 0
