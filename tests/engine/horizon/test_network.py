import numpy as np
import pytest
from scipy import optimize

import shadowprice as sp
from tests.support import curves
from tests.support.seasons import random_season

LADDER = np.array([5, 12, 20, 33, 50, 80.0])
RULES = {
    "any": (None, lambda prices: prices > 0),
    "bounds": (sp.AllowedPrices(min=10, max=30), lambda prices: (prices >= 10) & (prices <= 30)),
    "ladder": (sp.AllowedPrices(ladder=LADDER), lambda prices: np.isin(prices, LADDER)),
    "step": (sp.AllowedPrices(step=4), lambda prices: prices % 4 == 0),
}


def check_random_network(seed, grid=1500):
    rng = np.random.default_rng(seed)
    smooth, count = rng.random() < 0.4, rng.integers(1, 9)
    specs = [curves.random_spec(rng, rng.choice(curves.SMOOTH) if smooth else None) for _ in range(count)]
    rules = [RULES[rng.choice(["any", "any", "any", "bounds"] if smooth else list(RULES))] for _ in specs]
    capacity = rng.uniform(1, 60, rng.integers(1, 6)).round()
    capacity[rng.random(len(capacity)) < 0.05] = 0
    uses, costs = rng.choice([0, 0, 1, 1, 2.5], (len(capacity), count)), rng.choice([0, 1, 4], count)
    costs[~uses.any(axis=0)] = 1
    tax, fee = rng.choice([0, 0.2]), rng.choice([0, 0.1])
    products = [
        sp.NetworkProduct(curves.build(spec), {i: units for i, units in enumerate(column) if units}, cost, rule)
        for spec, column, cost, (rule, _) in zip(specs, uses.T, costs, rules, strict=True)
    ]
    answer = sp.network_prices(list(map(sp.Resource, range(9), capacity)), products, tax_rate=tax, fee_rate=fee)

    # The offers are allowed, sell what is said, earn the profit and fit.
    earned = 0.0
    for spec, cost, (_, allows), plan in zip(specs, costs, rules, answer.products, strict=True):
        prices, shares = np.reshape(plan.offers, (-1, 2)).T
        sales = shares * curves.quantity(spec, prices)
        assert allows(prices).all()
        assert shares.sum() <= 1 + 1e-12
        assert sales.sum() == pytest.approx(plan.sales, rel=1e-9, abs=1e-12)
        assert plan.price == (prices[shares >= shares.max() * (1 - 1e-12)].max() if len(prices) else None)
        earned += sales @ (prices / (1 + tax) - fee * prices - cost)
    used = [resource.used for resource in answer.resources]
    assert np.all(used <= capacity)
    assert used == pytest.approx(uses @ [plan.sales for plan in answer.products])
    assert answer.upper_bound >= answer.profit == pytest.approx(earned, rel=1e-9)

    # No mix of grid prices earns more, and the bid prices prove it.
    bids = np.array([resource.bid_price or 0 for resource in answer.resources])
    gains, columns, bound = [], [], bids @ capacity
    for index, (spec, (_, allows)) in enumerate(zip(specs, rules, strict=True)):
        prices = np.union1d(curves.dense_prices(spec, low=0.05, count=grid), [*LADDER, 10, 30, *range(4, 400, 4)])
        prices = prices[allows(prices)]
        demand = curves.quantity(spec, prices) * (not uses[capacity == 0, index].any())
        margins = prices / (1 + tax) - fee * prices - costs[index]
        bound += ((margins - bids @ uses[:, index]) * demand).max(initial=0)
        sells = demand > 1e-6
        gains.append(margins[sells])
        share_rows = np.outer(np.arange(count) == index, 1 / demand[sells])
        columns.append(np.vstack([np.outer(uses[:, index], np.ones(sells.sum())), share_rows]))
    gains, columns = np.concatenate([[0], *gains]), np.hstack([np.zeros((len(capacity) + count, 1)), *columns])
    best = -optimize.linprog(-gains, columns, np.append(capacity, np.ones(count)), options={"presolve": False}).fun
    assert best * (1 - 1e-6) - 1e-9 <= answer.profit <= best * 1.01 + 1e-3
    assert bound <= answer.upper_bound * (1 + 1e-9) <= answer.profit * (1 + 1e-6)
    return answer


def test_random_networks_match_a_linear_programme_on_a_fine_grid():
    for seed in range(30):
        check_random_network(seed)


def check_one_resource(seed):
    terms = random_season(seed).arguments | {"salvage": 0}
    periods = [sp.Period(1, period.demand, period.allowed_prices) for period in terms["periods"]]
    season = sp.quasi_static_prices(**terms | {"periods": periods})
    products = [sp.NetworkProduct(each.demand, {"stock": 1}, terms["cost"], each.allowed_prices) for each in periods]
    answer = sp.network_prices([sp.Resource("stock", terms["capacity"])], products)
    assert answer.profit == pytest.approx(season.profit, rel=1e-6)
    assert answer.resources[0].bid_price == pytest.approx(season.bid_price, rel=1e-5, abs=1e-5)


