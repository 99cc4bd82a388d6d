"""Find each period's neighbours, in matrices with a row for each product and a column for each period."""

import numpy as np

from shadowprice.core.arrays import Flags, Floats, Indices


def previous_marked(marked: Flags) -> Indices:
    """The latest marked period up to each period, or −1."""
    return np.maximum.accumulate(np.where(marked, np.arange(marked.shape[1]), -1), axis=1)


def next_marked(marked: Flags) -> Indices:
    """The first marked period from each period on, or the count of periods."""
    return marked.shape[1] - 1 - previous_marked(marked[:, ::-1])[:, ::-1]


def at_periods(values: Floats, periods: Indices) -> Floats:
    """Each row's values at these periods, and NaN for periods outside it."""
    inside = (periods >= 0) & (periods < values.shape[1])
    return np.where(inside, np.take_along_axis(values, np.where(inside, periods, 0), axis=1), np.nan)


def interpolated(values: Floats, higher: bool = False) -> Floats:
    """Fill gaps from both sides. Carrying a price forward would blame every empty period on the older price."""
    known = ~np.isnan(values)
    before, after = previous_marked(known), next_marked(known)
    left, right = at_periods(values, before), at_periods(values, after)
    left, right = np.where(np.isnan(left), right, left), np.where(np.isnan(right), left, right)
    if higher:
        return np.where(known, values, np.maximum(left, right))
    return left + (right - left) * (np.arange(values.shape[1]) - before) / np.maximum(after - before, 1)
