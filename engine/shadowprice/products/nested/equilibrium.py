"""Prices from which no firm gains by moving, found by repeating every firm's global best response.

A holding is one firm's products in one nest. Rivals in other nests add to the weight of buying nothing. Rivals in
the same nest act as one more product of the holding, whose price is fixed and earns the firm nothing. Either way a
best response is a monopoly's problem.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from shadowprice.core.arrays import Floats, Indices
from shadowprice.core.errors import NotConverged
from shadowprice.core.tolerances import TINY
from shadowprice.products.nested.firms import Firms, FirmState
from shadowprice.products.nested.nests import Nests

# Prices have settled once the rivals' weights that they answer are the true ones, to this fraction.
_WEIGHT_TOLERANCE = 1e-10
_WEIGHT_ROUNDING = 1e-14
_GAIN_TOLERANCE = 1e-8
_MOST_ROUNDS = 2000
_MOST_SHARED_ROUNDS = 300
# The high start's markup constant, in units of the largest 1/β.
_HIGH_START = 10.0


def largest_equilibrium(firms: Firms) -> Floats:
    """Each nest's markup constant, where no two firms share a nest.

    Each firm starts against lighter rivals than any equilibrium gives it. A firm that earns a profit answers heavier
    rivals with lower prices, so the rounds fall toward the equilibrium with the highest prices and never pass it.
    """
    assumed = np.full(firms.count, _least_log_outside(firms))
    state = firms.best_responses(assumed)
    for _ in range(_MOST_ROUNDS):
        log_outside = np.logaddexp(0, _log_sum_of_others(state.log_weight, np.array([firms.count])))
        response = firms.best_responses(log_outside, state)
        share = expit(state.log_weight - log_outside)
        gain = expit(response.log_weight - log_outside) * response.margin - share * state.margin
        if _agree(assumed, log_outside) and not (gain > _GAIN_TOLERANCE * share * state.margin_scale + TINY).any():
            return state.nests.markup
        state, assumed = response, log_outside
    raise NotConverged(
        "The firms' best responses did not settle, so some firm would still gain by changing its prices. "
        "Check for prices capped below cost, and for qualities so high that nobody goes without."
    )


@dataclass(frozen=True, eq=False)
class SharedNests:
    """Firms that meet inside nests. The "nests" of `firms` are holdings, and `nest` has their true nests, sorted."""

    firms: Firms
    nest: Indices

    def equilibrium(self) -> Floats:
        """Each holding's markup constant in one equilibrium. There may be others.

        Firms that all move at once can swap between two outcomes for ever. So if that fails from high prices, a
        random half of them moves in each round, from low prices.
        """
        holdings = self.firms.nests
        high_start = np.full(len(self.nest), _HIGH_START * holdings.own_margin.max())
        for start, chance_of_moving in (high_start, 1.0), (np.zeros(len(self.nest)), 0.5):
            if (markup := self._settle(start, chance_of_moving)) is not None:
                return markup
        raise NotConverged(
            "The firms' best responses did not settle: at all the prices tried, some firm gains by moving. Where "
            "rivals share a nest there may be no equilibrium. Check for very unequal sensitivities within a nest, "
            "and for prices capped below cost."
        )

    def _settle(self, markup: Floats, chance_of_moving: float) -> Floats | None:
        holdings, rng = self.firms.nests, np.random.default_rng(0)
        rivals, response = self._rivals(holdings.evaluate(markup).log_weight), None
        for _ in range(_MOST_SHARED_ROUNDS):
            response = self._best_responses(*rivals, response)
            # These prices are global best responses to `rivals`. If they also bring those about, no firm can gain.
            resulting = self._rivals(holdings.evaluate(response.nests.markup).log_weight)
            if all(map(_agree, rivals, resulting)):
                return response.nests.markup
            moving = rng.random(self.firms.count) < chance_of_moving
            markup = np.where(moving[self.firms.owner], response.nests.markup, markup)
            rivals = resulting if moving.all() else self._rivals(holdings.evaluate(markup).log_weight)
        return None

    def _best_responses(self, log_inside: Floats, log_outside: Floats, start: FirmState | None) -> FirmState:
        holdings, shared = self.firms.nests, log_inside > -np.inf
        ends = (holdings.starts + holdings.sizes)[shared]
        with_rivals = Nests(
            sizes=holdings.sizes + shared,
            coefficient=holdings.coefficient,
            utility_at_cost=np.insert(holdings.utility_at_cost, ends, log_inside[shared]),
            # With a margin fixed at 0 any sensitivity will do. A neighbour's keeps the holding's range of them.
            sensitivity=np.insert(holdings.sensitivity, ends, holdings.sensitivity[ends - 1]),
            least_margin=np.insert(holdings.least_margin, ends, 0.0),
            most_margin=np.insert(holdings.most_margin, ends, 0.0),
        )
        return replace(self.firms, nests=with_rivals).best_responses(log_outside, start)

    def _rivals(self, log_weights: Floats) -> tuple[Floats, Floats]:
        """The log weights of each holding's rivals in its nest, and of each firm's other nests and no purchase."""
        sizes = np.bincount(self.nest)
        log_inside, firsts = _log_sum_of_others(log_weights, sizes), np.cumsum(sizes) - sizes
        by_nest = (self.firms.nests.coefficient * np.logaddexp(log_weights, log_inside))[firsts]
        return log_inside, _log_sum_of_unheld(np.append(by_nest, 0.0), self.nest, self.firms.owner)


def _agree(assumed: Floats, actual: Floats) -> bool:
    return bool(np.isclose(assumed, actual, rtol=_WEIGHT_ROUNDING, atol=_WEIGHT_TOLERANCE).all())


def _least_log_outside(firms: Firms) -> float:
    """A floor under every firm's outside weight, which spares thousands of rounds where qualities are high.

    A firm with at most half the market has 2φ ≤ R, which caps its φ and so puts a floor under its weight.
    One of any two firms is such a firm, so every firm faces at least the second highest floor.
    """
    if firms.count == 1:
        return 0.0
    nests, cap = firms.nests, np.zeros(firms.count)
    by_product = np.maximum(nests.own_margin / nests.spread(nests.coefficient), nests.least_margin / 2)
    np.maximum.at(cap, firms.owner, nests.highest(by_product))
    return float(np.fmax(np.sort(firms.at_profit(cap).log_weight)[-2], 0.0))


def _log_sum_of_others(log_weights: Floats, sizes: Indices) -> Floats:
    """For each weight, the log of the sum of the others in its run. The runs have these `sizes`.

    Subtracting a weight from its run's total would lose the others beside a giant, so each run's largest is left
    out of the total, and added back for the rest.
    """
    starts, run = np.cumsum(sizes) - sizes, np.arange(len(sizes)).repeat(sizes)
    top = np.maximum.reduceat(log_weights, starts)
    positions = np.arange(len(run))
    is_top = positions == np.maximum.reduceat(np.where(log_weights == top[run], positions, -1), starts)[run]
    log_rest = np.logaddexp.reduceat(np.where(is_top, -np.inf, log_weights), starts)[run]
    beside_top = np.log1p(np.exp(log_rest - top[run]) - np.exp(log_weights - top[run]))
    return np.where(is_top, log_rest, top[run] + beside_top)


def _log_sum_of_unheld(log_weights: Floats, held: Indices, firm: Indices) -> Floats:
    """For each firm, the log of the sum of the weights that it does not hold. Firm `firm[i]` holds weight `held[i]`.

    To lose no digits, each sum starts at the largest weight that the firm lacks, and only smaller ones are subtracted.
    """
    by_size = np.argsort(-log_weights)
    log_tails = np.logaddexp.accumulate(log_weights[by_size][::-1])[::-1]
    rank = np.argsort(by_size)[held]
    order = np.lexsort((rank, firm))
    firm, rank, held = firm[order], rank[order], held[order]
    leading = rank == np.arange(len(firm)) - np.searchsorted(firm, firm)
    log_tail = log_tails[np.bincount(firm, leading).astype(np.intp)]
    held_part = np.bincount(firm, np.where(leading, 0.0, np.exp(log_weights[held] - log_tail[firm])))
    return log_tail + np.log1p(-held_part)
