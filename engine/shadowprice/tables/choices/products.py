"""The `products` table: the products to price, described with the same columns as the data."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from shadowprice.core.arrays import Floats
from shadowprice.core.errors import InvalidInput, Notice, PricingError
from shadowprice.core.messages import Message
from shadowprice.estimation.choices.design import Attributes, Labels, quoted_names
from shadowprice.estimation.choices.model import LogitModel
from shadowprice.tables.choices import cells
from shadowprice.tables.choices.columns import CHOICE_SPELLINGS, OWNER_NAMES, Columns
from shadowprice.tables.choices.offers import Offers
from shadowprice.tables.faults import listed, quoted
from shadowprice.tables.options import FileOptions
from shadowprice.tables.reading.formats import read_table
from shadowprice.tables.reading.headers import key
from shadowprice.tables.reading.table import Table
from shadowprice.tables.source import Source, TableLimits

_ID_NAMES = ("id", "name", *CHOICE_SPELLINGS["alternative"])
_TERM_NAMES = {
    "cost": ("cost", "unit cost", "costs", "cost per unit", "marginal cost"),
    "min_price": ("min price", "minimum price", "lowest price"),
    "max_price": ("max price", "maximum price", "highest price"),
}
_PLACE = "In the table of products: "


class Products(NamedTuple):
    """`terms` has the columns `cost`, `min_price` and `max_price` that were given, with NaN for an empty cell."""

    offers: Offers
    terms: dict[str, Floats]
    notices: list[Notice]


def read_products(
    source: Source, options: FileOptions, limits: TableLimits, columns: Columns, seen: Offers, model: LogitModel
) -> Products:
    """`columns` and `seen` are those of the data that `model` was fitted to."""
    headers = columns.headers()
    spellings = [*_ID_NAMES, "cost", *(name for names in headers.values() for name in names)]
    try:
        table = read_table(source, FileOptions(decimal=options.decimal, encoding=options.encoding), spellings, limits)
        offers, terms = _read(table, headers, seen, model)
    except PricingError as error:
        kind = InvalidInput if isinstance(error, InvalidInput) else type(error)
        raise kind(Message(_PLACE, error.detail), "products") from None
    notices = [Notice(notice.code, Message(_PLACE, notice.detail)) for notice in dict.fromkeys(table.notices)]
    return Products(offers, terms, [*notices, *_beyond_the_data(offers.attributes, seen.attributes)])


def _read(
    table: Table, headers: dict[str, list[str]], seen: Offers, model: LogitModel
) -> tuple[Offers, dict[str, Floats]]:
    cells.refuse_overlong_rows(table, "products")
    described = {name: _needed(table, name) for name in (*seen.attributes.numbers, *seen.attributes.categories)}
    term_columns = {term: table.headers.find(spellings) for term, spellings in _TERM_NAMES.items()}
    given = {term: column for term, column in term_columns.items() if column is not None}
    numeric = [described[name] for name in seen.attributes.numbers]
    parsed = table.numbers([*numeric, *given.values()], percentages=numeric)
    attributes = Attributes(
        {
            name: cells.numbers(table, described[name], parsed[described[name]], "products")
            for name in seen.attributes.numbers
        },
        {name: _known_labels(table, described[name], known) for name, known in seen.attributes.categories.items()},
        np.zeros(len(table)),
    )
    attributes.check_size()
    if (unlike := model.design.first_unlike_the_data(attributes.columns())) is not None:
        raise InvalidInput(
            f"Row {table.rows[unlike[0]]} has values of {quoted_names(unlike[1])} that the data cannot judge. There "
            "those never varied, or always went together in one way, as one brand for each product does. Describe the "
            "product in the same way."
        )

    terms = {}
    for term, column in given.items():
        terms[term] = table.in_header_unit(column, parsed[column]).values
        faulty = parsed[column].filled & ~(terms[term] >= 0)
        cells.refuse_rows(table, column, faulty, "Give a number, 0 or more.", "products")
    if {"min_price", "max_price"} <= terms.keys():
        crossed = terms["min_price"] > terms["max_price"]
        cells.refuse_rows(table, given["min_price"], crossed, "Lower it to the highest price or below.", "products")

    name = _optional(
        table, [*_ID_NAMES[:2], *headers.get("alternative", ()), *headers.get("product", ()), *_ID_NAMES], described
    )
    owner = _optional(table, [*headers.get("owner", ()), *OWNER_NAMES], described)
    if owner is not None and table.column(owner).is_empty:
        owner = None
    offers = replace(
        Offers.read(table, attributes, name, None, owner), nest=_nests(table, headers, seen, model, described)
    )
    table.refuse_misspellings({term: _TERM_NAMES[term] for term in _TERM_NAMES if term not in given})
    advice = "To hold a product at one price, give it as both 'min_price' and 'max_price'."
    has_prices = any(key(name) in map(key, ["price", *headers["price"]]) for name in table.headers.named)
    table.note_unused(advice if has_prices else "", expected=["nest", *headers.get("nest", ())])
    return offers, terms


def _needed(table: Table, name: str) -> int:
    try:
        return table.headers.require(name, "products")
    except InvalidInput:
        found = listed([quoted(header) for header in table.headers.named], most=30)
        raise InvalidInput(f"It needs one column {quoted(name)}, as the data have. Its columns are {found}.") from None


def _optional(table: Table, spellings: list[str], described: dict[str, int]) -> int | None:
    """The first such column. It may also describe the product, as a brand that is the owner does."""
    for spelling in spellings:
        column = described[spelling] if spelling in described else table.headers.find([spelling])
        if column is not None:
            return column
    return None


def _nests(
    table: Table, headers: dict[str, list[str]], seen: Offers, model: LogitModel, described: dict[str, int]
) -> Labels | None:
    if seen.nest is None or not model.nested:
        return None
    column = _optional(table, [*headers["nest"], "nest"], described)
    if column is None and len(seen.nest.names) == 1:
        return Labels(seen.nest.names, np.zeros(len(table), dtype=np.intp))
    return _known_labels(table, _needed(table, headers["nest"][0]) if column is None else column, seen.nest)


def _known_labels(table: Table, column: int, known: Labels) -> Labels:
    """The column's labels, with the codes that they have in the data."""
    names, codes = cells.labels(table, column, "products")
    codes = cells.codes_among(names, known.names)[codes]
    remedy = f"Use a label that the data have: {quoted_names(known.names)}."
    cells.refuse_rows(table, column, codes < 0, remedy, "products")
    return Labels(known.names, codes)


def _beyond_the_data(products: Attributes, seen: Attributes) -> Iterator[Notice]:
    for name, values in products.numbers.items():
        lowest, highest = seen.numbers[name].min(), seen.numbers[name].max()
        if (beyond := values[(values < lowest) | (values > highest)]).size:
            yield Notice(
                "attribute_extrapolation",
                f"A product has {beyond[0]:.6g} for {quoted(name)}, outside the data's {lowest:.6g} to {highest:.6g}. "
                "Check its unit: its effect is taken to go on in a straight line.",
            )
