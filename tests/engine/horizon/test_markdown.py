import numpy as np
import pytest
from scipy import optimize, stats

import shadowprice as sp
from tests.support import curves
from tests.support.markdowns import random_clearance


def prices_of(answer):
    return [entry.price for entry in answer.schedule]


def check_schedule(problem, answer):
    """The schedule keeps every rule, and earns what the answer says."""
    assert problem.profits(np.array([prices_of(answer)]))[0] == pytest.approx(answer.profit, rel=1e-9, abs=1e-9)
    assert sum(entry.sales for entry in answer.schedule) == pytest.approx(answer.sales)
    assert 0 <= answer.leftover == pytest.approx(problem.arguments["capacity"] - answer.sales)


def check_listed_prices(seed, kind):
    problem, listed = random_clearance(seed, kind, periods=(1, 7 if kind == "ladder" else 5))
    best = problem.best_of_all_plans(listed)[0]
    if best == -np.inf:
        with pytest.raises(sp.Infeasible):
            sp.markdown_prices(**problem.arguments)
        return
    answer = sp.markdown_prices(**problem.arguments)
    check_schedule(problem, answer)
    assert answer.upper_bound == answer.profit == pytest.approx(best, rel=1e-9, abs=1e-9)
    assert answer.policy.expected_profit == pytest.approx(problem.best_expected_profit(listed), rel=1e-8, abs=1e-8)
    today = problem.arguments["current_price"]
    forced = today is not None and not problem.allows(0, today)
    assert [warning.code for warning in answer.warnings] == ["forced_markdown"] * int(forced)


@pytest.mark.parametrize("kind", ["ladder", "step"])
def test_the_plan_and_the_rule_match_enumeration(kind):
    for seed in range(40):
        check_listed_prices(seed, kind)


def check_any_price(seed, grid_size=50):
    problem, _ = random_clearance(seed, "any", periods=(1, 4))
    corners = [price for spec in problem.specs for price in curves.corners(spec)]
    best, plan = problem.best_of_all_plans([*np.geomspace(1, 200, grid_size), *corners, 8, 20, 40, 41, 67.5])
    if best == -np.inf:
        with pytest.raises(sp.Infeasible):
            sp.markdown_prices(**problem.arguments)
        return None
    start, run = np.unique(plan, return_inverse=True)
    with np.errstate(invalid="ignore"):
        polished = optimize.minimize(lambda x: -problem.profits(x[run][None])[0], start, method="Nelder-Mead")
    answer = sp.markdown_prices(**problem.arguments)
    check_schedule(problem, answer)
    assert answer.upper_bound >= answer.profit >= -polished.fun - 1e-6 * abs(polished.fun) - 1e-12
    assert answer.policy is None
    return answer


def test_no_plan_on_a_grid_beats_one_with_any_price():
    for seed in range(15):
        check_any_price(seed)


def test_periods_whose_prices_would_rise_are_pooled():
    means = np.array([20, 35, 15])
    answer = sp.markdown_prices([sp.Period(4, sp.Exponential(30, mean)) for mean in means], 60)
    prices = np.array(prices_of(answer))
    sales = 120 * np.exp(-prices / means)
    # Both prices have the same marginal revenue, and the stock just sells.
    assert prices[0] == prices[1]
    assert prices[0] - sales[:2].sum() / (sales / means)[:2].sum() == pytest.approx(prices[2] - 15, rel=1e-7)
    assert sales.sum() == pytest.approx(60, rel=1e-9)
    assert answer.warnings == ()


def test_falling_demand_gives_the_quasi_static_schedule():
    periods = [sp.Period(1, sp.Logit(50, quality, 0.1)) for quality in (5, 4, 3, 1)]
    answer, free = sp.markdown_prices(periods, 55.5, cost=3), sp.quasi_static_prices(periods, 55.5, cost=3)
    assert prices_of(answer) == pytest.approx(prices_of(free), rel=1e-12)
    assert answer.profit == pytest.approx(free.profit, rel=1e-12)


