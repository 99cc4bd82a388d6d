"""Logit models fitted to a million rows of choices. The data are synthetic."""

from collections.abc import Iterator

import numpy as np
from xlogit import MultinomialLogit

from benchmarks.harness import Row, at_most, faster, growth, race
from benchmarks.loads.choices import FEATURES, survey
from shadowprice import fit_choices

NAMES = [*FEATURES, "price"]
OPTIONS = 5


def measure() -> Iterator[Row]:
    frame = survey(200_000, OPTIONS)
    # We start from the table. The peers are handed their arrays ready made.
    columns, chosen = np.ascontiguousarray(frame[NAMES].to_numpy(), dtype=float), frame["choice"].to_numpy()
    alternatives, situations = frame["alternative"].to_numpy(), frame["situation"].to_numpy()

    def with_xlogit():
        model = MultinomialLogit()
        model.fit(columns, chosen, NAMES, alternatives, situations, verbose=0)
        return model.coeff_

    (ours, fit), (xlogit, xlogit_effects), (by_hand, own_effects) = race(
        lambda: fit_choices(frame, attributes=FEATURES), with_xlogit, lambda: _by_hand(columns, chosen)
    )
    for effects in xlogit_effects, own_effects:
        np.testing.assert_allclose([fit.parameters[name].estimate for name in NAMES], effects, atol=1e-4)
    work = "Logit on 1,000,000 rows of choices, engine"
    yield faster(work, "xlogit", 1, ours, xlogit)
    yield at_most(work, "Hand-written NumPy Newton, with no checks and equal choice sets", 4, ours, by_hand)
    yield growth("rows of choices in nests", _nested_fit, 50_000)


def _by_hand(columns, chosen):
    effects, observed = np.zeros(columns.shape[1]), chosen @ columns
    for _ in range(50):
        weights = np.exp(columns @ effects).reshape(-1, OPTIONS)
        weighted = columns * (weights / weights.sum(axis=1, keepdims=True)).reshape(-1, 1)
        means = np.einsum("sok->sk", weighted.reshape(len(weights), OPTIONS, -1))
        step = np.linalg.solve(weighted.T @ columns - means.T @ means, observed - means.sum(axis=0))
        effects += step
        if np.abs(step).max() < 1e-6:
            break
    return effects


def _nested_fit(rows):
    frame = survey(rows // OPTIONS, OPTIONS)
    return lambda: fit_choices(frame, attributes=FEATURES, nest="aisle", person="shopper")
