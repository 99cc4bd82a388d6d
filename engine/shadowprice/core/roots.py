"""Root finding that is cheap for one root and for an array of them."""

from collections.abc import Callable

import numpy as np

from shadowprice.core.arrays import Floats, any_of
from shadowprice.core.errors import NotConverged, PricingError

_TOLERANCE = 1e-15
_MOST_STEPS = 200


def find_root(function: Callable[[float], float], low: float, high: float, tolerance: float = _TOLERANCE) -> float:
    """The root between two points where the signs differ, to `tolerance` or to 1e-15 of its size."""
    from scipy.optimize import brentq  # Importing it takes longer than starting the rest of the engine.

    try:
        return brentq(function, low, high, xtol=tolerance, maxiter=10 * _MOST_STEPS)
    except PricingError:
        raise
    except (ValueError, RuntimeError):
        raise NotConverged("A root search did not converge. Rescale the inputs to more ordinary sizes.") from None


def find_roots(function: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    """The root in each bracket, to about 1e-15 of its size or of 1. NaN where none is found.

    Arrays use Chandrupatla's method. SciPy's version of it costs milliseconds a call, and needs the
    function's parameters as separate arrays.
    """
    f_low, f_high = function(low), function(high)
    bracketed = np.sign(f_low) * np.sign(f_high) <= 0
    if not np.ndim(bracketed):
        try:
            return np.float64(find_root(lambda x: float(function(np.float64(x))), float(low), float(high)))
        except NotConverged:
            return np.float64(np.nan)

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
        bracketed = bracketed & ~np.isnan(f_new)
        running = bracketed & (least < 0.5) & (f_new != 0) & (f_other != 0)
        if not any_of(running):
            break
        position, height = (new - other) / (old - other), (f_new - f_other) / (f_old - f_other)
        parabola = f_new / (f_other - f_new) * f_old / (f_other - f_old)
        parabola += (old - new) / (other - new) * f_new / (f_old - f_new) * f_other / (f_old - f_other)
        smooth = (height**2 < position) & ((1 - height) ** 2 < 1 - position)
        fraction = np.where(running, np.clip(np.where(smooth, parabola, 0.5), least, 1 - least), 0.0)
    return np.where(bracketed & ~running, np.where(np.abs(f_new) <= np.abs(f_other), new, other), np.nan)
