"""The answer of the catalogue route."""

from typing import Literal

from shadowprice_service.api.common.base import Answer
from shadowprice_service.api.portfolio.summary import FrontierPoint, Objective, PortfolioTotals, TargetResult
from shadowprice_service.api.prices.schemas import FailedItem, PricedItem


class PricedRow(PricedItem):
    """A catalogue row with its best price."""

    row: int
    """Its row in the file, as a spreadsheet numbers them."""
    price_interval: list[float | None] | None = None
    """Only for the output of a fit: its 95% interval for the best price, unless a new cost or limit moved that."""


class FailedRow(FailedItem):
    """A catalogue row with no answer."""

    row: int
    """Its row in the file, as a spreadsheet numbers them."""


class CatalogAnswer(Answer):
    """A result for each row of a catalogue."""

    results: list[PricedRow | FailedRow]
    """In the order of the file."""
    succeeded: int
    """How many rows have a price."""
    failed: int
    """How many rows have an error."""
    status: Literal["optimal", "feasible"] | None = None
    """Only with `rules`, like the fields below: `optimal` within 1e-4 of `bound`."""
    objective: Objective | None = None
    """What was maximised."""
    totals: PortfolioTotals | None = None
    """At the new prices."""
    current: PortfolioTotals | None = None
    """At current prices. Null unless every row has one."""
    bound: float | None = None
    """Proven: no prices that keep the rules reach more of the objective."""
    targets: list[TargetResult] | None = None
    """How each target fared."""
    frontier: list[FrontierPoint] | None = None
    """From the most profit to the most revenue."""
