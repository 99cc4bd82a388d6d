"""The fits of a sales history. As a table they are a catalogue, which can be priced again."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from shadowprice.catalog.curves import CURVE_FIELDS, fields_of
from shadowprice.core.arrays import Flags, Floats
from shadowprice.core.errors import Notice, PricingError
from shadowprice.estimation.curves.results import DemandFit
from shadowprice.static.terms import FEE_RATE, PRICE_RULES, TAX_RATE
from shadowprice.tables.result import TableResult, as_text

if TYPE_CHECKING:
    import polars as pl

TERM_COLUMNS = (*(term.column for term in (*PRICE_RULES, TAX_RATE, FEE_RATE)), "current_price")

# These stand before the results, and the other terms after them, since programs rely on the order of the columns.
_LEADING_TERMS = ("capacity", "min_price", "max_price", "step", "ending")
_RESULTS = (
    "price", "price_low", "price_high", "quantity", "profit", "observed_elasticity", "observations", "warnings",
    "error_code", "error",
)  # fmt: skip
_EXTRAS = ("first_stage_f", "pooled_share")
_TEXT_COLUMNS = ("id", "model", "link", "ladder", "warnings", "error_code", "error")


@dataclass(frozen=True)
class Points:
    """Some of a group's rows. Quantities are per trial or unit of exposure, as on the curve."""

    prices: Floats
    quantities: Floats
    sold_out: Flags


@dataclass(frozen=True)
class GroupFit:
    """One product of a sales history.

    Attributes:
        id: Its label, or None if the file has no column of products.
        row: Its first row in the file, as a spreadsheet numbers them.
        fit: Its curve and price, with the warnings about its rows. None if there is an `error`.
        cost: The unit cost behind the price.
        terms: The price rules, rates and current price that apply to it, named as a catalogue's columns.
        points: Its rows, if the option `points` asked for them.
    """

    id: str | None
    row: int
    fit: DemandFit | None
    error: PricingError | None
    cost: float | None
    terms: dict[str, Any]
    points: Points | None


@dataclass
class HistoryFits(TableResult):
    """What `fit_history` returns.

    Attributes:
        results: In order of first appearance.
        columns: The file's headers.
        used_columns: The header that was read for each role, such as `price`.
        period: What one row of the fit stands for: a `day`, `week`, `month` or other `period`. None without dates.
    """

    results: list[GroupFit] = field(repr=False)
    warnings: Sequence[Notice]
    columns: list[str]
    used_columns: dict[str, str]
    period: str | None

    def __post_init__(self) -> None:
        self.succeeded = sum(result.fit is not None for result in self.results)
        self.failed = len(self.results) - self.succeeded

    def to_polars(self) -> "pl.DataFrame":
        import polars as pl

        records = [_record(result) for result in self.results]
        given = {name for record in records for name, value in record.items() if value is not None}
        leading = [name for name in (*CURVE_FIELDS, *_LEADING_TERMS) if name in given]
        trailing = [name for name in (*TERM_COLUMNS, *_EXTRAS) if name in given and name not in leading]
        types: dict[str, Any] = dict.fromkeys(_TEXT_COLUMNS, pl.String) | {"observations": pl.Int64}
        if any(isinstance(record.get("ending"), str) for record in records):
            types["ending"] = pl.String
        return pl.DataFrame(
            pl.Series(name, [record.get(name) for record in records], types.get(name, pl.Float64), strict=False)
            for name in ("id", "model", *leading, "cost", *_RESULTS, "observed_low", "observed_high", *trailing)
        )

    def _notes(self) -> list[tuple[str, str]]:
        read = [(role, f"Read from the column {header}") for role, header in self.used_columns.items()]
        return [*super()._notes(), *read]


def _record(result: GroupFit) -> dict[str, Any]:
    record = {"id": result.id, "cost": result.cost} | {name: _cell(value) for name, value in result.terms.items()}
    if result.error is not None:
        record |= {"error_code": result.error.code, "error": result.error.detail}
    if (fit := result.fit) is None:
        return record
    record |= {name: getattr(fit.demand, name) for name in ("model", *fields_of(type(fit.demand)))}
    record |= {name: getattr(fit, name) for name in ("observations", "observed_elasticity", *_EXTRAS)}
    record["observed_low"], record["observed_high"] = fit.price_range
    record["warnings"] = as_text(fit.warnings)
    if best := fit.recommendation:
        record["price_low"], record["price_high"] = best.price_interval or (None, None)
        record |= {"price": best.price, "quantity": best.quantity, "profit": best.profit}
    return record


def _cell(value: Any) -> Any:
    """A list is written as a catalogue reads it."""
    if isinstance(value, list):
        return "|".join(map(repr, value)) if len(value) > 1 else value[0]
    return value
