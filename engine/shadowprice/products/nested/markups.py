"""Each nest's best markup constant for a given profit φ: the θ that maximises g = W^γ·(R − φ).

g rises with θ while F = θ − (1 − γ)·R − γφ is negative. Newton's method finds one local maximum. Where there may
be others, branch and bound finds the highest: the nest's earnings W·R are concave in W with slope θ, so the tangents
at the ends of an interval of θ enclose them.
"""

import numpy as np

from shadowprice.core.arrays import Flags, Floats, Indices
from shadowprice.core.bracketed_newton import safeguarded_step
from shadowprice.core.tolerances import TINY
from shadowprice.products.nested.nests import (
    MOST_NEWTON_STEPS,
    PRODUCTS_AT_ONCE,
    Nests,
    NestState,
    concatenated,
    not_converged,
)

_MARKUP_TOLERANCE = 1e-13
_HEIGHT_TOLERANCE = 1e-10
_HEIGHT_ROUNDING = 4e-15
_MOST_EVALUATIONS = 5e7


def local_maxima(nests: Nests, profit: Floats, start: Floats) -> NestState:
    """A local maximum of each nest, found from the markup constants `start`."""
    gamma, (low, high) = nests.coefficient, _bracket(nests, profit)
    found = at = nests.evaluate(np.minimum(np.maximum(start, low), high))
    index = np.arange(len(gamma))
    step = earlier_step = np.full(len(gamma), np.inf)
    for _ in range(MOST_NEWTON_STEPS):
        residual = gamma * (at.markup - profit) - (1 - gamma) * at.excess
        slope = 1 - (1 - gamma) * at.excess * at.decay
        newton = np.where(slope > 0, residual / slope, np.nan)
        low, high = np.where(residual < 0, at.markup, low), np.where(residual < 0, high, at.markup)
        running = np.fmin(np.abs(newton), high - low) > _MARKUP_TOLERANCE * (np.abs(at.markup) + np.abs(at.excess))
        if not running.any():
            found.put(index, at)
            return found
        markup = np.where(running, safeguarded_step(at.markup, at.markup - newton, low, high, earlier_step), at.markup)
        step, earlier_step = np.abs(markup - at.markup), step
        if 4 * np.count_nonzero(running) <= len(running):  # A few slow nests must not hold up the rest.
            found.put(index, at)
            nests = nests.take(np.flatnonzero(running))
            state = index, gamma, profit, markup, low, high, step, earlier_step
            index, gamma, profit, markup, low, high, step, earlier_step = (part[running] for part in state)
        at = nests.evaluate(markup)
    raise not_converged()


def global_maxima(nests: Nests, profit: Floats, start: Floats) -> NestState:
    """The global maximum of each nest, proven to 1e-10 of its value."""
    found = local_maxima(nests, profit, start)
    low, high = _bracket(nests, profit)
    doubtful = np.flatnonzero(_may_have_other_peaks(nests, profit, found, low) & (low < high))
    if doubtful.size:
        doubtful = doubtful[~_residual_rises(nests.take(doubtful), low[doubtful], high[doubtful])]
    if doubtful.size:
        terms = profit[doubtful], found.take(doubtful), low[doubtful], high[doubtful]
        found.put(doubtful, _branch_and_bound(nests.take(doubtful), *terms))
    return found


def _bracket(nests: Nests, profit: Floats) -> tuple[Floats, Floats]:
    """R is a mean of margins, so every root of F lies among those that the products would have alone."""
    gamma = nests.coefficient
    alone = nests.bounded(nests.spread(profit) + nests.own_margin / nests.spread(gamma))
    one, other = (gamma * profit + (1 - gamma) * end(alone) for end in (nests.lowest, nests.highest))
    return np.minimum(one, other), np.maximum(one, other)


def _may_have_other_peaks(nests: Nests, profit: Floats, peak: NestState, low: Floats) -> Flags:
    gamma = nests.coefficient
    # Where (1 − γ)·g ≤ 0, the weights that earn at least g form an interval, so this peak is the only one.
    convex = (1 - gamma) * (peak.margin - profit) > 0
    # With alike sensitivities F rises, unless a lowest price binds.
    alike = (gamma < 1) & nests.has_alike_sensitivities
    return convex & ~(alike & (nests.highest(nests.least_margin - nests.own_margin) <= low))


