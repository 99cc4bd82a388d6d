"""How the gains from trade divide at the seller's best price, and how much of them is lost (§5)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from shadowprice.arrays import Floats, just_above, quiet
from shadowprice.checks import NON_NEGATIVE, POSITIVE
from shadowprice.demand.base import Demand
from shadowprice.demand.mixture import check_one_curve
from shadowprice.errors import InvalidInput, NoFiniteOptimum, Notice
from shadowprice.static.diagnosis import OUT_OF_RANGE
from shadowprice.static.optimal import UNPROFITABLE, optimal_prices
from shadowprice.static.solver import clearing_price
from shadowprice.welfare.random_cost import raise_first_error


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

    Raises `NoFiniteOptimum` where the surplus is infinite, and `InvalidInput` where demand rises with price.
    """
    division = divide(demand, np.array([NON_NEGATIVE.number(cost, "cost")]), capacity)
    price, profit, surplus, _, _, loss = (float(column[0]) for column in division)
    return WelfareSurplus(price, profit, surplus, profit + surplus + loss, loss, () if profit > 0 else (UNPROFITABLE,))


def divide(demand: Demand, costs: Floats, capacity: float | None) -> Division:
    """Welfare is greatest at a price equal to the cost, or at the one that just sells the capacity."""
    check_one_curve(demand, "demand")
    capacity = None if capacity is None else POSITIVE.number(capacity, "capacity")
    _refuse_a_rise(demand, costs.min())
    efficient, margin_earned = costs, np.zeros_like(costs)
    if capacity is not None and (short := demand.quantity(costs) > capacity).any():
        efficient = np.where(short, np.maximum(clearing_price(demand, np.float64(capacity)), costs), costs)
        margin_earned = (efficient - costs) * capacity
    efficient_surplus = demand.surplus(efficient)
    if np.isinf(efficient_surplus).any():
        _refuse_infinite_surplus(demand, efficient.min())

    spot = optimal_prices(demand, costs, capacity=capacity)
    raise_first_error(spot, len(costs), "costs" if len(costs) > 1 else None)
    surplus, welfare = demand.surplus(spot.price), efficient_surplus + margin_earned
    loss = welfare - spot.profit - surplus
    if not np.isfinite(loss).all():
        raise InvalidInput(OUT_OF_RANGE, "demand")
    loss = np.where(loss > 1e-13 * welfare, loss, 0.0)  # Less is rounding.
    return Division(spot.price, spot.profit, surplus, efficient, efficient_surplus, loss)


def _refuse_infinite_surplus(demand: Demand, lowest_price: float) -> None:
    at_zero, at_infinity = demand._revenue_limits()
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


def _refuse_a_rise(demand: Demand, lowest_price: float) -> None:
    """The area under a curve is consumers' gain only if it counts those willing to pay, and that never rises."""
    knots = demand._knots()
    if not (knots := np.sort(knots[knots >= lowest_price])).size:
        return
    starts = np.minimum(just_above(np.append(lowest_price, knots[:-1])), knots)
    doubtful = (demand._sample(np.stack([starts, knots], axis=1)).most_slope[:, 0] > 0) & (starts < knots)
    # In a sum, other segments can outweigh one that rises.
    points = np.linspace(starts[doubtful], knots[doubtful], 65, axis=1)
    slopes_up = points[demand.derivative(points) > 0]
    jumps_up = knots[demand.quantity(just_above(knots)) > demand.quantity(knots) * (1 + 1e-9) + 1e-300]
    if (rises := np.append(slopes_up, jumps_up)).size:
        raise InvalidInput(
            f"Demand rises with price at {rises.min():.6g}, so it does not measure willingness to pay and consumer "
            "surplus is undefined. Use a curve that never rises above the cost.",
            "demand",
        )
