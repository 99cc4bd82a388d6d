"""The answer for a price list as a whole. The file routes that take `rules` give it too."""

from typing import Literal

from shadowprice_service.api.common.base import Answer, Output

Objective = Literal["profit", "revenue"]
Measure = Literal["profit", "revenue", "quantity", "margin", "price_index", "competitor_index", "changes"]


class PortfolioTotals(Output):
    """The measures of a price list."""

    profit: float
    """After tax, fees and costs."""
    revenue: float
    """Net of tax."""
    quantity: float
    """Units sold."""
    margin: float | None
    """profit ÷ revenue. Null with no revenue."""
    price_index: float | None
    """The mean of price ÷ current price. Null unless every item has a current price."""
    competitor_index: float | None
    """The mean of price ÷ competitor price, over the items that have one. Null if none does."""
    changes: int | None
    """How many items leave their current price. Null unless every item has one."""


class TargetResult(Output):
    """How one target fared."""

    measure: Measure
    """The target's measure."""
    tag: str | None
    """The target's tag."""
    min: float | None
    """Its lower limit in the measure's own units, even if it was given as a multiple."""
    max: float | None
    """Its upper limit, likewise."""
    value: float | None
    """The measure at the new prices. Null for a margin with no revenue."""
    current: float | None
    """The measure at current prices, if they are known."""
    binding: bool
    """Whether the target holds the objective back."""
    shadow_price: float
    """The objective gained for each unit of the measure by which the target is eased. 0 if it gave way."""
    shortfall: float
    """How far a soft target had to give way, in the measure's units."""


class FrontierPoint(Output):
    """What one price list earns, where more revenue would cost profit."""

    profit: float
    """Total profit."""
    revenue: float
    """Total revenue."""


class PortfolioSummary(Answer):
    """A price list as a whole."""

    status: Literal["optimal", "feasible"]
    """`optimal` within 1e-4 of `bound` (relative). Either way, the prices keep every hard rule."""
    objective: Objective
    """What was maximised."""
    totals: PortfolioTotals
    """At the new prices."""
    current: PortfolioTotals | None
    """At current prices. Null unless every item has one."""
    bound: float
    """Proven: no prices that keep the rules reach more of the objective."""
    targets: list[TargetResult]
    """In the order of the request."""
    frontier: list[FrontierPoint]
    """From the most profit to the most revenue, under every rule but the targets on total profit and revenue."""
