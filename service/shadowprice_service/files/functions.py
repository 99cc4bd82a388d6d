"""The table functions, until they move into the engine."""
# ruff: noqa: RUF009

from dataclasses import dataclass
from typing import Any

from shadowprice.core.checks import NON_NEGATIVE, POSITIVE, Range
from shadowprice.tables.options import FileOptions, Names, option, with_options
from shadowprice.tables.result import TableResult
from shadowprice.tables.source import Progress, Source, TableLimits


@dataclass(frozen=True, kw_only=True)
class HistoryOptions(FileOptions):
    price: str | None = option("column", "The column of prices.")
    quantity: str | None = option("column", "The column of units sold, or of yes/no answers.")
    group: str | None = option("column", "The column that tells products apart. Empty fits all rows together.")
    trials: str | None = option("column", "The column of how many were offered the price, or a number for every row.")
    exposure: str | None = option("column", "The column of how long the price ran, or how much traffic saw it.")
    sold_out: str | None = option("column", "The yes/no column that marks rows where stock ran out.")
    cost_column: str | None = option("column", "The column of unit costs. A group's cost is the mean of its rows.")
    covariates: Names = option("columns", "Columns of other drivers of demand. Each holds numbers or labels.")
    categories: Names = option("columns", "Covariates to read as labels even if they hold numbers.")
    at: Names = option("names", "The covariate values at which the curve holds, as in `promotion:0,season:high`.")
    yes: Names = option("names", "The answers in the quantity column that count as a purchase.")
    model: Any = option(
        "text",
        "The curve to fit.",
        default="auto",
        choices=("auto", "linear", "exponential", "constant_elasticity", "logit", "hybrid"),
    )
    method: Any = option("text", "How to fit it.", default="likelihood", choices=("likelihood", "least_squares"))
    link: Any = option("text", "The link of a `hybrid` model.", choices=("exp", "logistic"))
    cost: float | None = option("number", "The unit cost. With it, a price is recommended.", range=NON_NEGATIVE)
    min_price: float | None = option("number", "The lowest price to recommend.", range=NON_NEGATIVE)
    max_price: float | None = option("number", "The highest price to recommend.", range=NON_NEGATIVE)
    step: float | None = option("number", "Recommend only a multiple of this, plus `ending`.", range=POSITIVE)
    ending: float | None = option("number", "Recommend only prices with this ending.", range=NON_NEGATIVE)
    points: int = option(
        "whole",
        "Return up to this many of each group's rows, for plotting.",
        default=0,
        range=Range("from 0 to 5,000", 0, 5000, includes_low=True, includes_high=True),
    )


@with_options(HistoryOptions)
def fit_history(
    source: Source, *, limits: TableLimits | None = None, progress: Progress | None = None, **options: Any
) -> TableResult:
    from shadowprice_service.files import history

    chosen = HistoryOptions.parse(options)
    return history.fit_history(source, chosen, limits or TableLimits(), progress or (lambda *_: None))
