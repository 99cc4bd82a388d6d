"""Catalogue columns, such as price rules, in a sales export or in a table of products."""

import numpy as np
import polars as pl

from shadowprice.core.checks import NON_NEGATIVE, POSITIVE
from shadowprice.static.terms import FEE_RATE, PRICE_RULES, TAX_RATE, Term, price_terms
from shadowprice.tables.faults import quoted
from shadowprice.tables.reading.table import Numbers, Table
from shadowprice.tables.sales.sample import Sample
from shadowprice.tables.sales.vocabulary import includes_tax, ranked

RULES_AND_RATES = {term.column: term for term in (*PRICE_RULES, TAX_RATE, FEE_RATE)}
# Limits on a period's sales. Only a table of products gives them, and only under these very names.
SALES_LIMITS = ("capacity", "min_sales")
NUMERIC_TERMS = RULES_AND_RATES | {
    **{name: price_terms()[name] for name in SALES_LIMITS},
    "cost": Term("cost", "cost", "number", NON_NEGATIVE, ""),
    "current_price": price_terms()["current_price"],
    "competitor_price": Term("competitor_price", "competitor_price", "number", POSITIVE, ""),
}
TEXT_TERMS = ("family", "tags")

# These can change over time, and then the latest counts.
_CHANGING = ("current_price", "competitor_price")


def term_columns(table: Table, sample: Sample, group: tuple[int, ...], price: int | None) -> dict[str, int]:
    """An export's catalogue columns. One that varies within products, such as a day's lowest price, is none."""
    found = {}
    names = table.headers.names
    for name in (*RULES_AND_RATES, *_CHANGING, *TEXT_TERMS):
        if not (candidates := ranked(name, names, sample.unused)):
            continue
        column = candidates[0]
        # Accounts list the rate beside prices that do not include it.
        with_tax = None if price is None else includes_tax(names[price])
        if name == "tax_rate" and not (with_tax or (with_tax is None and names[column] == name)):
            continue
        if name in _CHANGING or sample.describes(column, group):
            found[name] = table.headers.take(column)
    return found


def read_terms(table: Table, columns: dict[str, int], rows: dict[str, pl.Series], count: int) -> pl.DataFrame:
    """The value of each term for `count` products, and a `fault` for those with a bad cell.

    `rows` has, for each term, the position of each product's cell, or null.
    """
    numeric = {name: column for name, column in columns.items() if name in NUMERIC_TERMS}
    kinds = {column: NUMERIC_TERMS[name].kind for name, column in numeric.items()}
    positions = pl.concat([pl.Series(dtype=pl.UInt32), *rows.values()]).drop_nulls().unique().sort()
    cells = table.take(positions.to_numpy().astype(np.intp))
    fractions, lists = ([column for column in kinds if kinds[column] == kind] for kind in ("fraction", "list"))
    numbers = cells.numbers(list(kinds), percentages=fractions, lists=lists) if kinds and len(cells) else {}
    found = pl.DataFrame({"fault": pl.repeat(None, count, dtype=pl.String, eager=True)})
    for name, column in columns.items() if len(cells) else ():
        places = positions.search_sorted(rows[name].fill_null(0)).set(rows[name].is_null(), None)
        if name not in numeric:
            text = cells.labels(column)
            if name == "tags":
                text = text.str.extract_all(r"[^|,;\s](?:[^|,;]*[^|,;\s])?")
            found = found.with_columns(text.gather(places).alias(name))
            continue
        term = NUMERIC_TERMS[name]
        read = cells.in_header_unit(column, numbers[column], fraction=column in fractions)
        if term is TAX_RATE and not ((read.values > 0) & (read.values <= 1)).any():
            read = read._replace(values=read.values / 100)  # Accounts write 19 for 19%.
        values, faults = _checked(cells, column, term, read)
        found = found.with_columns(values.gather(places).alias(name), pl.col("fault").fill_null(faults.gather(places)))
    table.notices.extend(cells.notices)
    return found


def _checked(table: Table, column: int, term: Term, numbers: Numbers) -> tuple[pl.Series, pl.Series]:
    """Each row's value, or its fault."""
    wanted = term.range.holds(numbers.values)
    if term is TAX_RATE:
        wanted &= numbers.values < 1
    if numbers.starts is None:
        values = pl.Series(numbers.values)
    else:
        wanted = np.logical_and.reduceat(wanted, numbers.starts[:-1])
        values = pl.Series([each.tolist() for each in np.split(numbers.values, numbers.starts[1:-1])])
    faulty = np.flatnonzero(numbers.filled & ~wanted)
    place = f"column {quoted(table.headers.names[column])}"
    texts = [
        f"Row {row}, {place}: {quoted(cell)} must be {term.range.wanted}."
        for row, cell in zip(table.rows[faulty], table.text(column, faulty), strict=True)
    ]
    faults = pl.repeat(None, len(table), dtype=pl.String, eager=True).scatter(faulty, pl.Series(texts, dtype=pl.String))
    return pl.select(pl.when(pl.Series(wanted)).then(values)).to_series(), faults
