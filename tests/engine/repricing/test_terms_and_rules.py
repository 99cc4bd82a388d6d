"""Costs, price rules and catalogue rules on a price list, where the evidence is strong enough to know the answer."""

from itertools import product

import numpy as np
import polars as pl
import pytest

from shadowprice import Infeasible, InvalidInput, reprice
from tests.support.exports import warning
from tests.support.shops import Habits, Shop

# Each sells 2,000·e^((10 − price)/mean) a week, so its best price is its cost plus its mean.
MEANS = {"tea": 5.0, "jam": 3.0, "oat": 8.0, "rye": 4.0}
COST = 6


def report(means=MEANS):
    rng, rows = np.random.default_rng(0), []
    for name, mean in means.items():
        prices = [*np.repeat(rng.permutation([8, 8.5, 9, 9.5, 10.5, 11, 11.5, 12]), 14), *[10] * 14]
        units = rng.poisson(2000 * np.exp((10 - np.array(prices)) / mean))
        rows += [(week, name, float(price), sold) for week, (price, sold) in enumerate(zip(prices, units, strict=True))]
    return pl.DataFrame(rows, ["week", "product", "price", "units"], orient="row")


REPORT = report()


def by_id(**options):
    return {result.id: result for result in reprice(REPORT, **{"cost": COST} | options).results}


def prices(**options):
    return {name: result.price for name, result in by_id(**options).items()}


def true_profit(name, price):
    return (price - COST) * 2000 * np.exp((10 - price) / MEANS[name])


def test_strong_evidence_gives_the_best_price_within_the_limit():
    found = by_id()
    best = {"tea": 11, "jam": 9, "oat": 11.5, "rye": 10}
    assert {name: result.price for name, result in found.items()} == pytest.approx(best, abs=0.3)
    assert [result.action for result in found.values()] == ["raise", "lower", "raise", "hold"]
    for name, result in found.items():
        assert result.price == round(result.price, 2)
        assert result.profit == pytest.approx(true_profit(name, result.price), rel=0.03)
        assert result.elasticity == pytest.approx(-10 / MEANS[name], rel=0.05)
        assert result.demand.quantity(result.price) == pytest.approx(result.quantity, rel=1e-4)


def test_tax_and_fees_act_as_a_higher_cost():
    kept = 1 / 1.2 - 0.1
    taxed, plain = by_id(cost=COST * kept, tax_rate=0.2, fee_rate=0.1), by_id()
    for name in MEANS:
        assert (taxed[name].price, taxed[name].profit) == pytest.approx((plain[name].price, plain[name].profit * kept))


def test_a_margin_gives_a_cost_net_of_tax_only_to_products_with_none():
    costs = pl.DataFrame({"product": list(MEANS), "cost": [5, None, None, None]})
    found = by_id(cost=None, products=costs, margin=0.25, tax_rate=0.25)
    assert [result.cost for result in found.values()] == [5, 6, 6, 6]


def test_a_product_with_no_cost_fails_alone_and_a_file_with_none_is_refused():
    found = reprice(REPORT, products=pl.DataFrame({"product": ["tea", "jam", "oat"], "cost": COST}))
    assert (found.succeeded, found.failed) == (3, 1)
    assert "no cost" in str(found.results[3].error)
    with pytest.raises(InvalidInput, match="margin"):
        reprice(REPORT)


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ({"ladder": [8, 9, 11, 12]}, {"tea": 11, "jam": 9, "oat": 11, "rye": 10}),
        ({"ending": [0.99]}, {"tea": 10.99, "jam": 8.99, "oat": 10.99, "rye": 10}),
        ({"max_increase": 0.05, "max_decrease": 0}, {"tea": 10.5, "jam": 10, "oat": 10.5, "rye": 10}),
        ({"max_price": 8.8}, dict.fromkeys(MEANS, 8.8)),
    ],
)
def test_price_rules_hold(rules, expected):
    assert prices(**rules) == expected


def test_rules_that_allow_no_price_are_an_error_of_that_product():
    floors = pl.DataFrame({"product": list(MEANS), "min_price": [20, None, None, None]})
    found = by_id(products=floors)
    assert found["tea"].error.code == "infeasible"
    assert found["jam"].action == "lower"


def test_capacity_and_a_sales_floor_move_the_price():
    terms = pl.DataFrame({"product": ["jam", "tea"], "capacity": [1500, None], "min_sales": [None, 2200]})
    found = prices(products=terms)
    assert found["jam"] == pytest.approx(10 - 3 * np.log(0.75), abs=0.15)
    assert found["tea"] == pytest.approx(10 - 5 * np.log(1.1), abs=0.15)


def test_a_capacity_with_a_unit_describes_the_product_and_limits_nothing():
    found = reprice(REPORT, cost=COST, products=pl.DataFrame({"product": list(MEANS), "Capacity (ml)": 750}))
    assert {result.id: result.price for result in found.results} == prices()
    assert any(notice.code == "ignored_columns" and "Capacity (ml)" in notice.detail for notice in found.warnings)


