"""The best coefficients of one model: where to start, and what to do at the edges of the likelihood."""

from dataclasses import replace

import numpy as np
from scipy.special import log_expit, logit

from shadowprice.arrays import Flags, Floats
from shadowprice.estimation import likelihoods
from shadowprice.estimation.forms import Form
from shadowprice.estimation.newton import Summit, maximise
from shadowprice.estimation.objective import Objective

_SOFTNESS = (1e-2, 1e-4, 1e-6, 1e-8)
# A standardised weight this small is rounding.
NO_EFFECT = 1e-9


def best_fit(form: Form, objective: Objective) -> tuple[Summit, Flags]:
    """Each group's maximum, and which of its coefficients were estimated."""
    summit, free = _best_of_starts(form, objective), objective.free.copy()
    if form.model != "hybrid":
        return summit, free
    # Neither sensitivity may be negative. Where one is, the best curve has one of them at 0.
    outside = np.flatnonzero((summit.theta[:, -2:] > -NO_EFFECT).any(axis=1))
    best = np.full(len(outside), -np.inf)
    for held in (-1, -2) if len(outside) else ():
        edge = objective.take(outside).holding(held)
        found = _best_of_starts(form, edge)
        better = found.converged & (found.theta[:, -2:].min(axis=1) < -NO_EFFECT) & (found.value > best)
        summit.update(outside, found, better)
        free[outside[better]], best = edge.free[better], np.where(better, found.value, best)
    return summit, free


def _best_of_starts(form: Form, objective: Objective) -> Summit:
    best, *others = (_climb(objective, _start(objective, weights)) for weights in form.starts or [(0.0,)])
    for other in others:
        # A climb that never ends still wins if it is clearly higher: then there is no maximum.
        margin = 1e-12 * (best.converged.astype(float) - other.converged)
        best.update(np.arange(len(margin)), other, other.value > best.value + margin)
    return best


def _start(objective: Objective, weights: tuple[float, ...]) -> Floats:
    """Coefficients at which no cell's rate is above the group's mean, so that any likelihood is finite."""
    theta, index = np.zeros(objective.free.shape), slice(-objective.price_terms, None)
    theta[:, index] = weights * objective.free[:, index]
    match objective.response:
        case "line" | "clipped_line":
            theta[:, 0] = 1
        case "chance":
            theta[:, 0] = logit(objective.sales.scale[:, 0])
        case "market_share":
            theta[:, 0] = -log_expit(np.vecmat(theta, objective.design).max(axis=1))
    return theta


def _climb(objective: Objective, start: Floats) -> Summit:
    sales, edged = objective.sales, False
    if objective.response == "clipped_line":
        edged = (sales.quantity == 0).any()
    if objective.likelihood is likelihoods.binomial and objective.response != "chance":
        edged |= (sales.sold_out | (sales.quantity == sales.weight)).any()
    for softness in _SOFTNESS if edged else (0.0,):
        summit = maximise(replace(objective, softness=softness), start)
        start = summit.theta
    return summit
