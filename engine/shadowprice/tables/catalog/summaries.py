"""Rows of a catalogue that are no products: a row of units below the header, repeated headers, and totals.

A row is never a total by its numbers alone, since a product's can add up by chance, nor by its name alone, since
there is a brand Total.
"""

import re
from collections.abc import Mapping

import numpy as np
import polars as pl

from shadowprice.core.arrays import Flags, Floats, Indices
from shadowprice.core.errors import Notice
from shadowprice.demand import MODELS
from shadowprice.tables.catalog.columns import FIELDS, LISTS, NUMBERS
from shadowprice.tables.faults import listed
from shadowprice.tables.reading.headers import key
from shadowprice.tables.reading.numbers import CURRENCY
from shadowprice.tables.reading.summary_words import AVERAGE, NAMED_TOTAL, STEMS, TOTAL
from shadowprice.tables.reading.table import Table

_UNIT_WORD = (
    rf"{CURRENCY}|%|units?|pcs|pieces|items?|each|ea|qty|kg|g|l|per|a|in|of|days?|weeks?|wk|months?|years?|currency"
    r"|money|price|percent|pct|fraction|ratio|number|count|cents?|pence|thousands?|millions?|k|'?000s?|[ei]ncl|excl|vat"
)
_UNIT = rf"(?i)^[\W_]*(?:(?:{_UNIT_WORD})[\W_]*)+$"
# A total is often shown, and so saved, with fewer decimals than its parts.
_SUM_TOLERANCE = 1e-4


def drop_summaries(table: Table, columns: Mapping[str, int], has_default_model: bool) -> None:
    """Take such rows out of the table, and name them in a warning."""
    reasons = {
        "it holds units": _units_row(table, columns),
        "it repeats the header": _repeated_headers(table, columns),
        "it is a total or an average": _totals(table, columns, has_default_model),
    }
    named = [
        f"Row{'s' * (len(rows) > 1)} {listed(table.rows[rows[:10]].tolist(), len(rows))}: {reason}."
        for reason, rows in reasons.items()
        if len(rows)
    ]
    if named:
        table.notices.append(Notice("rows_skipped", " ".join(["Not priced as products.", *named])))
        table.drop(np.concatenate(list(reasons.values())))
        if not len(table):
            raise table.headers.refusal({"file": " ".join(["The file has no products. Add some.", *named])})


def _units_row(table: Table, columns: Mapping[str, int]) -> Indices:
    """The first row, if it has units where numbers belong. They then count as part of the headers."""
    cells = {column: table.text(column, [0])[0] for name, column in columns.items() if name in NUMBERS}
    words = {column: cell for column, cell in cells.items() if cell and re.search(r"[\w%$£€¥¢]", cell)}
    are_units = pl.Series(list(words.values()), dtype=pl.String).str.head(100).str.contains(_UNIT)
    has_number = any(
        re.search("[1-9]|^0$", cell) and not unit for cell, unit in zip(words.values(), are_units, strict=True)
    )
    unnamed = "id" in columns and table.text(columns["id"], [0])[0] is None
    looks_like_units = are_units.any() and (are_units.all() or unnamed)
    if has_number or not looks_like_units or _names_a_model(table, columns, np.array([0]))[0]:
        return np.array([], dtype=np.intp)
    for column, unit in words.items():
        table.headers.names[column] += f" ({unit.strip('()[]')})"
    return np.array([0])


def _repeated_headers(table: Table, columns: Mapping[str, int]) -> Indices:
    """As where two files were joined."""
    rows = np.array([], dtype=np.intp)
    for index, column in enumerate(list(columns.values())[:2]):
        cells, header = table.column(column), table.headers.names[column]
        if index == 0:
            rows = np.flatnonzero(cells.map_text(pl.Series([header]).eq_missing).to_numpy())
        else:
            return rows[cells.text(rows).eq_missing(header).to_numpy()]
    return rows[:0]


