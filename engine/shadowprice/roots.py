"""Root finding that is cheap for one root and for an array of them."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq

from shadowprice.arrays import Floats, any_of
from shadowprice.errors import NotConverged

_TOLERANCE = 1e-15
_MOST_STEPS = 200


def find_roots(function: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    """The root in each bracket, to about 1e-15 of its size or of 1. NaN where the signs do not differ.

    Arrays use Chandrupatla's method. SciPy's version of it costs milliseconds a call, and needs the
    function's parameters as separate arrays.
    """
    f_low, f_high = function(low), function(high)
    bracketed = np.sign(f_low) * np.sign(f_high) <= 0
    if not np.ndim(bracketed):
        if not bracketed:
            return np.float64(np.nan)
        ends = float(low), float(high)
        root = brentq(lambda x: float(function(np.float64(x))), *ends, xtol=_TOLERANCE, maxiter=10 * _MOST_STEPS)
        return np.float64(root)

    new, other, f_new, f_other = np.broadcast_arrays(low, high, f_low, f_high)
    fraction: Floats = np.where(bracketed & (f_new != 0), 0.5, 0.0)
    for _ in range(_MOST_STEPS):
        trial = new + fraction * (other - new)
        f_trial = function(trial)
        same_side = np.sign(f_trial) == np.sign(f_new)
        old, f_old = np.where(same_side, new, other), np.where(same_side, f_new, f_other)
        other, f_other = np.where(same_side, other, new), np.where(same_side, f_other, f_new)
        new, f_new = trial, f_trial
        least = _TOLERANCE * np.maximum(np.abs(new), 1) / np.abs(other - new)
        running = bracketed & (least < 0.5) & (f_new != 0) & (f_other != 0)
        if not any_of(running):
            return np.where(bracketed, np.where(np.abs(f_new) <= np.abs(f_other), new, other), np.nan)
        position, height = (new - other) / (old - other), (f_new - f_other) / (f_old - f_other)
        parabola = f_new / (f_other - f_new) * f_old / (f_other - f_old)
        parabola += (old - new) / (other - new) * f_new / (f_old - f_new) * f_other / (f_old - f_other)
        smooth = (height**2 < position) & ((1 - height) ** 2 < 1 - position)
        fraction = np.where(running, np.clip(np.where(smooth, parabola, 0.5), least, 1 - least), 0.0)
    raise NotConverged("A root search did not converge. Rescale the inputs to more ordinary sizes.")
