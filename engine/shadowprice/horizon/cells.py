"""The most that each period can sell in a cell of prices, which bounds the profit there."""

from collections.abc import Iterator

import numpy as np

from shadowprice.core.arrays import Floats, Indices
from shadowprice.static.cell_bounds import cell_bounds
from shadowprice.static.markets import Markets


def most_demand(totals: Markets, low: Floats, high: Floats) -> Iterator[tuple[Indices, Floats]]:
    """Some periods at a time, and a bound on their demand from each `low` to its `high`. No cell may straddle a knot.

    The bound is 0 where the period allows no price in the cell.
    """
    cells = np.column_stack([low, high])
    for periods, demand, prices in totals.blocks(cells) if len(low) else ():
        first = np.maximum(prices.ceil(cells[:, :1]), prices.lowest)
        is_open = first <= np.minimum(cells[:, 1:], prices.highest)
        sample = demand.sample_cells(cells)
        most = np.fmax(cell_bounds(cells, np.diff(cells), sample).most, sample.quantity[..., :1])
        yield periods, np.broadcast_to(np.where(is_open, most, 0.0)[..., 0], (len(periods), len(low)))
