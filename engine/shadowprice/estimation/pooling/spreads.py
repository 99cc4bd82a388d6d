"""Estimate how widely coefficients spread around the level above them."""

import numpy as np

from shadowprice.core.arrays import Floats
from shadowprice.estimation.pooling.design import Term

_DEVIATIONS = np.linspace(-3.5, 3.5, 57)


def revised_spreads(
    terms: list[Term], typical: Floats, spreads: Floats, precision: Floats, score: Floats, unit: Floats
) -> Floats:
    """Each column's spread, as the root of its posterior mean variance with the other spreads held.

    The most likely spread is often 0, which would pool fully and give intervals that are far too narrow.

    Args:
        typical, spreads: For each column, the prior's centre and the value now in use.
        precision, score: For each member and column, the curvature and gradient of the log likelihood in the member's
            prior mean.
        unit: For each member and column, what a spread of 1 stands for.
    """
    revised = spreads.copy()
    for term in dict.fromkeys(terms):
        columns = np.array([each == term for each in terms])
        centre, now = typical[columns][0], spreads[columns][0]
        if not (centre and term.spread_doubt):
            continue
        tried = centre * np.exp(term.spread_doubt * _DEVIATIONS)
        change = (tried**2 - now**2)[:, None]
        growth = np.maximum(1 + change * (precision * unit**2)[:, columns].ravel(), 1e-12)
        fit = change * (score * unit)[:, columns].ravel() ** 2 / growth - np.log(growth)
        log_weight = (fit.sum(axis=1) - _DEVIATIONS**2) / 2
        revised[columns] = np.sqrt(np.average(tried**2, weights=np.exp(log_weight - log_weight.max())))
    return revised
