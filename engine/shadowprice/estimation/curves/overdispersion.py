"""How much more sales vary than chance explains, for groups with rows that sold out.

Without such rows, extra scatter only widens the intervals. With them it moves the curve: a Poisson fit takes a week
that sold out to be only a little above the stock, when it may have been far above. So the likelihood becomes negative
binomial where that fits significantly better. Its shape is found by Newton's method on the profile likelihood, with
differences for derivatives, since the incomplete beta function has none in closed form.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from shadowprice.core.arrays import Floats
from shadowprice.estimation.curves.maximum import local_maximum
from shadowprice.estimation.curves.objective import Objective
from shadowprice.estimation.curves.responses import Response
from shadowprice.estimation.newton import invert

# Twice the gain in log likelihood that counts as evidence. Pure chance passes it one time in forty.
_SIGNIFICANT_GAIN = 3.84
# Rows in stock beyond the number of coefficients, below which the scatter cannot be measured.
LEAST_SPARE_ROWS = 2
# These are all in the log of the shape.
_FIRST_GUESS = np.log(20)
_RANGE = np.log([0.05, 1e8])
_DIFFERENCE = 0.01
_LONGEST_STEP = 1.5
_STEP_TOLERANCE = 1e-3
_MOST_ITERATIONS = 25


class _Profile(NamedTuple):
    """The profile likelihood's slope and negative curvature in the log shape, and how the coefficients follow it."""

    slope: Floats
    information: Floats
    drift: Floats


def estimate_shape(response: Response, objective: Objective, theta: Floats, log_likelihood: Floats) -> Floats:
    """Each group's negative binomial shape, or infinity where chance explains its scatter.

    `theta` and `log_likelihood` are those of the fit without overdispersion.
    """
    total, theta = objective.sales.total[:, 0], theta.copy()
    log_shape, gain = np.full(len(theta), _FIRST_GUESS), np.zeros(len(theta))
    active = np.arange(len(theta))
    for _ in range(_MOST_ITERATIONS):
        trial = replace(objective.take(active), shape=np.exp(log_shape[active]))
        solution = local_maximum(response, trial, theta[active])
        gain[active] = np.where(solution.converged, 2 * (solution.value * total[active] - log_likelihood[active]), 0)
        profile = _profile(trial, solution.theta)
        step = np.where(profile.information > 0, profile.slope / profile.information, np.sign(profile.slope) * np.inf)
        moved = np.clip(log_shape[active] + np.clip(step, -_LONGEST_STEP, _LONGEST_STEP), *_RANGE)
        # Near the Poisson limit, the gain that is left to find is no more than the slope.
        fading = (profile.slope > 0) & (gain[active] + 2 * profile.slope * total[active] < 0)
        going = (np.abs(moved - log_shape[active]) > _STEP_TOLERANCE) & ~fading
        theta[active[solution.converged]] = solution.theta[solution.converged]
        log_shape[active] = np.where(np.isfinite(moved), moved, log_shape[active])
        if not len(active := active[going]):
            break
    return np.where(gain > _SIGNIFICANT_GAIN, np.exp(log_shape), np.inf)


def covariance_from_shape(objective: Objective, theta: Floats) -> Floats:
    """What doubt about the shape adds to the covariance of the coefficients. It is 0 for a group without one."""
    added = np.zeros((*theta.shape, theta.shape[1]))
    if len(groups := np.flatnonzero(objective.shape < np.inf)):
        profile = _profile(objective.take(groups), theta[groups])
        precision = np.where(profile.information > 0, profile.information * objective.sales.total[groups, 0], np.inf)
        added[groups] = profile.drift[:, :, None] * profile.drift[:, None] / precision[:, None, None]
    return added


def _profile(objective: Objective, theta: Floats) -> _Profile:
    below, here, above = (
        replace(objective, shape=objective.shape * np.exp(side * _DIFFERENCE)).at(theta) for side in (-1, 0, 1)
    )
    cross = (above.gradient - below.gradient) / (2 * _DIFFERENCE)
    drift = np.matvec(invert(here.information)[0], cross)
    information = (2 * here.value - above.value - below.value) / _DIFFERENCE**2 - np.vecdot(cross, drift)
    return _Profile((above.value - below.value) / (2 * _DIFFERENCE), information, drift)
