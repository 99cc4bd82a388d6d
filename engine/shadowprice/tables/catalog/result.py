"""A catalogue's prices. They stay in columns, since a million objects would not fit."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, fields
from typing import TYPE_CHECKING, Any

from shadowprice.catalog.portfolio.summary import PortfolioSummary
from shadowprice.core.coded import Coded
from shadowprice.core.errors import Notice
from shadowprice.tables.result import TableResult, Target, as_text, opened
from shadowprice.tables.rules import summary_notes

if TYPE_CHECKING:
    import polars as pl

_AT_THE_PRICE = ("price", "quantity", "revenue", "profit", "profit_bound", "elasticity", "shadow_price")
_AT_TODAYS_PRICE = ("current_quantity", "current_profit")
NUMBER_COLUMNS = (*_AT_THE_PRICE, *_AT_TODAYS_PRICE)

_INTERVAL = ("price_low", "price_high")
_JSON_ROWS = 20_000


class CatalogPrices(TableResult):
    """What `price_catalog` returns: a row for each product, in the order of the table.

    Attributes:
        summary: With `rules`, the totals, the proven bound, and how each target fared. Otherwise None.
    """

    def __init__(
        self,
        results: "pl.DataFrame",
        labels: Mapping[str, Coded],
        warnings: Sequence[Notice],
        summary: PortfolioSummary | None,
    ) -> None:
        self._results, self._labels = results, labels
        self.warnings, self.summary = warnings, summary
        self.succeeded = results["error"].null_count()
        self.failed = len(results) - self.succeeded

    def to_polars(self) -> "pl.DataFrame":
        return self._results.select(
            "id",
            self._spelt("status", str),
            *_AT_THE_PRICE,
            self._spelt("binding", lambda names: " ".join(names) or None),
            self._spelt("method", str),
            *_AT_TODAYS_PRICE,
            self._spelt("warnings", as_text),
            "error_code",
            "error",
            "row",
            *(name for name in _INTERVAL if name in self._results),
        )

    def write_json(self, target: Target) -> None:
        """Write the answer of the route `/v1/files/catalog` to a path or a binary stream."""
        import polars as pl

        head = {"warnings": self.warnings, "succeeded": self.succeeded, "failed": self.failed}
        if self.summary is not None:
            whole = {field.name: getattr(self.summary, field.name) for field in fields(PortfolioSummary)}
            head = whole | head
        row = self._row_as_json().str.join(",").cast(pl.Binary)
        with opened(target) as stream:
            stream.write(_json(head).removesuffix("}").encode() + b',"results":[')
            for index, rows in enumerate(self._results.iter_slices(_JSON_ROWS)):
                stream.write(b"," * bool(index) + rows.select(row).item())
            stream.write(b"]}")

    def describe_summary(self) -> list[tuple[str, str]]:
        """`summary` in words: a subject and a sentence for each total and target."""
        return summary_notes(self.summary) if self.summary else []

    def _notes(self) -> list[tuple[str, str]]:
        return [*self.describe_summary(), *super()._notes()]

    def _row_as_json(self) -> "pl.Expr":
        import polars as pl

        current = pl.struct(quantity="current_quantity", profit="current_profit")
        more = [pl.when(pl.col("current_profit").is_not_null()).then(current).alias("current")]
        if "price_low" in self._results:
            interval = pl.when(pl.col("price_low").is_not_null()).then(pl.concat_list(_INTERVAL))
            more.append(interval.alias("price_interval"))
        priced = pl.concat_str(
            pl.struct("id", "row", *_AT_THE_PRICE, *more).struct.json_encode().str.head(-1),
            *(self._spelt(name, lambda label, name=name: f',"{name}":{_json(label)}') for name in self._labels),
            pl.lit("}"),
        )
        if not self.failed:
            return priced
        return priced.fill_null(
            pl.struct("id", "row", error=pl.struct(code="error_code", detail="error")).struct.json_encode()
        )

    def _spelt(self, name: str, spell: Callable[..., str | None]) -> "pl.Expr":
        """The label that each row's code stands for, as text."""
        import polars as pl

        texts = pl.Series([spell(label) for label in self._labels[name].values], dtype=pl.String)
        return pl.lit(texts).gather(pl.col(name)).alias(name)


def _json(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"), default=asdict)
