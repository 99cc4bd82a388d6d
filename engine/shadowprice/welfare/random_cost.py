"""What a seller gains by letting the price follow a random cost (§2)."""

from dataclasses import dataclass

import numpy as np

from shadowprice.core.arrays import Floats, finite_or_none, quiet
from shadowprice.core.checks import NON_NEGATIVE, POSITIVE
from shadowprice.core.errors import Notice
from shadowprice.core.probabilities import check_probabilities
from shadowprice.core.tolerances import ROUNDING
from shadowprice.demand.base import Demand, check_one_curve
from shadowprice.static.allowed import AllowedPrices
from shadowprice.static.optimal import OptimalPrices, optimal_prices
from shadowprice.static.rates import HIGH_TAX, Rates


@dataclass(frozen=True, eq=False)
class RandomCostPrices:
    """The best price for each cost.

    Attributes:
        profit_at_mean_cost: The best profit at the mean cost, which is also the most that one fixed price earns.
        lift: `expected_profit` over that, less 1. None where that is not above 0.
    """

    prices: Floats
    expected_profit: float
    profit_at_mean_cost: float
    lift: float | None
    warnings: tuple[Notice, ...]


@quiet
def random_cost_prices(
    demand: Demand,
    costs: Floats,
    probabilities: Floats | None = None,
    *,
    allowed_prices: AllowedPrices | None = None,
    current_price: float | None = None,
    tax_rate: float = 0.0,
    fee_rate: float = 0.0,
) -> RandomCostPrices:
    """The best allowed price for each of `costs`, which are equally likely unless `probabilities` are given.

    Args:
        demand: One curve.
        costs: The values that the unit cost can take.
        probabilities: The chance of each cost.
        allowed_prices, current_price, tax_rate, fee_rate: As for `optimal_price`.

    >>> from shadowprice import Linear
    >>> result = random_cost_prices(Linear(100, -10), costs=[2, 6])
    >>> result.prices.tolist(), result.expected_profit, result.profit_at_mean_cost
    ([6.0, 8.0], 100.0, 90.0)
    """
    check_one_curve(demand, "demand")
    costs = NON_NEGATIVE.vector(costs, "costs")
    chances = check_probabilities(probabilities, len(costs))
    current = None if current_price is None else POSITIVE.number(current_price, "current_price")
    with_mean = np.append(costs, np.clip(chances @ costs, costs.min(), costs.max()))
    rates = Rates.single(tax_rate, fee_rate)
    best = optimal_prices(
        demand, with_mean, allowed_prices=allowed_prices, current_price=current, tax_rate=tax_rate, fee_rate=fee_rate
    )
    raise_first_error(best, len(costs), "costs")
    gain, at_mean = float(chances @ (best.profit[:-1] - best.profit[-1])), float(best.profit[-1])
    lift, warnings = relative_gain(gain, at_mean, "profit_at_mean_cost")
    if rates.tax_is_high:
        warnings += (HIGH_TAX,)
    return RandomCostPrices(best.price[:-1], float(chances @ best.profit[:-1]), at_mean, lift, warnings)


def raise_first_error(best: OptimalPrices, count: int, field: str | None) -> None:
    """Raise the first reason for a missing price, naming its cost where others of the first `count` have one."""
    if best.solved.all():
        return
    index = int(np.argmin(best.solved))
    error = best.error(index)
    assert error is not None
    if field and not error.field and index < count and best.solved.any():
        error.field = (field, index)
    raise error


def relative_gain(gain: float, base: float, base_name: str) -> tuple[float | None, tuple[Notice, ...]]:
    """A gain as a fraction of the profit `base`, or None with the reason."""
    if base > 0 and (lift := finite_or_none(gain / base)) is not None:
        return (0.0 if abs(lift) < ROUNDING else lift), ()
    detail = f"lift is null because {base_name} is not above 0. Compare the profits themselves."
    return None, (Notice("undefined_lift", detail),)
