import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import logsumexp, wrightomega

from shadowprice import InvalidInput, NotConverged
from shadowprice.products.nested import equilibrium
from shadowprice.products.nested.prices import nested_logit_equilibrium, nested_logit_prices


def shares_at(market, prices):
    """The paper's (25) to (27), for rows of prices."""
    nest, gamma = market["nest"], market["coefficient"]
    utility = market["quality"] - market["sensitivity"] * prices
    inclusive = np.stack([logsumexp(utility[..., nest == i], axis=-1) for i in range(len(gamma))], axis=-1)
    total = np.logaddexp(0, logsumexp(gamma * inclusive, axis=-1, keepdims=True))
    return np.exp(utility + ((gamma - 1) * inclusive)[..., nest] - total)


def brute_force(market, rng, prices, mine):
    """The most that the products `mine` can earn: random prices, then a climb from the best of them."""
    low, high, cost = (market[name][mine] for name in ("min_price", "max_price", "cost"))

    def profit(own):
        every = np.broadcast_to(prices, (*own.shape[:-1], len(prices))).copy()
        every[..., mine] = own
        return ((own - cost) * shares_at(market, every)[..., mine]).sum(axis=-1)

    loose = cost + np.exp(rng.uniform(-3, 7, (3000, len(cost))))
    by_nest = np.exp(rng.uniform(-3, 7, (3000, len(market["coefficient"]))))[:, market["nest"][mine]]
    tried = np.clip(np.vstack([loose, cost + 1 / market["sensitivity"][mine] + by_nest]), low, high)
    start = tried[np.argmax(profit(tried))]
    return -minimize(lambda own: -profit(own), start, bounds=list(zip(low, high, strict=True))).fun


def random_market(rng):
    """Nests with bargain and luxury products, whose profit often has several peaks, and some bounds."""
    sizes = rng.integers(1, 4, rng.integers(1, 4))
    nest = rng.permutation(np.repeat(np.arange(len(sizes)), sizes))
    count = len(nest)
    sensitivity, cost = np.exp(rng.uniform(-3, 1, count)), rng.uniform(0, 3, count)
    low = np.where(rng.random(count) < 0.2, rng.uniform(0, 12, count), 0)
    return {
        "quality": 4 * np.log(sensitivity) + rng.uniform(0, 6, count) + sensitivity * cost,
        "sensitivity": sensitivity,
        "cost": cost,
        "nest": nest,
        "coefficient": rng.choice([0.1, 0.2, 0.3, 0.6, 1, 1.5, 4], len(sizes)),
        "min_price": low,
        "max_price": np.where(rng.random(count) < 0.2, low + rng.choice([0, 1, 5], count), np.inf),
    }


@pytest.mark.parametrize("seed", range(60))
def test_no_prices_earn_more(seed):
    rng = np.random.default_rng(seed)
    market = random_market(rng)
    best = nested_logit_prices(**market, market_size=7)
    assert (market["min_price"] <= best.prices).all()
    assert (best.prices <= market["max_price"]).all()
    assert best.shares == pytest.approx(shares_at(market, best.prices), rel=1e-9)
    assert best.no_purchase_share + best.nest_shares.sum() == pytest.approx(1)
    assert best.profit == pytest.approx((best.prices - market["cost"]) @ best.quantities, rel=1e-9)
    rival = brute_force(market, rng, best.prices, np.ones(len(best.prices), dtype=bool))
    assert best.profit / 7 >= rival - 1e-9 * abs(rival)


@pytest.mark.parametrize("seed", range(25))
def test_no_firm_gains_by_deviating(seed):
    rng = np.random.default_rng(1000 + seed)
    market = random_market(rng)
    owner = [[None, "a", "b"][i] for i in rng.integers(0, 3, len(market["coefficient"]))]
    found = nested_logit_equilibrium(**market, owner=owner)
    assert sum(firm.profit for firm in found.owners) == pytest.approx(found.profit)
    for firm in found.owners:
        rival = brute_force(market, rng, found.prices, np.isin(market["nest"], firm.nests))
        assert firm.profit >= rival - 1e-8 * abs(rival)


def test_the_higher_of_two_peaks_wins():
    assert nested_logit_prices([-10, 6], [0.05, 2], coefficient=0.25).profit == pytest.approx(2.346, abs=1e-3)


@pytest.mark.parametrize("luxury", np.linspace(-14, -9, 11))
def test_the_search_follows_the_peaks_as_they_trade_places(luxury):
    market = {"quality": np.array([luxury, 6]), "sensitivity": np.array([0.05, 2])}
    market |= {"nest": np.zeros(2, dtype=int), "coefficient": np.array([0.25])}
    prices = 1 / market["sensitivity"] + np.geomspace(0.1, 200, 50_000)[:, None]
    on_grid = (prices * shares_at(market, prices)).sum(axis=1).max()
    assert on_grid <= nested_logit_prices(**market).profit <= on_grid * (1 + 1e-7)


