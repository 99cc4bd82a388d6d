"""Checked values from a table's cells.

A faulty row refuses the whole table. Leaving it out would change what the other products were chosen against.
"""

from collections.abc import Collection, Sequence

import numpy as np
import polars as pl

from shadowprice.core.arrays import Flags, Floats, Indices
from shadowprice.core.errors import InvalidInput, Notice
from shadowprice.core.messages import Message
from shadowprice.estimation.choices.design import Attributes, Labels
from shadowprice.tables.choices.columns import Columns
from shadowprice.tables.faults import quoted, sentences, the_option
from shadowprice.tables.reading.table import TOO_MANY_CELLS, Numbers, Table
from shadowprice.tables.sales.labels import folded, read_labels
from shadowprice.tables.sales.vocabulary import includes_tax

# Squares of larger numbers overflow when they are added up.
_LARGEST_NUMBER = 1e100


def refuse_rows(table: Table, column: int, faulty: Flags, remedy: str, option: str) -> None:
    """Refuse the first faulty cell of a column, and count the others."""
    if not (count := np.count_nonzero(faulty)):
        return
    first = int(np.argmax(faulty))
    cell = table.text(column, [first])[0]
    place = f"Row {table.rows[first]}, column {quoted(table.headers.names[column])}"
    found = f"{place} is empty." if cell is None else f"{place} has {quoted(cell)}."
    others = f"{count:,} rows have this fault." if count > 1 else ""
    raise InvalidInput(sentences(found, remedy, others), option)


def refuse_overlong_rows(table: Table, option: str) -> None:
    if table.overlong.any():
        raise InvalidInput(f"Row {table.rows[np.argmax(table.overlong)]} {TOO_MANY_CELLS}.", option)


def optional_labels(table: Table, column: int) -> Labels:
    """Labels in order of first appearance, joined where only case or spacing differs. An empty cell has the code −1."""
    found = read_labels(table, column)
    filled = (found.names != "").to_numpy()
    codes = np.where(filled, np.cumsum(filled) - 1, -1)[found.codes.to_numpy()]
    return Labels(found.names.filter(filled).to_list(), codes)


def id_codes(table: Table, column: int) -> Indices:
    """A number for each id, or −1 for an empty cell. Case counts, since ids that a program makes often differ by it."""
    distinct, codes = table.column(column).encoded()
    texts = table.as_labels(distinct)
    ids = texts.drop_nulls().unique(maintain_order=True)
    if len(ids) < len(texts):
        codes = texts.replace_strict(ids, range(len(ids)), default=-1, return_dtype=pl.Int64).to_numpy()[codes]
    return codes.astype(np.intp)


def codes_among(names: Sequence[str], known: Sequence[str]) -> Indices:
    """Each name's position among the known ones, whatever its case and spacing, or −1."""
    keys, known_keys = (folded(pl.Series(each, dtype=pl.String)).to_list() for each in (names, known))
    code_of = {key: code for code, key in enumerate(known_keys)}
    return np.array([code_of.get(key, -1) for key in keys], dtype=np.intp)


def labels(table: Table, column: int, option: str) -> Labels:
    found = optional_labels(table, column)
    refuse_rows(table, column, found.codes < 0, "Give every row a label.", option)
    return found


def combined_codes(codes: Sequence[Indices]) -> Indices:
    """A number from 0 for each distinct combination of codes."""
    combined = codes[0]
    for each in codes[1:]:
        combined = np.unique(combined * (each.max() + 2) + each + 1, return_inverse=True)[1]
    return combined


def numbers(table: Table, column: int, parsed: Numbers, option: str, remedy: str = "") -> Floats:
    """A number in every row. A column of yes and no counts as 1 and 0."""
    values = parsed.values
    if np.isnan(values).any() and not (flags := table.yes_or_no(column)).unreadable.any():
        values = flags.values
    faulty = ~(np.abs(values) < _LARGEST_NUMBER)
    refuse_rows(table, column, faulty, sentences("Give a number of ordinary size, or yes or no.", remedy), option)
    return values


def read_attributes(
    table: Table, columns: Columns, other_numbers: Sequence[int] = (), percentages: Collection[int] = ()
) -> tuple[Attributes, dict[int, Numbers]]:
    """The attributes and price of these rows, and the other numeric columns, which share their decimal mark."""
    names, (price_column,) = table.headers.names, columns.by_option["price"]
    categories = list(columns.by_option["categories"])
    described = [column for column in columns.by_option["attributes"] if column not in categories]
    parsed = table.numbers([price_column, *described, *other_numbers], percentages=[*described, *percentages])
    price = table.in_header_unit(price_column, parsed[price_column]).values
    remedy = Message("Give a price of 0 or more.")
    if "choice" in columns.by_option:
        remedy = Message(
            remedy, " If the row means leaving, name its alternative with ", the_option("no_purchase"), "."
        )
    refuse_rows(table, price_column, ~((price >= 0) & (price < _LARGEST_NUMBER)), remedy, "price")
    if includes_tax(names[price_column]):
        detail = (
            f"{quoted(names[price_column])} says that prices include tax, but here all of a price counts as yours. "
            "Raise each cost by the tax rate, or the best prices are too low. Implied costs then include tax too."
        )
        table.notices.append(Notice("tax_included", detail))

    values = {}
    for column in described:
        if np.isnan(parsed[column].values).all() and table.yes_or_no(column).unreadable.any():
            categories.append(column)
        else:
            remedy = Message("If the column holds labels, name it in ", the_option("categories"), ".")
            values[names[column]] = numbers(table, column, parsed[column], "attributes", remedy)
    labelled = {names[column]: labels(table, column, "categories") for column in categories}
    return Attributes(values, labelled, price), parsed
