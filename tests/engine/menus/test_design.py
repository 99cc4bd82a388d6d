import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import shadowprice as sp
from tests.support import curves

seeds = st.integers(0, 2**32)


def best_partition(profit, size):
    """The most that `size` groups earn, each at its best column, over every way to split the segments."""
    count = len(profit)
    members = (np.arange(1 << count)[:, None] >> np.arange(count)) & 1
    alone = (members @ profit).max(axis=1)
    best = alone
    for _ in range(size - 1):
        best = [
            max(alone[part] + best[group ^ part] for part in range(group + 1) if part & group == part)
            for group in range(1 << count)
        ]
    return best[-1]


def check_against_brute_force(seed, models):
    rng = np.random.default_rng(seed)
    specs = [curves.random_spec(rng, str(model)) for model in rng.choice(models, rng.integers(3, 8))]
    size, cost = int(rng.integers(1, 5)), rng.uniform(0.2, 6)
    kind = rng.choice(["any", "any", "bounds", "ladder", "step"])
    everything = {"model": "sum", "segments": specs}
    allowed, prices = {
        "any": (None, curves.dense_prices(everything)),
        "bounds": (sp.AllowedPrices(min=8, max=40), curves.dense_prices(everything, 8, 40)),
        "ladder": (sp.AllowedPrices(ladder=(ladder := np.append(rng.uniform(1, 80, 12), 7))), ladder),
        "step": (sp.AllowedPrices(endings=[0.99]), np.round(np.arange(2000) + 0.99, 2)),
    }[kind]
    menu = sp.design_menu([curves.build(spec) for spec in specs], size, cost, allowed_prices=allowed)

    best = best_partition(np.array([(prices - cost) * curves.quantity(spec, prices) for spec in specs]), size)
    paid = menu.prices[menu.assignment]
    assert len(menu.prices) <= size
    assert np.all(np.diff(menu.prices) > 0)
    assert kind in ("any", "bounds") or np.isin(menu.prices, prices).all()
    assert menu.profit == pytest.approx(
        sum((p - cost) * curves.quantity(s, p) for s, p in zip(specs, paid, strict=True))
    )
    assert menu.profit >= best * (1 - 1e-7)
    assert menu.profit_bound is None or menu.profit_bound >= best * (1 - 1e-12)
    return menu


@given(seeds)
def test_the_menu_for_single_peaked_segments_is_the_best_and_proven(seed):
    menu = check_against_brute_force(seed, curves.SMOOTH)
    assert "not_proven_optimal" not in [warning.code for warning in menu.warnings]


@given(seeds)
def test_the_menu_for_any_segments_is_the_best(seed):
    check_against_brute_force(seed, [*curves.MODELS, "sum", "sum", "table"])


@given(seeds)
def test_the_menu_for_staircases_is_proven(seed):
    menu = check_against_brute_force(seed, ["steps", "valuations"])
    assert menu.profit_bound is None or menu.profit_bound == pytest.approx(menu.profit)


@given(seeds, st.sampled_from(["linear", "exponential", "logit"]), st.integers(1, 5))
def test_guarantee_then_robust_then_best_efficiency(seed, model, size):
    rng = np.random.default_rng(seed)
    shared = {"sensitivity": 0.4} if model == "logit" else {}
    segments = [curves.build(curves.random_spec(rng, model) | shared) for _ in range(rng.integers(2, 25))]
    robust, best = (sp.design_menu(segments, size, 1.5, method=method) for method in ("robust", "optimal"))
    earning = robust.individual_prices[robust.individual_prices > 1.5]
    sensitivity = shared.get("sensitivity", 1)
    promised = sp.menu_bounds(model, earning.min(), earning.max(), cost=1.5, sensitivity=sensitivity, size=size)
    assert [robust.guarantee, best.guarantee] == pytest.approx([promised.guarantee] * 2, rel=1e-12)
    assert robust.guarantee <= robust.efficiency <= best.efficiency + 1e-14
    assert best.efficiency <= 1


