"""Newton's method for many small problems at once. Each group has its own steps, and stops in its own time."""

from typing import NamedTuple

import numpy as np

from shadowprice.core.arrays import Flags, Floats, Indices
from shadowprice.estimation.curves.objective import Objective, Point

_TOLERANCE = 1e-8
_MOST_STEPS = 100
_MOST_CUTS = 30
_MOST_FLAT_STEPS = 3
# With a smaller eigenvalue than this, the likelihood is level in some direction, as far as floats can tell.
FLAT = 1e-11


class Summit(NamedTuple):
    """Where each group's climb ended. Only where it `converged` is that a strict maximum."""

    theta: Floats
    value: Floats
    converged: Flags

    def update(self, groups: Indices, other: "Summit", where: Flags) -> None:
        """Take over the chosen results of `other`, which holds these groups."""
        for mine, theirs in zip(self, other, strict=True):
            mine[groups[where]] = theirs[where]


def maximise(objective: Objective, start: Floats) -> Summit:
    theta, here = start.copy(), objective.at(start)
    summit = Summit(start.copy(), here.value.copy(), np.zeros(len(start), dtype=bool))
    active, flat_steps = np.arange(len(start)), np.zeros(len(start), dtype=int)
    for _ in range(_MOST_STEPS):
        inverse, least = invert(here.information)
        step = np.matvec(inverse, here.gradient) * objective.free
        length = np.abs(step).max(axis=1) / (1 + np.abs(theta).max(axis=1))
        # Rounding limits the precision of an ill-conditioned step.
        arrived = (least > FLAT) & (length < np.maximum(_TOLERANCE, 1e-15 / least))
        if objective.response == "market_share":  # It is not concave, and a leap can land on a plateau.
            step /= np.maximum(length, 1)[:, None]
        here, stuck = _advance(objective, theta, here, step)
        flat_steps = np.where(np.abs(least) > FLAT, 0, flat_steps + 1)
        summit.theta[active], summit.value[active], summit.converged[active] = theta, here.value, arrived
        going = np.flatnonzero(~(arrived | stuck | (flat_steps >= _MOST_FLAT_STEPS)))
        if not len(going):
            break
        active, theta, flat_steps = active[going], theta[going], flat_steps[going]
        objective, here = objective.take(going), Point(*(part[going] for part in here))
    return summit


def invert(information: Floats) -> tuple[Floats, Floats]:
    """Each matrix's inverse, made positive definite, and its least eigenvalue once scaled to a unit diagonal."""
    unit = np.sqrt(np.abs(np.diagonal(information, axis1=1, axis2=2)))
    scale = unit[:, :, None] * unit[:, None, :]
    scale = np.where(scale > 0, scale, 1.0)
    scaled = information / scale
    values, vectors = np.linalg.eigh(np.where(np.isfinite(scaled).all(axis=(1, 2), keepdims=True), scaled, 0.0))
    return (vectors / np.maximum(np.abs(values), FLAT / 100)[:, None]) @ vectors.mT / scale, values[:, 0]


def _advance(objective: Objective, theta: Floats, here: Point, step: Floats) -> tuple[Point, Flags]:
    """Move `theta` along each step, cut until it loses nothing. Also returns the groups that cannot move."""
    pending = np.arange(len(theta))
    floor = here.value - 1e-14 * (1 + np.abs(here.value))
    for _ in range(_MOST_CUTS):
        trial = objective.take(pending).at(theta[pending] + step[pending])
        better = (trial.value >= floor[pending]) & np.isfinite(trial.information).all(axis=(1, 2))
        theta[pending[better]] += step[pending[better]]
        for old, new in zip(here, trial, strict=True):
            old[pending[better]] = new[better]
        if not len(pending := pending[~better]):
            break
        step[pending] /= 3
    return here, np.isin(np.arange(len(theta)), pending)
