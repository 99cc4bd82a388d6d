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
from shadowprice.core.bracketed_newton import safeguarded_step
from shadowprice.core.tolerances import TINY
from shadowprice.products.nested.markups import global_maxima, local_maxima
from shadowprice.products.nested.nests import MOST_NEWTON_STEPS, Nests, NestState, concatenated, not_converged

_PROFIT_TOLERANCE = 1e-12

_Maximiser = Callable[[Nests, Floats, Floats], NestState]


class FirmState(NamedTuple):
    """Every nest's prices, and for each firm its φ, its weight ln Σ W^γ and its mean margin."""

    nests: NestState
    profit: Floats
    log_weight: Floats
    margin: Floats
    margin_scale: Floats  # The mean size of its nests' margins: the scale for errors where gains and losses cancel.


@dataclass(frozen=True, eq=False)
class Firms:
    """`owner` numbers the firm of each nest, from 0 to `count` − 1."""

    nests: Nests
    owner: Indices
    count: int

    def best_responses(self, log_outside: Floats, start: FirmState | None = None) -> FirmState:
        """Each firm's global optimum."""
        profit = np.zeros(self.count) if start is None else start.profit
        markup = np.zeros(len(self.owner)) if start is None else start.nests.markup
        # The cheap local search usually ends at the optimum, and then one global search confirms it.
        rough = self._solve(local_maxima, log_outside, profit, markup)
        return self._solve(global_maxima, log_outside, rough.profit, rough.nests.markup)

    def at_profit(self, profit: Floats) -> FirmState:
        """The prices that would be best if each firm's φ were this."""
        return self._at_profit(global_maxima, profit, profit[self.owner])

    def _solve(self, maximise: _Maximiser, log_outside: Floats, profit: Floats, markup: Floats) -> FirmState:
        low, high = np.full(self.count, -np.inf), np.full(self.count, np.inf)
        step, earlier_step, best_markup = high, high, markup
        for _ in range(MOST_NEWTON_STEPS):
            state = self._at_profit(maximise, profit, markup)
            log_odds = state.log_weight - log_outside
            share = expit(log_odds)
            earned = share * state.margin
            best_markup = np.where((earned > low)[self.owner], state.nests.markup, best_markup)
            low, high = np.maximum(low, earned), np.where(earned < profit, profit, high)
            tolerance = _PROFIT_TOLERANCE * np.maximum(share * state.margin_scale, np.abs(profit)) + TINY
            running = (np.abs(earned - profit) > tolerance) & (high - np.minimum(low, profit) > tolerance)
            if not running.any():
                # A nest can switch peaks right at the root, and the last try may lie on the wrong side of that.
                if (fell := earned < low - 100 * tolerance).any():
                    markup = np.where(fell[self.owner], best_markup, state.nests.markup)
                    return self._by_firm(self.nests.evaluate(markup), profit)
                return state
            # Newton's step is `earned`, which crawls where weights are huge. Taking the right side for an
            # exponential with the same value and slope gives a step that is exact for the plain logit.
            room = state.margin - profit
            proposed = np.fmax(np.where(room > 0, room * wrightomega(log_odds + profit / room), earned), earned)
            proposed = np.where(
                running, safeguarded_step(profit, proposed, np.minimum(low, high), high, earlier_step), profit
            )
            step, earlier_step = np.abs(proposed - profit), step
            profit, markup = proposed, state.nests.markup + (proposed - profit)[self.owner]
        raise not_converged()

    @cached_property
    def _blocks(self) -> list[tuple[Indices, Nests]]:
        return self.nests.blocks()

    def _at_profit(self, maximise: _Maximiser, profit: Floats, markup: Floats) -> FirmState:
        states = (maximise(block, profit[self.owner[run]], markup[run]) for run, block in self._blocks)
        return self._by_firm(concatenated(*states), profit)

    def _by_firm(self, nests: NestState, profit: Floats) -> FirmState:
        log_weights = self.nests.coefficient * nests.log_weight
        top = np.full(self.count, -np.inf)
        np.maximum.at(top, self.owner, log_weights)
        weights = np.exp(log_weights - top[self.owner])
        earnings = weights * nests.margin
        weight, earned, margin_scale = (
            np.bincount(self.owner, terms) for terms in (weights, earnings, np.abs(earnings))
        )
        return FirmState(nests, profit, top + np.log(weight), earned / weight, margin_scale / weight)
