import json
import shlex

import pytest

from tests.service.playground.driver import numbers, shown


def test_the_example_groups_segments_and_compares_sizes(visit):
    view = visit("menu")
    menu = view.answer("The menu")
    assert numbers(view.headline) == shown([*menu["prices"], menu["profit"]])
    tiers = {name: float(price) for price, names in view.rows("Menu prices") for name in names.split(", ")}
    assert [tiers[name] for name in menu["ids"]] == shown([menu["prices"][tier] for tier in menu["assignment"]])
    groups = view.chart("Segments grouped by price")
    assert groups.dots_across("ring") == pytest.approx(sorted(menu["individual_prices"]), abs=0.05)

    request = json.loads(shlex.split(view.command("The menu"))[-1])
    sizes = view.chart("Efficiency by menu size")
    for tone, method, field in (
        ("blue", "optimal", "efficiency"),
        ("green", "robust", "efficiency"),
        ("grey", "robust", "guarantee"),
    ):
        menus = [view.ask("/v1/menus/design", request | {"size": size, "method": method}) for size in range(1, 9)]
        assert sizes.line(tone)[:, 1] == pytest.approx([100 * one[field] for one in menus], abs=0.05)


def test_mixed_models_lose_the_guarantee_and_say_so(visit):
    view = visit("menu")
    view.fill({"Demand model": "Logit", "Method": "Robust menu", "Number of prices": 2})
    menu = view.answer("The menu")
    assert numbers(view.headline) == shown([*menu["prices"], menu["profit"]])
    assert menu["warnings"][0]["detail"] in view.warnings
    assert "Guarantee" not in view.chart("Efficiency by menu size").legend


def test_any_name_survives_the_page_and_the_shell(visit):
    name = """<b>O'Neil</b> "$HOME" `id` \\n é!"""
    view = visit("menu")
    view.fill({"Name": name})
    assert view.answer("The menu")["ids"][0] == name
    assert view.rows("Menu prices")[0][1].startswith(name)
