"""Warnings on how an export was read: products that may be mixed, columns left unused, and tax."""

import polars as pl

from shadowprice.core.errors import Notice
from shadowprice.core.messages import Message
from shadowprice.tables.faults import listed, quoted, the_option
from shadowprice.tables.reading.table import Table
from shadowprice.tables.sales.amounts import Amounts
from shadowprice.tables.sales.columns import Columns
from shadowprice.tables.sales.evidence import holds
from shadowprice.tables.sales.lines import Lines
from shadowprice.tables.sales.mixing import label_columns, splits
from shadowprice.tables.sales.options import SalesOptions
from shadowprice.tables.sales.sample import Sample
from shadowprice.tables.sales.shapes import IS_SALE, Shape, some_products
from shadowprice.tables.sales.skips import counted
from shadowprice.tables.sales.vocabulary import includes_tax, is_spelling, ranked, says
from shadowprice.tables.sales.words import words

_MOST_LABEL_COLUMNS = 10
_LEAST_TAXED_ROWS = 20
_RATE_ROUNDING = 1e-4
_NEARLY_ALL = 0.9
_CURRENCY_HEADER = r"^(order |transaction )?(currency|wahrung|devise|moneda|valuta|moeda)( code)?$"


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


def advice_on_unused(sample: Sample, columns: Columns, options: SalesOptions) -> Message:
    """What to do about the columns that were not read."""
    costs = [column for column in ranked("cost_column", sample.headers, sample.unused) if sample.is_numeric(column)]
    if not costs or options.cost is None or options.cost_column is not None:
        return _on_drivers(sample, columns)
    cause = f"The costs in {quoted(sample.header(costs[0]))} give way to ", the_option("cost"), ". "
    remedy = "To use them first, name that column with ", the_option("cost_column"), ". "
    return Message(*cause, *remedy, _on_drivers(sample, columns))


def _on_drivers(sample: Sample, columns: Columns) -> Message:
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


def on_currencies(sample: Sample, columns: Columns) -> list[Notice]:
    """A warning if a column of currencies shows that a product was sold in several."""
    products = sample.key(columns.group)
    for column in sample.unused:
        if says(sample.header(column), _CURRENCY_HEADER):
            rows = pl.DataFrame({"product": products, "currency": sample.text(column).str.to_uppercase()}).drop_nulls()
            if rows.n_unique() > rows["product"].n_unique():
                found = listed(rows["currency"].unique().sort().to_list())
                cause = f"{quoted(sample.header(column))} mixes {found}, and currencies are not converted. "
                return [Notice("mixed_currencies", Message(cause, "Add that column to ", the_option("group"), "."))]
    return []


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
    """Where no header says so, a column of tax can: it is a whole percentage of what was paid, less itself.

    A whole order's tax shows it by not being added to the order's total.
    """
    roles, taxes = columns.roles, ranked("tax", sample.headers, sample.unused)
    if not taxes or not rates.has_nulls() or includes_tax(sample.header(roles[amounts.source])) is False:
        return []
    evidence = f"{quoted(sample.header(taxes[0]))} shows that prices include tax"
    orders = _taxed_orders(sample, taxes[0])
    if orders is not None and sample.is_for_the_order(taxes[0], roles.get("order")):
        if holds(orders, (pl.col("subtotal") + pl.col("shipping") - pl.col("total")).abs() < 0.005) < _NEARLY_ALL:
            return []
        rate: float = orders.select((pl.col("tax") / (pl.col("total") - pl.col("tax"))).median()).item()
        return [_tax_included(evidence, round(rate, 2))]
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
    return [_tax_included(evidence, round(within, 2))]


def _taxed_orders(sample: Sample, tax: int) -> pl.DataFrame | None:
    """The `subtotal`, `shipping`, `total` and `tax` of the orders that paid tax, if the file has these columns."""
    found = {words(header): column for column, header in enumerate(sample.headers)}
    parts = ("subtotal", "shipping", "total")
    if not found.keys() >= set(parts):
        return None
    orders = pl.DataFrame({"tax": sample.numbers(tax)} | {name: sample.numbers(found[name]) for name in parts})
    return orders.filter(pl.col("tax") > 0, pl.col("total") > pl.col("tax"))


def _tax_included(evidence: str, rate: float) -> Notice:
    cause = f"{evidence}, but no rate was given, so all of a price counts as yours. The price is then too low. Set "
    return Notice("tax_included", Message(cause, the_option("tax_rate"), f", such as {rate:g} for {rate:.0%}."))
