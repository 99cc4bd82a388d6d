"""The best price for each row of a catalogue. Results stay in columns, since a million objects would not fit."""

import json
from dataclasses import asdict
from typing import Any, BinaryIO

import numpy as np
import polars as pl

import shadowprice
from shadowprice.core.arrays import Indices
from shadowprice.core.errors import Notice
from shadowprice.static.optimal import UNPROFITABLE, OptimalPrices
from shadowprice.tables.reading.formats import read_table
from shadowprice.tables.result import TableResult, as_text
from shadowprice.tables.source import Progress, Source, TableLimits
from shadowprice_service.files import catalog_columns as known
from shadowprice_service.files.catalog_rows import CatalogRows
from shadowprice_service.files.faults import in_file_terms
from shadowprice_service.files.functions import CatalogOptions

_NUMBERS = ("price", "quantity", "revenue", "profit", "profit_bound", "elasticity", "shadow_price")
_CURRENT = ("current_quantity", "current_profit")
_LIMITS = ("min_price", "max_price", "capacity", "min_sales")
# Entry i lists the limits whose bits are set in i.
_BINDING = [[name for bit, name in enumerate(_LIMITS) if mask >> bit & 1] for mask in range(2 ** len(_LIMITS))]
_METHODS = ("closed_form", "root_finding", "global_search")
_COLUMN_OF_RULE = {rule: name for name, rule in known.RULES.items()}
_JSON_ROWS = 20_000
_NO_COST = Notice("no_cost", "The cost is empty, so 0 was used, which maximises revenue. Fill it in.")
# Entry i is for a row that is unprofitable if bit 0 of i is set, and has no cost if bit 1 is.
_WARNINGS: list[list[Notice]] = [[], [UNPROFITABLE], [_NO_COST], [UNPROFITABLE, _NO_COST]]


def price_catalog(
    source: Source, options: CatalogOptions, limits: TableLimits, progress: Progress = lambda *_: None
) -> "CatalogReport":
    spellings = [spelling for spellings in known.SPELLINGS.values() for spelling in spellings]
    rows = CatalogRows(read_table(source, options, spellings, limits), options.model)
    results, done, total = _Results(rows), 0, int(rows.sound.sum())
    for positions, products in rows.like_sets():
        for some, outcome in products.solve():
            results.record(positions[some], outcome)
        progress(done := done + len(positions), total)
    return CatalogReport(results.frame(), rows.table.notices)


class _Results:
    def __init__(self, rows: CatalogRows) -> None:
        self._rows, count = rows, len(rows.table)
        self._numbers = {name: np.full(count, np.nan) for name in (*_NUMBERS, *_CURRENT)}
        self._binding, self._method = np.zeros(count, dtype=np.uint8), np.zeros(count, dtype=np.uint8)

    def record(self, positions: Indices, outcome: OptimalPrices | shadowprice.PricingError) -> None:
        if isinstance(outcome, shadowprice.PricingError):
            field = next((str(part) for part in reversed(outcome.field) if part != "demand"), "")
            self._rows.fail(positions, outcome.code, _COLUMN_OF_RULE.get(field, field), in_file_terms(outcome.detail))
            return
        solved = outcome.solved
        columns = [getattr(outcome, name) for name in _NUMBERS] + list(outcome.current or ())
        for store, values in zip(self._numbers.values(), columns, strict=False):
            store[positions] = np.where(solved & np.isfinite(values), values, np.nan)
        self._binding[positions] = solved * sum(flags * 2 ** _LIMITS.index(n) for n, flags in outcome.binding.items())
        self._method[positions] = _METHODS.index(outcome.method)
        if errors := [error for index in np.flatnonzero(~solved).tolist() if (error := outcome.error(index))]:
            codes, details = [error.code for error in errors], [in_file_terms(error.detail) for error in errors]
            self._rows.fail(positions[~solved], pl.Series(codes), None, pl.Series(details))

    def frame(self) -> pl.DataFrame:
        rows = self._rows
        columns = {"id": rows.ids, "row": rows.table.rows, **self._numbers}
        columns["warnings"] = ((self._numbers["profit"] <= 0) + 2 * rows.costless).astype(np.uint8)
        frame = pl.DataFrame({**columns, "binding": self._binding, "method": self._method}, nan_to_null=True)
        frame = frame.with_columns(error_code=pl.lit(None, pl.String), error=pl.lit(None, pl.String))
        if not rows.faults:
            return frame
        faults = pl.concat(rows.faults, rechunk=True)
        index = np.full(len(frame), np.nan)
        index[faults["position"].to_numpy()] = np.arange(len(faults))
        order = pl.Series(index, nan_to_null=True).cast(pl.UInt32)
        return frame.with_columns(faults.select(pl.col("error_code", "error").gather(order)))


class CatalogReport(TableResult):
    def __init__(self, results: pl.DataFrame, notices: list[Notice]) -> None:
        self._results, self.warnings = results, notices
        self.succeeded = results["error"].null_count()
        self.failed = len(results) - self.succeeded

    def to_polars(self) -> pl.DataFrame:
        priced = pl.col("error").is_null()
        return self._results.select(
            "id",
            _status(),
            *_NUMBERS,
            _entry([" ".join(names) or None for names in _BINDING], "binding"),
            pl.when(priced).then(_entry(list(_METHODS), "method")),
            *_CURRENT,
            pl.when(priced).then(_entry(list(map(as_text, _WARNINGS)), "warnings")),
            "error_code",
            "error",
            "row",
        )

    def write_json(self, output: BinaryIO) -> None:
        current = pl.struct(quantity="current_quantity", profit="current_profit")
        priced = pl.struct(
            "id",
            "row",
            _status(),
            *_NUMBERS,
            _entry(_BINDING, "binding"),
            _entry(list(_METHODS), "method"),
            current=pl.when(pl.col("current_profit").is_not_null()).then(current),
            warnings=_entry([list(map(asdict, notices)) for notices in _WARNINGS], "warnings"),
        )
        failed = pl.struct("id", "row", error=pl.struct(code="error_code", detail="error"))
        either = (
            pl.when(pl.col("error").is_null()).then(priced.struct.json_encode()).otherwise(failed.struct.json_encode())
        )
        head = {"warnings": list(map(asdict, self.warnings)), "succeeded": self.succeeded, "failed": self.failed}
        output.write(json.dumps(head, separators=(",", ":")).removesuffix("}").encode() + b',"results":[')
        for index, rows in enumerate(self._results.iter_slices(_JSON_ROWS)):
            output.write(b"," * bool(index) + rows.select(either.str.join(",").cast(pl.Binary)).item())
        output.write(b"]}")


def _status() -> pl.Expr:
    profit = pl.col("profit")
    return pl.when(profit > 0).then(pl.lit("optimal")).when(profit <= 0).then(pl.lit("unprofitable")).alias("status")


def _entry(choices: list[Any], column: str) -> pl.Expr:
    """The choice that each row's number in this column stands for."""
    return pl.lit(pl.Series(choices)).gather(pl.col(column)).alias(column)