def _residual_rises(nests: Nests, low: Floats, high: Floats) -> Flags:
    """Whether F surely rises from `low` to `high`, as it does where most of a nest's weight has a fixed price.

    Its slope is 1 − (1 − γ)·excess·decay. Weights only fall as θ rises, which bounds each product's share.
    """
    gamma = nests.coefficient
    margins = nests.bounded(nests.own_margin + nests.spread(low))
    most_shares = np.exp(nests.utilities(margins) - nests.spread(nests.evaluate(high).log_weight))
    most_decay = nests.total(most_shares * nests.sensitivity * (nests.least_margin < nests.most_margin))
    most_excess = nests.total(most_shares * np.maximum(margins - nests.spread(low), 0))
    least_excess = nests.lowest(margins) - high
    return (1 - gamma) * np.where(gamma < 1, most_excess, least_excess) * most_decay < 1


def _branch_and_bound(nests: Nests, profit: Floats, peak: NestState, low: Floats, high: Floats) -> NestState:
    """Halve intervals of θ until none can beat the best point seen, then refine that point."""
    gamma = nests.coefficient

    def height(nest: Indices, log_weight: Floats, margin: Floats) -> Floats:
        """A logarithm that rises with g, whose peaks have the sign of 1 − γ here."""
        sign = np.sign(1 - gamma[nest])
        return sign * (gamma[nest] * log_weight + np.log(np.maximum(sign * (margin - profit[nest]), 0)))

    every = nest = np.arange(len(gamma))
    best, best_markup = height(every, peak.log_weight, peak.margin), peak.markup.copy()
    # Rounding in the utilities and in R − φ limits how finely heights can be told apart.
    rounding = gamma * (np.abs(peak.log_weight) + peak.decay * np.abs(peak.margin))
    tolerance = _HEIGHT_TOLERANCE + _HEIGHT_ROUNDING * (rounding + np.abs(profit / (peak.margin - profit)))
    best += tolerance
    left, right, markup = nests.evaluate(low), nests.evaluate(high), peak.markup
    evaluations_left = _MOST_EVALUATIONS + 1000 * nests.sizes.sum()
    while nest.size:
        if (evaluations_left := evaluations_left - (nests.sizes[nest] + 10).sum()) < 0:
            raise not_converged()
        middle = _evaluate_in_blocks(nests, nest, markup)
        heights = height(nest, middle.log_weight, middle.margin)
        np.maximum.at(best, nest, heights)
        record = heights == best[nest]
        best_markup[nest[record]] = markup[record]

        nest, left, right = np.concatenate([nest, nest]), concatenated(left, middle), concatenated(middle, right)
        markup = left.markup / 2 + right.markup / 2
        promising = height(nest, *_tangents_meet(left, right)) > (best + tolerance)[nest]
        kept = np.flatnonzero(promising & (left.markup < markup) & (markup < right.markup))
        nest, markup, left, right = nest[kept], markup[kept], left.take(kept), right.take(kept)

    if (moved := np.flatnonzero(best_markup != peak.markup)).size:
        some = nests.take(moved)
        top = local_maxima(some, profit[moved], best_markup[moved])
        improved = height(moved, top.log_weight, top.margin) >= (best - tolerance)[moved]
        peak.put(moved, some.evaluate(np.where(improved, top.markup, best_markup[moved])))
    return peak


def _tangents_meet(left: NestState, right: NestState) -> tuple[Floats, Floats]:
    """ln W and R where the tangents cross. No point of the interval beats this one and both ends."""
    shrink = np.exp(right.log_weight - left.log_weight)
    fraction = (left.excess - shrink * right.excess) / (right.markup - left.markup)
    fraction = np.clip(fraction, np.maximum(shrink, TINY), 1)
    on_right = shrink / fraction
    return left.log_weight + np.log(fraction), on_right * right.margin + (1 - on_right) * right.markup


def _evaluate_in_blocks(nests: Nests, nest: Indices, markup: Floats) -> NestState:
    """One nest can have many open intervals, so memory is capped by evaluating only some at a time."""
    count = max(1, PRODUCTS_AT_ONCE * len(nest) // nests.sizes[nest].sum())
    return concatenated(
        *(nests.take(nest[i : i + count]).evaluate(markup[i : i + count]) for i in range(0, len(nest), count))
    )