def test_a_step_with_no_highest_price_matches_a_long_ladder():
    periods = [sp.Period(1, sp.ConstantElasticity(-1.6, size, 10)) for size in (30, 50, 9)]
    stepped = sp.markdown_prices(periods, 12, allowed_prices=sp.AllowedPrices(step=5), max_markdowns=1)
    laddered = sp.markdown_prices(
        periods, 12, allowed_prices=sp.AllowedPrices(ladder=np.arange(5, 3000, 5)), max_markdowns=1
    )
    assert prices_of(stepped) == prices_of(laddered)
    assert stepped.policy.expected_profit == pytest.approx(laddered.policy.expected_profit, rel=1e-10)


def test_one_price_for_periods_with_different_steps_is_the_first_that_they_share():
    periods = [sp.Period(1, sp.Exponential(1e4, 10), sp.AllowedPrices(step=step)) for step in (7, 11)]
    answer = sp.markdown_prices(periods, 1000, cost=1, max_markdowns=0)
    assert prices_of(answer) == [77, 77]
    assert answer.profit == pytest.approx(76 * 2e4 * np.exp(-7.7))


WEEKS = [sp.Period(1, sp.Exponential(60 - 4 * week, 25)) for week in range(10)]
LADDER = sp.AllowedPrices(ladder=[60, 50, 40, 30, 20])


@pytest.mark.parametrize(("max_markdowns", "min_periods"), [(None, 1), (2, 3)])
def test_following_the_thresholds_earns_the_expected_profit(max_markdowns, min_periods):
    limits = {"current_price": 60, "max_markdowns": max_markdowns, "min_periods": min_periods}
    policy = sp.markdown_prices(WEEKS, 70, salvage=5, allowed_prices=LADDER, **limits).policy
    rng, runs = np.random.default_rng(0), 40_000
    price, stock, profit = np.full(runs, policy.price), np.full(runs, 70), np.zeros(runs)
    made, held = (price < 60) * 1, np.where(price < 60, 0, min_periods)
    for week, period in enumerate(WEEKS):
        new = price.copy()
        for row in policy.thresholds:
            if row.period == week:
                applies = (price == row.from_price) & (stock > row.stock_above) & (stock <= row.stock_up_to)
                applies &= row.markdowns_left is None or max_markdowns - made == row.markdowns_left
                new[applies & (held >= min_periods)] = row.price
        made, held, price = made + (new < price), np.where(new < price, 1, held + 1), new
        sold = np.minimum(rng.poisson(period.demand.quantity(price)), stock)
        profit, stock = profit + sold * price, stock - sold
    profit += 5 * stock
    assert abs(profit.mean() - policy.expected_profit) < 3.5 * stats.sem(profit)
    assert len(np.unique(price)) > 1


def test_posting_what_remains_gives_the_decision_in_the_table():
    rows = sp.markdown_prices(WEEKS, 70, allowed_prices=LADDER, max_markdowns=2).policy.thresholds
    assert len(rows) > 10
    for row in rows[::2]:
        terms = {"allowed_prices": LADDER, "current_price": row.from_price, "max_markdowns": row.markdowns_left}
        below, first, last = (
            sp.markdown_prices(WEEKS[row.period :], stock, **terms).policy.price
            for stock in (row.stock_above, row.stock_above + 1, row.stock_up_to)
        )
        assert first == last == row.price != below


def test_a_long_season_matches_an_integer_programme():
    rng, ladder = np.random.default_rng(3), np.arange(100, 20, -10.0)
    sizes, means = rng.uniform(500, 2500, 26), rng.uniform(30, 70, 26)
    demand = sizes[:, None] * np.exp(-ladder / means[:, None])
    # Variables: whether each week charges each rung, then what it sells there.
    week, rung, cells = np.eye(26), np.eye(8), np.eye(demand.size)
    rows = [
        (np.hstack([np.kron(week, np.ones(8)), 0 * np.kron(week, np.ones(8))]), 1, 1),
        (np.hstack([np.kron(np.diff(week, axis=0), np.tril(rung + 1) > 0), np.zeros((200, 208))]), -np.inf, 0),
        (np.hstack([-cells * demand.ravel(), cells]), -np.inf, 0),
        (np.repeat([0, 1], 208), 0, 10_000),
    ]
    best = optimize.milp(
        np.append(np.zeros(208), -np.tile(ladder, 26)),
        constraints=rows,
        integrality=np.repeat([1, 0], 208),
        options={"mip_rel_gap": 1e-9},
    )
    periods = [sp.Period(1, sp.Exponential(size, mean)) for size, mean in zip(sizes, means, strict=True)]
    answer = sp.markdown_prices(periods, 10_000, allowed_prices=sp.AllowedPrices(ladder=ladder))
    assert answer.profit == pytest.approx(-best.fun, rel=1e-8)
    assert 0.99 * answer.profit < answer.policy.expected_profit < sp.quasi_static_prices(periods, 10_000).upper_bound


