import numpy as np
import pytest
from scipy.optimize import minimize

from shadowprice import Infeasible, InvalidInput, NoFiniteOptimum, NotConverged
from shadowprice.core.quadratic import QuadraticProgramme
from shadowprice.products.linear import linear_prices
from shadowprice.products.procurement import procurement_plan

PAIR = [[-2, 1], [1, -2]]


def random_line(rng, count):
    """Asymmetric slopes with substitutes and some complements, and a recipe for two components."""
    slopes = rng.uniform(-0.4, 0.9, (count, count)) / count
    np.fill_diagonal(slopes, -rng.uniform(1, 2, count))
    return slopes, rng.integers(0, 3, (count, 2)).astype(float)


def slsqp(profit, room, start):
    """SciPy's general solver, over prices rather than quantities."""
    constraints = {"type": "ineq", "fun": room}
    found = minimize(lambda x: -profit(x), start, method="SLSQP", constraints=constraints, tol=1e-11)
    assert room(found.x).min() > -1e-6
    return found.x, -found.fun


@pytest.mark.parametrize("seed", range(40))
def test_prices_agree_with_a_general_solver(seed):
    rng = np.random.default_rng(seed)
    count = rng.integers(1, 7)
    slopes, recipe = random_line(rng, count)
    intercepts, costs = rng.uniform(5, 12, count), rng.uniform(0, 9, count)
    capacities = rng.choice([0, 1, 3, 100], 2).astype(float)

    def demand(prices):
        return intercepts + slopes @ prices

    prices, profit = slsqp(
        lambda p: (p - costs) @ demand(p), lambda p: np.r_[p, demand(p), capacities - demand(p) @ recipe], costs
    )
    best = linear_prices(intercepts, slopes, costs, recipe=recipe, component_capacities=capacities)
    assert best.prices == pytest.approx(prices, abs=1e-4)
    assert best.profit == pytest.approx(profit, abs=1e-5)
    assert best.quantities == pytest.approx(demand(best.prices), abs=1e-10)
    assert best.quantities.min() >= 0
    assert best.component_usage == pytest.approx(best.quantities @ recipe)
    assert (best.component_usage <= capacities).all()


@pytest.mark.parametrize("capacity", [0, 1e-3, 20, 1000])
def test_a_bid_price_is_the_profit_from_more_capacity(capacity):
    def solve(limit):
        terms = {"recipe": [[1, 2], [2, 1]], "component_costs": [3, 2], "component_capacities": [limit, np.inf]}
        return linear_prices([100, 80], PAIR, **terms)

    gain = (solve(capacity + 1e-6).profit - solve(capacity).profit) / 1e-6
    assert solve(capacity).bid_prices == pytest.approx([gain, 0], rel=1e-5)


def test_a_product_that_the_formula_would_sell_negatively_sells_exactly_nothing():
    best = linear_prices([10, 10], PAIR, [1, 14])
    assert best.prices == pytest.approx([5.5, 7.75], rel=1e-12)
    assert best.quantities[1] == 0
    assert (best.component_usage, best.bid_prices, best.value_of_observing) == (None, None, None)


def test_a_complement_can_be_given_away_but_never_at_a_negative_price():
    best = linear_prices([100, 60], [[-1, -1.2], [-0.2, -1]], [0, 0])
    assert best.prices.tolist() == [pytest.approx(50), 0]


def test_a_price_can_fall_as_a_cost_rises_when_slopes_are_asymmetric():
    cheap, dear = (linear_prices([100, 100], [[-1, 0], [0.8, -1]], [cost, 20]).prices for cost in (0, 10))
    assert (dear > cheap).all()
    cheap, dear = (linear_prices([100, 100], [[-1, 0.8], [0, -1]], [cost, 20]).prices for cost in (0, 10))
    assert dear[1] < cheap[1]


@pytest.mark.parametrize("money", [1e-9, 1, 1e9])
@pytest.mark.parametrize("spread", [0, 6])
def test_units_of_money_and_of_each_product_do_not_matter(money, spread):
    rng = np.random.default_rng(1)
    slopes, recipe = random_line(rng, 6)
    intercepts, costs, unit = rng.uniform(5, 12, 6), rng.uniform(0, 9, 6), np.logspace(-spread, spread, 6)
    plain = linear_prices(intercepts, slopes, costs, recipe=recipe, component_capacities=[2, 3])
    terms = {"recipe": recipe / unit[:, None], "component_capacities": [2, 3]}
    scaled = linear_prices(intercepts * unit, slopes * np.outer(unit, unit) / money, costs / unit * money, **terms)
    assert plain.bid_prices.any()
    assert scaled.prices * unit / money == pytest.approx(plain.prices, rel=1e-9)
    assert scaled.quantities / unit == pytest.approx(plain.quantities, rel=1e-9)
    assert scaled.bid_prices / money == pytest.approx(plain.bid_prices, rel=1e-9)


def test_a_tiny_product_beside_a_giant_keeps_its_digits():
    terms = {"recipe": [[1, 0], [0, 1], [0, 1]], "component_capacities": [1e6, 4e-2]}
    best = linear_prices([1e7, 0.1, 0.12], -np.eye(3), [0, 0, 0], **terms)
    assert best.quantities == pytest.approx([1e6, 0.015, 0.025], rel=1e-9)


