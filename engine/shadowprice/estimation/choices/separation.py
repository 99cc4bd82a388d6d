"""Perfect separation: some weighting of the columns never ranks a rejected option above the chosen one.

The likelihood then rises for ever along those weights, and has no maximum (Albert and Anderson, 1984). Newton's
method can stall on the way and look converged, so a linear programme settles the question first.
"""

import numpy as np
import scipy  # Its subpackages load on first use, which keeps start-up short.

from shadowprice.core.arrays import Floats, Indices
from shadowprice.core.errors import NotConverged

# For differences and weights of at most 1. It is above the linear programme's own tolerance of 1e-7.
_TIE_TOLERANCE = 1e-6
_MOST_ROUNDS = 100
_LEAST_ROWS_A_ROUND = 300


def separating_columns(differences: Floats) -> Indices:
    """The columns that predict choices perfectly, or none.

    `differences` has a row for each rejected option: the chosen option's columns less its own, scaled to about 1.
    """
    lowest, highest = differences.min(axis=0), differences.max(axis=0)
    if (alone := np.flatnonzero((lowest >= 0) | (highest <= 0))).size:
        return alone

    # A few rows usually rule out every weighting. Otherwise the rows that the best weighting gets most wrong join them.
    count = min(max(_LEAST_ROWS_A_ROUND, 4 * differences.shape[1]), len(differences))
    rows = np.random.default_rng(0).choice(len(differences), count, replace=False)
    total = differences.sum(axis=0)
    for _ in range(_MOST_ROUNDS):
        best = scipy.optimize.linprog(-total, -differences[rows], np.zeros(len(rows)), bounds=(-1, 1))
        if best.x is None:
            break
        margins = differences @ best.x
        if margins.min() >= -_TIE_TOLERANCE:
            return np.flatnonzero((np.abs(best.x) > _TIE_TOLERANCE) & (margins.max() > 10 * _TIE_TOLERANCE))
        rows = np.union1d(rows, np.argpartition(margins, count - 1)[:count])
    raise NotConverged("The check for attributes that predict choices perfectly did not finish. Use fewer attributes.")
