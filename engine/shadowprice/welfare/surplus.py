"""How the gains from trade divide at the seller's best price, and how much of them is lost (§5)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from shadowprice.core.arrays import Floats, just_above, quiet
from shadowprice.core.checks import NON_NEGATIVE, POSITIVE
from shadowprice.core.errors import InvalidInput, NoFiniteOptimum, Notice
from shadowprice.core.roots import find_roots
from shadowprice.core.tolerances import ACCUMULATED_ROUNDING, TINY
from shadowprice.demand.base import Demand, SinglePeaked, check_one_curve
from shadowprice.static.diagnosis import OUT_OF_RANGE
from shadowprice.static.optimal import optimal_prices
from shadowprice.static.problem import Problem
from shadowprice.static.results import UNPROFITABLE
from shadowprice.static.search_range import search_range
from shadowprice.static.solver import clearing_price
from shadowprice.welfare.random_cost import raise_first_error

_NO_LOSS = 1e-13  # A smaller share of welfare is rounding.
_POINTS_PER_CELL = 65
_EXTRA_CUTS = np.geomspace(1e-12, 1, 2000)


@dataclass(frozen=True)
class WelfareSurplus:
    """The outcome at the seller's best price.

    Attributes:
        best_welfare: The most that profit and consumer surplus can add up to, at any price.
        deadweight_loss: What their sum falls short of that by.
    """

    price: float
    profit: float
    consumer_surplus: float
    best_welfare: float
    deadweight_loss: float
    warnings: tuple[Notice, ...]


class Division(NamedTuple):
    """For each cost: the seller's best price with its outcome, and the price that is best for all with its own."""

    price: Floats
    profit: Floats
    consumer_surplus: Floats
    efficient_price: Floats
    efficient_surplus: Floats
    deadweight_loss: Floats


@quiet
def welfare_surplus(demand: Demand, cost: float = 0.0, *, capacity: float | None = None) -> WelfareSurplus:
    """Profit, consumer surplus and dead-weight loss at the price that earns most.

    Args:
        demand: One curve, which counts the customers willing to pay each price.
        cost: The cost of each unit sold.
        capacity: The most units that can be sold.

    Raises:
        NoFiniteOptimum: Where the surplus is infinite.

    >>> from shadowprice import Linear
    >>> result = welfare_surplus(Linear(100, -10), cost=2)
    >>> result.profit, result.consumer_surplus, result.deadweight_loss
    (160.0, 80.0, 80.0)
    """
    division, warnings = divide_gains(demand, np.array([NON_NEGATIVE.number(cost, "cost")]), capacity)
    price, profit, surplus, _, _, loss = (float(column[0]) for column in division)
    return WelfareSurplus(
        price, profit, surplus, profit + surplus + loss, loss, warnings + (() if profit > 0 else (UNPROFITABLE,))
    )


def divide_gains(demand: Demand, costs: Floats, capacity: float | None) -> tuple[Division, tuple[Notice, ...]]:
    """Welfare is greatest at a price equal to the cost, or at the one that just sells the capacity."""
    check_one_curve(demand, "demand")
    capacity = None if capacity is None else POSITIVE.number(capacity, "capacity")
    rises = _rises(demand, costs.min())
    if rises.size and capacity is not None:
        raise InvalidInput(
            f"{_about(rises)}, and cannot say who gets a scarce unit. Drop capacity, or the rise.", "demand"
        )
    efficient, margin_earned = costs, np.zeros_like(costs)
    if capacity is not None and (short := demand.quantity(costs) > capacity).any():
        efficient = np.where(short, np.maximum(clearing_price(demand, np.float64(capacity)), costs), costs)
        margin_earned = (efficient - costs) * capacity
    if rises.size:
        efficient = _best_for_all(demand, costs, rises)
        margin_earned = np.where(efficient > costs, (efficient - costs) * demand.quantity(efficient), 0.0)
    efficient_surplus = demand.surplus(efficient)
    if np.isinf(efficient_surplus).any():
        _refuse_infinite_surplus(demand, efficient.min())

    spot = optimal_prices(demand, costs, capacity=capacity)
    raise_first_error(spot, len(costs), "costs" if len(costs) > 1 else None)
    surplus, welfare = demand.surplus(spot.price), efficient_surplus + margin_earned
    loss = welfare - spot.profit - surplus
    if not np.isfinite(loss).all():
        raise InvalidInput(OUT_OF_RANGE, "demand")
    loss = np.where(loss > _NO_LOSS * welfare, loss, 0.0)
    doubt = Notice("demand_rises", f"{_about(rises)}. Surplus is then just the area under it.") if rises.size else None
    return Division(spot.price, spot.profit, surplus, efficient, efficient_surplus, loss), (doubt,) if doubt else ()


def _about(rises: Floats) -> str:
    return f"Demand rises on its way to a price of {rises.min():.6g}, so the curve does not count willingness to pay"


def _best_for_all(demand: Demand, costs: Floats, rises: Floats) -> Floats:
    """Welfare has the slope (p − z)·d′, so it peaks at the cost or where a rise ends."""
    best, most = costs, demand.surplus(costs)
    for price in rises:
        welfare = (price - costs) * demand.quantity(price) + demand.surplus(price)
        better = (price > costs) & (welfare > most)
        best, most = np.where(better, price, best), np.where(better, welfare, most)
    return best


def _refuse_infinite_surplus(demand: Demand, lowest_price: float) -> None:
    at_zero, at_infinity = demand.revenue_limits()
    if at_infinity > 0:
        raise NoFiniteOptimum(
            "Consumer surplus is infinite, because demand is inelastic at high prices (elasticity -1 or above). "
            "Use a curve that falls faster.",
            "demand",
        )
    if at_zero > 0 and lowest_price == 0:
        raise NoFiniteOptimum(
            "Consumer surplus is infinite at a price of 0, because demand grows without end as the price falls. "
            "Set a cost above 0, or a capacity.",
            "demand",
        )


def _rises(demand: Demand, lowest_price: float) -> Floats:
    """The prices at which a stretch of rising demand ends, or that a jump up lands on."""
    knots = np.asarray(demand.knot_prices(), dtype=float)
    if not demand.is_built_in and not isinstance(demand, SinglePeaked):  # It can rise anywhere, with no knot.
        knots = np.union1d(knots, _EXTRA_CUTS * search_range(Problem(demand, np.zeros(1))).high)
    if not (knots := np.sort(knots[knots >= lowest_price])).size:
        return knots
    starts = np.minimum(just_above(np.append(lowest_price, knots[:-1])), knots)
    doubtful = (demand.sample_cells(np.stack([starts, knots], axis=1)).most_slope[:, 0] > 0) & (starts < knots)
    # In a sum, other segments can outweigh one that rises, for part of its length or all of it.
    points = np.linspace(starts[doubtful], knots[doubtful], _POINTS_PER_CELL, axis=1)
    up = demand.derivative(points) > 0
    turns = up[:, :-1] & ~up[:, 1:]
    tops = find_roots(demand.derivative, points[:, :-1][turns], points[:, 1:][turns])
    jumps_up = knots[demand.quantity(just_above(knots)) > demand.quantity(knots) * (1 + ACCUMULATED_ROUNDING) + TINY]
    return np.concatenate([points[up[:, -1], -1], tops, just_above(jumps_up)])
