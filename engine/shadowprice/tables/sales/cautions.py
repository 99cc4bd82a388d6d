"""Warnings on how an export was read: products that may be mixed, columns left unused, and tax."""

import polars as pl

from shadowprice.core.errors import Notice
from shadowprice.core.messages import Message
from shadowprice.tables.faults import listed, quoted, the_option
from shadowprice.tables.reading.table import Table
from shadowprice.tables.sales.amounts import Amounts
from shadowprice.tables.sales.columns import Columns
from shadowprice.tables.sales.lines import Lines
from shadowprice.tables.sales.mixing import label_columns, splits
from shadowprice.tables.sales.sample import Sample
from shadowprice.tables.sales.shapes import IS_SALE, Shape, some_products
from shadowprice.tables.sales.skips import counted
from shadowprice.tables.sales.vocabulary import includes_tax, is_spelling, ranked

_MOST_LABEL_COLUMNS = 10
_LEAST_TAXED_ROWS = 20
_RATE_ROUNDING = 1e-4


def mixed_products(
    table: Table, sample: Sample, columns: Columns, lines: Lines, shape: Shape
) -> tuple[list[Notice], dict[int, Notice]]:
    """A warning for each unused label that splits products into unlike ones, and one for each such product."""
    described = [columns.roles[role] for role in ("name", "category") if role in columns.roles]
    candidates = label_columns(sample, [*sample.unused, *described])[:_MOST_LABEL_COLUMNS]
    notices, by_product = [], dict[int, Notice]()
    if not candidates or "trials" in lines.frame.columns:
        return [], {}
    rows = some_products(lines.frame).filter(IS_SALE)
    if "exposure" in rows.columns:
        rows = rows.with_columns(pl.col("units") / pl.col("exposure") * pl.col("exposure").mean())
    when = [] if shape.calendar is None else [(pl.col("day") // (7 if shape.is_orders else 1)).alias("when")]
    rows = rows.select("row", "product", "price", *([] if shape.is_orders else ["units"]), *when)
    for column in candidates:
        labelled = rows.with_columns(label=table.text(column, rows["row"].to_numpy()).str.to_lowercase())
        if (mixed := splits(labelled).filter("unlike")["product"].sort()).is_empty():
            continue
        header = table.headers.names[column]
        group = ",".join([*(table.headers.names[each] for each in columns.group), header])
        advice = Message(
            "One curve for both would take the gap between them for an effect of price. Set ",
            the_option("group"),
            f" to {quoted(group)}, or name the column in ",
            the_option("categories"),
            ".",
        )
        ids = lines.products.names.gather(mixed.head(10))
        which = "the rows"
        if columns.group:
            which = f"{counted(len(mixed), 'product')} ({listed([quoted(each) for each in ids], len(mixed))})"
        general, own = (
            Notice("mixed_products", Message(f"{quoted(header)} splits {what} into unlike products or packs. ", advice))
            for what in (which, "these rows")
        )
        notices.append(general)
        by_product |= dict.fromkeys(mixed.to_list(), own)
    return notices, by_product


def advice_on_unused(sample: Sample, columns: Columns) -> Message:
    """What to do about the columns that were not read."""
    remedy = "If they differ in demand the fit is biased: name that column with ", the_option("group"), " or "
    products = sample.key(columns.group)
    for column in label_columns(sample, sample.unused):
        header, labels = sample.header(column), sample.text(column)
        if columns.group and is_spelling("group", header):
            if pl.DataFrame({"product": products, "label": labels}).drop_nulls().n_unique() > products.n_unique():
                cause = f"Rows that differ in {quoted(header)} were fitted as one product. "
                return Message(cause, *remedy, the_option("covariates"), ".")
        elif not columns.group and not sample.is_numeric(column):
            cause = f"All rows were fitted as one product, yet {quoted(header)} has {labels.n_unique():,} labels. "
            return Message(cause, *remedy, the_option("covariates"), ".")
    return Message("If one drives demand, name it with ", the_option("covariates"), ".")


def on_tax(price_header: str, other_header: str | None, rates: pl.Series) -> list[Notice]:
    """`other_header` is one in the products table that says that tax is included."""
    with_tax = includes_tax(price_header)
    if with_tax is False and (rates > 0).any():
        cause = f"{quoted(price_header)} says that its prices have no tax in them, yet a tax rate takes some off. "
        return [Notice("tax_excluded", Message(cause, "Remove ", the_option("tax_rate"), ", if the header is right."))]
    if (header := price_header if with_tax else other_header) is None or not rates.has_nulls():
        return []
    return [_tax_included(f"{quoted(header)} says that prices include tax", 0.2)]


def on_tax_amounts(sample: Sample, columns: Columns, amounts: Amounts, rates: pl.Series) -> list[Notice]:
    """Where no header says so, a column of tax can: it is a whole percentage of what was paid, less itself."""
    roles, taxes = columns.roles, ranked("tax", sample.headers, sample.unused)
    if not taxes or not rates.has_nulls() or includes_tax(sample.header(roles[amounts.source])) is False:
        return []
    cells = pl.DataFrame({role: sample.numbers(roles[role]) for role in amounts.roles if role in roles})
    rows = cells.with_columns(quantity=amounts.quantity).select(paid=amounts.price * pl.col("quantity"))
    rows = rows.with_columns(tax=sample.numbers(taxes[0])).filter(pl.col("tax") > 0, pl.col("paid") > pl.col("tax"))
    if len(rows) < _LEAST_TAXED_ROWS:
        return []
    # The largest amounts show the rate best, since tax is rounded to cents.
    largest = rows.top_k(len(rows) // 2, by="paid")
    on_top: float = largest.select((pl.col("tax") / pl.col("paid")).quantile(0.5)).item()
    within = on_top / (1 - on_top)
    miss, other_miss = abs(within - round(within, 2)), abs(on_top - round(on_top * 400) / 400)
    if miss > 3 * _RATE_ROUNDING or other_miss < max(_RATE_ROUNDING, 2 * miss):
        return []
    return [_tax_included(f"{quoted(sample.header(taxes[0]))} shows that prices include tax", round(within, 2))]


def _tax_included(evidence: str, rate: float) -> Notice:
    cause = f"{evidence}, but no rate was given, so all of a price counts as yours. The price is then too low. Set "
    return Notice("tax_included", Message(cause, the_option("tax_rate"), f", such as {rate:g} for {rate:.0%}."))
