"""Rules on candidate prices, against trying every price list."""

import re
from itertools import combinations

import numpy as np
import pytest

from shadowprice import Infeasible
from shadowprice.catalog.portfolio.candidates import choose_candidates
from shadowprice.catalog.portfolio.items import Items, Labels
from shadowprice.catalog.portfolio.rules import check_rules
from shadowprice.static.rates import Rates
from tests.support.portfolios import PriceLists, column, random_labels, random_rules

RUNGS = np.array([8.0, 9.0, 9.5, 10.0, 11.0, 12.1])


def choose(items, prices, quantities, today, rules):
    labels = Labels(
        ids=[item["id"] for item in items],
        families=[item.get("family") for item in items],
        tags=[item.get("tags", ()) for item in items],
        competitor_price=column(items, "competitor_price"),
    )
    rates = Rates.of(column(items, "tax_rate", 0), column(items, "fee_rate", 0))
    known = Items(labels, column(items, "cost"), column(items, "current_price"), rates)
    return choose_candidates(known, prices, quantities, today, check_rules(rules))


def random_case(seed):
    """Sales need not fall with the price, so profit has several peaks."""
    rng = np.random.default_rng(seed)
    count = int(rng.integers(1, 7))
    items = [random_labels(rng, index, 10.0) for index in range(count)]
    prices = np.tile(RUNGS, (count, 1))
    quantities = rng.lognormal(3, 1, (count, 1)) * (prices / 10) ** -rng.uniform(0.5, 4, (count, 1))
    quantities *= rng.lognormal(0, rng.choice([0, 0.2]), prices.shape)
    today = quantities[:, 3].copy()
    quantities[(rng.random(prices.shape) < 0.15) & (prices != 10)] = np.nan
    options = [{p: q for p, q in zip(RUNGS, row, strict=True) if q == q} for row in quantities]
    return items, prices, quantities, today, random_rules(rng, count, most_relations=7, soft=0.4, reach=0.4), options


def check_against_enumeration(seed):
    items, prices, quantities, today, rules, options = random_case(seed)
    lists = PriceLists.every(items, options, today)
    best = lists.best(rules)
    if best is None:
        with pytest.raises(Infeasible) as refusal:
            choose(items, prices, quantities, today, rules)
        check_conflict(refusal.value.detail, lists, rules)
        return "infeasible"
    chosen, summary = choose(items, prices, quantities, today, rules)
    rows = np.arange(len(items))
    answer = PriceLists(items, prices[None, rows, chosen], quantities[None, rows, chosen], today)
    assert (lists.prices == answer.prices).all(axis=1).any()
    assert answer.keeps([target for target in rules["targets"] if not target["soft"]], rules["relations"])
    assert answer.value(rules["objective"])[0] == pytest.approx(best, rel=1e-9)
    assert getattr(summary.totals, rules["objective"]) == pytest.approx(best, rel=1e-9)
    assert summary.status == "optimal"
    assert summary.bound == pytest.approx(best, rel=1e-7)
    for target, result in zip(rules["targets"], summary.targets, strict=True):
        assert result.value == pytest.approx(answer.value(target["measure"], target.get("tag"))[0])
        assert result.shortfall == pytest.approx(answer.shortfall(target)[0][0], abs=1e-9)
    if any(result.shortfall for result in summary.targets):
        return "gave way"
    for index, result in enumerate(summary.targets):
        others = rules["targets"][:index] + rules["targets"][index + 1 :]
        assert result.binding or lists.best(rules | {"targets": others}) == pytest.approx(best, rel=1e-9)
    return "met"


def check_conflict(detail, lists, rules):
    """The rules that are named conflict, and no fewer do."""

    def conflicts(some):
        chosen = [[rules[kind][index] for each, index in some if each == kind] for kind in ("targets", "relations")]
        return not lists.keeps(*chosen).any()

    named = {(kind, int(index)) for kind, index in re.findall(r"(targets|relations)\[(\d+)\]", detail)}
    hard = [("targets", index) for index, target in enumerate(rules["targets"]) if not target["soft"]]
    hard += [("relations", index) for index in range(len(rules["relations"]))]
    assert conflicts(named)
    assert not any(conflicts(some) for some in combinations(hard, len(named) - 1))


def test_random_rules_match_enumeration():
    outcomes = [check_against_enumeration(seed) for seed in range(120)]
    assert min(outcomes.count(kind) for kind in ("met", "gave way", "infeasible")) >= 5


def test_a_target_that_blocks_only_a_jump_is_binding():
    # Profits are 270, 272 and 295. A mix of 8 and 10 sells enough and has revenue to spare, but 9 has not.
    prices, quantities = np.array([[8.0, 9, 10]]), np.array([[90.0, 68, 59]])
    targets = [{"measure": "quantity", "min": 68}, {"measure": "revenue", "min": 620}, {"measure": "profit", "min": 0}]
    items = [{"id": "tea", "cost": 5, "current_price": 10}]
    chosen, summary = choose(items, prices, quantities, quantities[:, 2], {"targets": targets})
    assert (chosen[0], [target.binding for target in summary.targets]) == (0, [True, True, False])
    assert summary.targets[1].shadow_price == 0


def test_of_lists_that_tie_the_frontier_has_the_one_that_earns_more_of_the_other_measure():
    # Profit and revenue are (12, 18), (12, 24), (8, 32) and (0, 32).
    prices, quantities = np.array([[6.0, 4, 8 / 3, 2]]), np.array([[3.0, 6, 12, 16]])
    items = [{"id": "tea", "cost": 2, "current_price": 6}]
    _, summary = choose(items, prices, quantities, quantities[:, 0], {"frontier": 4})
    points = [(point.profit, point.revenue) for point in summary.frontier]
    assert np.array(points) == pytest.approx(np.array([(12, 24), (12, 24), (8, 32), (8, 32)]))


@pytest.mark.parametrize("sold", [0, 1e-9])
def test_a_soft_margin_gives_way_where_next_to_nothing_may_sell(sold):
    prices, quantities = np.array([[5.0, 6]]), np.array([[10.0, sold]])
    targets = [{"measure": "price_index", "min": 1.1}, {"measure": "margin", "min": 0.6, "soft": True}]
    items = [{"id": "tea", "cost": 3, "current_price": 5}]
    chosen, summary = choose(items, prices, quantities, quantities[:, 0], {"targets": targets})
    assert (chosen[0], summary.warnings[0].code) == (1, "target_missed")
