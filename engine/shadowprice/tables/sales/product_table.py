"""The `products` table: a row for each product, matched to the ids of the sales export."""

import re
from dataclasses import dataclass

import numpy as np
import polars as pl

from shadowprice.core.errors import InvalidInput, Notice, PricingError
from shadowprice.core.messages import Message
from shadowprice.tables.faults import listed, quoted
from shadowprice.tables.options import FileOptions
from shadowprice.tables.reading.formats import read_table
from shadowprice.tables.reading.headers import key
from shadowprice.tables.reading.table import Table
from shadowprice.tables.sales.labels import ID_SEPARATOR, folded
from shadowprice.tables.sales.options import SalesOptions
from shadowprice.tables.sales.skips import counted
from shadowprice.tables.sales.terms import RULES_AND_RATES, SALES_LIMITS, TEXT_TERMS, read_terms
from shadowprice.tables.sales.vocabulary import SPELLINGS, includes_tax, is_spelling, ranked, says
from shadowprice.tables.source import TableLimits

_PLACE = "In the products table: "
_MOST_ID_COLUMNS = 30
# Prices that nearly all differ this much from the export's, in logs, have tax in them or are a maker's list.
_LARGEST_SHIFT, _LEAST_TAX = 0.15, 0.03
_LEAST_COMPARED = 5
_NOT_FOR_A_UNIT_TODAY = r"compare at|original|was price|\b(rrp|total|extended)\b"
_LAST_RESORTS = {"category": "^(type|group|class)$", "cost": r"\bcogs? cost$"}


@dataclass(frozen=True)
class ProductTable:
    """Attributes:
    terms: A row for each of the export's products, with the columns that the table has, and `fault`.
    tax_header: The header of the current prices, if it says that they include tax.
    """

    terms: pl.DataFrame
    used_columns: dict[str, str]
    tax_header: str | None
    warnings: list[Notice]


def read_product_table(
    options: SalesOptions, limits: TableLimits, id_parts: dict[str, pl.Series], latest: pl.Series, prices_lack_tax: bool
) -> ProductTable:
    """Read the table.

    Args:
        id_parts: Each product's label under each header that tells products apart.
        latest: Each product's latest price in the export.
        prices_lack_tax: Whether the export's header says that its prices have no tax in them.
    """
    assert options.products is not None
    if not id_parts:
        raise InvalidInput("Needs a column of products in the sales file. Name one with group.", "products")
    try:
        table = read_table(options.products, FileOptions(decimal=options.decimal), _spellings(id_parts), limits)
        return _read(table, id_parts, latest, prices_lack_tax, options.reads_sales_limits)
    except PricingError as error:
        kind = InvalidInput if isinstance(error, InvalidInput) else type(error)
        raise kind(Message(_PLACE, error.detail), "products") from None


def _spellings(id_parts: dict[str, pl.Series]) -> list[str]:
    return [*id_parts, "id", *(name for names in SPELLINGS.values() for name in names)]


def _read(
    table: Table, id_parts: dict[str, pl.Series], latest: pl.Series, prices_lack_tax: bool, reads_limits: bool
) -> ProductTable:
    names = table.headers.names
    id_columns, wanted, offered = _matching_ids(table, id_parts)
    columns = _term_columns(table, prices_lack_tax) | (_sales_limits(table) if reads_limits else {})
    offers = pl.DataFrame({"id": offered}).with_row_index("row").drop_nulls()
    firsts = offers.group_by("id").agg(pl.col("row").min())
    rows = wanted.replace_strict(firsts["id"], firsts["row"], default=None)
    terms = read_terms(table, columns, dict.fromkeys(columns, rows), len(wanted))
    conflicts = _conflicts(table, offers, list(columns.values()), wanted)
    terms = terms.with_columns(pl.col("fault").fill_null(conflicts))
    if (unsuited := _unsuited(table, columns, terms, latest)) is not None:
        del columns[unsuited]
        terms = terms.drop(unsuited)

    warnings = []
    labels = _joined(list(id_parts.values()))
    if rows.has_nulls():
        warnings.append(_unmatched(labels.filter(rows.is_null()), "of the sales file", "the products table"))
    if len(spare := offers.filter(~pl.col("id").is_in(wanted.implode())).unique("id", maintain_order=True)):
        spare_labels = _joined([table.labels(column) for column in id_columns]).gather(spare["row"])
        warnings.append(_unmatched(spare_labels, "of the products table", "the sales file"))
    familiar = [column for role in SPELLINGS for column in table.headers.unused if is_spelling(role, names[column])]
    table.refuse_misspellings(
        {name: [name] for name in RULES_AND_RATES if name not in columns and "_" in name}, excused=familiar
    )
    table.note_unused("")
    warnings += [Notice(notice.code, Message(_PLACE, notice.detail)) for notice in table.notices]
    used = {"id": ",".join(names[column] for column in id_columns)} | {name: names[c] for name, c in columns.items()}
    price = used.get("current_price", "")
    return ProductTable(terms, used, price if includes_tax(price) else None, warnings)


