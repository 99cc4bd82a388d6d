"""Newton's method with a backtracking line search, for many small maximisations at once.

Arrays have the group as their first axis. Each group takes its own steps and stops in its own time. Coefficients
should be of order 1, so standardise the columns of a regression first.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from shadowprice.core.arrays import Flags, Floats, Indices

# With a smaller eigenvalue than this, the objective is level in some direction, as far as floats can tell.
SINGULAR = 1e-11
STEP_TOLERANCE = 1e-8
_STEP_ROUNDING = 1e-15
_VALUE_ROUNDING = 1e-14
_MOST_ITERATIONS = 100
_MOST_SINGULAR_ITERATIONS = 3
_MOST_BACKTRACKS = 30
_BACKTRACK_FACTOR = 3
# Up to this many columns, dot products are twice as fast as a product of matrices.
_FEW_COLUMNS = 5


class Point(NamedTuple):
    """Each group's objective, with its gradient and its information matrix, the negative Hessian."""

    value: Floats
    gradient: Floats
    information: Floats

    def take(self, groups: Flags | Indices) -> "Point":
        return Point(*(part[groups] for part in self))


class Solution(NamedTuple):
    """Where each group's search ended. Only where it `converged` is that a strict maximum."""

    theta: Floats
    value: Floats
    converged: Flags

    def update(self, groups: Indices, other: "Solution", where: Flags) -> None:
        """Take over the chosen results of `other`, which holds these groups."""
        for mine, theirs in zip(self, other, strict=True):
            mine[groups[where]] = theirs[where]


# Takes some groups, in ascending order, and a row of coefficients for each.
Evaluate: TypeAlias = Callable[[Indices, Floats], Point]


def maximise(evaluate: Evaluate, start: Floats, *, concave: bool = True, tolerance: float = STEP_TOLERANCE) -> Solution:
    """Each group's maximum near its row of `start`. Run it under `quiet`.

    An objective that is not `concave` takes shorter steps, since a long one can land on a plateau. The search
    ends with a step shorter than `tolerance`, which leaves a smooth objective an error of about its square.
    """
    active = np.arange(len(start))
    point = evaluate(active, start)
    solution = Solution(start.copy(), point.value.copy(), np.zeros(len(start), dtype=bool))
    singular_iterations = np.zeros(len(start), dtype=int)
    for _ in range(_MOST_ITERATIONS):
        inverse, least_eigenvalue = invert(point.information)
        theta, step = solution.theta[active], np.matvec(inverse, point.gradient)
        length = np.abs(step).max(axis=1) / (1 + np.abs(theta).max(axis=1))
        if not concave:
            step /= np.maximum(length, 1)[:, None]
        singular_iterations[active] = np.where(np.abs(least_eigenvalue) > SINGULAR, 0, singular_iterations[active] + 1)

        converged = check_convergence(length, least_eigenvalue, tolerance)
        if converged.any():
            # Over so short a step the objective is quadratic, and needs no evaluation.
            value = point.value + np.vecdot(point.gradient, step) / 2
            solution.update(active, Solution(theta + step, value, converged), converged)
            if converged.all():
                break
            active, theta, step, point = active[~converged], theta[~converged], step[~converged], point.take(~converged)

        stalled = line_search(evaluate, active, theta, point, step)
        solution.theta[active], solution.value[active] = theta, point.value
        going = ~stalled & (singular_iterations[active] < _MOST_SINGULAR_ITERATIONS)
        if not going.any():
            break
        if not going.all():
            active, point = active[going], point.take(going)
    return solution


def check_convergence(step_length: Floats, least_eigenvalue: Floats, tolerance: float) -> Flags:
    """Whether a step is negligible at a strict maximum. Rounding limits the precision of an ill-conditioned step."""
    return (least_eigenvalue > SINGULAR) & (step_length < np.maximum(tolerance, _STEP_ROUNDING / least_eigenvalue))


def line_search(evaluate: Evaluate, groups: Indices, theta: Floats, point: Point, step: Floats) -> Flags:
    """Move `theta` and `point` along each step, shortened until it loses nothing. Returns where none does."""
    pending = np.arange(len(theta))
    least_value = point.value - _VALUE_ROUNDING * (1 + np.abs(point.value))
    for _ in range(_MOST_BACKTRACKS):
        trial = evaluate(groups[pending], theta[pending] + step[pending])
        accepted = (trial.value >= least_value[pending]) & np.isfinite(trial.information).all(axis=(1, 2))
        moved, pending = pending[accepted], pending[~accepted]
        theta[moved] += step[moved]
        for old, new in zip(point, trial, strict=True):
            old[moved] = new[accepted]
        if not len(pending):
            break
        step[pending] /= _BACKTRACK_FACTOR
    stalled = np.zeros(len(theta), dtype=bool)
    stalled[pending] = True
    return stalled


def invert(information: Floats) -> tuple[Floats, Floats]:
    """Each matrix's inverse, made positive definite, and its least eigenvalue once scaled to a unit diagonal."""
    unit = np.sqrt(np.abs(np.diagonal(information, axis1=1, axis2=2)))
    scale = unit[:, :, None] * unit[:, None, :]
    scale = np.where(scale > 0, scale, 1.0)
    scaled = information / scale
    if scaled.shape[1] == 2:  # The usual case has a closed form, which is several times faster.
        correlation = scaled[:, 0, 1]
        least = np.minimum(scaled[:, 0, 0], scaled[:, 1, 1]) - np.abs(correlation)
        if (least > SINGULAR).all():
            adjugate = 2 * np.eye(2) - scaled
            return adjugate / ((1 - correlation * correlation)[:, None, None] * scale), least
    values, vectors = np.linalg.eigh(np.where(np.isfinite(scaled).all(axis=(1, 2), keepdims=True), scaled, 0.0))
    return (vectors / np.maximum(np.abs(values), SINGULAR / 100)[:, None]) @ vectors.mT / scale, values[:, 0]


def gram(columns: Floats, weights: Floats) -> Floats:
    """Σ weight·x·x′ over each group's rows. `columns` has the axes (group, column, row)."""
    weighted = columns * weights[:, None]
    if columns.shape[1] <= _FEW_COLUMNS:
        return np.vecdot(weighted[:, :, None], columns[:, None])
    return weighted @ columns.mT
