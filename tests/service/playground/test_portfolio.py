import json
import shlex

import numpy as np
import pytest

from tests.service.playground.driver import numbers, shown

PATH = "/v1/prices/portfolio"


def test_the_example_shows_the_frontier_today_and_what_each_target_costs(visit):
    view = visit("portfolio")
    best = view.answer("With the frontier")
    assert numbers(view.headline)[0] == shown(best["totals"]["profit"])
    assert [float(row[2]) for row in view.rows("Prices")] == [result["price"] for result in best["results"]]

    chart = view.chart("Profit against revenue")
    for drawn, points in (
        (chart.line("blue"), best["frontier"]),
        (chart.dots("ring"), [best["current"]]),
        (chart.dots("pin"), [best["totals"]]),
    ):
        assert drawn == pytest.approx(np.array([[point["revenue"], point["profit"]] for point in points]), abs=3)

    request = json.loads(shlex.split(view.command("The prices"))[-1])
    targets = request["targets"]
    without = [view.ask(PATH, request | {"targets": [t for t in targets if t is not dropped]}) for dropped in targets]
    costs = [answer["totals"]["profit"] - best["totals"]["profit"] for answer in without]
    assert view.bars("What each target costs") == shown(costs)
    assert min(costs) > 0


def test_a_target_out_of_reach_may_give_way_and_an_items_warning_is_shown(visit):
    view = visit("portfolio")
    target = view.entry("Target 1")
    view.fill({"At least": 2}, target)
    assert "closest possible for revenue" in view.page.locator(".workbench").inner_text()
    view.field("May give way", target).check()
    view.settle()
    missed = view.answer("The prices")["targets"][0]["shortfall"]
    assert numbers(view.rows("Targets")[0][-1]) == shown([missed])
    assert "gave way" in view.warnings

    view.page.locator("summary", has_text="Tax and fees").first.click()
    view.fill({"Tax rate": 20})
    assert "“Beans 250 g”: The tax is 100% or more" in view.warnings