@pytest.mark.parametrize("today", [0.1, 3, 30])
def test_a_price_far_from_all_that_were_tried_is_held_and_promises_no_more_than_was_ever_sold(today):
    jam = by_id(products=pl.DataFrame({"product": ["jam"], "current_price": [today], "cost": [today / 2]}))["jam"]
    assert (jam.action, jam.evidence, jam.elasticity, jam.test) == ("hold", "none", None, None)
    assert jam.current_quantity <= 1.5 * REPORT.filter(product="jam")["units"].max()


@pytest.mark.parametrize(("column", "factor"), [("units", 5e9), ("price", 100), ("price", 0.01)])
@pytest.mark.parametrize("week", [60, 125])
def test_a_slip_is_named_and_counts_for_as_little_as_a_missing_row(column, factor, week):
    slipped = (pl.col("product") == "jam") & (pl.col("week") == week)
    found = reprice(REPORT.with_columns(pl.col(column) * pl.when(slipped).then(factor).otherwise(1)), cost=COST)
    without = reprice(REPORT.filter(~slipped), cost=COST)
    assert [result.price for result in found.results] == [result.price for result in without.results]
    assert found.summary.gain == pytest.approx(without.summary.gain, rel=1e-3)
    assert f"'jam' from row {126 + week + 2}" in warning(found, "slips_skipped")


def test_a_cost_of_many_times_the_price_fails_its_product_and_adds_no_gain():
    found = reprice(REPORT, cost=COST, products=pl.DataFrame({"product": ["rye"], "cost": [600]}))
    assert "one unit" in found.results[3].error.detail
    assert found.summary.gain == pytest.approx(reprice(REPORT, cost=COST).summary.gain, rel=0.02)


def test_a_family_shares_its_best_common_price():
    found = prices(products=pl.DataFrame({"product": ["tea", "oat"], "family": "A"}))
    assert found["tea"] == found["oat"] == 11.5


def test_a_limit_on_changes_keeps_the_largest_gain():
    found = prices(rules={"targets": [{"measure": "changes", "max": 1}]})
    assert found == {"tea": 10, "jam": 10, "oat": 11.5, "rye": 10}


def test_a_relation_and_a_target_give_the_best_list_of_those_that_keep_them():
    ladder = [9, 9.5, 10, 10.5, 11, 11.5]
    targets = [{"measure": "price_index", "max": 1.02}]
    found = reprice(
        REPORT, cost=COST, ladder=ladder, rules={"targets": targets, "relations": [{"cheaper": "tea", "dearer": "rye"}]}
    )
    lists = [each for each in product(ladder, repeat=4) if np.mean(each) <= 10.2 and each[0] <= each[3]]
    best = max(sum(map(true_profit, MEANS, each)) for each in lists)
    chosen = tuple(result.price for result in found.results)
    assert chosen in lists
    assert sum(map(true_profit, MEANS, chosen)) == pytest.approx(best, rel=2e-3)
    assert found.portfolio.totals.profit == pytest.approx(found.summary.profit)


def test_a_target_that_needs_an_unsafe_move_is_refused_unless_it_is_soft():
    target = {"measure": "price_index", "max": 0.86}
    with pytest.raises(Infeasible, match="evidence"):
        reprice(REPORT, cost=COST, rules={"targets": [target]})
    found = reprice(REPORT, cost=COST, rules={"targets": [target | {"soft": True}]})
    assert found.portfolio.targets[0].shortfall > 0
    assert all(true_profit(each.id, each.price) > 0.94 * true_profit(each.id, 10) for each in found.results)


def test_a_shop_whose_prices_are_all_multiples_of_five_cents_keeps_to_them():
    report = Shop(Habits(products=20, weeks=30, changes_a_year=6)).weekly_report()
    found = reprice(report.with_columns((pl.col("Price") * 20).round() / 20)).to_polars()
    assert (found["action"] != "hold").sum() > 5
    assert (found["price"] * 20).to_numpy() == pytest.approx((found["price"] * 20).round().to_numpy())


def test_a_cost_above_the_price_and_a_limit_in_percent_are_questioned():
    costs = pl.DataFrame({"product": list(MEANS), "cost": [6, 24, 6, 6]})
    warnings = {notice.code: notice.detail for notice in reprice(REPORT, products=costs, max_increase=10).warnings}
    assert "for 'jam'." in warnings["below_cost"]
    assert "0.1" in warnings["wide_limit"]


def test_two_shops_with_their_own_prices_are_held_until_they_are_told_apart():
    lines = Shop(Habits(products=12, weeks=30, changes_a_year=6)).order_lines()
    dearer = pl.Series(np.random.default_rng(0).random(len(lines)) < 0.5)
    lines = lines.with_columns(
        Price=(pl.col("Price") * (1 + 0.25 * dearer)).round(2),
        Store=dearer.replace_strict({False: "Town", True: "Pier"}),
    )
    assert set(reprice(lines).to_polars()["action"]) == {"hold"}
    apart = reprice(lines, group="SKU,Store").to_polars()
    assert len(apart) == 24
    assert (apart["action"] != "hold").any()
