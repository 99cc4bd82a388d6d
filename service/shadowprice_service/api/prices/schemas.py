"""Requests and answers for one product, and for a batch of them."""

from typing import Annotated, Literal

from pydantic import SkipValidation

from shadowprice_service.api.common.allowed import Allowed, Cost, FeeRate, TaxRate
from shadowprice_service.api.common.base import (
    Answer,
    AtMost,
    Id,
    NonNegative,
    NonNegatives,
    NumbersWithGaps,
    Output,
    Positive,
    Request,
)
from shadowprice_service.api.common.demand import Demand, SumDemand
from shadowprice_service.api.prices.work import batch_seconds
from shadowprice_service.settings import Settings


class OptimalRequest(Request):
    """One product to price."""

    demand: Demand
    cost: Cost = 0.0
    allowed_prices: Allowed = None
    current_price: Positive | None = None
    """Today's price: the base for `max_increase` and `max_decrease`, and for the answer's `current`."""
    tax_rate: TaxRate = 0.0
    fee_rate: FeeRate = 0.0

    def estimate_seconds(self, settings: Settings) -> float:
        # Each bound costs another solve, to learn whether it binds.
        return self.demand.estimate_seconds(settings) * (1 if self.allowed_prices is None else 2)


class ConstrainedRequest(OptimalRequest):
    """One product to price under a capacity or a sales floor."""

    capacity: NonNegative | None = None
    """The most units that can be sold."""
    min_sales: NonNegative | None = None
    """The fewest units that must be sold."""
    partial_orders: bool = True
    """Whether demand beyond `capacity` can be turned away. If not, only prices whose whole demand fits count."""

    def estimate_seconds(self, settings: Settings) -> float:
        return super().estimate_seconds(settings) * 2.5


class CurrentPrice(Output):
    """What `current_price` gives."""

    quantity: float
    """Units sold."""
    profit: float
    """Profit."""


class OptimalAnswer(Answer):
    """The best allowed price."""

    status: Literal["optimal", "unprofitable"]
    """`unprofitable` where no allowed price earns more than 0; `price` is then one that loses least."""
    price: float
    """The best allowed price. Among equally good prices, the highest."""
    quantity: float
    """Units sold."""
    revenue: float
    """price × quantity, net of tax."""
    profit: float
    """(price − tax − fee − cost) × quantity."""
    profit_bound: float
    """A proven upper bound on the profit of every allowed price, within 1e-6 of `profit` (relative)."""
    elasticity: float | None
    """The elasticity of demand at `price`. Null where nothing is demanded, or at a corner or jump."""
    binding: list[Literal["min_price", "max_price", "capacity", "min_sales"]]
    """The constraints that cost profit: lifting one of them alone would earn more."""
    method: str
    """How the optimum was found: `closed_form`, `root_finding` or `global_search`."""
    current: CurrentPrice | None
    """Sales and profit at `current_price`, or null if none was given."""


class ConstrainedAnswer(OptimalAnswer):
    """The best allowed price under limits on sales."""

    shadow_price: float | None
    """Profit from one more unit of capacity, or one less of `min_sales`, at the margin. Null where undefined."""


class BatchItem(ConstrainedRequest):
    """One product in a batch."""

    id: Id | None = None
    """Any text or whole number. It comes back with the result."""


class BatchRequest(Request):
    """Many products, each priced on its own."""

    # Items are checked one by one later, so that a bad one fails alone.
    items: Annotated[list[SkipValidation[BatchItem]], AtMost("max_batch_items", "items")]
    """The products."""

    def estimate_seconds(self, settings: Settings) -> float:
        return batch_seconds(self.items)


class ItemError(Output):
    """Why one item has no answer."""

    code: str
    """The code that a request for this item alone would get."""
    detail: str
    """The cause and the remedy."""


class PricedItem(ConstrainedAnswer):
    """An item with its best price."""

    id: Id | None
    """The item's id."""


class FailedItem(Output):
    """An item with no answer."""

    id: Id | None
    """The item's id."""
    error: ItemError
    """The reason."""


class BatchAnswer(Answer):
    """A result for each item."""

    results: list[PricedItem | FailedItem]
    """In the order of the request."""
    succeeded: int
    """How many items have a price."""
    failed: int
    """How many items have an error."""


class EvaluateRequest(Request):
    """A curve, and the prices to read it at."""

    demand: Demand
    prices: NonNegatives
    """The prices."""
    cost: Cost = 0.0
    tax_rate: TaxRate = 0.0
    fee_rate: FeeRate = 0.0

    def estimate_seconds(self, settings: Settings) -> float:
        curves = self.demand.segments if isinstance(self.demand, SumDemand) else [self.demand]
        # The surplus of a hybrid curve is a numerical integral.
        per_price = 5e-7 + sum(2e-5 if curve.model == "hybrid" else 3e-7 for curve in curves)
        return self.demand.estimate_seconds(settings) + per_price * len(self.prices)


class EvaluateAnswer(Answer):
    """One entry for each price. An entry is null where it is undefined or infinite."""

    quantities: NumbersWithGaps
    """Units demanded."""
    profits: NumbersWithGaps
    """(price − tax − fee − cost) × quantity."""
    elasticities: NumbersWithGaps
    """The elasticity of demand."""
    surpluses: NumbersWithGaps
    """Consumer surplus: the area under the curve above the price."""