def test_theorem_7():
    nest, gamma, sensitivity = np.array([0, 0, 1, 1]), np.array([0.6, 0.8]), np.array([1, 1.2, 0.7, 0.8])
    best = nested_logit_prices([2, 3, 1, 2], sensitivity, 0.5, nest=nest, coefficient=gamma)
    assert best.prices == pytest.approx(0.5 + 1 / sensitivity + best.markup_constants[nest])
    w = np.bincount(nest, best.shares / sensitivity) / best.nest_shares
    assert best.markup_constants + (1 - 1 / gamma) * w == pytest.approx([best.profit] * 2, rel=1e-10)


@pytest.mark.parametrize("quality", [-5000, -600, -30, 0, 30, 800, 1e6])
@pytest.mark.parametrize("money", [1e-9, 1, 1e9])
def test_the_multinomial_logit_has_its_closed_form_at_any_scale(quality, money):
    qualities = quality + np.array([0, 1, 2])
    best = nested_logit_prices(qualities, 1 / money, money, nest=[0, 1, 1])
    omega = wrightomega(logsumexp(qualities) - 2)
    assert best.prices == pytest.approx([money * (2 + omega)] * 3, rel=1e-10, abs=0)
    assert best.profit == pytest.approx(money * omega, rel=1e-9, abs=0)


def test_scaled_utilities_are_divided_by_the_coefficient():
    nest, gamma, quality = [0, 0, 1], np.array([0.01, 0.5]), np.array([10, 11, 9])
    scaled = nested_logit_prices(quality, 1, nest=nest, coefficient=gamma, scale_utilities=True)
    by_hand = nested_logit_prices(quality / gamma[nest], 1 / gamma[nest], nest=nest, coefficient=gamma)
    assert scaled.prices == pytest.approx(by_hand.prices)


def test_bounds_come_back_exactly_and_a_forced_loss_is_flagged():
    best = nested_logit_prices([9, 1], 1, [7.1, 0.1], min_price=[0, 19.99], max_price=[0.3, 19.99])
    assert best.prices.tolist() == [0.3, 19.99]
    assert [warning.code for warning in best.warnings] == ["unprofitable"]


def test_a_price_is_never_negative():
    # A free product that draws customers from a large loss would pay them if it could.
    best = nested_logit_prices([5, 0], 1, [50, 0], max_price=[1, np.inf])
    assert best.prices.tolist() == [1, 0]


def test_an_optimum_beside_a_cliff_is_taken_from_its_good_side():
    # Priced a little higher, the second product stops drawing customers away from the first one's loss.
    market = {"quality": np.array([0.9325, 3.5326]), "sensitivity": np.array([616, 0.00115])}
    market |= {"nest": np.zeros(2, dtype=int), "coefficient": np.array([50.0])}
    for cost in np.linspace(1, 3, 12):
        prices = np.linspace(0, [0, 3000], 30_000)
        on_grid = ((prices - cost) * shares_at(market, prices)).sum(axis=1).max()
        best = nested_logit_prices(**market, cost=cost, max_price=[0, np.inf])
        assert best.profit == pytest.approx(on_grid, rel=1e-6)


