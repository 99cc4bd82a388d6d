"""A price range cut at every knot into cells, on each of which demand is smooth. Both global solvers start here."""

from typing import NamedTuple

import numpy as np

from shadowprice.core.arrays import Floats, Indices, just_above
from shadowprice.core.ragged import Ragged
from shadowprice.static.problem import Problem


class Cells(NamedTuple):
    """Closed intervals of price. `owner` is the index of the problem that each belongs to."""

    owner: Indices
    low: Floats
    high: Floats


def cut_at_knots(knots: Ragged, low: Floats, high: Floats) -> tuple[Cells, Indices]:
    """The cells of each problem's range, and for each the index of the knot that would end it."""
    first = knots.search(low)
    owner, piece = Ragged(knots.values, first, np.maximum(knots.search(high), first) + 1).places()
    own = knots.take(owner)
    low = np.maximum(low[owner], just_above(own.at(piece - 1, outside=-np.inf)))
    return Cells(owner, low, np.minimum(high[owner], own.at(piece, outside=np.inf))), piece


def on_allowed_prices(problem: Problem, cells: Cells) -> tuple[Cells, Indices]:
    """The cells shrunk to allowed prices, and which of them hold one."""
    owner, low, high = cells
    if problem.prices.points is not None:
        prices = problem.prices.take(owner)
        low, high = prices.ceil(low), prices.floor(high)
    kept = np.flatnonzero((low <= high) & (high < np.inf))
    return Cells(owner[kept], low[kept], high[kept]), kept
