"""What a curve can do between two prices, given its values at both and bounds on its slope.

Arrays of points have them along the last axis, and the cells lie between neighbours.
"""

from typing import NamedTuple

import numpy as np

from shadowprice.core.arrays import Floats
from shadowprice.demand.base import Sample


class CellBounds(NamedTuple):
    """The least and most demand in each cell, and the least and most slope of profit, d + (p − z)·d′."""

    least: Floats
    most: Floats
    least_slope: Floats
    most_slope: Floats


def cell_bounds(margin: Floats, width: Floats, sample: Sample) -> CellBounds:
    left, right = margin[..., :-1], margin[..., 1:]
    first, last = sample.quantity[..., :-1], sample.quantity[..., 1:]
    down, up = sample.least_slope, sample.most_slope
    if up.max() <= 0 <= left.min():  # Falling demand above cost, where every extreme below is known in advance.
        return CellBounds(last, first, last + right * down, first + left * up)
    rise, rising = np.maximum(up, 0) * width, down >= 0
    least, most = np.where(rising, first, np.maximum(last - rise, 0)), np.where(rising, last, first + rise)
    products = [left * down, left * up, right * down, right * up]
    return CellBounds(least, most, least + np.fmin.reduce(products), most + np.fmax.reduce(products))


def cap_by_slope(profit: Floats, width: Floats, bounds: CellBounds) -> Floats:
    """Where the steepest ascent from a cell's left end meets the steepest descent to its right end.

    The cap tightens with the square of the cell's width. It is NaN where a slope is infinite.
    """
    first, last, least, most = profit[..., :-1], profit[..., 1:], bounds.least_slope, bounds.most_slope
    meeting = first + most / (most - least) * (last - first - least * width)
    return np.where(least >= 0, last, np.where(most <= 0, first, meeting))
