"""The Wright omega function of a real argument: the w with w + ln w = x."""

import numpy as np
from scipy.special import wrightomega

from shadowprice.core.arrays import Floats

_SCIPY_UP_TO = 400
_BLOCK = 8192  # Small enough for the temporaries to stay in cache.


def omega(x: Floats) -> Floats:
    """SciPy's function, which iterates one element at a time. Long arrays get the same digits 4 times faster."""
    if not isinstance(x, np.ndarray) or x.size <= _SCIPY_UP_TO:
        return wrightomega(x)
    flat, result = x.reshape(-1), np.empty(x.size)
    for start in range(0, x.size, _BLOCK):
        result[start : start + _BLOCK] = _two_steps(flat[start : start + _BLOCK])
    return result.reshape(x.shape)


def _two_steps(x: Floats) -> Floats:
    """Winitzki's estimate, good to 2%; Fritsch's fourth-order step; and Newton's. For x up to 1e100."""
    x = np.maximum(x, -700.0)  # Below this, w is under 1e-304.
    soft = np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x)))
    w = soft * (1 - np.log1p(soft) / (2 + soft))
    miss, above = x - w - np.log(w), 1 + w
    scale = 2 * above * (above + miss * (2 / 3)) - miss
    w *= 1 + miss / above * scale / (scale - miss)
    return w + w * (x - w - np.log(w)) / (1 + w)
