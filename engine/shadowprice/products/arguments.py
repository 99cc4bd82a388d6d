"""Checks on the vectors and matrices that describe several products."""

import math

import numpy as np

from shadowprice.arrays import Floats
from shadowprice.checks import NON_NEGATIVE, Range, refuse_where
from shadowprice.errors import InvalidInput
from shadowprice.static.diagnosis import OUT_OF_RANGE

_CEILING = Range("a number, 0 or more", low=0, high=math.inf, includes_low=True, includes_high=True)


def one_each(allowed: Range, value: Floats, count: int, thing: str, *field: str | int) -> Floats:
    """An entry for each of `count` things, from such a list or from one number for all."""
    values = allowed.check(value, *field)
    if not values.ndim:
        return np.full(count, values)
    if values.shape != (count,):
        given = len(values) if values.ndim == 1 else "rows"
        raise InvalidInput(f"Must have one number for each {thing}: {count}, not {given}.", *field)
    return values


def price_bounds(
    low: Floats | None, high: Floats | None, count: int, low_field: str, high_field: str
) -> tuple[Floats, Floats]:
    """Each product's lowest and highest price. The highest can be infinite."""
    low = one_each(NON_NEGATIVE, 0.0 if low is None else low, count, "product", low_field)
    high = one_each(_CEILING, math.inf if high is None else high, count, "product", high_field)
    refuse_where(low > high, f"Is above {high_field}. Lower it, or make them equal to fix the price.", low_field)
    return low, high


def check_finite(*results: Floats) -> None:
    if not all(np.isfinite(result).all() for result in results):
        raise InvalidInput(OUT_OF_RANGE)