def test_the_value_of_observing_is_the_mean_gain_over_scenarios():
    slopes, mean, root = [[-2, 0.9], [0.2, -1.5]], np.array([100, 80]), np.array([[3, 1], [0, 2]])
    points = mean + np.sqrt(2) * np.vstack([root, -root])  # Four points with this mean and covariance.
    best = linear_prices(mean, slopes, [5, 5], intercept_covariance=root.T @ root)
    seen = np.mean([linear_prices(point, slopes, [5, 5]).profit for point in points])
    assert (best.value_of_observing, best.warnings) == (pytest.approx(seen - best.profit), ())


@pytest.mark.parametrize(("costs", "code"), [([1, 14], "constraint_binds"), ([1, 5], "constraint_may_bind")])
def test_the_value_of_observing_says_where_its_formula_fails(costs, code):
    best = linear_prices([10, 10], PAIR, costs, intercept_covariance=4 * np.eye(2))
    assert [warning.code for warning in best.warnings] == [code]
    assert (best.value_of_observing is None) == (code == "constraint_binds")


@pytest.mark.parametrize(
    ("slopes", "error"),
    [
        ([[-1, 2], [2, -1]], NoFiniteOptimum),
        ([[-1, 1], [1, -1]], NoFiniteOptimum),
        ([[-1, 3], [0.5, -1]], NoFiniteOptimum),
        ([[-1, -2], [-2, -1]], InvalidInput),
    ],
)
def test_profit_that_is_not_concave_is_refused(slopes, error):
    with pytest.raises(error, match="negative definite") as caught:
        linear_prices([10, 10], slopes, [1, 1])
    assert caught.value.field == ("slopes",)


def test_demand_that_is_negative_at_every_price_is_infeasible():
    with pytest.raises(Infeasible, match="negative intercepts"):
        linear_prices([10, -1], -np.eye(2), [1, 1])


def test_a_point_that_fails_the_optimality_conditions_is_withheld(monkeypatch):
    monkeypatch.setattr(
        QuadraticProgramme, "_on_active_set", lambda _, start, *guess: start._replace(x=start.x * 1.001)
    )
    with pytest.raises(NotConverged):
        linear_prices([10, 10], PAIR, [1, 14])


@pytest.mark.parametrize("seed", range(25))
def test_procurement_agrees_with_a_general_solver(seed):
    rng = np.random.default_rng(seed)
    count, outcomes = rng.integers(1, 4, 2)
    slopes, recipe = random_line(rng, count)
    intercepts, costs = rng.uniform(3, 15, (outcomes, count)), rng.choice([0, 0.5, 2], 2)
    chances = rng.dirichlet(np.full(outcomes, 4))

    def unpack(x):
        prices = x[2:].reshape(intercepts.shape)
        return x[:2], prices, intercepts + prices @ slopes.T

    def profit(x):
        order, prices, sales = unpack(x)
        return chances @ (prices * sales).sum(axis=1) - costs @ order

    def room(x):
        order, _, sales = unpack(x)
        return np.r_[x, sales.ravel(), (order - sales @ recipe).ravel()]

    x, most = slsqp(profit, room, np.ones(2 + intercepts.size))
    plan = procurement_plan(intercepts, slopes, recipe, costs, probabilities=chances)
    assert plan.expected_profit == pytest.approx(most, abs=1e-5)
    assert plan.prices == pytest.approx(unpack(x)[1], abs=1e-3)
    assert plan.order == pytest.approx((plan.quantities @ recipe).max(axis=0))
    at_mean = linear_prices(chances @ intercepts, slopes, recipe=recipe, component_costs=costs)
    assert plan.profit_at_mean == pytest.approx(at_mean.profit)


def test_many_scenarios_meet_the_newsvendor_condition():
    intercepts = np.linspace(0, 200, 401)
    plan = procurement_plan(intercepts[:, None], [[-1]], [[1]], [20])
    assert np.maximum(intercepts - 2 * plan.order[0], 0).mean() == pytest.approx(20, rel=1e-10)
    assert plan.quantities[:, 0] == pytest.approx(np.minimum(intercepts / 2, plan.order[0]))


@pytest.mark.parametrize("seed", range(12))
def test_ties_and_unused_components_do_not_stall_the_solver(seed):
    rng = np.random.default_rng(seed)
    intercepts, recipe, costs = rng.integers(0, 20, (80, 4)), rng.integers(0, 3, (4, 6)), rng.integers(0, 5, 6)
    slopes = np.where(np.eye(4), -1, rng.choice([0, 0.2], (4, 4)))
    plan = procurement_plan(intercepts, slopes, recipe, costs)
    within_order = linear_prices(intercepts[0], slopes, 0, recipe=recipe, component_capacities=plan.order)
    assert plan.prices[0] == pytest.approx(within_order.prices)


@pytest.mark.parametrize("rare", [0, 1e-10])
def test_a_scenario_with_no_chance_is_still_priced_within_the_order(rare):
    plan = procurement_plan([[60], [140], [300]], [[-1]], [[1]], [20], probabilities=[0.5, 0.5, rare])
    assert plan.order == pytest.approx([50])
    assert plan.prices[:, 0] == pytest.approx([30, 90, 250])
