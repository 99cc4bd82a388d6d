from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import shadowprice as sp
from tests.support import curves

seeds = st.integers(0, 2**32)
any_model = st.sampled_from([*curves.MODELS, *["sum"] * 10, "table", "table"])


def random_rules(rng, spec):
    """Rules for the engine, and every price that they allow (or a fine grid of them)."""
    low = float(rng.integers(1, 40)) if rng.random() < 0.3 else None
    high = (low or 0) + float(rng.integers(1, 60)) if rng.random() < 0.3 else None
    kind = rng.choice(["any", "any", "ladder", "step"])
    if kind == "any":
        return sp.AllowedPrices(min=low, max=high), curves.dense_prices(spec, low or 0, high or np.inf), False
    if kind == "ladder":
        rules = {"ladder": np.round(rng.uniform(0.5, 110, rng.integers(1, 12)), int(rng.integers(0, 3)))}
        prices = np.sort(rules["ladder"])
    else:
        rules = {"step": float(rng.choice([0.25, 1, 5])), "endings": rng.choice([0.09, 0.49, 0.99, 4], 2).tolist()}
        prices = np.unique(np.round(np.arange(0, 1e4, rules["step"])[:, None] + rules["endings"], 2))
    prices = prices[(prices >= (low or 0)) & (prices <= (high or np.inf))]
    return sp.AllowedPrices(min=low, max=high, **rules), prices, True


def check_against_brute_force(seed, model):
    rng = np.random.default_rng(seed)
    spec, cost = curves.random_spec(rng, model), rng.uniform(0.1, 25)
    allowed, prices, discrete = random_rules(rng, spec)
    typical = max(curves.quantity(spec, rng.uniform(1, 20)), 0.1)
    capacity = typical * rng.uniform(0.05, 1.2) if rng.random() < 0.5 else None
    floor = typical * rng.uniform(0.05, 1) if rng.random() < 0.4 else None
    partial = bool(rng.random() < 0.6)

    def profit(price, give=0.0):
        demanded = curves.quantity(spec, price)
        sold = np.minimum(demanded, capacity or np.inf)
        fits = (sold >= (floor or 0) * (1 - give)) & (partial | (demanded <= (capacity or np.inf) * (1 + give)))
        return np.where(fits, (price - cost) * sold, -np.inf)

    best = profit(prices).max(initial=-np.inf) if discrete else curves.best_on_grid(profit, prices)[1]
    limits = {"capacity": capacity, "min_sales": floor, "partial_orders": partial}
    try:
        answer = sp.optimal_price(curves.build(spec), cost, allowed_prices=allowed, **limits)
    except sp.Infeasible:
        assert best == -np.inf
        return
    # The answer earns what it says, within the rules, and brute force finds nothing better.
    assert answer.price in prices if discrete else (allowed.min or 0) <= answer.price <= (allowed.max or np.inf)
    assert answer.profit == pytest.approx(profit(answer.price, give=1e-9), rel=1e-8, abs=1e-9)
    assert answer.profit >= best - 1e-8 * abs(best) - 1e-12
    assert best - 1e-12 <= answer.profit_bound <= answer.profit + 1e-6 * abs(answer.profit) + 1e-300
    assert (answer.status == "optimal") == (answer.profit > 0)


@settings(max_examples=400)
@given(seeds, any_model)
def test_no_allowed_price_beats_the_answer(seed, model):
    check_against_brute_force(seed, model)


@given(seeds, any_model, st.sampled_from([1e-9, 1e-3, 1e6, 1e15]), st.sampled_from([1e-12, 1, 1e14]))
def test_prices_are_right_at_any_scale(seed, model, money, units):
    plain, scaled = (
        curves.random_spec(np.random.default_rng(seed), model, *scale) for scale in [(2, 1), (2 * money, units)]
    )
    price, profit = curves.best_on_grid(lambda p: (p - 1.5) * curves.quantity(plain, p), curves.dense_prices(plain))
    answer = sp.optimal_price(curves.build(scaled), 1.5 * money)
    assert answer.price / money == pytest.approx(price, rel=1e-6)
    assert answer.profit / money / units == pytest.approx(profit, rel=1e-9)


@given(seeds, any_model)
def test_profit_falls_convexly_and_price_rises_with_cost(seed, model):
    demand, costs = curves.build(curves.random_spec(np.random.default_rng(seed), model)), np.linspace(0.5, 60, 150)
    result = sp.optimal_prices(demand, costs)
    noise = 1e-9 * result.profit[0]
    assert np.all(np.diff(result.profit) <= noise)
    assert np.all(np.diff(result.profit, 2) >= -noise)
    assert np.all(np.diff(result.price[result.profit > 1e-200]) >= -1e-6)
    # Many costs are bracketed by their neighbours, which must give what each gives alone.
    for index in 7, 58, 131:
        assert result.profit[index] == pytest.approx(sp.optimal_price(demand, costs[index]).profit, rel=1e-9)


@given(seeds, any_model, st.sampled_from([("capacity", 1, 0.6), ("min_sales", -1, 1.15)]), st.booleans())
def test_the_shadow_price_is_the_slope_of_profit(seed, model, limit, partial):
    name, direction, share = limit
    demand = curves.build(curves.random_spec(np.random.default_rng(seed), model))
    level = share * sp.optimal_price(demand, 0.5).quantity
    try:
        here, looser = (
            sp.optimal_price(demand, 0.5, partial_orders=partial, **{name: level * (1 + direction * change)})
            for change in (0, 1e-6)
        )
    except sp.Infeasible:
        return
    assert here.binding == (name,)
    assert here.shadow_price == pytest.approx((looser.profit - here.profit) / (1e-6 * level), rel=1e-3, abs=1e-3)


@given(st.decimals("0.01", "50", places=2), st.decimals("0", "0.999", places=3), st.floats(0.1, 1e7))
def test_prices_on_a_step_are_exact_decimals(step, ending, mean):
    allowed = sp.AllowedPrices(step=float(step), endings=[float(ending)])
    price = sp.optimal_price(sp.Exponential(1, mean), allowed_prices=allowed).price
    assert (Decimal(repr(price)) - ending) % step == 0
    assert abs(price - mean) <= float(step) + float(ending)
