"""Catalogues of all 14 models under every kind of price rule, against trying price lists."""

import numpy as np
import pytest

import shadowprice
from tests.engine.portfolio.test_candidates import check_conflict
from tests.support import curves
from tests.support.portfolios import PriceLists, random_labels, random_rules

TRIED_LISTS = 200_000


def sold(item, prices):
    return np.minimum(curves.quantity(item["demand"], prices), item.get("capacity", np.inf))


def allowed(item, prices, may_stay):
    """Which prices the item may charge, from the API's definitions."""
    rules, current = item["allowed_prices"], item["current_price"]
    low = max(rules.get("min", 0), current * (1 - rules.get("max_decrease", 1)))
    high = min(rules.get("max", np.inf), current * (1 + rules.get("max_increase", np.inf)))
    demanded = curves.quantity(item["demand"], prices)
    kept = (prices >= low * (1 - 1e-13)) & (prices <= high * (1 + 1e-13)) & np.isfinite(demanded)
    kept &= sold(item, prices) >= item.get("min_sales", 0) * (1 - 1e-11)
    if not item.get("partial_orders", True):
        kept &= demanded <= item["capacity"] * (1 + 1e-11)
    on_step = True
    if "ladder" in rules:
        on_step = np.isin(prices, rules["ladder"])
    elif "step" in rules:
        on_step = np.abs(prices / rules["step"] - np.rint(prices / rules["step"])) < 1e-7
    return kept & (on_step | may_stay & (prices == current))


def random_item(rng, index, kinds):
    """An item that sells something at today's price, which is near 20 so that families and relations can hold."""
    current = float(rng.choice([18, 20, 20, 20.37, 22]))
    while curves.quantity(demand := curves.random_spec(rng), current) < 0.5:
        pass
    item = {**random_labels(rng, index, current), "demand": demand}
    item["allowed_prices"] = {
        "ladder": {"ladder": [22.0, 12.0, 15.0, 18.0, 20.0, 26.0, 31.0]},
        "short step": {"step": 2.0, "max_increase": 0.3, "max_decrease": 0.3},
        "long step": {"step": 0.01, "min": 5.0, "max": 40.0},
        "open step": {"step": 0.5},
        "bounded": {"max_increase": 0.3, "max_decrease": 0.25},
        "any": {},
    }[rng.choice(kinds)]
    today = float(curves.quantity(demand, current))
    if rng.random() < 0.2:
        item |= {"capacity": today * rng.uniform(0.8, 1.5), "partial_orders": bool(rng.random() < 0.7)}
    if rng.random() < 0.15:
        item["min_sales"] = today * rng.uniform(0.5, 0.8)
    return item


def random_catalogue(seed, most_items, kinds, **limits):
    rng = np.random.default_rng(seed)
    items = [random_item(rng, index, kinds) for index in range(rng.integers(1, most_items + 1))]
    rules = random_rules(rng, len(items), **limits)
    counted = [target.get("tag") for target in rules["targets"] if target["measure"] == "changes"]
    stays = [any(tag is None or tag in item["tags"] for tag in counted) for item in items]
    return items, rules, stays


def price_lists(items, stays, tried):
    options = []
    for item, may_stay in zip(items, stays, strict=True):
        prices = tried[allowed(item, tried, may_stay)]
        options.append(dict(zip(prices.tolist(), sold(item, prices).tolist(), strict=True)))
    return PriceLists.every(items, options, np.array([sold(item, item["current_price"]) for item in items]))


def check_feasible(items, rules, stays, best, today):
    prices = best.results.price
    assert all(allowed(*each) for each in zip(items, prices, stays, strict=True))
    for name in "ab":
        assert len({price for item, price in zip(items, prices, strict=True) if item.get("family") == name}) <= 1
    answer = PriceLists(items, prices[None], np.array([list(map(sold, items, prices))]), today)
    assert answer.keeps([target for target in rules["targets"] if not target["soft"]], rules["relations"], 3e-9)
    value = answer.value(rules["objective"])[0]
    assert getattr(best.totals, rules["objective"]) == pytest.approx(value, rel=1e-9, abs=1e-9)
    assert best.results.profit.sum() == pytest.approx(best.totals.profit, rel=1e-9, abs=1e-9)
    return value


def check_ladders(seed):
    items, rules, stays = random_catalogue(seed, 5, ["ladder", "short step"])
    lists = price_lists(items, stays, np.unique([*np.arange(10.0, 32), 20.37]))
    most = lists.best(rules) if len(lists.prices) else None
    if most is None:
        with pytest.raises(shadowprice.Infeasible) as refusal:
            shadowprice.optimal_portfolio(items, **rules)
        if len(lists.prices):
            check_conflict(refusal.value.detail, lists, rules)
        return "infeasible"
    best = shadowprice.optimal_portfolio(items, **rules)
    assert check_feasible(items, rules, stays, best, lists.today) == pytest.approx(most, rel=1e-9, abs=1e-9)
    assert best.bound == pytest.approx(most, rel=1e-7, abs=1e-6)
    assert best.status == "optimal"
    return "solved"


def check_ranges(seed):
    """No list on a fine grid beats the bound or an optimal answer, and none exists where the rules conflict."""
    kinds = ["ladder", "long step", "open step", "bounded", "bounded", "any", "any"]
    items, rules, stays = random_catalogue(seed, 3, kinds, most_relations=2, soft=0)
    count = min(int(TRIED_LISTS ** (1 / len(items))), 4000)
    spread = np.append(np.linspace(13, 29, count // 2), np.geomspace(0.5, 300, count // 2))
    corners = [price for item in items for price in curves.corners(item["demand"])]
    tried = np.round(spread, 2) if len(items) < 3 else np.round(spread * 2) / 2
    lists = price_lists(items, stays, np.unique([*tried, *corners, 12, 15, 18, 20, 20.37, 22, 26, 31]))
    most = lists.best(rules) if len(lists.prices) else None
    try:
        best = shadowprice.optimal_portfolio(items, **rules)
    except shadowprice.Infeasible:
        assert most is None
        return "infeasible"
    except shadowprice.NoFiniteOptimum as error:
        assert rules["objective"] == "revenue"
        spec = items[error.field[1]]["demand"]
        assert 1e-9 * curves.quantity(spec, 1e-9) > 1e-6 * curves.quantity(spec, 1e-6)
        return "endless"
    value = check_feasible(items, rules, stays, best, lists.today)
    if most is not None:
        assert best.bound >= most - 1e-9 * abs(most)
        assert value >= most - 2e-5 * abs(most) - 1e-9
    assert best.status == "optimal"
    return "solved"


def test_ladders_and_steps_match_enumeration():
    outcomes = [check_ladders(seed) for seed in range(60)]
    assert outcomes.count("solved") > 30
    assert outcomes.count("infeasible") > 5


def test_ranges_beat_a_fine_grid():
    outcomes = [check_ranges(seed) for seed in range(40)]
    assert outcomes.count("solved") > 20
    assert "infeasible" in outcomes
