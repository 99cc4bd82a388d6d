"""Call options: a fee paid ahead for the right to buy later at a low strike price (§5)."""

from dataclasses import dataclass

import numpy as np

from shadowprice.core.arrays import Floats, quiet
from shadowprice.core.checks import NON_NEGATIVE, POSITIVE
from shadowprice.core.errors import InvalidInput, Notice
from shadowprice.core.messages import marked
from shadowprice.core.probabilities import check_probabilities
from shadowprice.core.tolerances import ACCUMULATED_ROUNDING
from shadowprice.demand.base import Demand
from shadowprice.static.diagnosis import OUT_OF_RANGE
from shadowprice.welfare.random_cost import relative_gain
from shadowprice.welfare.surplus import divide_gains


@dataclass(frozen=True, eq=False)
class CallOption:
    """The option that earns most. Every figure but `fee` is an expected total over all customers.

    Attributes:
        strike_prices: One for each cost.
        fee: What each customer pays ahead.
        spot_profit: The profit from ordinary prices, set once the cost is known.
        lift: `profit` over `spot_profit`, less 1. None where spot pricing earns nothing.
        win_win: The range of `consumer_surplus` that leaves neither side worse off than spot pricing.
    """

    strike_prices: Floats
    fee: float
    profit: float
    consumer_surplus: float
    spot_profit: float
    lift: float | None
    win_win: tuple[float, float]
    warnings: tuple[Notice, ...]


@quiet
def call_option(
    demand: Demand,
    costs: Floats,
    probabilities: Floats | None = None,
    *,
    capacity: float | None = None,
    consumer_surplus: float | None = None,
    customers: float | None = None,
) -> CallOption:
    """The fee and strike prices that earn most from customers who learn what a unit is worth only after paying.

    Args:
        demand: One curve, which counts the customers willing to pay each price.
        costs: The unit cost, or a list of possible ones.
        probabilities: The chance of each cost. By default they are equally likely.
        capacity: The most units that can be sold.
        consumer_surplus: The total to leave to consumers. By default, what spot pricing gives them.
        customers: How many pay the fee. By default, the demand at a price of 0. A service contract has 1.

    >>> from shadowprice import Linear
    >>> option = call_option(Linear(100, -10), costs=2)
    >>> option.strike_prices.tolist(), option.fee, option.profit, option.spot_profit
    ([2.0], 2.4, 240.0, 160.0)
    """
    costs = NON_NEGATIVE.vector(np.atleast_1d(NON_NEGATIVE.check(costs, "costs")), "costs")
    chances = check_probabilities(probabilities, len(costs))
    promised = None if consumer_surplus is None else NON_NEGATIVE.number(consumer_surplus, "consumer_surplus")
    customers = None if customers is None else POSITIVE.number(customers, "customers")
    division, doubts = divide_gains(demand, costs, capacity)
    _, spot_profit, spot_surplus, _, option_worth, loss = (float(chances @ column) for column in division)
    left = spot_surplus if promised is None else promised
    gain = loss + (spot_surplus - left)
    fee = (option_worth - left) / (customers or _everyone(demand))
    if not np.isfinite([fee, spot_profit + gain]).all():
        raise InvalidInput(OUT_OF_RANGE)
    lift, warnings = relative_gain(gain, spot_profit, "spot_profit")
    warnings += doubts
    low, high = spot_surplus, spot_surplus + loss
    if not low * (1 - ACCUMULATED_ROUNDING) <= left <= high * (1 + ACCUMULATED_ROUNDING):
        loser = "Consumers do" if left < low else "The seller does"
        detail = marked(f"{loser} better under spot pricing. A `consumer_surplus` within win_win suits both sides.")
        warnings += (Notice("outside_win_win", detail),)
    return CallOption(division.efficient_price, fee, spot_profit + gain, left, spot_profit, lift, (low, high), warnings)


def _everyone(demand: Demand) -> float:
    count = float(demand.quantity(np.float64(0)))
    if not 0 < count < np.inf:
        size = "infinite" if count else "0"
        detail = f"Is required, because this curve's demand at a price of 0 is {size}. Say how many pay the fee."
        raise InvalidInput(detail, "customers")
    return count
