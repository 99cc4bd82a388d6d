"""The best prices of firms that own nests, each against a fixed weight of other choices.

A firm's best profit per customer φ is the one root of outside·φ = Σ max over θ of W^γ·(R − φ). A monopoly is
one firm whose outside weight is that of buying nothing, 1. All firms are solved together as arrays.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import expit, wrightomega

from shadowprice.core.arrays import Floats, Indices
from shadowprice.core.errors import NotConverged
from shadowprice.products.nested.markups import highest_peaks, local_peaks
from shadowprice.products.nested.nests import Nests, Reading, joined
from shadowprice.products.nested.newton import MOST_STEPS, guarded, not_converged

_PROFIT_TOLERANCE = 1e-12
_WEIGHT_TOLERANCE = 1e-10
_GAIN_TOLERANCE = 1e-8
_MOST_ROUNDS = 2000

_Peaks = Callable[[Nests, Floats, Floats], Reading]


class Play(NamedTuple):
    """Every nest's prices, and for each firm its φ, its weight ln Σ W^γ and its mean margin."""

    nests: Reading
    profit: Floats
    log_weight: Floats
    margin: Floats
    stake: Floats  # The mean size of its nests' margins: the scale for errors where gains and losses cancel.


@dataclass(frozen=True, eq=False)
class Firms:
    nests: Nests
    owner: Indices
    count: int

    def best_responses(self, log_outside: Floats, start: Play | None = None) -> Play:
        """Each firm's global optimum."""
        profit = np.zeros(self.count) if start is None else start.profit
        markup = np.zeros(len(self.owner)) if start is None else start.nests.markup
        # The cheap climb usually ends at the optimum, and then one global search confirms it.
        rough = self._solve(local_peaks, log_outside, profit, markup)
        return self._solve(highest_peaks, log_outside, rough.profit, rough.nests.markup)

    def largest_equilibrium(self) -> Play:
        """Start each firm against lighter rivals than any equilibrium gives it, and repeat best responses.

        A firm that earns a profit answers heavier rivals with lower prices, so the rounds fall toward the
        equilibrium with the highest prices and never pass it.
        """
        assumed = np.full(self.count, self._least_log_outside())
        play = self.best_responses(assumed)
        for _ in range(_MOST_ROUNDS):
            log_outside = _log_outside(play.log_weight)
            response = self.best_responses(log_outside, play)
            share = expit(play.log_weight - log_outside)
            gain = expit(response.log_weight - log_outside) * response.margin - share * play.margin
            tempted = gain > _GAIN_TOLERANCE * share * play.stake + 1e-300
            if not (tempted | (np.abs(log_outside - assumed) > _WEIGHT_TOLERANCE + 1e-14 * assumed)).any():
                return play
            play, assumed = response, log_outside
        raise NotConverged(
            "The firms' best responses did not settle, so some firm would still gain by changing its prices. "
            "Check for prices capped below cost, and for qualities so high that nobody goes without."
        )

    def _least_log_outside(self) -> float:
        """A floor under every firm's outside weight, which spares thousands of rounds where qualities are high.

        A firm with at most half the market has 2φ ≤ R, which caps its φ and so puts a floor under its weight.
        One of any two firms is such a firm, so every firm faces at least the second highest floor.
        """
        if self.count == 1:
            return 0.0
        nests, cap = self.nests, np.zeros(self.count)
        by_product = np.maximum(nests.own_margin / nests.spread(nests.coefficient), nests.least_margin / 2)
        np.maximum.at(cap, self.owner, nests.highest(by_product))
        floors = self._play(highest_peaks, cap, cap[self.owner]).log_weight
        return float(np.fmax(np.sort(floors)[-2], 0.0))

    def _solve(self, peaks: _Peaks, log_outside: Floats, profit: Floats, markup: Floats) -> Play:
        low, high = np.full(self.count, -np.inf), np.full(self.count, np.inf)
        step, earlier_step, best_markup = high, high, markup
        for _ in range(MOST_STEPS):
            play = self._play(peaks, profit, markup)
            log_odds = play.log_weight - log_outside
            share = expit(log_odds)
            earned = share * play.margin
            best_markup = np.where((earned > low)[self.owner], play.nests.markup, best_markup)
            low, high = np.maximum(low, earned), np.where(earned < profit, profit, high)
            tolerance = _PROFIT_TOLERANCE * np.maximum(share * play.stake, np.abs(profit)) + 1e-300
            running = (np.abs(earned - profit) > tolerance) & (high - np.minimum(low, profit) > tolerance)
            if not running.any():
                # A nest can switch peaks right at the root, and the last try may lie on the wrong side of that.
                if (fell := earned < low - 100 * tolerance).any():
                    markup = np.where(fell[self.owner], best_markup, play.nests.markup)
                    return self._pooled(self.nests.read(markup), profit)
                return play
            # Newton's step is `earned`, which crawls where weights are huge. Taking the right side for an
            # exponential with the same value and slope gives a step that is exact for the plain logit.
            room = play.margin - profit
            proposed = np.fmax(np.where(room > 0, room * wrightomega(log_odds + profit / room), earned), earned)
            proposed = np.where(running, guarded(profit, proposed, np.minimum(low, high), high, earlier_step), profit)
            step, earlier_step = np.abs(proposed - profit), step
            profit, markup = proposed, play.nests.markup + (proposed - profit)[self.owner]
        raise not_converged()

    @cached_property
    def _blocks(self) -> list[tuple[Indices, Nests]]:
        return self.nests.blocks()

    def _play(self, peaks: _Peaks, profit: Floats, markup: Floats) -> Play:
        readings = (peaks(block, profit[self.owner[run]], markup[run]) for run, block in self._blocks)
        return self._pooled(joined(*readings), profit)

    def _pooled(self, nests: Reading, profit: Floats) -> Play:
        log_weights = self.nests.coefficient * nests.log_weight
        top = np.full(self.count, -np.inf)
        np.maximum.at(top, self.owner, log_weights)
        weights = np.exp(log_weights - top[self.owner])
        earnings = weights * nests.margin
        weight, earned, stake = (np.bincount(self.owner, terms) for terms in (weights, earnings, np.abs(earnings)))
        return Play(nests, profit, top + np.log(weight), earned / weight, stake / weight)


def _log_outside(log_weights: Floats) -> Floats:
    """ln(1 + the rivals' weights). Subtracting a firm from the total would lose the rivals of a giant."""
    before = np.logaddexp.accumulate(np.append(0.0, log_weights[:-1]))
    after = np.logaddexp.accumulate(np.append(-np.inf, log_weights[:0:-1]))
    return np.logaddexp(before, after[::-1])
