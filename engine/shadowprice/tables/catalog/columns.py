"""The columns of a catalogue, and the headers that they are found by."""

from shadowprice.catalog.curves import CURVE_FIELDS, LIST_FIELDS, fields_of
from shadowprice.demand import MODELS
from shadowprice.static.terms import price_terms
from shadowprice.tables.reading.headers import Headers, key_without_unit
from shadowprice.tables.reading.units import is_percent

# For each model that fits in a row, its fields and whether each is required.
FIELDS = {model: fields_of(family) for model, family in MODELS.items() if model != "sum"}
CURVE_COLUMNS = tuple(name for name in CURVE_FIELDS if any(name in fields for fields in FIELDS.values()))
TERMS = {term.column: term for term in price_terms().values()}
LISTS = (*LIST_FIELDS, *(name for name, term in TERMS.items() if term.kind == "list"))
FRACTIONS = tuple(name for name, term in TERMS.items() if term.kind == "fraction")
# Only rules across the catalogue give these a meaning.
FOR_RULES = ("tags", "competitor_price")
NUMBERS = tuple(name for name in (*CURVE_COLUMNS, *TERMS, "competitor_price") if name != "link")

_OTHER_SPELLINGS = {
    "id": ("sku", "product id", "item id", "product", "item", "name"),
    "model": ("demand model",),
    "cost": ("unit cost", "cost per unit", "marginal cost", "variable cost", "costs"),
    "min_price": ("minimum price", "price min", "price floor", "floor price", "lowest price"),
    "max_price": ("maximum price", "price max", "price ceiling", "price cap", "highest price"),
    "min_sales": ("minimum sales", "sales floor"),
    "step": ("price step",),
    "ending": ("endings", "price ending"),
    "min_margin": ("minimum margin",),
    "tax_rate": ("vat rate", "gst rate"),
    "fee_rate": ("commission rate",),
    "family": ("price family",),
    "tags": ("tag",),
}
SPELLINGS = {
    name: (name, *_OTHER_SPELLINGS.get(name, ()))
    for name in ("id", "model", *CURVE_COLUMNS, *TERMS, "partial_orders", "family", *FOR_RULES)
}
# Without a % in the header, these could as well be amounts of money.
_RATES_IF_IN_PERCENT = {"tax_rate": ("tax", "vat", "gst"), "fee_rate": ("fee", "fees", "commission")}

# What a fit writes beside its curves. A table is taken for a fit's if it has most of the first group.
_FIT_MARKS = ("price_low", "price_high", "observed_elasticity", "observations")
_FIT_OTHERS = (
    *("price", "quantity", "profit", "warnings", "error_code", "error"),
    *("observed_low", "observed_high", "first_stage_f", "pooled_share"),
)


def find_columns(headers: Headers, has_rules: bool) -> dict[str, int]:
    """The position of each catalogue column that the table has."""
    found = {}
    for name, spellings in SPELLINGS.items():
        if (has_rules or name not in FOR_RULES) and (column := headers.find(spellings)) is not None:
            found[name] = column
    for name, words in _RATES_IF_IN_PERCENT.items():
        for column in headers.unused:
            if name not in found and is_percent(header := headers.names[column]) and key_without_unit(header) in words:
                found[name] = headers.take(column)
    return found


def find_fit_columns(headers: Headers) -> dict[str, int]:
    """The position of each of a fit's own columns, if the table came from a fit."""
    if 2 * len(set(_FIT_MARKS).intersection(headers.names)) <= len(_FIT_MARKS):
        return {}
    return {
        headers.names[column]: headers.take(column)
        for column in headers.unused
        if headers.names[column] in (*_FIT_MARKS, *_FIT_OTHERS)
    }
