"""The best prices for products with linear demand, q = intercepts + slopes·p (§7.1).

Profit is a concave quadratic. It has a closed form where no price or quantity reaches 0 and no component runs out,
and is otherwise a quadratic programme, whose duals are the components' bid prices.
"""

from dataclasses import dataclass

import numpy as np

from shadowprice.core.arrays import Floats, quiet
from shadowprice.core.checks import FINITE, NON_NEGATIVE, refuse_where
from shadowprice.core.errors import InvalidInput, Notice
from shadowprice.products.arguments import LIMIT, check_finite, matrix, one_each, recipe_matrix, slope_matrix
from shadowprice.products.linear_demand import LinearDemand, Sales

_CORRELATION_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class LinearPrices:
    """A price and a quantity for each product.

    Attributes:
        component_usage: The units of each component used, or None without a recipe.
        bid_prices: The profit from one more unit of each component's capacity, or None without a recipe.
        value_of_observing: The expected gain from seeing the intercepts before pricing. None without a
            covariance, and where a constraint binds.
    """

    prices: Floats
    quantities: Floats
    profit: float
    component_usage: Floats | None
    bid_prices: Floats | None
    value_of_observing: float | None
    warnings: tuple[Notice, ...]


@quiet
def linear_prices(
    intercepts: Floats,
    slopes: Floats,
    costs: Floats | None = None,
    *,
    recipe: Floats | None = None,
    component_costs: Floats | None = None,
    component_capacities: Floats | None = None,
    intercept_covariance: Floats | None = None,
) -> LinearPrices:
    """The prices that earn most when demand is intercepts + slopes·prices. No price or quantity is negative.

    Args:
        intercepts: Each product's demand when all prices are 0.
        slopes: `slopes[i][j]` is the effect of product j's price on product i's demand.
        costs: Each product's unit cost. Give this, or `recipe` and `component_costs`.
        recipe: `recipe[i][k]` units of component k go into a unit of product i.
        component_costs: Each component's unit cost.
        component_capacities: The most of each component that can be used. Infinity means no limit.
        intercept_covariance: Makes the intercepts the means of random ones, and asks what seeing them is worth.

    >>> linear_prices([100, 80], [[-2, 1], [1, -2]], [10, 10]).prices.round(2).tolist()
    [51.67, 48.33]
    """
    intercepts = FINITE.vector(intercepts, "intercepts")
    count = len(intercepts)
    slopes = slope_matrix(slopes, count)
    uses = np.zeros((count, 0)) if recipe is None else recipe_matrix(recipe, count)
    for name, given in ("component_costs", component_costs), ("component_capacities", component_capacities):
        if recipe is None and given is not None:
            raise InvalidInput(f"Is required with {name}. Give the units of each component in each product.", "recipe")
    costs = _unit_costs(costs, uses, component_costs)
    capacities = np.inf if component_capacities is None else component_capacities
    capacities = one_each(LIMIT, capacities, uses.shape[1], "component", "component_capacities")
    covariance = None if intercept_covariance is None else _covariance(intercept_covariance, count)

    demand = LinearDemand(slopes, uses[:, capacities < np.inf])
    sales = demand.best_sales(intercepts, costs, uses, capacities)
    profit, usage = float((sales.prices - costs) @ sales.quantities) + 0.0, sales.quantities @ uses
    usage = np.where(sales.bid_prices > 0, capacities, np.minimum(usage, capacities))  # Only rounding differs.
    value, warnings = (
        (None, ()) if covariance is None else _value_of_observing(demand, covariance, sales, uses, capacities)
    )
    check_finite(*sales, profit, usage, value or 0.0)
    return LinearPrices(
        prices=sales.prices,
        quantities=sales.quantities + 0.0,
        profit=profit,
        component_usage=None if recipe is None else usage,
        bid_prices=None if recipe is None else sales.bid_prices,
        value_of_observing=value,
        warnings=warnings + (() if profit > 0 else (_UNPROFITABLE,)),
    )


_UNPROFITABLE = Notice("unprofitable", "No prices earn more than 0. Lower the costs or add capacity.")
_CONSTRAINT_BINDS = Notice(
    "constraint_binds",
    "value_of_observing is null: its formula needs every price and quantity above 0 and no component used up. "
    "Price a few scenarios of the intercepts instead.",
)
_CONSTRAINT_NEAR = Notice(
    "constraint_may_bind",
    "value_of_observing is approximate: within two standard deviations of the intercepts, a price or quantity "
    "reaches 0 or a component runs out.",
)


def _unit_costs(costs: Floats | None, recipe: Floats, component_costs: Floats | None) -> Floats:
    if component_costs is not None:
        if costs is not None:
            raise InvalidInput("Cannot go with component_costs. Give one or the other.", "costs")
        return recipe @ one_each(NON_NEGATIVE, component_costs, recipe.shape[1], "component", "component_costs")
    if costs is None:
        field = "component_costs" if recipe.size else "costs"
        raise InvalidInput("Is required. Give costs, or a recipe and component_costs.", field)
    return one_each(NON_NEGATIVE, costs, len(recipe), "product", "costs")


def _covariance(value: Floats, count: int) -> Floats:
    field = "intercept_covariance"
    covariance = matrix(FINITE, value, (count, count), "a row and a column for each product", field)
    refuse_where(np.diag(covariance.diagonal() < 0), "Is a variance, so it must be 0 or more.", field)
    deviation = np.sqrt(covariance.diagonal())
    correlation = np.where(covariance == 0, 0.0, covariance / deviation / deviation[:, None])
    mirrored = "Differs from its mirror across the diagonal. A covariance matrix must be symmetric."
    refuse_where(np.abs(correlation - correlation.T) > _CORRELATION_TOLERANCE, mirrored, field)
    beyond_one = np.abs(correlation).max() > 1 + _CORRELATION_TOLERANCE
    if beyond_one or np.linalg.eigvalsh(correlation)[0] < -_CORRELATION_TOLERANCE * count:
        raise InvalidInput(
            "Is not positive semidefinite, so no random intercepts have it. Estimate it from one set of "
            "observations, and keep all its digits.",
            field,
        )
    return covariance


def _value_of_observing(
    demand: LinearDemand, covariance: Floats, sales: Sales, recipe: Floats, capacities: Floats
) -> tuple[float | None, tuple[Notice, ...]]:
    """trace(N·covariance) from §7.1.1, where the symmetric part of N is half the inverse of B + B′."""
    limited = (capacities < np.inf) & recipe.any(axis=0)
    room = np.concatenate([sales.prices, sales.quantities, (capacities - sales.quantities @ recipe)[limited]])
    if (room <= 0).any() or sales.bid_prices.any():
        return None, (_CONSTRAINT_BINDS,)
    on_prices = demand.markups(np.eye(len(covariance)))
    on_quantities = -on_prices @ demand.slopes
    effects = np.hstack([on_prices, on_quantities, on_quantities @ recipe[:, limited]])
    near = (room < 2 * np.sqrt((effects * (covariance @ effects)).sum(axis=0))).any()
    return max(float((on_prices * covariance).sum()) / 2, 0.0), (_CONSTRAINT_NEAR,) if near else ()