def test_one_resource_agrees_with_the_quasi_static_schedule():
    for seed in range(15):
        check_one_resource(seed)


def fare(price, seats, *legs):
    return sp.NetworkProduct(sp.Steps([price], [seats]), dict.fromkeys(legs, 1))


def test_fixed_fares_give_the_textbook_bid_prices():
    fares = [fare(150, 30, "a"), fare(100, 60, "a"), fare(120, 20, "b"), fare(80, 80, "b")]
    fares += [fare(250, 30, "a", "b"), fare(170, 40, "a", "b")]
    answer = sp.network_prices([sp.Resource("a", 100), sp.Resource("b", 120), sp.Resource("unused", 5)], fares)
    assert answer.profit == pytest.approx(24_000, rel=1e-12)
    assert [resource.bid_price for resource in answer.resources] == pytest.approx([100, 80, 0])
    assert [plan.sales for plan in answer.products] == pytest.approx([30, 40, 20, 70, 30, 0])
    assert (answer.products[-1].price, answer.products[-1].offers) == (None, ())
    assert answer.products[1].offers[0] == pytest.approx((100, 2 / 3))


def test_a_bid_price_is_the_worth_of_one_more_unit_where_a_fare_just_fills_the_stock():
    answer = sp.network_prices([sp.Resource("a", 30)], [fare(150, 30, "a"), fare(100, 60, "a")])
    assert answer.resources[0].bid_price == pytest.approx(100)
    assert [plan.price for plan in answer.products] == [150, None]


@pytest.mark.parametrize("rules", [None, sp.AllowedPrices(ladder=[1])])
def test_resources_that_are_always_used_together_share_one_bid_price(rules):
    # The second product's ladder sends the whole network to the other solver.
    products = [
        sp.NetworkProduct(sp.Exponential(1000, 50), {"a": 1, "b": 1}),
        sp.NetworkProduct(sp.Linear(2, -1), {}, allowed_prices=rules),
    ]
    answer = sp.network_prices([sp.Resource("a", 10), sp.Resource("b", 10)], products)
    assert answer.products[0].offers == (pytest.approx((50 * np.log(100), 1), rel=1e-9),)
    assert answer.products[0].bid_price == pytest.approx(50 * np.log(100) - 50, rel=1e-6)


def test_a_sold_out_resource_closes_its_products_and_has_no_bid_price():
    products = [sp.NetworkProduct(sp.ConstantElasticity(-0.5, 9), {"a": 1, "b": 1}), fare(10, 8, "b")]
    answer = sp.network_prices([sp.Resource("a", 0), sp.Resource("b", 5)], products)
    assert answer.resources[0] == ("a", None, 0)
    assert answer.products[0] == (None, None, None, 0, ())
    assert answer.profit == pytest.approx(50)


def test_a_capacity_limits_demand_that_has_no_end_at_a_price_of_zero():
    demand = sp.ConstantElasticity(-2, 900)
    assert sp.network_prices([sp.Resource(7, 50)], [sp.NetworkProduct(demand, {"7": 2})]).products[
        0
    ].price == pytest.approx(6)
    with pytest.raises(sp.NoFiniteOptimum, match=r"products\.0\.demand"):
        sp.network_prices([sp.Resource(7, 50)], [sp.NetworkProduct(demand, {})])


@pytest.mark.parametrize(
    ("resources", "product", "error", "field"),
    [
        ([("a", 1), ("a", 2)], {}, sp.InvalidInput, ("resources", 1, "id")),
        ([("a", -1)], {}, sp.InvalidInput, ("resources", 0, "capacity")),
        ([("a", 5e-324)], {}, sp.InvalidInput, ("resources",)),
        ([("a", 1)], {"uses": {"b": 1}}, sp.InvalidInput, ("products", 1, "uses", "b")),
        ([("a", 1)], {"uses": {"a": np.nan}}, sp.InvalidInput, ("products", 1, "uses", "a")),
        ([("a", 1)], {"cost": "3"}, sp.InvalidInput, ("products", 1, "cost")),
        ([("a", 1)], {"demand": sp.ConstantElasticity(-0.5, 9)}, sp.NoFiniteOptimum, ("products", 1, "demand")),
        (
            [("a", 1)],
            {"allowed_prices": sp.AllowedPrices(ladder=[9], max=3)},
            sp.Infeasible,
            ("products", 1, "allowed_prices"),
        ),
    ],
)
def test_refusals_name_the_field(resources, product, error, field):
    second = sp.NetworkProduct(**{"demand": sp.Linear(10, -1), "uses": {"a": 1}} | product)
    with pytest.raises(error) as refusal:
        sp.network_prices([sp.Resource(*resource) for resource in resources], [fare(5, 5, "a"), second])
    assert refusal.value.field == field


def test_demand_that_is_astronomically_above_the_capacity_settles():
    products = [sp.NetworkProduct(sp.ConstantElasticity(-30, 10, 1000), {"a": 1}, 1), fare(5, 5, "a")]
    answer = sp.network_prices([sp.Resource("a", 10)], products)
    assert answer.products[0].offers == (pytest.approx((1000, 1)),)