def test_many_nests_with_two_peaks_each():
    count = 2000
    quality, sensitivity = np.tile([-10.0, 6], count) - 4 * np.log(count), np.tile([0.05, 2], count)
    best = nested_logit_prices(quality, sensitivity, nest=np.arange(2 * count) // 2, coefficient=0.25)
    assert best.profit == pytest.approx(nested_logit_prices([-10, 6], [0.05, 2], coefficient=0.25).profit)


def test_one_owner_is_a_monopoly():
    market = random_market(np.random.default_rng(3))
    alone = nested_logit_equilibrium(**market, owner=[0] * len(market["coefficient"]))
    assert alone.prices == pytest.approx(nested_logit_prices(**market).prices)


@pytest.mark.parametrize("quality", [1, 40, 1000, 1e5])
@pytest.mark.parametrize("count", [2, 50])
def test_single_product_firms_meet_the_bertrand_condition(quality, count):
    found = nested_logit_equilibrium(quality + np.linspace(0, 1, count), 2, 3, nest=np.arange(count))
    assert found.prices == pytest.approx(3 + 1 / (2 * (1 - found.shares)), rel=1e-8)


def test_the_largest_of_two_equilibria_is_returned():
    market = {"quality": np.array([-10.0, 8] * 2), "sensitivity": np.array([0.05, 2] * 2)}
    market |= {"nest": np.array([0, 0, 1, 1]), "coefficient": np.array([0.25] * 2)}
    markups = np.geomspace(0.1, 200, 400)
    pairs = np.stack(np.meshgrid(markups, markups, indexing="ij"), axis=-1)
    prices = 1 / market["sensitivity"] + pairs[..., market["nest"]]
    response = (prices * shares_at(market, prices))[..., :2].sum(axis=-1).argmax(axis=0)
    symmetric = markups[response == np.arange(len(markups))]
    assert symmetric.max() > 10 * symmetric.min()
    assert nested_logit_equilibrium(**market).markup_constants == pytest.approx([symmetric.max()] * 2, rel=0.03)


@pytest.mark.parametrize("nest", [[0, 1], [0, 0]])
def test_an_unsettled_equilibrium_is_withheld(monkeypatch, nest):
    monkeypatch.setattr(equilibrium, "_MOST_ROUNDS", 2)
    monkeypatch.setattr(equilibrium, "_MOST_SHARED_ROUNDS", 2)
    with pytest.raises(NotConverged):
        nested_logit_equilibrium([3, 3], 1, nest=nest, coefficient=0.5, product_owner=["a", "b"])


@pytest.mark.parametrize("seed", range(20))
def test_no_firm_gains_by_deviating_in_nests_that_it_shares(seed):
    rng = np.random.default_rng(2000 + seed)
    market = random_market(rng)
    owner = rng.integers(0, 3, len(market["nest"]))
    found = nested_logit_equilibrium(**market, product_owner=owner.tolist())
    assert found.shares == pytest.approx(shares_at(market, found.prices), rel=1e-9)
    for firm in found.owners:
        mine = owner == firm.owner
        assert firm.nests == tuple(np.unique(market["nest"][mine]))
        assert firm.profit == pytest.approx(((found.prices - market["cost"]) * found.shares)[mine].sum())
        rival = brute_force(market, rng, found.prices, mine)
        assert firm.profit >= rival - 1e-8 * abs(rival)


@pytest.mark.parametrize("quality", [-40, 1, 40, 1e4])
def test_single_product_firms_in_one_nest_meet_the_bertrand_condition(quality):
    found = nested_logit_equilibrium(
        quality + np.array([0, 1, 5, -25]), 2, 3, nest=[0] * 4, coefficient=0.4, product_owner=list("abcd")
    )
    within = found.shares / found.shares.sum()
    assert found.prices == pytest.approx(3 + 1 / (2 * (1 - 0.6 * within - 0.4 * found.shares)), rel=1e-8)
    assert [warning.code for warning in found.warnings] == ["largest_not_proven"]
    assert np.isnan(found.markup_constants).all()


def test_a_shared_nest_with_no_effect_is_like_separate_nests():
    shared = nested_logit_equilibrium(
        [3, 2, 4], [1, 2, 1], nest=[0, 0, 0], owner=["a"], product_owner=[None, "b", None]
    )
    apart = nested_logit_equilibrium([3, 2, 4], [1, 2, 1], nest=[0, 1, 0])
    assert shared.prices == pytest.approx(apart.prices)
    assert not shared.warnings


def test_prices_outside_the_fitted_range_get_a_warning():
    price = nested_logit_prices([3, 3], 1, nest=[0, 1]).prices[0]
    for pair, codes in ((1, price), []), ((1, price - 0.01), ["extrapolation"]), ((price + 0.01, 9), ["extrapolation"]):
        best = nested_logit_prices([3, 3], 1, nest=[1, 0], price_range=[None, pair])
        assert [warning.code for warning in best.warnings] == codes


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"sensitivity": [1, 0]}, ("sensitivity", 1)),
        ({"cost": [1, 2, 3]}, ("cost",)),
        ({"nest": [0, 2]}, ("nest",)),
        ({"nest": [0, 0.5]}, ("nest",)),
        ({"coefficient": [0.5]}, ("coefficient",)),
        ({"min_price": [0, 5], "max_price": 4}, ("min_price", 1)),
        ({"quality": [1, 1e14]}, ("quality", 1)),
        ({"owner": "ab"}, ("owner",)),
        ({"product_owner": ["a", np.nan]}, ("product_owner", 1)),
        ({"price_range": [None, (3, 2)]}, ("price_range", 1)),
        ({"scale_utilities": [True]}, ("scale_utilities",)),
    ],
)
def test_bad_arguments_are_named(change, field):
    with pytest.raises(InvalidInput) as caught:
        nested_logit_equilibrium(**{"quality": [1, 2], "sensitivity": 1, "nest": [0, 1], **change})
    assert caught.value.field == field


@pytest.mark.parametrize("seed", range(20))
def test_the_shortcut_for_alike_products_agrees_with_the_global_search(seed):
    rng = np.random.default_rng(seed)
    market = {"quality": rng.normal(rng.choice([-30, 2, 50]), 3, 12), "sensitivity": rng.uniform(1, 1.6, 12), "cost": 1}
    market |= {"nest": np.arange(12) // 3, "coefficient": rng.choice([0.06, 0.3, 0.8, 1, 3], 4)}
    searched = nested_logit_equilibrium(**market, owner=[0] * 4)
    assert nested_logit_prices(**market).prices == pytest.approx(searched.prices, rel=1e-10)