def _unsuited(table: Table, columns: dict[str, int], terms: pl.DataFrame, latest: pl.Series) -> str | None:
    """The table's price, if it is not on the export's footing; or its tax rate, if both prices are without tax."""
    if "current_price" not in terms or is_spelling("current_price", table.headers.names[columns["current_price"]]):
        return None
    header = table.headers.names[columns["current_price"]]
    shifts = (terms["current_price"] / latest).log().drop_nulls().to_numpy()
    shift = float(np.median(shifts)) if len(shifts) >= _LEAST_COMPARED else 0.0
    is_before_tax = "tax_rate" in terms and includes_tax(header) is False
    if abs(shift) > (_LEAST_TAX if is_before_tax else _LARGEST_SHIFT):
        detail = (
            f"{quoted(header)} is typically {np.exp(shift):.3g} times the latest price in the sales file, so it was "
            "not taken as today's price. If it is, rename it current_price."
        )
        table.notices.append(Notice("ignored_columns", detail))
        return "current_price"
    if is_before_tax:
        table.headers.release(columns["tax_rate"])
    return "tax_rate" if is_before_tax else None


def _matching_ids(table: Table, id_parts: dict[str, pl.Series]) -> tuple[list[int], pl.Series, pl.Series]:
    """The columns of ids, and in comparable form the export's ids and the table's."""
    names, parts = table.headers.names, list(id_parts.values())
    same = {header: column for header in id_parts for column, name in enumerate(names) if key(name) == key(header)}
    choices = [(list(same.values()), _joined([id_parts[header] for header in same]))] if same else []
    familiar = [*ranked("group", names, table.headers.unused), *ranked("name", names, table.headers.unused)]
    # An unfamiliar column of numbers could match numbered products by chance.
    others = [
        column
        for column in table.headers.unused[:_MOST_ID_COLUMNS]
        if column == 0 or says(names[column], r"\b(id|code)\b") or table.text(column).str.contains(r"\p{L}").any()
    ]
    for column in dict.fromkeys([*familiar, *others]):
        choices += [([column], ids) for ids in ([_joined(parts), *parts] if len(parts) > 1 else parts)]
    best: tuple[int, list[int], pl.Series, pl.Series] | None = None
    for columns, ids in choices:
        wanted, offered = folded(ids), folded(_joined([table.labels(column) for column in columns]))
        # A spreadsheet drops the zeros that lead a number.
        for forms in (wanted, offered), (_without_zeros(wanted), _without_zeros(offered)):
            matches = int(forms[0].is_in(forms[1].drop_nulls().implode()).sum())
            if matches > (best[0] if best else 0):
                best = matches, columns, *forms
    if best is None:
        examples = listed([quoted(label) for label in _joined(parts).head(3)])
        raise table.headers.refusal({"products": f"No column holds the sales file's products, such as {examples}."})
    for column in best[1]:
        table.headers.take(column)
    return best[1:]


def _joined(parts: list[pl.Series]) -> pl.Series:
    return pl.select(pl.concat_str(parts, separator=ID_SEPARATOR)).to_series()


def _without_zeros(ids: pl.Series) -> pl.Series:
    return ids.str.replace(r"^0+([0-9]+)$", "${1}")


def _term_columns(table: Table, prices_lack_tax: bool) -> dict[str, int]:
    names, found = table.headers.names, {}
    roles = {name: [name] for name in (*RULES_AND_RATES, "competitor_price", *TEXT_TERMS, "category", "name")}
    roles |= {"cost": ["cost_column"], "current_price": ["current_price", "price", "list_price", "last_resort_price"]}
    for name, alike in roles.items():
        free = [column for column in table.headers.unused if not table.column(column).is_empty]
        free = [column for column in free if not says(names[column], _NOT_FOR_A_UNIT_TODAY)]
        candidates = [column for role in alike for column in ranked(role, names, free)]
        if name in _LAST_RESORTS:
            candidates += [column for column in free if says(names[column], _LAST_RESORTS[name])]
        if name == "current_price":  # Beside the regular price, another is a sale's.
            candidates.sort(key=lambda column: not says(names[column], r"^(current|regular|normal)"))
        # Accounts list the rate beside prices that do not include it.
        if candidates and not (name == "tax_rate" and prices_lack_tax and names[candidates[0]] != name):
            found[name] = table.headers.take(candidates[0])
    return found


def _sales_limits(table: Table) -> dict[str, int]:
    """A header with a unit, such as `Capacity (ml)`, describes the product and not its sales."""
    column_of = {re.sub(r"[\W_]+", "_", table.headers.names[column].lower()): column for column in table.headers.unused}
    return {name: table.headers.take(column_of[name]) for name in SALES_LIMITS if name in column_of}


def _conflicts(table: Table, offers: pl.DataFrame, columns: list[int], wanted: pl.Series) -> pl.Series:
    """A fault for each product that has several rows, if they differ."""
    cells = [table.text(column).gather(offers["row"]).alias(str(column)) for column in columns]
    versions = offers.with_columns(cells).unique(["id", *map(str, columns)], keep="first", maintain_order=True)
    several = versions.group_by("id").agg("row").filter(pl.col("row").list.len() > 1)
    texts = [
        f"Rows {listed(table.rows[rows].tolist())} of the products table differ. Keep one." for rows in several["row"]
    ]
    if not texts:
        return pl.repeat(None, len(wanted), dtype=pl.String, eager=True)
    return wanted.replace_strict(several["id"], pl.Series(texts), default=None)


def _unmatched(labels: pl.Series, here: str, there: str) -> Notice:
    named = listed([quoted(label) for label in labels.head(10)], len(labels))
    verb = "is" if len(labels) == 1 else "are"
    return Notice("unmatched_products", f"{counted(len(labels), 'product')} {here} {verb} not in {there}: {named}.")
