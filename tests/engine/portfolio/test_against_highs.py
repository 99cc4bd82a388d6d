"""Catalogues too large to enumerate, against the textbook integer programme: a binary for each item and rung."""

import numpy as np
import pytest
from scipy import optimize, sparse

import shadowprice
from tests.support import curves
from tests.support.portfolios import PriceLists, column, measure, random_labels, random_rules

LADDER = np.array([14.0, 16, 18, 19, 20, 21, 23, 26])


def random_shelf(rng, count):
    items = []
    for index in range(count):
        while curves.quantity(demand := curves.random_spec(rng), 26.0) < 0.5:
            pass
        item = {**random_labels(rng, index, 20.0), "demand": demand, "allowed_prices": {"ladder": LADDER.tolist()}}
        items.append(item | {"family": f"f{rng.integers(count // 5)}" if "family" in item else None})
    return items


def by_highs(items, rules, whole=True):
    """The result of `milp`, whose objective is negated."""
    count, sold = len(items), np.array([curves.quantity(item["demand"], LADDER) for item in items])
    today, current = sold[:, LADDER == 20][:, 0], column(items, "current_price")

    def terms(name, tag):
        counted = np.array([tag is None or tag in item["tags"] for item in items])
        if name == "competitor_index":
            counted &= ~np.isnan(column(items, "competitor_price"))
        each = np.zeros(sold.shape)
        for index in np.flatnonzero(counted):
            each[index] = measure([items[index]], name, None, LADDER[:, None], sold[index, :, None])
        return each.ravel() / (counted.sum() if "index" in name else 1)

    by_item = sparse.eye_array(count, format="csr")
    price = sparse.kron(by_item, LADDER[None], format="csr")
    constraints = [optimize.LinearConstraint(sparse.kron(by_item, np.ones((1, len(LADDER)))), 1, 1)]
    for target in rules.get("targets", ()):
        name, tag = target["measure"], target.get("tag")
        base = measure(items, name, tag, current, today) if target.get("relative") else 1
        for side, sign in ("min", 1), ("max", -1):
            if side in target:
                limit = target[side] * base
                row = terms("profit", tag) - limit * terms("revenue", tag) if name == "margin" else terms(name, tag)
                scale = sign * 1e3 / np.abs(row).max()
                constraints.append(optimize.LinearConstraint(scale * row, 0 if name == "margin" else scale * limit))
    first = {}
    for index, item in enumerate(items):
        if item["family"] and (leader := first.setdefault(item["family"], index)) != index:
            same = sparse.kron(by_item[[index]] - by_item[[leader]], sparse.eye_array(len(LADDER)))
            constraints.append(optimize.LinearConstraint(same, 0, 0))
    for relation in rules.get("relations", ()):
        cheaper, dearer = (int(relation[side][1:]) for side in ("cheaper", "dearer"))
        row = price[[dearer]] - relation["ratio"] * price[[cheaper]]
        constraints.append(optimize.LinearConstraint(row, relation["gap"] - 1e-7))
    gain, options = terms(rules.get("objective", "profit"), None), {"mip_rel_gap": 1e-9}
    return optimize.milp(-gain, constraints=constraints, integrality=whole, bounds=(0, 1), options=options), today


def check_shelf(seed, count=50, most_relations=30):
    rng = np.random.default_rng(seed)
    items = random_shelf(rng, count)
    rules = random_rules(rng, count, most_relations=most_relations, soft=0)
    reference, today = by_highs(items, rules)
    if reference.status == 2:
        with pytest.raises(shadowprice.Infeasible):
            shadowprice.optimal_portfolio(items, **rules)
        return "infeasible"
    best = shadowprice.optimal_portfolio(items, **rules)
    answer = PriceLists(items, best.results.price[None], best.results.quantity[None], today)
    assert answer.keeps(rules["targets"], rules["relations"], 2e-9)
    assert answer.value(rules["objective"])[0] == pytest.approx(-reference.fun, rel=1e-8 if count <= 50 else 2e-5)
    assert best.bound >= -reference.fun * (1 - 1e-9)
    assert best.status == "optimal"
    return "solved"


@pytest.mark.parametrize("seed", range(4))
def test_fifty_items_are_exact(seed):
    check_shelf(seed)


def test_a_long_shelf_is_within_its_bound():
    assert check_shelf(2, count=120, most_relations=60) == "solved"


def test_shadow_prices_are_what_easing_the_relaxed_problem_gains():
    items = random_shelf(np.random.default_rng(1), 120)
    free = shadowprice.optimal_portfolio(items, objective="revenue").totals
    for name, side, level in ("quantity", "min", 1.01), ("margin", "min", 1.1), ("price_index", "max", 0.9):
        limit = level * getattr(free, name)
        targets = [{"measure": name, side: limit}]
        [result] = shadowprice.optimal_portfolio(items, objective="revenue", targets=targets).targets
        step = 1e-6 * limit * (-1 if side == "min" else 1)
        tight, eased = (
            by_highs(items, {"objective": "revenue", "targets": [{"measure": name, side: each}]}, whole=False)[0].fun
            for each in (limit, limit + step)
        )
        assert result.binding
        assert result.shadow_price == pytest.approx((tight - eased) / abs(step), rel=2e-3)
