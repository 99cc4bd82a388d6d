"""From a sales export to sales by product and period.

The stages run forward: a table → columns with roles → lines → their shape → periods. `read_sales` runs them all.
"""

from dataclasses import dataclass
from datetime import date

import polars as pl

from shadowprice.core.arrays import Indices
from shadowprice.core.errors import Notice
from shadowprice.tables.sales.calendars import Calendar
from shadowprice.tables.sales.export import no_usable_row, read_export
from shadowprice.tables.sales.observations import Observations, observations_of
from shadowprice.tables.sales.options import SalesOptions
from shadowprice.tables.sales.periods import add_up_shops
from shadowprice.tables.source import Source, TableLimits

# A list price that is hardly ever charged is a reference, and not the regular price.
_ALWAYS_DISCOUNTED, _LEAST_PERIODS = 0.9, 6
_WHERE_ABSENT = {
    "seen": pl.lit(True),
    "list_price": pl.lit(None, pl.Float64),
    "last_price": pl.col("price"),
    "bulk_units": pl.lit(0.0),
    "lines": pl.lit(None, pl.UInt32),
    "cost": pl.lit(None, pl.Float64),
    "exposure": pl.lit(1.0),
    "sold_out": pl.lit(False),
    "promotion": pl.lit(None, pl.Float64),
}


@dataclass(frozen=True)
class Sales:
    """Sales by product and period.

    Attributes:
        rows: With the columns
            `product`: its row in `products`.
            `period`: its place in `starts`. Without dates, the rows of each product count from 0.
            `row`: the first of the file's rows that it holds.
            `units`: net of returns. `bulk_units` of them had a quantity discount, and `lines` counts order lines.
            `price`: as posted, and averaged over time. It was `seen`, or else carried into a period with no sales.
            `list_price`, `last_price`, `cost`, `exposure` (1 for a whole period), `sold_out` and `promotion`.
            A period has no row if the product does not seem to have been on sale.
        products: In order of first appearance, with `id`, `row`, `name`, `category`, `cost` (the latest),
            `least_cost`, `most_cost`, `mean_cost`, the catalogue's columns, `fault` (a bad cell), `goods` (false for
            postage and the like) and `ended` (it has no row for the last period).
        covariates, instruments: For each header, its column in `rows`. Labels are an Enum.
        period: `day`, `week`, `month` or `period`. None without dates.
        starts: The first day of each period, or its number in the file.
        columns: The file's headers.
        tax_included: Whether the file shows that prices include tax, and a product has no rate.
    """

    rows: pl.DataFrame
    products: pl.DataFrame
    covariates: dict[str, str]
    instruments: dict[str, str]
    period: str | None
    starts: list[date] | list[int]
    columns: list[str]
    used_columns: dict[str, str]
    tax_included: bool
    warnings: list[Notice]
    product_warnings: dict[int, list[Notice]]


def read_sales(
    source: Source, options: SalesOptions, limits: TableLimits | None = None, *, as_given: bool = False
) -> Sales:
    """Read an export. Its rows are sorted by product and period, with one for each.

    With `as_given`, a report keeps its own rows in their order, shops are kept apart, and an Enum `shop` tells which.
    """
    export = read_export(source, options, limits or TableLimits(), as_given)
    observed = observations_of(export.lines, export.shape, options, export.skips, as_given)
    if observed.rows.is_empty():
        raise no_usable_row(export.skips, export.columns)
    rows = _completed(observed, export.row_numbers, as_given)
    calendar = observed.calendar if export.is_ordered else None
    by_product = dict(export.product_warnings)
    for product, notice in export.skips.notices_by_product(export.lines.products.codes).items():
        by_product[product] = [notice, *by_product.get(product, ())]
    return Sales(
        rows,
        export.products.with_columns(ended=_has_ended(rows, len(export.products), calendar)),
        export.lines.covariates,
        export.lines.instruments,
        None if calendar is None else calendar.name,
        [] if calendar is None else calendar.starts,
        export.columns,
        export.used_columns,
        any(notice.code == "tax_included" for notice in export.warnings),
        [*export.warnings, *observed.warnings, *export.skips.notices()],
        by_product,
    )


def _completed(observed: Observations, row_numbers: Indices, as_given: bool) -> pl.DataFrame:
    rows = observed.rows
    rows = rows.with_columns(value.alias(name) for name, value in _WHERE_ABSENT.items() if name not in rows.columns)
    rows = rows.with_columns(pl.col("units").clip(0), row=row_numbers[rows["row"].to_numpy()])
    rows = rows.with_columns(pl.col("bulk_units").clip(0, "units"))
    if not as_given and observed.calendar is not None:
        rows = add_up_shops(rows.drop("shop", strict=False))
    if rows["list_price"].count():
        regular, seen = pl.max_horizontal("list_price", "price"), pl.col("seen")
        discounted = ((regular > pl.col("price")) & seen).sum() / seen.sum()
        is_reference = ((discounted >= _ALWAYS_DISCOUNTED) & (seen.sum() >= _LEAST_PERIODS)).over("product")
        rows = rows.with_columns(list_price=pl.when(~is_reference).then(regular))
    return rows.drop("series") if as_given else rows.drop("series").sort("product", "period")


def _has_ended(rows: pl.DataFrame, count: int, calendar: Calendar | None) -> pl.Series:
    if calendar is None:
        return pl.repeat(False, count, eager=True)
    current = rows.filter(pl.col("period") == pl.col("period").max())["product"]
    return ~pl.int_range(count, dtype=pl.UInt32, eager=True).is_in(current.implode())