@pytest.mark.parametrize(("low", "high", "size"), [(3.6, 9, 3), (3.5, 3.501, 2), (4, 5000, 7), (800, 900, 40)])
def test_logit_segments_at_the_breakpoints_keep_exactly_the_guarantee(low, high, size):
    menu = sp.menu_bounds("logit", low - 0.4, high, cost=1, sensitivity=0.5, size=size)
    for price, edges in zip(menu.prices, zip(menu.breakpoints, menu.breakpoints[1:], strict=False), strict=True):
        for edge in edges:
            odds = 0.5 * (edge - 1) - 1  # At its optimum, a logit segment's odds of buying are its markup less 1.
            segment = sp.Logit(1, np.log(odds) + 0.5 * edge, 0.5)
            kept = (price - 1) * segment.quantity(price) / sp.optimal_price(segment, 1).profit
            assert kept == pytest.approx(menu.guarantee, rel=1e-8)
    wanted = {"cost": 1, "sensitivity": 0.5, "target": menu.guarantee * (1 - 1e-9)}
    assert sp.menu_bounds("logit", low - 0.4, high, **wanted).size == size


def test_segments_that_cannot_earn_are_left_out_of_the_range():
    segments = [sp.Linear(10, -1), sp.Linear(30, -1), sp.Linear(2, -1)]
    assert sp.design_menu(segments, 1, 4, method="robust").breakpoints.tolist() == [7, 17]
    hopeless = sp.design_menu(segments, 2, 40)
    assert (hopeless.profit, hopeless.efficiency, hopeless.warnings[0].code) == (0, None, "unprofitable")


def test_a_ladder_voids_the_guarantee_and_is_respected():
    segments = [sp.Exponential(10, mean) for mean in (5, 10, 20, 40)]
    menu = sp.design_menu(segments, 2, method="robust", allowed_prices=sp.AllowedPrices(ladder=[4, 9, 30, 50]))
    assert (menu.prices.tolist(), menu.guarantee, menu.warnings[0].code) == ([9, 30], None, "no_guarantee")


def test_a_menu_that_is_not_proven_says_so():
    rng = np.random.default_rng(0)
    menu = sp.design_menu([curves.build(curves.random_spec(rng, "sum")) for _ in range(8)], 2, 1)
    assert "not_proven_optimal" in [warning.code for warning in menu.warnings]
    assert menu.profit_bound == pytest.approx(menu.individual_profit)


def test_an_unbounded_segment_is_named():
    with pytest.raises(sp.NoFiniteOptimum) as caught:
        sp.design_menu([sp.Linear(10, -1), sp.ConstantElasticity(-0.5, 1)], 1)
    assert caught.value.field == ("segments", 1, "demand")


@pytest.mark.parametrize(
    ("model", "low", "high", "options", "field"),
    [
        ("linear", 5, 4, {"size": 1}, "highest_price"),
        ("linear", 5, 9, {"size": 1, "cost": 5}, "lowest_price"),
        ("logit", 0.5, 9, {"size": 1}, "lowest_price"),
        ("linear", 5, 9, {"size": 1, "sensitivity": 2}, "sensitivity"),
        ("linear", 5, 9, {"size": 1, "target": 0.9}, "size"),
        ("linear", 5, 9, {}, "size"),
        ("linear", 5, 9, {"target": 95}, "target"),
        ("linear", 1, 1e9, {"target": 1 - 1e-12}, "target"),
    ],
)
def test_bad_bounds_are_named(model, low, high, options, field):
    with pytest.raises((sp.InvalidInput, sp.TooLarge)) as caught:
        sp.menu_bounds(model, low, high, **options)
    assert caught.value.field == (field,)


def test_a_menu_that_can_only_lose_still_uses_its_size():
    segments = [sp.Steps([5, 10], [1, 100]), sp.Steps([5, 10], [100, 1])]
    menu = sp.design_menu(segments, 2, 12, allowed_prices=sp.AllowedPrices(ladder=[5, 10]))
    assert (menu.prices.tolist(), menu.profit) == ([5, 10], -9)
