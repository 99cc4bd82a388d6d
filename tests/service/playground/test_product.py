import json
import shlex

import numpy as np
import pytest

from shadowprice_service.api.common.allowed import AllowedPrices
from shadowprice_service.api.common.demand import SCHEMA_OF_MODEL
from tests.service.playground.driver import numbers, shown

NO_LIMITS = dict.fromkeys(["Capacity", "Sales floor", "Lowest price", "Price endings", "Today’s price"], "")
WIDGET = {"Demand model": "Linear", "Units at price 0": 10000, "Slope (negative)": -800, "Unit cost": 5}


def sent(view):
    return json.loads(shlex.split(view.command("The best price"))[-1])


def test_the_example_is_drawn_where_the_api_puts_it(visit):
    view = visit("product")
    best = view.answer("The best price")
    assert numbers(view.headline) == shown([best["price"], best["profit"]])
    assert view.figure("Shadow price") == shown([best["shadow_price"]])

    profit, demand = view.chart("Profit"), view.chart("Demand")
    assert profit.dots("pin")[0] == pytest.approx([best["price"], best["profit"]], rel=2e-3)
    assert profit.dots("ring")[0] == pytest.approx([26, best["current"]["profit"]], rel=2e-3)
    prices, units = demand.line("blue").T
    assert units == pytest.approx(1000 / (1 + np.exp(0.2 * prices - 4)), abs=1.5)
    prices, profits = profit.line("blue").T
    assert profits == pytest.approx((prices - 8) * np.minimum(440, 1000 / (1 + np.exp(0.2 * prices - 4))), abs=15)
    assert [demand.level("purple"), demand.level("green")] == pytest.approx([440, 150], abs=1)
    # Demand falls to the sales floor at 28.67.
    assert demand.dots_across("dot") == pytest.approx(np.arange(12.99, 28, 1), abs=0.03)
    assert demand.bands().ravel()[:3] == pytest.approx([0, 12, 28.67], abs=0.2)


def test_it_redraws_as_inputs_change(visit):
    view = visit("product")
    view.fill(NO_LIMITS | WIDGET)
    assert view.headline == "Charge 8.75 to earn 11,250"
    assert "/v1/prices/optimal" in view.command("The best price")
    view.fill({"Capacity": 2000})
    assert view.headline == "Charge 10.00 to earn 10,000"
    view.fill({"Capacity": "", "Only these prices": "7, 8.999; 12"})
    assert view.figure("Price") == [8.999]
    assert view.chart("Profit").dots_across("dot") == pytest.approx([7, 8.999, 12], abs=0.01)
    view.fill({"Only these prices": "", "Unit cost": 0, "Slope (negative)": "-8e11"})
    assert view.figure("Price") == [6.25e-9]


def test_every_model_has_all_its_fields_and_a_working_example(visit):
    view = visit("product")
    view.fill(NO_LIMITS)
    for model, schema in SCHEMA_OF_MODEL.items():
        view.field("Demand model").select_option(model)
        view.settle()
        demand = sent(view)["demand"]
        assert (demand["model"], set(demand)) == (model, set(schema.model_fields))
        best = view.answer("The best price")
        assert view.figure("Price") == shown([best["price"]])
        assert view.chart("Profit").line("blue")[:, 1].max() == pytest.approx(best["profit"], rel=2e-3)


def test_every_price_rule_can_be_set_and_is_shaded(visit):
    view = visit("product")
    rules = {"Highest price": 11, "Price step": 0.5, "Price endings": 0.25, "Least margin": 0.45}
    view.fill(NO_LIMITS | WIDGET | rules)
    view.fill({"Lowest price": 6, "Today’s price": 10, "Largest rise": 0.05, "Largest cut": 0.2})
    assert set(sent(view)["allowed_prices"]) == set(AllowedPrices.model_fields) - {"ladder"}
    assert view.figure("Price") == [9.25]
    assert view.chart("Profit").bands().ravel()[1:3] == pytest.approx([5 / 0.55, 10.5], abs=0.01)


def test_errors_stand_beside_their_fields_and_replace_the_answer(visit):
    view = visit("product")
    view.fill({"Market size": -3, "Price endings": "0.5, -1"})
    assert "greater than 0" in view.fault("Market size")
    assert view.fault("Price endings").startswith("Entry 2: ")
    assert view.fault("Quality") is None
    assert view.page.locator(".plot, .figures").count() == 0

    view.fill({"Market size": 100, "Price endings": ""})
    assert view.headline == "No price meets all these limits"
    assert "Lower “Sales floor”" in view.fault("Sales floor")
    assert view.fault("Market size") is None

    view.fill({"Demand model": "Sum of segments"})
    view.unfold("Part 2")
    view.fill({"Standard deviation": 0}, view.entry("Part 2"))
    assert "greater than 0" in view.fault("Standard deviation", view.entry("Part 2"))
    assert view.fault("Standard deviation", view.entry("Part 1")) is None


def test_doubtful_numbers_are_refused_rather_than_guessed(visit):
    view = visit("product")
    for label, text in ("Unit cost", "1,250"), ("Capacity", "0x10"), ("Quality", "1e999"), ("Price endings", "0,99"):
        view.fill({label: text})
        assert view.fault(label)
    assert view.page.locator(".plot, .curl").count() == 0
