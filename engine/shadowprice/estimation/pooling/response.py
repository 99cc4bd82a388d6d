"""How sales respond to price: one family of curves, with a slope and a shape.

At x times the reference price, where the elasticity is −e, demand is (1 − k·(x − 1))^(e/k) times that at the reference
price, with k = shape·(1 + e) − 1. A shape of 0 is constant elasticity, 1/(1 + e) is exponential, and 1 is linear. A
logit curve lies close to those between the last two.
"""

import numpy as np

from shadowprice.core.arrays import Floats

# Where 1 − k·(x − 1) falls below this, its log goes on along its tangent. Sales then fade, and never reach 0.
_LEAST_BASE = 0.3
_LEAST_BEND = 1e-4


def log_response(ratio: Floats, slope: Floats, shape: Floats) -> Floats:
    """The log of demand at `ratio` times the reference price, over demand at the reference price."""
    bend = _bend(slope, shape)
    change = -bend * (ratio - 1)
    kept = np.maximum(change, _LEAST_BASE - 1)
    return slope / bend * (np.log1p(kept) + (change - kept) / _LEAST_BASE)


def elasticity(ratio: Floats, slope: Floats, shape: Floats) -> Floats:
    """The elasticity, which is negative, at `ratio` times the reference price."""
    return -slope * ratio / np.maximum(1 - _bend(slope, shape) * (ratio - 1), _LEAST_BASE)


def _bend(slope: Floats, shape: Floats) -> Floats:
    bend = shape * (1 + slope) - 1
    return np.where(np.abs(bend) < _LEAST_BEND, _LEAST_BEND, bend)
