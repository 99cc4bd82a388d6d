"""The best coefficients of one model: where to start, and what to do at the edges of the likelihood."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from shadowprice.core.arrays import Flags, Floats
from shadowprice.estimation.curves import likelihoods
from shadowprice.estimation.curves.models import CurveModel
from shadowprice.estimation.curves.objective import Objective
from shadowprice.estimation.curves.responses import Response
from shadowprice.estimation.newton import STEP_TOLERANCE, Solution, maximise

_SOFTNESS = (1e-2, 1e-4, 1e-6, 1e-8)
_BOUNDARY_STARTS = ((-0.3,), (-1.0,), (-3.0,))
# Values of the objective this close are equal.
_TIE = 1e-12
# The last step on a smooth likelihood. It leaves an error of about its square.
_SMOOTH_TOLERANCE = 1e-5
# A standardised coefficient this small is rounding.
NO_EFFECT = 1e-9


def best_fit(model: CurveModel, objective: Objective) -> tuple[Solution, Flags]:
    """Each group's maximum, and which of its coefficients were estimated."""
    solutions = _from_each_start(model.response, objective, model.starts)
    best, free = _highest(solutions), objective.free.copy()
    if not model.bounded:
        return best, free

    # No slope may be positive, so the best curve is a peak inside that region, or has one of them at 0.
    slopes = [objective.layout.position[name] for name in model.bounded]
    for solution in solutions:
        solution.value[~(solution.theta[:, slopes] <= -NO_EFFECT).all(axis=1)] = -np.inf
    inside = _highest(solutions)
    best.update(np.arange(len(free)), inside, inside.value > -np.inf)
    # A concave likelihood has one peak, and no boundary can beat it.
    concave = not model.response.has_market_size
    doubtful = np.flatnonzero((inside.value == -np.inf) | (not concave))
    to_beat = (inside.value + np.where(inside.converged, _TIE, -_TIE))[doubtful]
    for held in slopes if len(doubtful) else ():
        boundary = objective.take(doubtful)
        boundary = boundary.freeing(boundary.free & (np.arange(objective.layout.size) != held))
        found = _highest(_from_each_start(model.response, boundary, model.starts if concave else _BOUNDARY_STARTS))
        better = found.converged & (found.theta[:, slopes].min(axis=1) < -NO_EFFECT) & (found.value > to_beat)
        best.update(doubtful, found, better)
        free[doubtful[better]], to_beat = boundary.free[better], np.where(better, found.value, to_beat)
    return best, free


def local_maximum(response: Response, objective: Objective, start: Floats) -> Solution:
    """The maximum that Newton's method reaches from `start`, with any hard edge softened less and less."""
    sales = objective.sales
    has_edge = response.has_corner and (sales.quantity == 0).any()
    if objective.likelihood is likelihoods.binomial and not response.below_one:
        has_edge |= (sales.sold_out | (sales.quantity == sales.weight)).any()
    concave, smooth = not response.has_market_size, response.smooth and not has_edge
    for softness in _SOFTNESS if has_edge else (0.0,):
        evaluate = replace(objective, softness=softness).evaluate
        solution = maximise(evaluate, start, concave=concave, tolerance=_SMOOTH_TOLERANCE if smooth else STEP_TOLERANCE)
        start = solution.theta * objective.free
    return solution._replace(theta=start)


def _from_each_start(response: Response, objective: Objective, starts: Sequence[tuple[float, ...]]) -> list[Solution]:
    solutions, layout, sales = [], objective.layout, objective.sales
    terms = objective.design[:, layout.in_index]
    # A chance must start below 1, and the starts of a model with several terms are chosen with a low level in mind.
    capped = objective.likelihood is likelihoods.binomial or terms.shape[1] > 1
    for start in starts:
        theta = np.zeros(objective.free.shape)
        theta[:, layout.in_index] = start * objective.free[:, layout.in_index]
        if not capped:
            theta[:, layout.in_index.start] = response.start_slope(sales, terms[:, 0])
        index = np.vecmat(theta[:, layout.in_index], terms)
        theta[:, layout.position["level"]] = response.start_level(sales, index, capped)
        solutions.append(local_maximum(response, objective, theta))
    return solutions


def _highest(solutions: list[Solution]) -> Solution:
    best = Solution(*(part.copy() for part in solutions[0]))
    for other in solutions[1:]:
        # A search that never ends still wins if it is clearly higher: then there is no maximum.
        margin = _TIE * (best.converged.astype(float) - other.converged)
        best.update(np.arange(len(margin)), other, other.value > best.value + margin)
    return best
