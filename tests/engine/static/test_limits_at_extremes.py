"""Limits on sales where demand is infinite, or as large as it can be."""

import numpy as np
import pytest

import shadowprice as sp
from shadowprice import AllowedPrices as Allowed

both_solvers = pytest.mark.parametrize("route", [lambda curve: curve, lambda curve: sp.Sum([curve])])


@both_solvers
@pytest.mark.parametrize(
    "curve", [sp.ConstantElasticity(-1.5, 3162), sp.ConstantElasticity(-0.5, 3162), sp.Hybrid(3162, 0.1, 1.5)]
)
@pytest.mark.parametrize("cost", [0, 4])
@pytest.mark.parametrize("limits", [{}, {"capacity": 6000}, {"capacity": 6000, "partial_orders": False}])
def test_a_price_of_zero_with_infinite_demand_is_never_the_way_out(route, curve, cost, limits):
    for allowed in Allowed(step=1), Allowed(ladder=[0, 1, 2]):
        with pytest.raises(
            sp.Infeasible, match=r"No allowed price sells 5000 units; the most is \S+, at a price of 1\."
        ):
            sp.optimal_price(route(curve), cost, allowed_prices=allowed, min_sales=5000, **limits)
    for allowed in Allowed(step=5, max=3), Allowed(ladder=[0]), Allowed(max=0):
        with pytest.raises(sp.Infeasible, match="only allowed price is 0"):
            sp.optimal_price(route(curve), cost, allowed_prices=allowed, **limits)


WHOLE_MARKETS = [
    sp.Normal(200, 330, 6),
    sp.Lognormal(200, 330, 0.02),
    sp.Gamma(200, 3000, 0.11),
    sp.Weibull(200, 150, 330),
    sp.Logit(200, 330, 1),
]


@both_solvers
@pytest.mark.parametrize("curve", WHOLE_MARKETS)
@pytest.mark.parametrize("limits", [{}, {"capacity": 200}, {"capacity": 200, "partial_orders": False}])
def test_a_floor_of_the_whole_market_is_met_up_to_rounding(route, curve, limits):
    prices = np.linspace(0, 400, 4001)
    read = sp.evaluate(curve, prices, 180)
    highest = prices[read.quantities >= 200 * (1 - 1e-12)].max()
    answer = sp.optimal_price(route(curve), 180, min_sales=200, **limits)
    assert highest <= answer.price <= highest + 0.1
    assert answer.profit_bound >= read.profits[read.quantities >= 200].max()
    assert (answer.binding, answer.shadow_price) == (("min_sales",), None)
    for allowed in Allowed(ladder=[200, 220, 329]), Allowed(min=210, max=220):
        assert sp.optimal_price(route(curve), 180, min_sales=200, allowed_prices=allowed, **limits).price == 220


@pytest.mark.parametrize(
    ("curve", "price", "shadow_price"),
    [(sp.Linear(200, -10), 0, 22), (sp.Exponential(200, 5), 0, 7), (sp.Uniform(200, 4, 24), 4, 18)],
)
def test_a_floor_of_the_whole_market_is_exact_where_demand_falls_at_once(curve, price, shadow_price):
    answer = sp.optimal_price(curve, 2, min_sales=200)
    assert (answer.price, answer.shadow_price) == (price, pytest.approx(shadow_price))


@both_solvers
def test_a_capacity_within_rounding_of_the_whole_market_allows_any_price(route):
    terms = {"capacity": 200 * (1 - 1e-14), "partial_orders": False, "allowed_prices": Allowed(max=250)}
    assert sp.optimal_price(route(WHOLE_MARKETS[0]), 180, **terms).price == 250
