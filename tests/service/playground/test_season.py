import numpy as np
import pytest

from tests.service.playground.driver import numbers, shown


def test_the_example_shows_the_schedule_the_dynamic_prices_and_the_policies(visit):
    view = visit("season")
    plan, dynamic, compared = map(view.answer, ["The schedule", "Dynamic prices", "The policies"])
    steps = [(entry[end], entry["price"]) for entry in plan["schedule"] for end in ("start", "end")]
    assert numbers(view.headline) == shown([steps[0][1], steps[-1][1], plan["profit"]])
    assert view.chart("Quasi-static schedule").line("blue") == pytest.approx(np.array(steps), abs=0.2)
    # With exponential demand, each price is cost + bid price + mean.
    assert [float(row[2]) for row in view.rows("Schedule")] == shown(20 + plan["bid_price"] + np.array([60, 100, 170]))

    by_time, by_stock = view.chart("Dynamic prices by time"), view.chart("Dynamic prices by stock")
    prices = np.array(dynamic["prices"])
    assert by_time.legend[1] == "30 units left"
    assert by_time.line("green") == pytest.approx(np.column_stack([dynamic["times"], prices[:, 29]]), abs=0.3)
    assert by_stock.line("blue") == pytest.approx(np.column_stack([np.arange(1, 61), prices[0]]), abs=0.4)
    assert view.bars("Policies side by side") == shown([p["expected_profit"] for p in compared["policies"].values()])


def test_periods_come_and_go_and_errors_follow_them(visit):
    view = visit("season")
    view.press("Add period")
    view.fill({"Duration": -1}, view.entry("Period 4"))
    view.press("Remove period 1")
    assert "greater than 0" in view.fault("Duration", view.entry("Period 3"))
    view.fill({"Duration": 2}, view.entry("Period 3"))
    assert [row[1] for row in view.rows("Schedule")] == ["0 to 10", "10 to 16", "16 to 18"]


def test_options_reach_only_the_routes_that_take_them(visit):
    view = visit("season")
    view.unfold("Policy comparison")
    view.fill({"Most prices in schedule": 1, "Times to re-solve": 3, "Seasons to simulate": 50})
    assert len({row[2] for row in view.rows("Schedule")}) == 1
    simulated = [policy["simulation"] for policy in view.answer("The policies")["policies"].values()]
    medians = [numbers(row[2])[0] for row in view.rows("Simulated seasons")]
    assert medians == shown([one["profit_percentiles"]["p50"] for one in simulated])


def test_the_schedule_stands_where_dynamic_prices_cannot_be_had(visit):
    view = visit("season")
    view.fill({"Units to sell": 50_000})
    assert [row[2] for row in view.rows("Schedule")] == ["80.00", "120.00", "190.00"]
    assert "limit" in view.fault("Units to sell")
    assert "Not available" in view.card("Dynamic prices").inner_text()
    view.fill({"Units to sell": 0})
    assert view.headline == "It is best not to sell in this season"


def test_markdowns_show_a_plan_and_the_stock_at_which_to_mark_down(visit):
    view = visit("season")
    view.field("The price can never go back up").check()
    view.settle()
    assert len({row[1] for row in view.rows("Markdown plan")}) == 1  # Late bookers pay more, so all periods pool.
    assert "ladder or a step" in view.card("When to mark down").inner_text()

    view.press("Clearance example")
    answer = view.answer("The markdowns")
    prices = [entry["price"] for entry in answer["schedule"]]
    assert view.chart("Markdowns").line("orange")[:, 1] == pytest.approx(np.repeat(prices, 2), abs=0.3)
    assert view.figure("Rule’s profit") == shown([answer["policy"]["expected_profit"]])
    rows = [
        [
            row["period"] + 1,
            row["from_price"],
            row["markdowns_left"],
            row["stock_above"] + 1,
            row["stock_up_to"],
            row["price"],
        ]
        for row in answer["policy"]["thresholds"]
    ]
    assert [numbers(" ".join(row)) for row in view.rows("Markdown rule")] == rows != []

    view.fill({"Current price": 125, "Most markdowns": 0})
    assert "force more markdowns" in view.fault("Most markdowns")
