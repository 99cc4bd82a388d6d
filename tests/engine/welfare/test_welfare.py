import math

import numpy as np
import pytest
from scipy.integrate import quad

import shadowprice as sp
from shadowprice.welfare.options import call_option
from shadowprice.welfare.random_cost import random_cost_prices
from shadowprice.welfare.surplus import welfare_surplus
from tests.support import curves


def area_above(spec, price):
    """Numerical integration between the curve's corners, and then over log price."""
    edges = np.log(np.unique([price, *(x for x in [*curves.corners(spec), *np.geomspace(1, 150, 60)] if x > price)]))
    pieces = zip(edges, [*edges[1:], 150], strict=True)
    height = lambda log_price: math.exp(log_price) * float(curves.quantity(spec, math.exp(log_price)))  # noqa: E731
    return sum(quad(height, low, high, full_output=True)[0] for low, high in pieces)


def falling_spec(rng, model):
    while True:
        spec = curves.random_spec(rng, model)
        if (np.diff(curves.quantity(spec, curves.dense_prices(spec, count=2000))) <= 0).all():
            return spec


@pytest.mark.parametrize("model", curves.MODELS)
@pytest.mark.parametrize("limited", [False, True])
def test_welfare_agrees_with_integration(model, limited):
    rng = np.random.default_rng(curves.MODELS.index(model))
    spec, cost = falling_spec(rng, model), rng.uniform(0.3, 1.5)
    capacity = float(curves.quantity(spec, cost)) * rng.uniform(0.1, 0.9) if limited else None
    found = welfare_surplus(curves.build(spec), cost, capacity=capacity)
    assert found.consumer_surplus == pytest.approx(area_above(spec, found.price), rel=1e-5, abs=1e-9)

    # Serving those who value it most, up to the capacity, is worth the area under the capped curve.
    prices = curves.dense_prices(spec, low=cost, high=1e4, count=200_000)
    capped = np.trapezoid(np.minimum(curves.quantity(spec, prices), capacity or np.inf), prices)
    assert found.best_welfare == pytest.approx(capped + area_above(spec, prices[-1]), rel=1e-4)

    option = call_option(curves.build(spec), cost, capacity=capacity, customers=10)
    (strike,) = option.strike_prices
    sold = min(float(curves.quantity(spec, strike)), capacity or np.inf)
    assert option.profit == pytest.approx(10 * option.fee + (strike - cost) * sold)
    assert option.win_win == pytest.approx((found.consumer_surplus, found.best_welfare - found.profit))


@pytest.mark.parametrize("model", curves.MODELS)
def test_prices_for_random_costs_agree_with_a_grid(model):
    rng = np.random.default_rng(100 + curves.MODELS.index(model))
    spec, costs, chances = curves.random_spec(rng, model), rng.uniform(0.2, 2, 3), rng.dirichlet(np.ones(3))

    def best(cost):
        return curves.best_on_grid(lambda p: (p - cost) * curves.quantity(spec, p), curves.dense_prices(spec))[1]

    found = random_cost_prices(curves.build(spec), costs, chances)
    assert found.expected_profit == pytest.approx(chances @ [best(cost) for cost in costs])
    assert found.expected_profit == pytest.approx(
        chances @ ((found.prices - costs) * curves.quantity(spec, found.prices))
    )
    assert found.profit_at_mean_cost == pytest.approx(best(chances @ costs))
    assert found.lift >= 0


def test_example_1():
    found = random_cost_prices(sp.Linear(1, -1), [1 / 3, 2 / 3])
    assert (found.expected_profit, found.profit_at_mean_cost, found.lift) == pytest.approx((5 / 72, 1 / 16, 1 / 9))


@pytest.mark.parametrize(("cost", "lift"), [(0, 0), (10, 0), (20, 0), (40, 5 / 18), (60, 0.5), (95, 0.5)])
def test_example_2(cost, lift):
    assert call_option(sp.Uniform(10, 60, 100), cost).lift == pytest.approx(lift, rel=1e-12, abs=0)


