"""Checks on the vectors and matrices that describe several products."""

import math

import numpy as np

from shadowprice.core.arrays import Floats
from shadowprice.core.checks import FALLING, FINITE, NON_NEGATIVE, Range, refuse_where
from shadowprice.core.errors import InvalidInput, Notice
from shadowprice.static.diagnosis import OUT_OF_RANGE

FORCED_LOSS = Notice("unprofitable", "These prices make a loss. Raise the highest prices that are below cost.")
# Infinity means no limit.
LIMIT = Range("a number, 0 or more", low=0, high=math.inf, includes_low=True, includes_high=True)


def one_each(allowed: Range, value: Floats, count: int, thing: str, *field: str | int) -> Floats:
    """An entry for each of `count` things, from such a list or from one number for all."""
    values = allowed.check(value, *field)
    if not values.ndim:
        return np.full(count, values)
    if values.shape != (count,):
        given = len(values) if values.ndim == 1 else "rows"
        raise InvalidInput(f"Must have one number for each {thing}: {count}, not {given}.", *field)
    return values


def matrix(allowed: Range, value: Floats, shape: tuple[int, int | None], layout: str, field: str) -> Floats:
    """A matrix of this shape. A width of None is the first row's, and `layout` words the shape for errors."""
    height, width = shape
    try:
        lengths = [len(row) for row in value]
    except TypeError:
        raise InvalidInput(f"Must be a list of rows, with {layout}.", field) from None
    if len(lengths) != height:
        raise InvalidInput(f"Has {len(lengths)} rows, not {height}. Give {layout}.", field)
    width = width or max(lengths[0], 1)
    for row, length in enumerate(lengths):
        if length != width:
            raise InvalidInput(f"Has {length} entries, not {width}. Give {layout}.", field, row)
    values = allowed.check(value, field)
    if values.ndim != 2:
        raise InvalidInput(f"Must be rows of numbers, with {layout}.", field)
    return values


def slope_matrix(value: Floats, count: int) -> Floats:
    """`slopes[i][j]` is the effect of product j's price on product i's demand."""
    slopes = matrix(FINITE, value, (count, count), "a row and a column for each product", "slopes")
    refuse_where(np.diag(slopes.diagonal() >= 0), f"A product's own slope must be {FALLING.wanted}.", "slopes")
    return slopes


def recipe_matrix(value: Floats, count: int) -> Floats:
    """`recipe[i][k]` is the units of component k in a unit of product i."""
    return matrix(
        NON_NEGATIVE, value, (count, None), "a row for each product and a column for each component", "recipe"
    )


def price_bounds(
    low: Floats | None, high: Floats | None, count: int, low_field: str, high_field: str
) -> tuple[Floats, Floats]:
    """Each product's lowest and highest price. The highest can be infinite."""
    low = one_each(NON_NEGATIVE, 0.0 if low is None else low, count, "product", low_field)
    high = one_each(LIMIT, math.inf if high is None else high, count, "product", high_field)
    refuse_where(low > high, f"Is above {high_field}. Lower it, or make them equal to fix the price.", low_field)
    return low, high


def check_finite(*results: Floats) -> None:
    if not all(np.isfinite(result).all() for result in results):
        raise InvalidInput(OUT_OF_RANGE)
