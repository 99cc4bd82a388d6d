"""Requests and answers for products with linear or log-linear demand."""

import math
from typing import Annotated, Literal

from pydantic import Field

from shadowprice_service.api.common.base import Answer, AtMost, Input, NonNegative, Numbers, Output, Request
from shadowprice_service.api.common.chances import Probability
from shadowprice_service.settings import Settings

_PRODUCTS = AtMost("max_linear_products", "products")
_COMPONENTS = AtMost("max_linear_products", "components")
_SCENARIOS = AtMost("max_batch_items", "scenarios")

Intercepts = Annotated[list[float], Field(min_length=1), _PRODUCTS]
Costs = Annotated[list[NonNegative], Field(min_length=1), _PRODUCTS]
PriceLimits = Annotated[list[NonNegative | None], _PRODUCTS]
ComponentCosts = Annotated[list[NonNegative], Field(min_length=1), _COMPONENTS]
Recipe = Annotated[list[Annotated[list[NonNegative], _COMPONENTS]], _PRODUCTS]
SquareMatrix = Annotated[list[Annotated[list[float], _PRODUCTS]], _PRODUCTS]
Slopes = Annotated[
    SquareMatrix,
    Field(
        min_length=1,
        description="`slopes[i][j]` is the effect of product j's price on product i's demand: negative on the "
        "diagonal, positive for substitutes and negative for complements.",
    ),
]


def open_ended(limits: list[float | None] | None, absent: float = math.inf) -> list[float] | None:
    """The engine's form of a list in which null means no limit."""
    return None if limits is None else [absent if limit is None else limit for limit in limits]


def _component_count(recipe: list[list[float]] | None) -> int:
    return len(recipe[0]) if recipe else 0


class LinearRequest(Request):
    """Products whose demand is intercepts + slopes·prices."""

    less_work = "Send fewer products"

    intercepts: Intercepts
    """Each product's demand when all prices are 0."""
    slopes: Slopes
    costs: Costs | None = None
    """Each product's unit cost. Give this, or `recipe` and `component_costs`."""
    recipe: Recipe | None = None
    """`recipe[i][k]` units of component k go into a unit of product i."""
    component_costs: ComponentCosts | None = None
    """Each component's unit cost."""
    component_capacities: Annotated[list[NonNegative | None], _COMPONENTS] | None = None
    """The most of each component that can be used, or null for one with no limit."""
    intercept_covariance: SquareMatrix | None = None
    """The covariance of random intercepts whose means are `intercepts`. It gives `value_of_observing`."""

    def estimate_seconds(self, settings: Settings) -> float:
        count = len(self.intercepts)
        size = count + _component_count(self.recipe)
        return 4e-3 + 1e-7 * count * size + 2e-10 * count**2 * size


class LinearAnswer(Answer):
    """The best prices."""

    prices: Numbers
    """Each product's price. One that sells nothing has the price at which its demand reaches 0."""
    quantities: Numbers
    """Units sold of each product."""
    profit: float
    """The profit of all products together."""
    component_usage: Numbers | None
    """Units used of each component, or null without a recipe."""
    bid_prices: Numbers | None
    """The profit from one more unit of each component's capacity, beyond its cost. Null without a recipe."""
    value_of_observing: float | None
    """The expected gain from seeing the intercepts before pricing. Null with no covariance or a binding constraint."""


class Scenario(Input):
    """One way that demand can turn out."""

    probability: Probability
    intercepts: Intercepts
    """Each product's demand when all prices are 0."""


class ProcurementRequest(Request):
    """Components to buy before demand is seen. In each scenario demand is intercepts + slopes·prices."""

    less_work = "Send fewer scenarios, products or components"

    slopes: Slopes
    recipe: Recipe
    """`recipe[i][k]` units of component k go into a unit of product i."""
    component_costs: ComponentCosts
    """Each component's unit cost. Leftovers are worth nothing."""
    scenarios: Annotated[list[Scenario], Field(min_length=1), _SCENARIOS]
    """The ways that demand can turn out."""

    def estimate_seconds(self, settings: Settings) -> float:
        size = len(self.slopes) + _component_count(self.recipe)
        # A scenario with no chance is priced by a programme of its own.
        impossible = sum(scenario.probability == 0 for scenario in self.scenarios)
        return 1e-2 * (1 + impossible) + len(self.scenarios) * (2e-6 * size + 4e-7 * size**2 + 1e-9 * size**3)


class ScenarioPlan(Output):
    """What to do once one scenario is seen."""

    prices: Numbers
    """Each product's price."""
    quantities: Numbers
    """Units sold of each product."""


class ProcurementAnswer(Answer):
    """The best order, and the prices that follow it."""

    order: Numbers
    """Units to buy of each component."""
    expected_profit: float
    """Expected revenue less the cost of the order."""
    profit_at_mean: float
    """The profit if the intercepts were sure to equal their means."""
    scenarios: list[ScenarioPlan]
    """In the order of the request."""


class LogLinearRequest(Request):
    """Products whose demand is exp(intercepts + slopes·prices)."""

    less_work = "Send fewer products"

    intercepts: Intercepts
    """The logarithm of each product's demand when all prices are 0."""
    slopes: Slopes
    costs: Costs
    """Each product's unit cost."""
    min_prices: PriceLimits | None = None
    """Each product's lowest price, or null for one with none."""
    max_prices: PriceLimits | None = None
    """Each product's highest price, or null for one with none. A substitute needs one."""

    def estimate_seconds(self, settings: Settings) -> float:
        count = len(self.intercepts)
        return min(0.01 * count**2, 0.4) + 2e-6 * count**2


class LogLinearAnswer(Answer):
    """The best prices found."""

    status: Literal["optimal", "local_optimum"]
    """`optimal` where it is proven that no prices earn more, and otherwise `local_optimum`."""
    prices: Numbers
    """Each product's price."""
    quantities: Numbers
    """Units sold of each product."""
    profit: float
    """The profit of all products together."""
