"""Nested-logit and linear product lines. The data are synthetic."""

from collections.abc import Iterator

import numpy as np
import pyblp
from scipy.optimize import nnls

from benchmarks.harness import Row, at_most, duration, faster, growth, race
from shadowprice import linear_prices, nested_logit_prices


def measure() -> Iterator[Row]:
    yield _against_pyblp()
    yield _against_numpy(3000)
    yield _against_numpy(200_000)
    yield growth("nested-logit products in 10 nests", lambda count: _pricing(count, 10, spread=1.2), 20_000, rounds=5)
    yield growth(
        "nested-logit products in nests of 2, outside Theorem 7",
        lambda count: _pricing(count, count // 2, spread=10),
        20_000,
    )
    yield _linear_line(500)


def _market(count, nests, spread):
    """Sensitivities differ by up to `spread` either way. Dearer tastes go with rarer products."""
    rng = np.random.default_rng(0)
    sensitivity = spread ** rng.uniform(-1, 1, count)
    return {
        "quality": rng.normal(0, 1, count) + 4 * np.log(sensitivity),
        "sensitivity": sensitivity,
        "cost": rng.uniform(0.5, 2, count),
        "nest": np.arange(count) * nests // count,
        "coefficient": rng.uniform(0.5, 0.9, nests),
    }


def _pricing(count, nests, spread):
    market = _market(count, nests, spread)
    return lambda: nested_logit_prices(**market)


def _against_pyblp() -> Row:
    market = _market(3000, 10, spread=1.2)
    gamma, zeros = market["coefficient"][market["nest"]], np.zeros(3000)
    pyblp.options.verbose = False
    products = {"market_ids": zeros, "firm_ids": zeros, "nesting_ids": market["nest"]}
    simulation = pyblp.Simulation(
        pyblp.Formulation("0 + I(prices * sensitivity)"),
        products | {"sensitivity": gamma * market["sensitivity"]},
        beta=[-1],
        xi=gamma * market["quality"],
        rho=1 - market["coefficient"],
    )
    # Its set-up is not timed, and its tolerance is loosened to match the 1e-6 asked of the prices.
    options = {"iteration": pyblp.Iteration("squarem", {"atol": 1e-7}), "costs": market["cost"]}
    (ours, best), (theirs, peer) = race(
        lambda: nested_logit_prices(**market),
        lambda: simulation.replace_endogenous(**options, compute_gradients=False, compute_hessians=False),
    )
    np.testing.assert_allclose(best.prices, peer.product_data.prices.ravel(), rtol=1e-6)
    return faster("Nested logit, 3,000 products in 10 nests, engine", "pyblp with SQUAREM", 300, ours, theirs)


def _by_hand(quality, sensitivity, cost, nest, coefficient):
    """Theorem 7 as a fixed point, for products sorted by nest. It has no checks, price bounds or global search."""
    starts, sizes = np.flatnonzero(np.diff(nest, prepend=-1)), np.bincount(nest)
    own, base, markup = 1 / sensitivity, quality - sensitivity * cost - 1, np.zeros(len(sizes))
    for _ in range(1000):
        weights = np.exp(base - sensitivity * markup.repeat(sizes))
        total = np.add.reduceat(weights, starts)
        mean_own, odds = np.add.reduceat(weights * own, starts) / total, total**coefficient
        profit = odds @ (markup + mean_own) / (1 + odds.sum())
        markup, last = profit + (1 / coefficient - 1) * mean_own, markup
        if np.abs(markup - last).max() < 1e-7:
            break
    return cost + own + markup.repeat(sizes)


def _against_numpy(count) -> Row:
    market = _market(count, 10, spread=1.2)
    (ours, best), (theirs, prices) = race(lambda: nested_logit_prices(**market), lambda: _by_hand(**market), rounds=21)
    np.testing.assert_allclose(best.prices, prices, rtol=1e-6)
    work = f"Nested logit, {count:,} products in 10 nests, engine"
    return at_most(work, "Hand-written NumPy, with no checks, bounds or global search", 4, ours, theirs)


def _linear_line(count) -> Row:
    rng = np.random.default_rng(0)
    slopes = rng.uniform(0, 1.2 / count, (count, count))
    np.fill_diagonal(slopes, -rng.uniform(1, 2, count))
    intercepts, costs = rng.uniform(50, 100, count), rng.uniform(0, 100, count)
    recipe, capacities = rng.random((count, 20)) * (rng.random((count, 20)) < 0.4), np.full(20, 1.5 * count)
    ((seconds, best),) = race(
        lambda: linear_prices(intercepts, slopes, costs, recipe=recipe, component_capacities=capacities)
    )

    # The same programme over prices, solved through its dual by non-negative least squares.
    root = np.linalg.cholesky(-slopes - slopes.T)
    rows = np.vstack([-np.eye(count), -slopes, recipe.T @ slopes])
    limits = np.concatenate([np.zeros(count), intercepts, capacities - intercepts @ recipe])
    free = np.linalg.solve(-slopes - slopes.T, intercepts - costs @ slopes)
    system = np.vstack([-np.linalg.solve(root, rows.T), (rows @ free - limits) / 1000])
    target = np.append(np.zeros(count), 1)
    residual = system @ nnls(system, target)[0] - target
    np.testing.assert_allclose(best.prices, free - 1000 * np.linalg.solve(root.T, residual[:-1] / residual[-1]), 1e-6)

    binding = f"{np.sum(best.quantities == 0)} priced out and {np.sum(best.bid_prices > 0)} of 20 components used up"
    return Row(f"{count} linear products, {binding}", "", "about 1 s", duration(seconds), seconds < 1.5)