def _totals(table: Table, columns: Mapping[str, int], has_default_model: bool) -> Indices:
    exact, partial = _labelled(table, columns)
    if "id" in columns and len(table) > 2:
        unnamed = ~table.column(columns["id"]).filled
        partial[-1] |= unnamed[-1] and not unnamed[:-1].any()
    if not len(rows := np.flatnonzero(exact | partial)):
        return rows
    has_model, is_exact = _names_a_model(table, columns, rows), exact[rows]
    share = _share_that_sums_up(table, columns, rows)
    # Without a model it cannot be a product. A model that the option gives is no evidence either way.
    lacks_a_curve = ~has_model & (not has_default_model or _lacks_a_field(table, columns, rows))
    return rows[(is_exact & lacks_a_curve) | (share >= np.where(has_model | ~is_exact & ~lacks_a_curve, 1, 0.5))]


def _labelled(table: Table, columns: Mapping[str, int]) -> tuple[Flags, Flags]:
    """The rows whose label is just a word such as Total, and those whose label starts or ends with one."""
    exact, partial = np.zeros((2, len(table)), dtype=bool)
    for column in {columns.get("id", 0), columns.get("model", 0), 0}:
        cells = table.column(column)
        if cells.is_numeric:
            continue
        mentions = cells.map_text(lambda text: text.str.contains_any(STEMS, ascii_case_insensitive=True))
        rows = mentions.arg_true().to_numpy()
        text = cells.text(rows)
        exact[rows] |= text.str.contains(rf"(?i)^\W*(?:{TOTAL}|{AVERAGE})\W*$").to_numpy()
        partial[rows] |= text.str.contains(f"(?i){NAMED_TOTAL}").to_numpy()
    return exact, partial


def _names_a_model(table: Table, columns: Mapping[str, int], rows: Indices) -> Flags:
    if "model" not in columns:
        return np.zeros(len(rows), dtype=bool)
    cells, models = table.text(columns["model"], rows), set(map(key, MODELS))
    return (
        cells.is_in([cell for cell in cells.drop_nulls().unique() if key(cell) in models]).fill_null(False).to_numpy()
    )


def _lacks_a_field(table: Table, columns: Mapping[str, int], rows: Indices) -> Flags:
    """Rows that have too few cells for any model."""
    filled = {name: table.text(column, rows).is_not_null().to_numpy() for name, column in columns.items()}
    lacking = np.ones(len(rows), dtype=bool)
    for fields in FIELDS.values():
        required = [name for name, is_required in fields.items() if is_required]
        if set(required) <= filled.keys():
            lacking &= ~np.all([filled[name] for name in required], axis=0)
    return lacking


def _share_that_sums_up(table: Table, columns: Mapping[str, int], rows: Indices) -> Floats:
    """For each of these rows, the share of its numbers that are the sum of several other rows'.

    Those are either all the others, or the ones since the last such row.
    """
    numeric = [column for name, column in columns.items() if name in NUMBERS and name not in LISTS]
    agreeing, filled = np.zeros((2, len(rows)))
    # A copy reads the numbers, so that any warnings about them are not given twice.
    for numbers in table.take(np.arange(len(table))).numbers(numeric, percentages=numeric).values():
        own, others = numbers.values[rows], numbers.values.copy()
        others[rows] = np.nan
        agrees = np.zeros(len(rows), dtype=bool)
        with np.errstate(all="ignore"):
            sums, counts = (np.append(0, np.nancumsum(each)) for each in (others, np.isfinite(others)))
            starts = np.append(0, rows[:-1])
            for total, count in (sums[-1], counts[-1]), (sums[rows] - sums[starts], counts[rows] - counts[starts]):
                agrees |= np.isclose(own, total, rtol=_SUM_TOLERANCE, atol=0) & (count >= 2)
        agreeing, filled = agreeing + agrees, filled + np.isfinite(own)
    return agreeing / np.maximum(filled, 1)
