"""Flat arrays that hold a list for each owner, sorted by owner and then by value."""

import numpy as np
from numpy.typing import NDArray

from shadowprice.core.arrays import Floats, Indices


def paired(owner: Indices, value: Floats) -> NDArray[np.complex128]:
    """Keys that sort and search by owner and then by value, which is how NumPy orders complex numbers."""
    keys = np.empty(len(value), dtype=np.complex128)
    keys.real, keys.imag = owner, value
    return keys


def sorted_pairs(owner: Indices, value: Floats) -> tuple[Indices, Floats]:
    """The distinct pairs, in order."""
    keys = np.sort(paired(owner, value), kind="stable")
    keys = keys[np.append(True, keys[1:] != keys[:-1])[: len(keys)]]
    return keys.real.astype(np.intp), keys.imag.copy()


def offsets(owner: Indices, count: int) -> Indices:
    """Where each owner's list starts, followed by where the last one ends. Owners must ascend."""
    return owner.searchsorted(np.arange(count + 1))


def expand(starts: Indices, owners: Indices) -> tuple[Indices, Indices]:
    """Every entry of these owners' lists: which of `owners` it belongs to, and its place in the flat array."""
    lengths = starts[owners + 1] - starts[owners]
    row = np.repeat(np.arange(len(owners)), lengths)
    return row, np.arange(len(row)) + (starts[owners] - np.cumsum(lengths) + lengths)[row]


def last_best(values: Floats, starts: Indices) -> Indices:
    """The place of each list's greatest value, or of the last such. No list may be empty."""
    best = np.maximum.reduceat(values, starts[:-1])
    hits = np.flatnonzero(values == np.repeat(best, np.diff(starts)))
    return hits if len(hits) == len(best) else hits[hits.searchsorted(starts[1:]) - 1]


def running_max(owner: Indices, values: Floats) -> Floats:
    """The greatest value so far, starting again with each owner. Owners must ascend."""
    return np.maximum.accumulate(paired(owner, values)).imag
