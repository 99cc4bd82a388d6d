"""The stages that need a file's cells: a table → columns with roles → lines, their shape and their products."""

from collections import defaultdict
from dataclasses import dataclass, replace

import polars as pl

from shadowprice.core.arrays import Indices
from shadowprice.core.errors import InvalidInput, Notice
from shadowprice.core.messages import Message
from shadowprice.tables.faults import InvalidColumns, quoted, the_option
from shadowprice.tables.reading.formats import read_table
from shadowprice.tables.reading.table import Table
from shadowprice.tables.sales.amounts import choose_amounts
from shadowprice.tables.sales.calendars import stray_days
from shadowprice.tables.sales.cautions import advice_on_unused, mixed_products, on_currencies, on_tax, on_tax_amounts
from shadowprice.tables.sales.columns import Columns, choose_columns, spellings
from shadowprice.tables.sales.lines import Lines, read_lines
from shadowprice.tables.sales.options import SalesOptions
from shadowprice.tables.sales.products import describe_products
from shadowprice.tables.sales.sample import Sample
from shadowprice.tables.sales.shapes import (
    IS_SALE,
    Shape,
    ask_day_first,
    depends_on_day_first,
    find_shape,
    has_unlike_prices,
    is_catalogue,
)
from shadowprice.tables.sales.skips import Skips
from shadowprice.tables.source import Source, TableLimits

_NAME_PRODUCTS = Message(
    "Name the column of products with ", the_option("group"), ", or set that to '' if all rows are one product."
)
_ONE_ROW_EACH = Message(
    "Each row seems to be another product, since costs differ as widely as prices do. A fit needs each product's sales "
    "at several prices. ",
    _NAME_PRODUCTS,
)
_SEVERAL_PRODUCTS = Message(
    "The lines seem to be for several products, since their prices differ widely on most days. ", _NAME_PRODUCTS
)


@dataclass(frozen=True)
class Export:
    """What was read from a file. It does not hold the file's cells, so their memory is free again.

    Attributes:
        is_ordered: Whether the order of the rows in time is known.
        row_numbers: For each position in the table, its row as a spreadsheet numbers them.
        columns: The file's headers.
    """

    lines: Lines
    shape: Shape
    is_ordered: bool
    products: pl.DataFrame
    skips: Skips
    row_numbers: Indices
    columns: list[str]
    used_columns: dict[str, str]
    warnings: list[Notice]
    product_warnings: dict[int, list[Notice]]


def read_export(source: Source, options: SalesOptions, limits: TableLimits, as_given: bool) -> Export:
    table = read_table(source, options, spellings(options), limits)
    sample, skips = Sample(table), Skips(table.rows)
    columns = choose_columns(table, sample, options)
    amounts = choose_amounts(table, sample, columns, options)
    if "profit" in columns.roles and amounts.cost is None:
        table.headers.release(columns.roles.pop("profit"))
    lines = read_lines(table, sample, columns, amounts, options, skips)
    if lines.frame.is_empty():
        raise no_usable_row(skips, table.headers.named)
    if not columns.group and options.group is None and lines.dates is None and is_catalogue(lines.frame):
        raise table.headers.refusal({"group": _ONE_ROW_EACH})
    lines, shape = _shaped(table, sample, columns, lines, options, skips, as_given)
    if not columns.group and options.group is None and shape.is_orders and has_unlike_prices(lines.frame):
        raise table.headers.refusal({"group": _SEVERAL_PRODUCTS})
    is_ordered = _check_dates(table, columns.roles.get("date"), lines, options, shape.is_orders, as_given)
    if shape.is_orders:  # Shops are added up with the lines.
        for column in columns.shops:
            table.headers.release(column)
        columns, lines = replace(columns, shops=()), replace(lines, frame=lines.frame.drop("shop", strict=False))
    mixed, mixed_by_product = mixed_products(table, sample, columns, lines, shape)
    products = describe_products(table, columns, lines, options, limits)
    table.note_unused(advice_on_unused(sample, columns, options))

    used_columns, given = columns.used(table.headers.names), products.table
    rates = products.frame["tax_rate"]
    tax = on_tax(used_columns[amounts.source], given.tax_header if given else None, rates)
    tax = tax or on_tax_amounts(sample, columns, amounts, rates)
    warnings = [*table.notices, *mixed, *on_currencies(sample, columns), *tax, *amounts.warnings]
    if given is not None:
        used_columns |= {f"products.{role}": header for role, header in given.used_columns.items()}
        warnings += given.warnings
    by_product = defaultdict(list, products.warnings)
    for product, notice in mixed_by_product.items():
        by_product[product].append(notice)
    return Export(
        lines,
        shape,
        is_ordered,
        products.frame,
        skips,
        table.rows,
        table.headers.named,
        used_columns,
        warnings,
        dict(by_product),
    )


def no_usable_row(skips: Skips, headers: list[str]) -> InvalidColumns:
    account = " ".join(notice.detail for notice in skips.notices())
    return InvalidColumns({"file": f"No row can be used. {account}"}, headers)


def _shaped(
    table: Table, sample: Sample, columns: Columns, lines: Lines, options: SalesOptions, skips: Skips, as_given: bool
) -> tuple[Lines, Shape]:
    """The lines without those whose dates are strays, and their shape. A report that is wanted as given keeps them."""
    if lines.dates is not None:
        days = lines.frame.select(pl.when(IS_SALE).then("day")).to_series()
        if (strays := days.is_in(stray_days(days, lines.dates.real)).fill_null(False)).any():
            rows = lines.frame["row"].filter(strays)
            # With no date, such a row cannot pass for a product's latest.
            dates = replace(lines.dates, days=lines.dates.days.clone().scatter(rows, None))
            others = replace(lines, frame=lines.frame.filter(~strays), dates=dates)
            shape = find_shape(table, sample, columns, others, options)
            if shape.is_orders or options.period or not as_given:
                example = quoted(table.text(columns.roles["date"], [rows[0]])[0] or "")
                skips.add(rows, f"the date is far from all others, as {example} is, and may be a slip")
                return others, shape
    return lines, find_shape(table, sample, columns, lines, options)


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
    raise table.headers.refusal({"day_first": ask_day_first(table, column, lines.dates)})
