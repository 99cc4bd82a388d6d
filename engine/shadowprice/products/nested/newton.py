"""The safeguard that both of the model's Newton iterations use."""

import numpy as np

from shadowprice.core.arrays import Floats
from shadowprice.core.errors import NotConverged

MOST_STEPS = 300


def guarded(current: Floats, proposed: Floats, low: Floats, high: Floats, earlier_step: Floats) -> Floats:
    """The proposal, held to the bracket, or the bracket's middle where steps have stopped shrinking.

    `earlier_step` is the length of the step before the last. A proposal of NaN asks for the middle.
    """
    proposed = np.minimum(np.maximum(proposed, low), high)
    step = np.abs(proposed - current)
    trusted = ((step > 0) & (step <= 0.75 * earlier_step)) | (high == np.inf)
    return np.where(trusted, proposed, low / 2 + high / 2)


def not_converged() -> NotConverged:
    return NotConverged(
        "The search for prices did not converge, because qualities, sensitivities or coefficients span too many "
        "orders of magnitude. Check their units, and remove products that nobody would buy."
    )
