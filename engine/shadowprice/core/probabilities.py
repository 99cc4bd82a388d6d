"""The check on a list of chances, shared by everything that takes a random input."""

import numpy as np

from shadowprice.core.arrays import Floats
from shadowprice.core.checks import NON_NEGATIVE
from shadowprice.core.errors import InvalidInput

# Thirds typed to six decimals pass.
_SUM_TOLERANCE = 2e-6


def check_probabilities(probabilities: Floats | None, count: int) -> Floats:
    """A probability for each of `count` outcomes, summing to 1. None makes them equally likely."""
    if probabilities is None:
        return np.full(count, 1 / count)
    chances = NON_NEGATIVE.vector(probabilities, "probabilities")
    if len(chances) != count:
        raise InvalidInput(f"Must have one number for each outcome: {count}, not {len(chances)}.", "probabilities")
    if not abs((total := chances.sum()) - 1) <= _SUM_TOLERANCE:
        detail = f"The probabilities sum to {total:.10g}, not 1. Give each as a fraction, and list every outcome."
        raise InvalidInput(detail, "probabilities")
    return chances / total
