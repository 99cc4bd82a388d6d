"""The portfolio route. Answers are for straight lines, where each has a closed form."""

import pytest

PATH = "/v1/prices/portfolio"
TEA = {"id": "tea", "demand": {"model": "linear", "intercept": 100, "slope": -5}, "cost": 4, "current_price": 10}
JAM = {"id": 7, "demand": {"model": "linear", "intercept": 60, "slope": -6}, "cost": 2, "current_price": 5}


def prices(answer):
    return [result["price"] for result in answer["results"]]


def test_a_floor_on_quantity_acts_as_a_cut_in_every_cost(api):
    # Alone they sell 40 and 24. Each 1 off both costs sells 5.5 more, so 75 takes 2 off.
    answer = api.answer(PATH, {"items": [TEA, JAM], "targets": [{"measure": "quantity", "min": 75}]})
    [target] = answer["targets"]
    assert [result["id"] for result in answer["results"]] == ["tea", 7]
    assert prices(answer) == pytest.approx([11, 5], rel=1e-5)
    assert (target["value"], target["shadow_price"]) == pytest.approx((75, 2), rel=1e-4)
    assert (answer["status"], target["binding"], target["current"], target["shortfall"]) == ("optimal", True, 80, 0)
    assert (answer["totals"]["profit"], answer["bound"]) == pytest.approx((405, 405))
    assert (answer["current"]["profit"], answer["current"]["revenue"], answer["frontier"]) == (390, 650, [])


def test_tax_and_fees_come_off_every_total(api):
    # A sale keeps 0.8 − 0.3 of its price, so the cost is like 8.
    answer = api.answer(PATH, {"items": [TEA | {"tax_rate": 0.25, "fee_rate": 0.3}]})
    totals = answer["totals"]
    assert [*prices(answer), totals["profit"], totals["revenue"]] == pytest.approx([14, 90, 14 * 30 / 1.25])


@pytest.mark.parametrize(
    ("labels", "rules", "expected"),
    [
        ({"family": "jars"}, {}, [12, 12]),  # Jam then sells nothing, and the two earn more than at 192/22.
        ({}, {"relations": [{"cheaper": "tea", "dearer": 7, "ratio": 0.5, "gap": 1}]}, [150 / 13, 88 / 13]),
        ({}, {"targets": [{"measure": "changes", "max": 1}]}, [12, 5]),
        ({}, {"objective": "revenue"}, [10, 5]),
    ],
)
def test_each_kind_of_rule_reaches_the_engine(api, labels, rules, expected):
    answer = api.answer(PATH, {"items": [TEA | labels, JAM | labels], **rules})
    assert prices(answer) == pytest.approx(expected, rel=1e-4)
    assert [warning["code"] for warning in answer["warnings"]] == ["priced_out"] * bool(labels)


def test_the_frontier_lies_on_the_curve_of_falling_costs(api):
    frontier = api.answer(PATH, {"items": [TEA, JAM], "frontier": 5})["frontier"]
    # With costs scaled by s, revenue is 650 − 26s² and profit 416 − 26(1 − s)².
    scales = [max((650 - point["revenue"]) / 26, 0) ** 0.5 for point in frontier]
    assert [point["profit"] for point in frontier] == pytest.approx([416 - 26 * (1 - s) ** 2 for s in scales])
    assert (scales[0], scales[-1]) == pytest.approx((1, 0), abs=1e-4)
    assert sorted(set(scales), reverse=True) == scales


def test_a_conflict_is_named_and_a_soft_target_gives_way(api):
    targets = [{"measure": "changes", "max": 2}, {"measure": "quantity", "min": 75}, {"measure": "profit", "min": 410}]
    detail = api.problem(PATH, {"items": [TEA, JAM], "targets": targets}, code="infeasible")["detail"]
    assert "targets[1] (quantity at least 75) and targets[2] (profit at least 410)" in detail
    assert "closest possible for profit is 405, which misses by 5" in detail
    assert "targets[0]" not in detail
    targets[2]["soft"] = True
    answer = api.answer(PATH, {"items": [TEA, JAM], "targets": targets})
    assert [target["shortfall"] for target in answer["targets"]] == pytest.approx([0, 0, 5], abs=1e-3)
    assert [warning["code"] for warning in answer["warnings"]] == ["target_missed"]


@pytest.mark.parametrize(
    ("fields", "pointer", "words"),
    [
        ({"items": [TEA, JAM | {"cost": "2"}]}, "/items/1/cost", "number"),
        ({"items": [TEA, JAM | {"fee_rate": 0.9, "tax_rate": 0.2}]}, "/items/1/fee_rate", "whole price"),
        ({"targets": [{"measure": "profit"}]}, "/targets/0", "Give min, max or both"),
        ({"targets": [{"measure": "margin", "min": 40}]}, "/targets/0/min", "0.4 for 40%"),
        ({"targets": [{"measure": "profit", "min": 1, "tag": "key"}]}, "/targets/0/tag", "No item has the tag"),
        ({"targets": [{"measure": "competitor_index", "max": 1}]}, "/targets/0/measure", "competitor_price"),
        ({"relations": [{"cheaper": "tea", "dearer": "ham"}]}, "/relations/0/dearer", "No item has the id 'ham'"),
        (
            {"items": [TEA, JAM | {"current_price": None}], "targets": [{"measure": "changes", "max": 1}]},
            "/items/1/current_price",
            "Is missing for item 7",
        ),
    ],
)
def test_bad_input_names_its_field(api, fields, pointer, words):
    [error] = api.problem(PATH, {"items": [TEA, JAM], **fields})["errors"]
    assert error["pointer"] == pointer
    assert words in error["detail"]


def test_an_item_with_no_best_price_refuses_the_request(api):
    inelastic = {"id": "salt", "demand": {"model": "constant_elasticity", "elasticity": -0.5, "reference_quantity": 9}}
    detail = api.problem(PATH, {"items": [TEA, inelastic]}, code="no_finite_optimum")["detail"]
    assert "'salt'" in detail
    assert "allowed_prices.max" in detail
