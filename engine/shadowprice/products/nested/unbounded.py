"""A monopoly's usual case, which needs no search: each nest has one maximum, and no price bound binds.

The optimum is then the only solution of γ·(θ − φ) = (1 − γ)·w in every nest, where w is the share-weighted mean of
1/β and φ is the profit per customer (Theorem 7). Newton's method solves for φ and every θ together.
"""

import numpy as np
from scipy.special import wrightomega

from shadowprice.core.arrays import Floats
from shadowprice.products.nested.nests import Nests

# In units of utility. The last step is still taken, so the error left is about its square.
_STEP_TOLERANCE = 1e-7
_MOST_STEPS = 20


def unbounded_optimum(nests: Nests) -> Floats | None:
    """Each nest's markup constant at the global optimum, or None where that takes the general method."""
    gamma, sensitivity, own_margin = nests.coefficient, nests.sensitivity, nests.own_margin
    if not nests.has_alike_sensitivities.all():
        return None
    profit, markup = 0.0, np.zeros(len(gamma))
    for _ in range(_MOST_STEPS):
        utilities = nests.utility_at_cost - sensitivity * nests.spread(markup)
        top = nests.highest(utilities)
        utilities -= nests.spread(top)
        weights = np.exp(utilities, out=utilities)
        weight = nests.total(weights)
        mean_own, decay = nests.total(weights * own_margin) / weight, nests.total(weights * sensitivity) / weight
        log_weights = gamma * (top - 1 + np.log(weight))  # Each product's own margin costs it 1 in utility.
        log_odds = np.logaddexp.reduce(log_weights)

        # The same step in φ as `Firms` takes, which is exact for the plain logit.
        room = np.exp(log_weights - log_odds) @ (markup + mean_own) - profit
        if not room > 0:
            return None
        profit = room * wrightomega(log_odds + profit / room)
        step = ((1 - gamma) * mean_own - gamma * (markup - profit)) / (1 - (1 - gamma) * mean_own * decay)
        markup += step
        if (np.abs(step) * decay).max() <= _STEP_TOLERANCE:
            margins = own_margin + nests.spread(markup)
            return markup if ((nests.least_margin <= margins) & (margins <= nests.most_margin)).all() else None
    return None
