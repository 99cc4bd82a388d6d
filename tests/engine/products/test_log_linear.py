import numpy as np
import pytest
from scipy.optimize import minimize

from shadowprice import InvalidInput, NoFiniteOptimum
from shadowprice.core.arrays import quiet
from shadowprice.products.log_linear import log_linear_prices
from shadowprice.products.log_linear_group import Group
from shadowprice.products.log_linear_proof import branch_and_bound


@pytest.mark.parametrize("seed", range(40))
def test_no_prices_in_the_box_earn_more(seed):
    rng = np.random.default_rng(seed)
    count = rng.integers(2, 5)
    slopes = rng.uniform(-1, seed % 2, (count, count)) * rng.choice([0.2, 1.5])
    np.fill_diagonal(slopes, -rng.uniform(0.5, 2, count))
    intercepts, costs = rng.normal(3, 1, count), rng.uniform(0, 2, count)
    low = rng.choice([0, 0.5], count)
    high = low + rng.uniform(0, 6, count)

    def profit(prices):
        return ((prices - costs) * np.exp(intercepts + prices @ slopes.T)).sum(axis=-1)

    tried = low + (high - low) * rng.uniform(-0.2, 1.2, (5000, count)).clip(0, 1)
    rival = -minimize(lambda p: -profit(p), tried[profit(tried).argmax()], bounds=np.c_[low, high]).fun
    best = log_linear_prices(intercepts, slopes, costs, min_prices=low, max_prices=high)
    assert best.status == "optimal"
    assert ((low <= best.prices) & (best.prices <= high)).all()
    assert best.profit == pytest.approx(profit(best.prices))
    assert best.profit >= rival - 1e-9 * abs(rival)


def test_independent_products_add_their_mean_to_their_cost():
    best = log_linear_prices([4, 3, 2], np.diag([-0.5, -0.25, -1]), [1, 2, 3], max_prices=[np.inf, 4.99, np.inf])
    assert (best.status, best.prices.tolist()) == ("optimal", [3, 4.99, 4])


@pytest.mark.parametrize("money", [1e-9, 1, 1e9])
@pytest.mark.parametrize("gap", [0, 40])
def test_complements_meet_their_first_order_conditions_at_any_scale(money, gap):
    slopes, costs = np.array([[-1, 0], [-0.3, -2]]) / money, np.array([2, 1]) * money
    best = log_linear_prices([gap, 0], slopes, costs)
    pull = ((best.prices - costs) * best.quantities) @ slopes
    assert (best.status, -pull / best.quantities) == ("optimal", pytest.approx([1, 1], rel=1e-9))


@quiet
def test_the_proof_leaves_a_lower_peak_for_the_highest():
    group = Group.of(np.array([0, 0.1]), np.array([[-1, -3], [-3, -1]]), np.zeros(2), np.zeros(2), np.full(2, np.inf))
    lower_peak = np.array([1.0, 0])
    assert group.refine(lower_peak).tolist() == [1, 0]
    best, proven = branch_and_bound(group, lower_peak, work=1e6)
    assert (proven, best) == (True, pytest.approx([0, 1], abs=1e-6))


def test_an_unproven_answer_says_so():
    slopes = np.where(np.eye(40), -1, -0.01)
    best = log_linear_prices(np.ones(40), slopes, np.ones(40))
    assert (best.status, best.warnings[0].code) == ("local_optimum", "local_optimum")
    assert best.prices == pytest.approx(np.full(40, 1 + 1 / 1.39))


def test_substitutes_need_a_highest_price():
    slopes = [[-1, 0, 0], [0, -1, 0.1], [0, 0, -1]]
    with pytest.raises(NoFiniteOptimum, match="Products 1 and 2") as caught:
        log_linear_prices([1, 1, 1], slopes, 1)
    assert caught.value.field == ("slopes", 1, 2)
    assert log_linear_prices([1, 1, 1], slopes, 1, max_prices=[np.inf, np.inf, 30]).prices.tolist() == [2, 2, 30]
    with pytest.raises(InvalidInput, match="needs a highest price"):
        log_linear_prices([1, 1, 1], slopes, 1, max_prices=[np.inf, 0.5, np.inf])


def test_a_price_that_only_drives_away_losses_has_no_optimum():
    with pytest.raises(NoFiniteOptimum, match="product 1"):
        log_linear_prices([3, 0], [[-1, -0.5], [0, -1]], [5, 1], max_prices=[1, np.inf])
