"""From a sales export to sales by product and period.

The stages run forward: a table → columns with roles → lines → their shape → periods. `read_sales` runs them all.
"""

from dataclasses import dataclass, replace
from datetime import date

import polars as pl

from shadowprice.core.errors import InvalidInput, Notice
from shadowprice.core.messages import Message
from shadowprice.tables.faults import the_option
from shadowprice.tables.reading.formats import read_table
from shadowprice.tables.reading.table import Table
from shadowprice.tables.sales.amounts import choose_amounts
from shadowprice.tables.sales.calendars import Calendar
from shadowprice.tables.sales.cautions import advice_on_unused, mixed_products, on_tax
from shadowprice.tables.sales.columns import choose_columns, spellings
from shadowprice.tables.sales.lines import Lines, read_lines
from shadowprice.tables.sales.observations import Observations, observations_of
from shadowprice.tables.sales.options import SalesOptions
from shadowprice.tables.sales.periods import add_up_shops
from shadowprice.tables.sales.products import describe_products
from shadowprice.tables.sales.sample import Sample
from shadowprice.tables.sales.shapes import ask_day_first, depends_on_day_first, find_shape
from shadowprice.tables.sales.skips import Skips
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
        tax_included: Whether a header says that prices include tax, and a product has no rate.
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
    limits = limits or TableLimits()
    table = read_table(source, options, spellings(options), limits)
    sample, skips = Sample(table), Skips(table.rows)
    columns = choose_columns(table, sample, options)
    amounts = choose_amounts(table, sample, columns, options)
    lines = read_lines(table, sample, columns, amounts, options, skips)
    _refuse_if_empty(table, lines.frame, skips)
    shape = find_shape(table, sample, columns, lines, options)
    is_ordered = _check_dates(table, columns.roles.get("date"), lines, options, shape.is_orders, as_given)
    if shape.is_orders:  # Shops are added up with the lines.
        for column in columns.shops:
            table.headers.release(column)
        columns = replace(columns, shops=())
    mixed, mixed_by_product = mixed_products(table, sample, columns, lines, shape)
    products = describe_products(table, columns, lines, options, limits)
    table.note_unused(advice_on_unused(sample, columns))
    observed = observations_of(lines, shape, options, skips, as_given)
    _refuse_if_empty(table, observed.rows, skips)

    used_columns = columns.used(table.headers.names)
    given = products.table
    tax = on_tax(used_columns[amounts.source], given and given.tax_header, products.frame["tax_rate"])
    warnings = [*table.notices, *mixed, *tax, *amounts.warnings, *observed.warnings, *skips.notices()]
    if given is not None:
        used_columns |= {f"products.{role}": header for role, header in given.used_columns.items()}
        warnings += given.warnings
    for notices in skips.notices_by_product(lines.products.codes), mixed_by_product:
        for product, notice in notices.items():
            products.warnings[product].append(notice)
    rows = _completed(observed, table, as_given)
    calendar = observed.calendar if is_ordered else None
    return Sales(
        rows,
        products.frame.with_columns(ended=_has_ended(rows, len(products.frame), calendar)),
        lines.covariates,
        lines.instruments,
        None if calendar is None else calendar.name,
        [] if calendar is None else calendar.starts,
        table.headers.named,
        used_columns,
        any(notice.code == "tax_included" for notice in tax),
        warnings,
        dict(products.warnings),
    )


def _refuse_if_empty(table: Table, rows: pl.DataFrame, skips: Skips) -> None:
    if rows.is_empty():
        account = " ".join(notice.detail for notice in skips.notices())
        raise table.headers.refusal({"file": f"No row can be used. {account}"})


def _check_dates(
    table: Table, column: int | None, lines: Lines, options: SalesOptions, is_orders: bool, as_given: bool
) -> bool:
    """Refuse dates that leave the answer in doubt. Returns whether the order of the periods is known."""
    if column is None or lines.dates is None:
        if options.period is not None:
            raise InvalidInput(Message("Needs dates. Name their column with ", the_option("date"), "."), "period")
        return False
    if not depends_on_day_first(lines.dates, is_orders, options.period is not None):
        return True
    if as_given and not is_orders and options.period is None:
        return False
    raise InvalidInput(ask_day_first(table, column, lines.dates), "day_first")


def _completed(observed: Observations, table: Table, as_given: bool) -> pl.DataFrame:
    rows = observed.rows
    rows = rows.with_columns(value.alias(name) for name, value in _WHERE_ABSENT.items() if name not in rows.columns)
    rows = rows.with_columns(pl.col("units").clip(0), row=table.rows[rows["row"].to_numpy()])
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
