"""Bid prices by projected Newton (Bertsekas), for products whose sales fall smoothly as their cost rises.

The dual's gradient is the capacity less its use, and its Hessian is A·diag(−d sales/d cost)·A′, which is sparse.
"""

from typing import NamedTuple

import numpy as np

from shadowprice.core.arrays import Floats
from shadowprice.core.tolerances import ROUNDING
from shadowprice.horizon.network.model import Allocation, Network, Response

_RESIDUAL_TOLERANCE = 2e-13
_DIFFERENCE_STEP = 1e-7  # As a share of the margin.
_DAMPING = 1e-2
_LEAST_DAMPING = 1e-10
_SUFFICIENT_DECREASE = 1e-4
_STEP_LENGTHS = 0.25 ** np.arange(7)
_MOST_STEPS = 50


class _Point(NamedTuple):
    bid_prices: Floats
    response: Response
    bound: float
    spare: Floats
    residual: float  # The largest share of a capacity that is oversold, or is unsold though it has a bid price.


def solve_smooth(network: Network) -> Allocation | None:
    """One price for each product, or None if Newton's method stalls, as it does where sales jump."""
    point = _evaluate(network, np.zeros(len(network.capacity)))
    for _ in range(_MOST_STEPS):
        if point.residual <= _RESIDUAL_TOLERANCE:
            price, sales = point.response.price, point.response.sales
            return Allocation(point.bid_prices, price[None], sales[None], 1.0 * (sales[None] > 0))
        direction = _newton_direction(network, point)
        if direction is None or (following := _line_search(network, point, direction)) is None:
            return None
        point = following
    return None


def _evaluate(network: Network, bid_prices: Floats) -> _Point:
    response = network.respond(network.uses.T @ bid_prices)
    spare = network.capacity - network.uses @ response.sales
    misfit = np.where(bid_prices > 0, np.abs(spare), -spare) / network.capacity
    return _Point(bid_prices, response, network.bound(bid_prices, response), spare, np.fmax.reduce(misfit, initial=0.0))


def _newton_direction(network: Network, point: _Point) -> Floats | None:
    from scipy import sparse
    from scipy.sparse.linalg import splu

    premium, price, sales = point.response
    step = _DIFFERENCE_STEP * np.where(sales > 0, price - network.cost, 0.0)
    curvature = np.where(step > 0, np.maximum(sales - network.respond(premium + step).sales, 0.0) / step, 0.0)
    # A bid price that is about to reach 0 goes there, and the others are solved for.
    stays_positive = point.spare <= point.bid_prices * (network.squared_uses @ curvature)
    free = np.flatnonzero(stays_positive & (network.capacity > 0))
    weighted = network.uses[free]
    by_product = weighted.T.tocsr()
    weighted.data *= curvature[weighted.indices]
    hessian = weighted @ by_product
    # Resources that are always used together, and prices at a bound, make the Hessian singular.
    sales_per_money = network.squared_uses @ np.where(step > 0, sales / (price - network.cost), 0.0)
    damping = max(_DAMPING * min(point.residual, 1.0), _LEAST_DAMPING) * sales_per_money[free]
    direction = -point.bid_prices
    try:
        system = sparse.csc_array(hessian + sparse.diags_array(damping))
        direction[free] = -splu(system, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.0).solve(point.spare[free])
    except RuntimeError:  # SuperLU's way to say that it is singular after all.
        return None
    return direction if np.isfinite(direction).all() else None


def _line_search(network: Network, point: _Point, direction: Floats) -> _Point | None:
    for length in _STEP_LENGTHS:
        trial = _evaluate(network, np.maximum(point.bid_prices + length * direction, 0.0))
        promised = min(point.spare @ (trial.bid_prices - point.bid_prices), 0.0)
        if trial.bound < point.bound * (1 - ROUNDING) + _SUFFICIENT_DECREASE * promised:
            return trial
        # Near the solution the bound changes only by rounding, and the residual shows the progress.
        if trial.bound <= point.bound * (1 + ROUNDING) and trial.residual < point.residual:
            return trial
    return None