def test_the_price_stays_once_the_stock_is_gone():
    answer = sp.markdown_prices(WEEKS, 8, allowed_prices=LADDER)
    assert prices_of(answer) == [60] * 10
    assert (answer.profit, answer.leftover, answer.schedule[2].sales) == (480, 0, 0)


@pytest.mark.parametrize("rules", [None, LADDER])
def test_no_stock_earns_nothing_and_keeps_todays_price(rules):
    answer = sp.markdown_prices(WEEKS, 0, allowed_prices=rules, current_price=50)
    assert (answer.profit, answer.sales, set(prices_of(answer))) == (0, 0, {50})


def test_stock_that_can_never_sell_is_salvaged_at_no_cost_in_time():
    policy = sp.markdown_prices(WEEKS, 10**9, salvage=1, allowed_prices=LADDER).policy
    best = max((price - 1) * sum(week.demand.quantity(price) for week in WEEKS) for price in LADDER.ladder)
    assert policy.expected_profit - 10**9 == pytest.approx(best)


def test_a_rule_that_is_too_large_leaves_the_schedule_and_a_warning():
    periods = [sp.Period(1, sp.Exponential(1e8, 25))] * 3
    answer = sp.markdown_prices(periods, 10**7, allowed_prices=LADDER)
    assert (answer.profit, answer.policy) == (6e8, None)
    assert [warning.code for warning in answer.warnings] == ["policy_too_large"]


def test_todays_price_caps_demand_that_has_no_best_price():
    periods = [sp.Period(1, sp.ConstantElasticity(-0.5, 100))] * 2
    with pytest.raises(sp.NoFiniteOptimum):
        sp.markdown_prices(periods, 30)
    assert prices_of(sp.markdown_prices(periods, 30, current_price=25)) == [25, 25]


def test_the_largest_cut_is_measured_from_todays_price():
    answer = sp.markdown_prices(WEEKS, 900, allowed_prices=sp.AllowedPrices(max_decrease=0.2), current_price=50)
    assert set(prices_of(answer)) == {40}


@pytest.mark.parametrize(
    ("terms", "field"),
    [
        ({"current_price": 15}, ("current_price",)),
        ({"current_price": 55, "max_markdowns": 0}, ("max_markdowns",)),
        ({"periods": [WEEKS[0], sp.Period(1, WEEKS[0].demand, sp.AllowedPrices(min=70))]}, ("periods", 1)),
    ],
)
def test_rules_that_cannot_be_kept_are_named(terms, field):
    with pytest.raises(sp.Infeasible) as refusal:
        sp.markdown_prices(**{"periods": WEEKS, "capacity": 70, "allowed_prices": LADDER} | terms)
    assert refusal.value.field == field


def test_a_table_that_is_too_long_ends_with_a_whole_period_and_says_so(monkeypatch):
    rows = sp.markdown_prices(WEEKS, 70, allowed_prices=LADDER).policy.thresholds
    monkeypatch.setattr("shadowprice.horizon.markdown.policy.MOST_THRESHOLDS", 5)
    answer = sp.markdown_prices(WEEKS, 70, allowed_prices=LADDER)
    assert answer.policy.thresholds == tuple(row for row in rows if row.period < rows[5].period)
    assert f"from period {rows[5].period} on" in answer.warnings[0].detail


def test_sales_stay_open_at_a_loss_so_the_highest_price_is_kept():
    answer = sp.markdown_prices(WEEKS, 70, cost=80, current_price=50)
    assert set(prices_of(answer)) == {50}
    assert answer.profit == pytest.approx(-30 * sum(week.demand.quantity(50) for week in WEEKS))
    assert answer.warnings == ()