@pytest.mark.parametrize("money", [1e-9, 1, 1e9])
def test_proposition_4(money):
    demand, costs = sp.Exponential(100, 10 * money), np.array([2, 9]) * money
    fair, greedy = (call_option(demand, costs, [0.3, 0.7], consumer_surplus=left) for left in (None, 0))
    assert (fair.lift, greedy.lift) == pytest.approx((math.e - 2, math.e - 1), rel=1e-12)
    assert fair.strike_prices.tolist() == costs.tolist()
    assert (fair.warnings, greedy.warnings[0].code) == ((), "outside_win_win")


def test_a_service_contract_charges_one_customer_for_every_use():
    contract = call_option(sp.Exponential(size=4, mean=50), 0, customers=1)
    assert contract.fee == pytest.approx(4 * 50 * (1 - 1 / math.e))


def test_a_capacity_inside_a_jump_serves_the_keenest():
    found = welfare_surplus(sp.Valuations([10, 6, 6, 6, 1]), 2, capacity=2)
    assert (found.price, found.profit, found.consumer_surplus, found.best_welfare) == (10, 8, 0, 12)


def test_a_capacity_can_bind_at_some_costs_only():
    option = call_option(sp.Linear(100, -10), [1, 7], capacity=50)
    assert option.strike_prices == pytest.approx([5, 7])


def test_allowed_prices_apply_to_every_cost():
    rules = sp.AllowedPrices(endings=[0.99], max_increase=0.1)
    found = random_cost_prices(sp.Linear(100, -10), [0, 2, 9], allowed_prices=rules, current_price=7)
    assert found.prices.tolist() == [4.99, 5.99, 6.99]


def test_lift_is_undefined_where_nothing_is_earned():
    assert random_cost_prices(sp.Linear(1, -1), [0, 4]).lift is None
    option = call_option(sp.Linear(1, -1), 2)
    assert (option.lift, option.fee, option.warnings[0].code) == (None, 0, "undefined_lift")


@pytest.mark.parametrize("solve", [welfare_surplus, call_option])
@pytest.mark.parametrize(("elasticity", "cost"), [(-0.5, 1), (-1, 0), (-1, 1), (-2, 0)])
def test_infinite_surplus_is_refused(solve, elasticity, cost):
    with pytest.raises(sp.NoFiniteOptimum, match="surplus is infinite"):
        solve(sp.ConstantElasticity(elasticity, 10), cost)


def test_a_capacity_bounds_the_surplus_at_low_prices():
    found = welfare_surplus(sp.ConstantElasticity(-2, 100), 0, capacity=4)
    assert (found.price, found.consumer_surplus, found.deadweight_loss) == pytest.approx((5, 20, 0))


@pytest.mark.parametrize("family", [sp.Steps, sp.Table])
def test_a_rise_gets_a_warning_and_the_true_best_welfare(family):
    prestige = family([2, 4, 8], [5, 9, 1])
    for demand in prestige, sp.Sum([prestige, sp.Linear(10, -1)]):
        prices, answer = np.linspace(1, 9, 8001) + 1e-9, welfare_surplus(demand, 1)
        best = ((prices - 1) * demand.quantity(prices) + demand.surplus(prices)).max()
        assert (answer.best_welfare, answer.warnings[0].code) == (pytest.approx(best), "demand_rises")
        assert call_option(demand, 1).profit == pytest.approx(best - answer.consumer_surplus)
        with pytest.raises(sp.InvalidInput, match="scarce unit"):
            welfare_surplus(demand, 1, capacity=3)
    assert welfare_surplus(prestige, 4).best_welfare == (4 if family is sp.Steps else 20)


def test_a_rise_that_other_segments_outweigh_is_no_rise():
    total = sp.Sum([sp.Table([0, 4], [0, 4]), sp.Linear(20, -5)])
    assert welfare_surplus(total).best_welfare == pytest.approx(48)
