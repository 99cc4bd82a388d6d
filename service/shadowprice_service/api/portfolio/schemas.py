"""The request and answer for a whole catalogue."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field, SkipValidation

from shadowprice_service.api.common.base import AtMost, Count, Id, Input, Notice, Output, Positive, Request
from shadowprice_service.api.portfolio.estimate import portfolio_seconds
from shadowprice_service.api.portfolio.summary import Measure, Objective, PortfolioSummary
from shadowprice_service.api.prices.schemas import BatchItem, CurrentPrice
from shadowprice_service.settings import Settings


class PortfolioItem(BatchItem):
    """One product in a catalogue."""

    family: Id | None = None
    """Items with the same family share one price."""
    tags: Annotated[list[str], AtMost(100, "tags")] | None = None
    """Labels that a target can be limited to."""
    competitor_price: Positive | None = None
    """A rival's price for this item, for `competitor_index`."""


class Target(Input):
    """Limits on one measure of the new prices. Give `min`, `max` or both."""

    measure: Measure
    """What to limit: one of the fields of the answer's `totals`."""
    min: float | None = None
    """The least that it may be."""
    max: float | None = None
    """The most that it may be."""
    relative: bool = False
    """Whether the limits are multiples of the measure at current prices, so that 1 is today's value."""
    tag: str | None = None
    """Count only the items that have this tag."""
    soft: bool = False
    """Whether it may give way if it cannot be met. The last soft target listed gives way first."""


class Relation(Input):
    """dearer ≥ ratio·cheaper + gap, between the prices of two items."""

    cheaper: Id
    """An item's id."""
    dearer: Id
    """Another item's id."""
    ratio: Positive = 1.0
    """What the cheaper price is multiplied by."""
    gap: float = 0.0
    """What is then added. It may be negative."""


class PortfolioRequest(Request):
    """A catalogue, and the rules that its items share."""

    less_work: ClassVar[str] = "Use fewer targets or frontier points, give the items ladders, or split the catalogue"

    # Items are checked one by one later, so that the first bad one ends the work.
    items: Annotated[list[SkipValidation[PortfolioItem]], Field(min_length=1), AtMost("max_batch_items", "items")]
    """The products. One that is refused refuses the request, since the totals depend on it."""
    objective: Objective = "profit"
    """What to maximise."""
    targets: Annotated[list[Target], AtMost(50, "targets")] | None = None
    """Limits on totals and averages."""
    relations: Annotated[list[Relation], AtMost(200_000, "relations")] | None = None
    """Rules between the prices of two items."""
    frontier: Annotated[Count, Field(ge=2, le=100)] | None = None
    """How many points to add of the trade-off between profit and revenue."""

    def estimate_seconds(self, settings: Settings) -> float:
        measures = [(target.measure, target.tag) for target in self.targets or ()]
        return portfolio_seconds(self.items, measures, len(self.relations or ()), self.frontier or 0)


class PortfolioPrice(Output):
    """An item with its new price."""

    id: Id | None
    """The item's id."""
    status: Literal["optimal", "unprofitable"]
    """`unprofitable` where the item earns nothing at this price, or makes a loss."""
    price: float
    """The new price."""
    quantity: float
    """Units sold."""
    revenue: float
    """Net of tax."""
    profit: float
    """After tax, fees and cost."""
    elasticity: float | None
    """The elasticity of demand at `price`. Null where nothing is demanded, or at a corner or jump."""
    binding: list[Literal["min_price", "max_price", "capacity", "min_sales"]]
    """The item's own limits that its price reaches."""
    current: CurrentPrice | None
    """Sales and profit at `current_price`, or null if none was given."""
    warnings: list[Notice]
    """Usually empty."""


class PortfolioAnswer(PortfolioSummary):
    """Each item's price, and the list as a whole."""

    results: list[PortfolioPrice]
    """In the order of the request."""
