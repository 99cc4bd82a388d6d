"""Proof that a maximum of a log-linear group is global: branch and bound on boxes of margins, within a budget.

Boxes are rows of `low` and `high`, and `high` can be infinite. A bound of NaN prunes nothing.
"""

from typing import NamedTuple

import numpy as np

from shadowprice.core.arrays import Floats
from shadowprice.core.tolerances import ROUNDING
from shadowprice.products.log_linear_group import Group

_OPTIMALITY_GAP = 1e-7
# What a round and a local search cost apart from their size, in slopes read.
_ROUND_WORK = 2e4
_LOCAL_SEARCH_WORK = 3e5


class _Interval(NamedTuple):
    least: Floats
    most: Floats


def branch_and_bound(group: Group, best: Floats, work: float) -> tuple[Floats, bool]:
    """The best point found, and whether no other can beat it. `work` caps the slopes read."""
    cross = group.effects + np.eye(len(best))
    low, high = group.low[None], group.high[None]
    while (work := work - _ROUND_WORK - len(low) * cross.size) > 0:
        weights, top = group.weights(best)
        incumbent, level = best @ weights + _OPTIMALITY_GAP * np.abs(best) @ weights, group.level - top
        centre = np.where(
            high < np.inf, low / 2 + high / 2, np.maximum(low + np.maximum(np.abs(low), 1), 2 * (low >= 0))
        )
        at_centre = (centre * np.exp(level + centre @ group.effects.T)).sum(axis=1)
        if group.beats(rival := centre[np.argmax(np.nan_to_num(at_centre, nan=-np.inf))], best, by=_OPTIMALITY_GAP / 2):
            best, work = group.local_maximum(rival), work - _LOCAL_SEARCH_WORK
            continue

        # Product i earns x·e^−x times a factor that only the other products' margins move.
        factor = _Interval(*(np.exp(level + end) for end in _linear(cross, _Interval(low, high))))
        earnings = _product(_own_earnings(low, high), factor)
        weight = _Interval(factor.least * np.exp(-high), factor.most * np.exp(-low))
        cross_effect = _linear(cross.T, earnings)
        own = _product(_Interval(1 - high, 1 - low), weight)
        slope = np.maximum(np.abs(own.least + cross_effect.least), np.abs(own.most + cross_effect.most))
        rise = np.where(high > low, slope * (high - low) / 2, 0.0)
        pruned = np.fmin(earnings.most.sum(axis=1), at_centre + rise.sum(axis=1)) <= incumbent

        # At a peak each x is 1 + cross_effect/weight, held to its bounds. That cuts the box down, often to nothing.
        ratio = _product(cross_effect, _Interval(1 / weight.most, 1 / weight.least))
        rounding = ROUNDING * (1 + np.abs(ratio))
        new_low = np.fmax(low, np.clip(1 + ratio.least - rounding[0], group.low, group.high))
        new_high = np.fmin(high, np.clip(1 + ratio.most + rounding[1], group.low, group.high))
        kept = ~pruned & (new_low <= new_high).all(axis=1)
        if not kept.any():
            return best, True
        low, high = _split(*(part[kept] for part in (low, high, new_low, new_high, centre, rise)))
    return best, False


def _split(
    low: Floats, high: Floats, new_low: Floats, new_high: Floats, centre: Floats, rise: Floats
) -> tuple[Floats, Floats]:
    """Halve each cut-down box where it is most in doubt, unless cutting alone has just halved it there."""
    boxes = np.arange(len(low))
    # An endless side counts as wide until it starts far out, where little is left to earn.
    width = np.where(high < np.inf, high - low, 100 / (1 + np.maximum(low, 0)) ** 2)
    axis = np.argmax(np.where(np.isfinite(rise).all(axis=1, keepdims=True), rise, width), axis=1)
    cut = centre[boxes, axis]
    halved = np.flatnonzero((new_low[boxes, axis] < cut) & (cut < new_high[boxes, axis]))
    upper_low, upper_high = new_low[halved], new_high[halved]
    upper_low[np.arange(len(halved)), axis[halved]] = new_high[halved, axis[halved]] = cut[halved]
    return np.vstack([new_low, upper_low]), np.vstack([new_high, upper_high])


def _linear(matrix: Floats, x: _Interval) -> _Interval:
    """The range of matrix·x, where a zero entry ignores even an infinite x."""
    one, other = (np.where(matrix == 0, 0.0, matrix * end[:, None, :]) for end in x)
    return _Interval(np.minimum(one, other).sum(axis=2), np.maximum(one, other).sum(axis=2))


def _product(one: _Interval, other: _Interval) -> _Interval:
    corners = [np.where(a == 0, 0.0, a * b) for a in one for b in other]
    return _Interval(np.minimum.reduce(corners), np.maximum.reduce(corners))


def _own_earnings(low: Floats, high: Floats) -> _Interval:
    """The range of x·e^−x, which peaks at 1."""
    at_low, at_high, at_peak = (np.where(x < np.inf, x * np.exp(-x), 0.0) for x in (low, high, np.clip(1, low, high)))
    return _Interval(np.minimum(at_low, at_high), at_peak)
