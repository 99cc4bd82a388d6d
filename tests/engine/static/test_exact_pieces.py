"""Tables and staircases with round numbers, where corners, ties and limits coincide, against exact fractions."""

from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest

import shadowprice as sp


def exact_demand(model, points, price):
    if price <= points[0][0]:
        return points[0][1]
    for (low, first), (high, last) in pairwise(points):
        if price <= high:
            return last if model is sp.Steps else first + (last - first) * (price - low) / (high - low)
    return Fraction(0)


def exact_candidates(points, cost, limits):
    """Every listed price, and on each line the vertex of profit and the prices that meet a limit."""
    candidates = {Fraction(0), *(price for price, _ in points)}
    for (low, first), (high, last) in pairwise(points):
        if slope := (last - first) / (high - low):
            candidates.add((cost + low - first / slope) / 2)
            candidates.update(low + (limit - first) / slope for limit in limits if limit is not None)
    return candidates


def check_against_fractions(seed, route):
    rng = np.random.default_rng(seed)
    model, count = (sp.Table, sp.Table, sp.Steps)[rng.integers(3)], rng.integers(1, 6)
    prices = sorted(rng.choice(np.arange(1, 25), count, replace=False).tolist())
    amounts = (10 * rng.integers(0, 12, count)).tolist()
    amounts = sorted(amounts, reverse=True) if rng.random() < 0.7 else amounts
    points = [(Fraction(price), Fraction(amount)) for price, amount in zip(prices, amounts, strict=True)]
    cost, partial = int(rng.integers(0, 8)), bool(rng.random() < 0.6)
    capacity, floor = (10 * int(rng.integers(1, 12)) if rng.random() < 0.4 else None for _ in range(2))
    low, high = (int(rng.integers(0, 8)), int(rng.integers(8, 25))) if rng.random() < 0.3 else (None, None)
    step = 0.5 if rng.random() < 0.3 else None

    def profit(price):
        demanded = exact_demand(model, points, price)
        sold = min(demanded, capacity or demanded)
        fits = sold >= (floor or 0) and (partial or demanded == sold) and (low or 0) <= price <= (high or 99)
        return (price - cost) * sold if fits else None

    candidates = {Fraction(k, 2) for k in range(60)}
    if step is None:
        candidates |= exact_candidates(points, cost, (capacity, floor))
    earned = [(profit(price), price) for price in candidates if profit(price) is not None]
    terms = {"capacity": capacity, "min_sales": floor, "partial_orders": partial}
    allowed = sp.AllowedPrices(min=low, max=high, step=step)
    if not earned:
        with pytest.raises(sp.Infeasible):
            sp.optimal_price(route(model(prices, amounts)), cost, allowed_prices=allowed, **terms)
        return
    answer = sp.optimal_price(route(model(prices, amounts)), cost, allowed_prices=allowed, **terms)
    best, price = max(earned)
    assert answer.profit == pytest.approx(float(best), rel=1e-9, abs=1e-9)
    assert answer.profit_bound >= float(best)
    assert (answer.status == "optimal") == (best > 0)
    if best and (price in prices or price in (low, high) or step):
        assert answer.price == price
        assert (answer.elasticity is None) == (price in prices)
    elif best:
        assert answer.price == pytest.approx(float(price), rel=1e-9, abs=1e-9)


@pytest.mark.parametrize(("route", "count"), [(lambda curve: curve, 400), (lambda curve: sp.Sum([curve]), 150)])
def test_the_price_is_the_exact_one(route, count):
    for seed in range(count):
        check_against_fractions(seed, route)


def test_a_corner_is_exact_beside_a_smooth_segment():
    answer = sp.optimal_price(sp.Sum([sp.Table([5, 11, 13], [280, 250, 180]), sp.Exponential(1, 10)]), cost=2)
    assert (answer.price, answer.elasticity) == (11, None)


@pytest.mark.parametrize("limit", [{"capacity": 1e-20}, {"min_sales": 1e-20}])
def test_a_limit_finer_than_the_prices_still_sells(limit):
    answer = sp.optimal_price(sp.Table([1, 2], [1, 0]), cost=5 * ("min_sales" in limit), **limit)
    assert answer.price == pytest.approx(2)
    assert answer.quantity >= 1e-20
