"""Buying components before demand is known, and pricing after (§7.1.2).

Each scenario has linear demand with its own intercepts. One quadratic programme chooses the order and every
scenario's sales together, so that no scenario uses more of a component than was ordered.
"""

from dataclasses import dataclass

import numpy as np

from shadowprice.core.arrays import Floats, quiet
from shadowprice.core.checks import FINITE, NON_NEGATIVE
from shadowprice.core.errors import InvalidInput, Notice, PricingError
from shadowprice.core.probabilities import check_probabilities
from shadowprice.products.arguments import check_finite, matrix, one_each, recipe_matrix, slope_matrix
from shadowprice.products.linear_demand import LinearDemand


@dataclass(frozen=True, eq=False)
class ProcurementPlan:
    """The units of each component to `order`, with a row of `prices` and of `quantities` for each scenario.

    `profit_at_mean` is what would be earned if the intercepts were sure to equal their means.
    """

    order: Floats
    expected_profit: float
    profit_at_mean: float
    prices: Floats
    quantities: Floats
    warnings: tuple[Notice, ...]


@quiet
def procurement_plan(
    intercepts: Floats, slopes: Floats, recipe: Floats, component_costs: Floats, *, probabilities: Floats | None = None
) -> ProcurementPlan:
    """The order that earns most on average, when demand is intercepts + slopes·prices and leftovers are worthless.

    Args:
        intercepts: A row for each scenario, of each product's demand when all prices are 0.
        slopes: `slopes[i][j]` is the effect of product j's price on product i's demand.
        recipe: `recipe[i][k]` units of component k go into a unit of product i.
        component_costs: Each component's unit cost.
        probabilities: One for each scenario. By default they are equally likely.

    >>> plan = procurement_plan([[100], [60]], [[-1]], recipe=[[1]], component_costs=[10])
    >>> plan.order.round(2).tolist(), plan.prices.round(2).tolist()
    ([40.0], [[60.0], [30.0]])
    """
    count = _row_count(slopes, "slopes")
    slopes, recipe = slope_matrix(slopes, count), recipe_matrix(recipe, count)
    component_costs = one_each(NON_NEGATIVE, component_costs, recipe.shape[1], "component", "component_costs")
    shape = _row_count(intercepts, "intercepts"), count
    intercepts = matrix(FINITE, intercepts, shape, "an intercept for each product in each scenario", "intercepts")
    chances = check_probabilities(probabilities, len(intercepts))

    demand, possible = LinearDemand(slopes), chances > 0
    # A scenario with no chance has no say in the order. It stands in as one with no demand, and is priced after.
    stand_ins, weights = intercepts * possible[:, None], np.where(possible, chances, 1.0)
    prices, quantities = demand.best_sales_from_one_order(stand_ins, weights, recipe, component_costs)
    order = (quantities @ recipe).max(axis=0)
    for row in np.flatnonzero(~possible).tolist():
        try:
            prices[row], quantities[row], _ = demand.best_sales(intercepts[row], np.zeros(count), recipe, order)
        except PricingError as error:
            error.field = ("intercepts", row)
            raise
    expected = float(chances @ (prices * quantities).sum(axis=1) - component_costs @ order)

    costs = recipe @ component_costs
    certain = demand.best_sales(chances @ intercepts, costs, recipe, np.full_like(order, np.inf))
    at_mean = float((certain.prices - costs) @ certain.quantities) + 0.0
    check_finite(order, prices, quantities, expected, at_mean)
    return ProcurementPlan(order, expected, at_mean, prices, quantities, () if expected > 0 else (_UNPROFITABLE,))


_UNPROFITABLE = Notice("unprofitable", "No order earns more than 0 on average. Lower the component costs.")


def _row_count(rows: Floats, field: str) -> int:
    try:
        if count := len(rows):
            return count
    except TypeError:
        pass
    raise InvalidInput("Must be a list of at least one row of numbers.", field)
