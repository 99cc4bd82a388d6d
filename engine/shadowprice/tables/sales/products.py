"""What is known of each product besides its sales: its name, category, cost and price rules."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import polars as pl

from shadowprice.core.errors import Notice
from shadowprice.tables.faults import listed
from shadowprice.tables.reading.table import Table
from shadowprice.tables.sales.columns import PRICE_ROLES, Columns
from shadowprice.tables.sales.labels import read_labels
from shadowprice.tables.sales.lines import Lines
from shadowprice.tables.sales.options import SalesOptions
from shadowprice.tables.sales.product_table import ProductTable, read_product_table
from shadowprice.tables.sales.terms import NUMERIC_TERMS, read_terms
from shadowprice.tables.sales.vocabulary import includes_tax
from shadowprice.tables.source import TableLimits

# The whole of an id or a name, but for a few words around it. A "postage stamp album" is goods.
_CHARGE = (
    r"postage|post|shipping|delivery|freight|carriage|handling|p&p|s&h|courier|versand(kosten)?|porto|frais de port"
    r"|livraison|(gastos de )?env[ií]o|spedizione|verzendkosten|frete|fees?|charges?|surcharge|commission|tips?"
    r"|gratuity|discounts?|coupon|rabatt|remise|descuento|sconto|korting|adjustments?|adjust bad debt|rounding|manual"
    r"|samples|custom amount|misc(ellaneous)?|deposit|pfand|donation|tax|vat|refund|amazonfee|store credit"
)
_AROUND = (
    r"standard|express|next day|free|flat rate|international|domestic|local|dotcom|bank|amazon|ebay|paypal|card|cruk"
    r"|service|sales|manual|price|order|stock|and|costs?|entry|item|protection|insurance|uk|eu|dhl|ups|[0-9]+"
)
_NOT_GOODS = (
    r"(?i)^(shipping|delivery|postage|versand\w*|livraison|env[ií]o|discount|coupon)\s*(:|\(|- )|"
    rf"(?i)^(({_AROUND})[\W_]+)*({_CHARGE})([\W_]+({_AROUND}|{_CHARGE}))*\W*$"
    r"|gift[\W_]?(voucher|certificate|card)s?([\W_0-9]*$|\s*[-(\p{Sc}])|gutschein|carte cadeau|tarjeta regalo|cadeaubon"
)
_TYPES = {
    **dict.fromkeys(("name", "category", "family", "fault"), pl.String()),
    **{name: pl.List(pl.Float64) if term.kind == "list" else pl.Float64() for name, term in NUMERIC_TERMS.items()},
    "tags": pl.List(pl.String),
}


@dataclass(frozen=True)
class Products:
    """Attributes:
    frame: A row for each product, as `Sales.products` describes it, but for `ended`.
    table: The `products` table, if one was given.
    """

    frame: pl.DataFrame
    table: ProductTable | None
    warnings: dict[int, list[Notice]]


def describe_products(
    table: Table, columns: Columns, lines: Lines, options: SalesOptions, limits: TableLimits
) -> Products:
    ids, codes = lines.products.names, lines.products.codes
    order = _time_order(lines)
    positions = pl.DataFrame({"product": codes}).with_row_index("row").drop_nulls()
    firsts = _for_each(positions.group_by("product").agg(pl.col("row").min()), len(ids)).fill_null(0)

    def latest(filled: pl.Series) -> pl.Series:
        """The position of each product's latest row among these."""
        rows = pl.DataFrame({"product": codes, "order": order}).filter(filled).drop_nulls("product")
        last = rows.group_by("product").agg(row=(pl.col("order").max() % len(table)).cast(pl.UInt32))
        return _for_each(last, len(ids))

    cells = columns.terms | {role: columns.roles[role] for role in ("name", "category") if role in columns.roles}
    # A name is taken from a sale, since other rows can hold a note in its place.
    sold = pl.zeros(len(table), pl.Boolean, eager=True).scatter(lines.frame.filter(pl.col("price") > 0)["row"], True)
    filled = {name: pl.Series(table.column(column).filled) for name, column in cells.items()}
    rows = {name: latest(flags & sold if name == "name" else flags) for name, flags in filled.items()}
    frame = read_terms(table, cells, rows, len(ids)).with_columns(id=ids, row=table.rows[firsts.to_numpy()])
    warnings: dict[int, list[Notice]] = defaultdict(list)
    if lines.costs is not None:
        known = (lines.costs.is_finite() & (lines.costs >= 0)).fill_null(False)
        frame = frame.with_columns(cost=lines.costs.gather(latest(known)))
        frame = frame.hstack(_cost_ranges(codes, lines.costs, known, len(ids)))
        _note_bad_costs(table, codes.set(known | lines.costs.is_null(), None), warnings)
    given = None
    if options.products is not None:
        parts = {table.headers.names[column]: _labels_at(table, column, firsts) for column in columns.group}
        id_parts = dict.fromkeys(parts, ids) if len(parts) == 1 else parts
        last = latest(sold)
        prices = lines.frame["price"].gather(lines.frame["row"].search_sorted(last).set(last.is_null(), None))
        source = next(columns.roles[role] for role in PRICE_ROLES if role in columns.roles)
        lacks_tax = includes_tax(table.headers.names[source]) is False
        given = read_product_table(options, limits, id_parts, prices, lacks_tax)
    return Products(_completed(frame, given, options), given, warnings)


