"""The answer of `/v1/files/reprice`."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from shadowprice_service.api.common.base import Answer, Notice, Output
from shadowprice_service.api.common.demand import ExponentialDemand
from shadowprice_service.api.portfolio.summary import PortfolioSummary
from shadowprice_service.api.prices.schemas import ItemError


def _curve_fields(curve: Any) -> Any:
    return curve and {"model": curve.model, "size": float(curve.size), "mean": float(curve.mean)}


Pair = Annotated[list[float], Field(min_length=2, max_length=2)]


class PriceTest(Output):
    """A price test that is worth running."""

    prices: Pair
    """The low and the high price. Alternate them from one period to the next."""
    periods: int
    """How many periods to run it for, in all."""
    value: float
    """The expected gain over the year that starts with the test, after what the test itself costs."""


class ProductPlot(Output):
    """A product's last periods, and its curve in an ordinary period. The curve is empty where there is no evidence."""

    periods: list[str]
    """The first day or the number of each period."""
    prices: list[float]
    """The price in each period."""
    quantities: list[float | None]
    """The units sold at that price. Null where the product was not on sale."""
    promoted: list[bool]
    """Whether each period was read as a promotion."""
    adjusted: list[float | None]
    """The units with season, drift and promotion taken out. Null for a period that was not used as evidence."""
    curve_prices: list[float]
    """The prices along the curve."""
    curve_quantities: list[float]
    """The expected units at each."""
    curve_low: list[float]
    """The lower edge of a 95% band for the response to price."""
    curve_high: list[float]
    """Its upper edge."""


class ExportProduct(Output):
    id: str | None
    """The product's id, or null if the file has only one product and no column for it."""
    row: int
    """Its first row in the file, as a spreadsheet numbers them."""
    name: str | None
    """Its name, if the file has one beside the id."""
    category: str | None
    """Its category, if it has one."""


class RepricedProduct(ExportProduct):
    """A product with its price. Quantities and profits are those expected in an ordinary period with no promotion."""

    action: Literal["raise", "lower", "hold"]
    """What to do."""
    reason: str
    """Why, in words for a shopkeeper."""
    current_price: float
    """The latest regular price."""
    price: float
    """The price to charge: in whole cents, unless a rule or the file's own prices say otherwise."""
    cost: float | None
    """The latest cost. Null for a line that is not a product, such as postage."""
    current_quantity: float
    """Units at today's price, leaving out those sold at a quantity discount."""
    quantity: float
    """Units at the new price."""
    current_profit: float
    """Profit at today's price."""
    profit: float
    """Profit at the new price."""
    chance_of_gain: float
    """The chance that `price` earns more than today's. 0 for a hold."""
    elasticity: float | None
    """At today's price. Null where there is no evidence."""
    elasticity_interval: Pair | None
    """Its 95% interval."""
    evidence: Literal["own", "pooled", "none"]
    """Whether the response to price is mostly from its own sales, mostly from like products, or unknown."""
    demand: Annotated[ExponentialDemand | None, BeforeValidator(_curve_fields)]
    """A curve for the other routes, through the expected sales at both prices. Do not trust it far from them."""
    test: PriceTest | None
    """Null unless a test is worth running."""
    points: ProductPlot | None
    """Null unless `points` was asked for."""
    warnings: list[Notice]
    """Usually empty."""


class UnpricedProduct(ExportProduct):
    """A product with no price."""

    error: ItemError
    """The reason."""


class PriceListSummary(Output):
    """The list as a whole."""

    raised: int
    """How many prices go up."""
    lowered: int
    """How many go down."""
    held: int
    """How many stay."""
    tests: int
    """How many products have a test worth running."""
    period: str
    """What quantities and profits are for: a `day`, `week`, `month` or `period`."""
    current_profit: float
    """Total profit at today's prices."""
    profit: float
    """Total profit at the new prices."""
    gain: float
    """The difference."""
    gain_interval: Pair
    """Its 95% interval."""
    detail: str
    """All of this in words, with what it assumes."""


class PriceListCheck(Output):
    """How well a fit without the last periods predicted them."""

    periods: int
    """How many were held out. 0 if the file is too short."""
    error: float | None
    """The sum of the misses, over the units sold."""
    error_without_price: float | None
    """The same for a forecast that ignores price."""
    price_helps: bool | None
    """True if the forecast with price was clearly better, false if it was no better, and null if that is unclear."""
    detail: str
    """All of this in words."""


class RepriceAnswer(Answer):
    """A price list."""

    summary: PriceListSummary
    """The counts, and the total gain."""
    check: PriceListCheck
    """The fit's check on itself."""
    portfolio: PortfolioSummary | None
    """The totals and targets under `rules`, or where a family shares a price. Its bound is over the safe moves."""
    succeeded: int
    """How many products have a price."""
    failed: int
    """How many have an error."""
    columns: list[str]
    """The file's headers."""
    used_columns: dict[str, str]
    """The header that was read for each of `price`, `quantity`, `date` and the like."""
    results: list[RepricedProduct | UnpricedProduct]
    """In order of first appearance."""
