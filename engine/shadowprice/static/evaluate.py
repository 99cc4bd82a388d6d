"""What a curve gives at prices of the caller's choosing."""

from dataclasses import dataclass

import numpy as np

from shadowprice.core.arrays import Floats, quiet
from shadowprice.core.checks import NON_NEGATIVE
from shadowprice.core.errors import Notice
from shadowprice.demand.base import Demand, check_one_curve
from shadowprice.static.rates import HIGH_TAX, Rates


@dataclass(frozen=True, eq=False)
class Evaluation:
    """One entry for each price. An entry is NaN where it is undefined or infinite."""

    quantities: Floats
    profits: Floats
    elasticities: Floats
    surpluses: Floats
    warnings: tuple[Notice, ...]


@quiet
def evaluate(
    demand: Demand, prices: Floats, cost: float = 0.0, *, tax_rate: float = 0.0, fee_rate: float = 0.0
) -> Evaluation:
    """Quantity, profit, elasticity and consumer surplus at each price.

    Args:
        demand: One curve.
        prices: What customers would pay.
        cost, tax_rate, fee_rate: As for `optimal_price`. They change only the profits.

    >>> from shadowprice import Linear
    >>> evaluate(Linear(100, -10), [4, 6], cost=2).profits.tolist()
    [120.0, 160.0]
    """
    check_one_curve(demand, "demand")
    prices, cost = NON_NEGATIVE.vector(prices, "prices"), NON_NEGATIVE.number(cost, "cost")
    quantities, surpluses = demand.quantity(prices), demand.surplus(prices)
    rates = Rates.single(tax_rate, fee_rate)
    profits = rates.unit_profit(prices, cost) * quantities + 0.0
    warnings = [HIGH_TAX] if rates.tax_is_high else []
    if not np.isfinite(profits).all():
        detail = "Demand or profit is infinite or too large to represent at some prices, so it is null there."
        warnings.append(Notice("infinite_demand", detail))
    if not np.isfinite(surpluses).all():
        detail = "Consumer surplus is infinite at some prices, so it is null there. Use a curve that falls faster."
        warnings.append(Notice("infinite_surplus", detail))
    columns = quantities, profits, demand.elasticity_at(prices), surpluses
    quantities, profits, elasticities, surpluses = (np.where(np.isfinite(x), x, np.nan) for x in columns)
    return Evaluation(quantities, profits, elasticities, surpluses, tuple(warnings))
