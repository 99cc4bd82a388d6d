"""The fits of a sales history as JSON, or as rows that make a catalogue."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, BinaryIO

import numpy as np
import polars as pl

import shadowprice
from shadowprice.core.arrays import Floats, finite_or_none
from shadowprice.core.errors import Notice
from shadowprice.estimation.curves.results import DemandFit
from shadowprice.tables.faults import quoted
from shadowprice.tables.result import TableResult, as_text
from shadowprice_service.api.fit.schemas import curve_fields
from shadowprice_service.api.history.schemas import MOST_POINTS, FailedGroup, FittedGroup, HistoryAnswer
from shadowprice_service.files import catalog_columns as catalog
from shadowprice_service.files.faults import in_file_terms
from shadowprice_service.files.functions import HistoryOptions
from shadowprice_service.files.history_rows import HistoryRows

PRICE_RULES = ("min_price", "max_price", "step", "ending")
_TYPES = dict.fromkeys(("id", "model", "link", "warnings", "error_code", "error"), pl.String()) | {
    "observations": pl.Int64()
}


@dataclass
class HistoryReport(TableResult):
    rows: HistoryRows
    fits: list[DemandFit | shadowprice.PricingError]
    costs: Floats
    options: HistoryOptions
    warnings: list[Notice]
    columns: list[str]
    used_columns: dict[str, str]

    def __post_init__(self) -> None:
        self.succeeded = sum(isinstance(fit, DemandFit) for fit in self.fits)
        self.failed = len(self.fits) - self.succeeded

    def to_polars(self) -> pl.DataFrame:
        records = [self._record(group, fit) for group, fit in enumerate(self.fits)]
        given = {name for record in records for name in record}
        curve = [name for name in (*catalog.CURVE_COLUMNS, "capacity", *PRICE_RULES) if name in given]
        names = ["id", "model", *curve, "cost", *catalog.FIT_RESULTS]
        return pl.DataFrame(
            [pl.Series(n, [record.get(n) for record in records], _TYPES.get(n, pl.Float64)) for n in names]
        )

    def write_json(self, output: BinaryIO) -> None:
        summary = {name: getattr(self, name) for name in ("succeeded", "failed", "columns", "used_columns")}
        head = HistoryAnswer.model_validate({**summary, "warnings": self.warnings, "results": []})
        # Results are written one by one, so that their models never all exist at once.
        output.write(head.model_dump_json().removesuffix("]}").encode())
        for group, (fit, points) in enumerate(zip(self.fits, self._points(), strict=True)):
            known = {"id": self.rows.labels[group], "row": self.rows.first_rows[group], "points": points}
            result: FittedGroup | FailedGroup
            if isinstance(fit, DemandFit):
                own = {"warnings": self._warnings(group), "cost": finite_or_none(self.costs[group])}
                result = FittedGroup.model_validate(vars(fit) | known | own)
            else:
                result = FailedGroup.model_validate(
                    known | {"error": {"code": fit.code, "detail": self._reason(group, fit)}}
                )
            output.write(b"," * bool(group) + result.__pydantic_serializer__.to_json(result))
        output.write(b"]}")

    def _warnings(self, group: int) -> list[Notice]:
        fit = self.fits[group]
        own = [Notice(n.code, in_file_terms(n.detail)) for n in fit.warnings] if isinstance(fit, DemandFit) else []
        return [*self.rows.notices.get(group, ()), *own]

    def _reason(self, group: int, error: shadowprice.PricingError) -> str:
        label = self.rows.labels[group]
        place = "" if label is None else f"Group {quoted(label)}, from row {self.rows.first_rows[group]}: "
        cause = in_file_terms(str(error) if error.field[:1] == ("at",) else error.detail)
        return " ".join(
            [place + cause, *(notice.detail for notice in self._warnings(group) if notice.code == "rows_skipped")]
        )

    def _record(self, group: int, fit: DemandFit | shadowprice.PricingError) -> dict[str, Any]:
        record: dict[str, Any] = {"id": self.rows.labels[group], "cost": finite_or_none(self.costs[group])}
        record |= {name: value for name in PRICE_RULES if (value := getattr(self.options, name)) is not None}
        if not isinstance(fit, DemandFit):
            return record | {"error_code": fit.code, "error": self._reason(group, fit)}
        record |= curve_fields(fit.demand)
        if self.rows.history.binomial and fit.demand.model != "logit":
            record["capacity"] = 1.0  # A trial buys at most 1, at whatever cost the curve is priced later.
        record |= {
            "observations": fit.observations,
            "warnings": as_text(self._warnings(group)),
        }
        record["observed_elasticity"] = fit.observed_elasticity
        if best := fit.recommendation:
            low, high = best.price_interval or (None, None)
            record |= {
                "price": best.price,
                "price_low": low,
                "price_high": high,
                "quantity": best.quantity,
                "profit": best.profit,
            }
        return record

    def _points(self) -> Iterator[dict[str, Any] | None]:
        history, groups = self.rows.history, len(self.fits)
        if not self.options.points:
            yield from [None] * groups
            return
        counts = np.bincount(self.rows.group, minlength=groups)
        order, each = np.argsort(self.rows.group, kind="stable"), min(self.options.points, MOST_POINTS // groups)
        with np.errstate(over="ignore"):
            rates = np.minimum(history.quantity / history.weight, np.finfo(float).max)
        for start, count in zip((np.cumsum(counts) - counts).tolist(), counts.tolist(), strict=True):
            rows = order[start + np.linspace(0, count - 1, min(count, each)).round().astype(int)]
            columns = {"prices": history.price, "quantities": rates, "sold_out": history.sold_out}
            yield {name: values[rows].tolist() for name, values in columns.items()}
