"""A price list, as the caller gets it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple

from shadowprice.catalog.portfolio.summary import PortfolioSummary
from shadowprice.core.errors import Notice, PricingError
from shadowprice.demand.classic import Exponential
from shadowprice.tables.result import TableResult, Target, as_text, opened

if TYPE_CHECKING:
    import polars as pl


class PriceTest(NamedTuple):
    """Two prices to alternate for so many periods in all, and the expected gain over the year that starts with them."""

    prices: tuple[float, float]
    periods: int
    value: float


class Plot(NamedTuple):
    """A product's last periods, and its curve in an ordinary period with a 95% band.

    `adjusted` is each period's quantity with all but the price made ordinary, or None for a period that was left out.
    """

    periods: list[str]
    prices: list[float]
    quantities: list[float | None]
    promoted: list[bool]
    adjusted: list[float | None]
    curve_prices: list[float]
    curve_quantities: list[float]
    curve_low: list[float]
    curve_high: list[float]


@dataclass(frozen=True, slots=True, kw_only=True)
class Repriced:
    """A product's price. Quantities and profits are those expected in an ordinary period with no promotion.

    Attributes:
        chance_of_gain: That `price` earns more than `current_price`. It is 0 for a hold.
        elasticity, elasticity_interval: At today's price, with a 95% interval.
        evidence: Whether the response to price is mostly the product's `own`, `pooled` from like ones, or unknown.
        demand: Passes through the expected sales at both prices. It is not to be trusted far from them.
    """

    id: str | None
    row: int
    name: str | None
    category: str | None
    action: Literal["raise", "lower", "hold"]
    reason: str
    current_price: float
    price: float
    cost: float | None = None
    current_quantity: float = 0.0
    quantity: float = 0.0
    current_profit: float = 0.0
    profit: float = 0.0
    chance_of_gain: float = 0.0
    elasticity: float | None = None
    elasticity_interval: tuple[float, float] | None = None
    evidence: Literal["own", "pooled", "none"] = "none"
    demand: Exponential | None = None
    test: PriceTest | None = None
    points: Plot | None = None
    warnings: Sequence[Notice] = ()


@dataclass(frozen=True, slots=True)
class NotRepriced:
    """A product with no price, and why."""

    id: str | None
    row: int
    name: str | None
    category: str | None
    error: PricingError


@dataclass(frozen=True)
class Summary:
    """The list as a whole. Profits and `gain` are for one ordinary `period`, and the interval is 95%."""

    raised: int
    lowered: int
    held: int
    tests: int
    period: str
    current_profit: float
    profit: float
    gain: float
    gain_interval: tuple[float, float]
    detail: str


@dataclass(frozen=True)
class Check:
    """How well a fit without the last `periods` predicted them. An error is the sum of misses over the units sold.

    Attributes:
        price_helps: Whether the forecast with price was clearly the better one, or no better. None if it is unclear.
    """

    periods: int
    error: float | None
    error_without_price: float | None
    price_helps: bool | None
    detail: str


_TEXTS = ("id", "name", "category", "action", "reason", "evidence", "model", "warnings", "error_code", "error")
_COUNTS = ("test_periods", "row")
_COLUMNS = (
    *("id", "name", "category", "action", "current_price", "price", "change", "gain", "chance_of_gain", "reason"),
    *("cost", "current_quantity", "quantity", "current_profit", "profit"),
    *("evidence", "elasticity", "elasticity_low", "elasticity_high"),
    *("test_low", "test_high", "test_periods", "test_value"),
    *("model", "size", "mean", "warnings", "error_code", "error", "row"),
)


@dataclass(frozen=True, repr=False)
class PriceList(TableResult):
    """A price, or the reason why there is none, for each product of a sales export.

    Attributes:
        results: In order of first appearance. One with no price has an `error`.
        portfolio: The totals and targets under `rules`, or where a family shares a price. Otherwise None.
        columns: The file's headers.
        used_columns: The header that was read for each of `price`, `quantity`, `date` and the like.
    """

    results: list[Repriced | NotRepriced]
    succeeded: int
    failed: int
    summary: Summary
    check: Check
    portfolio: PortfolioSummary | None
    columns: list[str]
    used_columns: dict[str, str]
    warnings: Sequence[Notice]

    def __repr__(self) -> str:
        return f"<PriceList: {self.summary.detail}>"

    def to_polars(self) -> "pl.DataFrame":
        import polars as pl

        types = {
            name: pl.String if name in _TEXTS else pl.Int64 if name in _COUNTS else pl.Float64 for name in _COLUMNS
        }
        return pl.DataFrame([_cells(result) for result in self.results], schema=types)

    def write_xlsx(self, target: Target) -> None:
        """Write a workbook for a buyer: the largest gains first, and a sheet of notes."""
        from shadowprice.tables.writing.workbook import write_xlsx

        frame = self.to_polars().drop("model", "size", "mean")
        with opened(target) as stream:
            write_xlsx(frame.sort("gain", descending=True, nulls_last=True, maintain_order=True), self._notes(), stream)

    def _notes(self) -> list[tuple[str, str]]:
        units = f"Quantities, profits and gains are for one ordinary {self.summary.period}, with no promotion."
        return [("summary", self.summary.detail), ("units", units), ("check", self.check.detail), *super()._notes()]


def _cells(result: Repriced | NotRepriced) -> dict[str, object]:
    cells = {name: getattr(result, name, None) for name in _COLUMNS}
    if isinstance(result, NotRepriced):
        return cells | {"error_code": result.error.code, "error": str(result.error.detail)}
    cells["change"] = round(result.price / result.current_price - 1, 6)
    cells["gain"] = result.profit - result.current_profit
    cells["warnings"] = as_text(result.warnings)
    if result.elasticity_interval:
        cells["elasticity_low"], cells["elasticity_high"] = result.elasticity_interval
    if result.test:
        (cells["test_low"], cells["test_high"]), cells["test_periods"], cells["test_value"] = result.test
    if result.demand:
        cells |= {"model": result.demand.model, "size": float(result.demand.size), "mean": float(result.demand.mean)}
    return cells
