"""Bounds on each sum between two prices of a family, from bounds on the slope of demand."""

import numpy as np

from shadowprice.catalog.portfolio.curves import Curves
from shadowprice.catalog.portfolio.measures import INDICES, Measures
from shadowprice.catalog.portfolio.samples import Cells, taken
from shadowprice.core.arrays import Flags, Floats, Indices, just_above
from shadowprice.demand.base import Sample
from shadowprice.static.cell_bounds import cell_bounds
from shadowprice.static.problem import Problem

# Some curves are vertical at 0, so a cell that starts there is measured from this share of its width.
_OFF_ZERO = 1e-13
_AT_ONCE = 1 << 15


def measure_cells(curves: Curves, measures: Measures, family: Indices, low: Floats, high: Floats) -> Cells:
    """The cells between these prices, less those where the limits on sales allow no price."""
    parts = np.empty((4, len(measures.columns), len(family)))
    possible = np.empty(len(family), dtype=bool)
    # A curve is continuous from the left, so a jump at the low end is not in the cell.
    ends = np.column_stack([np.maximum(just_above(low), _OFF_ZERO * high), high])
    for start in range(0, len(family), _AT_ONCE):
        block = slice(start, start + _AT_ONCE)
        row, item = curves.items.members(family[block])
        each, may = np.empty((*parts.shape[:2], len(item))), np.empty(len(item), dtype=bool)
        for where, problem, places in curves.split(item):
            own_ends = ends[block][row[where]]
            sample, may[where] = _sales(problem.take((places, None)), own_ends)
            each[:, :, where] = _bounds(measures, item[where], own_ends, sample)
        first = np.flatnonzero(np.diff(row, prepend=-1))
        parts[:, :, block], possible[block] = np.add.reduceat(each, first, axis=2), np.logical_and.reduceat(may, first)
    return taken(Cells(family, low, high, *parts), np.flatnonzero(possible))


def _sales(problem: Problem, ends: Floats) -> tuple[Sample, Flags]:
    """Sales at the ends of each cell with bounds on their slope, and whether the limits on sales can hold in it."""
    sample = Sample(*(part + np.zeros((len(ends), 1)) for part in problem.demand.sample_cells(ends)))
    if problem.capacity is None and problem.min_sales is None:
        return sample, np.True_
    least, most, *_ = cell_bounds(ends, np.diff(ends), sample)
    possible = np.broadcast_to(problem.feasible(least, most), least.shape)[:, 0]
    if problem.capacity is None:
        return sample, possible
    always, sometimes = least >= problem.capacity, most > problem.capacity
    down = np.where(sometimes, np.minimum(sample.least_slope, 0), sample.least_slope)
    up = np.where(sometimes, np.maximum(sample.most_slope, 0), sample.most_slope)
    return Sample(problem.sold(sample.quantity), None, np.where(always, 0, down), np.where(always, 0, up)), possible


def _bounds(measures: Measures, item: Indices, ends: Floats, sample: Sample) -> Floats:
    """Each sum at the low end and at the high end, and its least and most slope."""
    found = np.zeros((4, len(measures.columns), len(item)))
    for side in 0, 1:
        found[side] = measures.sums(item, ends[:, side], sample.quantity[:, side])
    for place, (measure, weights) in enumerate(measures.columns):
        weight = weights[item]
        if measure == "changes":  # Today's price is a point, so it is never inside a cell.
            found[:2, place] = weight
        elif measure in INDICES:
            found[2:, place] = weight
        elif measure == "quantity":
            found[2:, place] = weight * sample.least_slope[:, 0], weight * sample.most_slope[:, 0]
        else:
            margin = ends - measures.items.break_even[item, None] if measure == "profit" else ends
            bounds = cell_bounds(margin, np.diff(ends), sample)
            found[2:, place] = weight * bounds.least_slope[:, 0], weight * bounds.most_slope[:, 0]
    return found
