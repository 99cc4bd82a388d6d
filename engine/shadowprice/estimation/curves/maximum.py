"""The best coefficients of one model: where to start, and what to do at the edges of the likelihood."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import log_expit, logit

from shadowprice.core.arrays import Flags, Floats
from shadowprice.estimation.curves import likelihoods
from shadowprice.estimation.curves.forms import Form
from shadowprice.estimation.curves.newton import Summit, maximise
from shadowprice.estimation.curves.objective import Objective

_SOFTNESS = (1e-2, 1e-4, 1e-6, 1e-8)
_EDGE_STARTS = ((-0.3,), (-1.0,), (-3.0,))
_TIE = 1e-12
# A standardised weight this small is rounding.
NO_EFFECT = 1e-9


def best_fit(form: Form, objective: Objective) -> tuple[Summit, Flags]:
    """Each group's maximum, and which of its coefficients were estimated."""
    climbs, free = _climbs(objective, form.starts or [(0.0,)]), objective.free.copy()
    summit = _highest(climbs)
    if form.model != "hybrid":
        return summit, free
    # Neither sensitivity may be negative, so the best curve is a peak inside that region, or has one of them at 0.
    inside = _highest([c._replace(value=np.where(_has_both_slopes(c), c.value, -np.inf)) for c in climbs])
    summit.update(np.arange(len(free)), inside, inside.value > -np.inf)
    # A concave likelihood has one peak, and no edge can beat it.
    doubtful = np.flatnonzero((inside.value == -np.inf) | (form.response == "market_share"))
    best = (inside.value + np.where(inside.converged, _TIE, -_TIE))[doubtful]
    for held in (-1, -2) if len(doubtful) else ():
        edge = objective.take(doubtful).holding(held)
        found = _highest(_climbs(edge, _EDGE_STARTS if form.starts else [(0.0,)]))
        better = found.converged & (found.theta[:, -2:].min(axis=1) < -NO_EFFECT) & (found.value > best)
        summit.update(doubtful, found, better)
        free[doubtful[better]], best = edge.free[better], np.where(better, found.value, best)
    return summit, free


def _has_both_slopes(summit: Summit) -> Flags:
    return (summit.theta[:, -2:] <= -NO_EFFECT).all(axis=1)


def _climbs(objective: Objective, starts: Sequence[tuple[float, ...]]) -> list[Summit]:
    return [_climb(objective, _start(objective, weights)) for weights in starts]


def _highest(climbs: list[Summit]) -> Summit:
    best = Summit(*(part.copy() for part in climbs[0]))
    for other in climbs[1:]:
        # A climb that never ends still wins if it is clearly higher: then there is no maximum.
        margin = _TIE * (best.converged.astype(float) - other.converged)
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
