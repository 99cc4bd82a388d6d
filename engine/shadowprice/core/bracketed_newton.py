"""The safeguard for Newton's method on roots that have a bracket: bisect where its steps stop shrinking."""

import numpy as np

from shadowprice.core.arrays import Floats

# A step is trusted if it is at most this fraction of the step before the last.
_LEAST_SHRINKAGE = 0.75


def safeguarded_step(current: Floats, proposed: Floats, low: Floats, high: Floats, earlier_step: Floats) -> Floats:
    """The proposed point, held to the bracket, or else the bracket's middle.

    `earlier_step` is the length of the step before the last. A proposal of NaN asks for the middle.
    """
    proposed = np.minimum(np.maximum(proposed, low), high)
    step = np.abs(proposed - current)
    trusted = ((step > 0) & (step <= _LEAST_SHRINKAGE * earlier_step)) | (high == np.inf)
    return np.where(trusted, proposed, low / 2 + high / 2)