def _time_order(lines: Lines) -> pl.Series:
    """Numbers that rise with the date, and then with the row. Their remainder by the count of rows is the position."""
    count = len(lines.products.codes)
    positions = pl.int_range(count, eager=True)
    if lines.dates is None:
        return positions
    days = lines.dates.days.cast(pl.Int64)
    return (days - days.min() + 1).fill_null(0) * count + positions


def _for_each(found: pl.DataFrame, count: int, name: str = "row") -> pl.Series:
    """A column of values by product, with nulls for the products that have none."""
    return (
        pl.repeat(None, count, dtype=found[name].dtype, eager=True).scatter(found["product"], found[name]).alias(name)
    )


def _labels_at(table: Table, column: int, rows: pl.Series) -> pl.Series:
    labels = read_labels(table.take(rows.to_numpy().astype(np.intp)), column)
    return labels.names.gather(labels.codes)


def _cost_ranges(products: pl.Series, costs: pl.Series, known: pl.Series, count: int) -> list[pl.Series]:
    cost = pl.col("cost")
    rows = pl.DataFrame({"product": products, "cost": costs}).filter(known).drop_nulls()
    ranges = rows.group_by("product").agg(least_cost=cost.min(), most_cost=cost.max(), mean_cost=cost.mean())
    ranges = ranges.with_columns(pl.col("mean_cost").clip("least_cost", "most_cost"))
    return [_for_each(ranges, count, name) for name in ("least_cost", "most_cost", "mean_cost")]


def _note_bad_costs(table: Table, products: pl.Series, warnings: dict[int, list[Notice]]) -> None:
    """`products` has the product of each row with a bad cost, and otherwise null."""
    rows = pl.DataFrame({"product": products, "row": table.rows}).drop_nulls()
    for product, row, count in rows.group_by("product").agg(pl.col("row").min(), pl.len()).rows():
        detail = f"The cost in row {listed([row], count)} is not a number, 0 or more, so it was left out."
        warnings[product].append(Notice("cost_skipped", detail))


def _completed(frame: pl.DataFrame, given: ProductTable | None, options: SalesOptions) -> pl.DataFrame:
    """Each value comes from the products table, or else from the export, or else from the options."""
    costs = ("least_cost", "most_cost", "mean_cost")
    types = _TYPES | dict.fromkeys(costs, pl.Float64())
    frame = frame.with_columns(pl.lit(None, kind).alias(name) for name, kind in types.items() if name not in frame)
    defaults = options.price_rules | {"cost": options.cost, "current_price": getattr(options, "current_price", None)}
    if given is not None:
        terms = given.terms.with_columns(fault="In the products table: " + pl.col("fault"))
        frame = frame.with_columns(pl.coalesce(column, column.name) for column in terms)
        if "cost" in terms:
            frame = frame.with_columns(pl.coalesce(terms["cost"], name).alias(name) for name in costs)
    # A product's own ladder replaces the general step, and its own step the general ladder.
    has_ladder, has_step = pl.col("ladder").is_not_null(), pl.col("step").is_not_null() | pl.col("ending").is_not_null()
    replaced = {"step": has_ladder, "ending": has_ladder, "ladder": has_step}
    frame = frame.with_columns(
        pl.col(name).fill_null(pl.when(~replaced.get(name, pl.lit(False))).then(pl.lit(value, _TYPES[name])))
        for name, value in defaults.items()
        if value is not None
    )
    name, code = (pl.col(text).str.contains(_NOT_GOODS) for text in ("name", "id"))
    goods = ~(name | code).fill_null(False) & (pl.col("id") != "").fill_null(True)
    return frame.with_columns(pl.col(costs).fill_null(pl.col("cost")), goods=goods).select("id", "row", *types, "goods")
