"""Which column of a sales history plays which part."""

from dataclasses import dataclass

import polars as pl

from shadowprice import Message
from shadowprice.tables.faults import quoted, the_option
from shadowprice.tables.reading.table import Table
from shadowprice_service.files.catalog_columns import COST_SPELLINGS
from shadowprice_service.files.faults import bad_option
from shadowprice_service.files.functions import HistoryOptions
from shadowprice_service.files.history_quantity import find_quantity

# In order of preference: beside "units", a column "sales" is probably money.
SPELLINGS = {
    "price": ("price", "unit price", "selling price", "sale price", "sales price", "price per unit", "average price",
              "avg price", "prices", "preis", "prix", "precio"),
    "quantity": ("quantity", "qty", "units", "units sold", "quantity sold", "qty sold", "unit sales", "items sold",
                 "number sold", "pieces sold", "qty ordered", "quantity ordered", "units ordered", "order quantity",
                 "sales units", "sales quantity", "sales volume", "volume", "total volume", "sold", "demand",
                 "purchases", "conversions", "sales", "menge", "quantité", "cantidad"),
    "group": ("group", "sku", "product id", "item id", "product", "product name", "item"),
    "trials": ("trials",),
    "exposure": ("exposure",),
    "sold_out": ("sold_out", "stockout", "out of stock"),
    "cost_column": COST_SPELLINGS,
}  # fmt: skip
_NEEDED = {"price": "prices", "quantity": "units sold"}


@dataclass(frozen=True)
class HistoryColumns:
    """Positions of columns. `trials_each` is the number of trials in every row, where no column gives it."""

    roles: dict[str, int]
    covariates: list[int]
    categories: list[int]
    at: dict[int, str]
    trials_each: float | None


def spellings(options: HistoryOptions) -> list[str]:
    """Every header that could mark the header row."""
    named = [name for role in SPELLINGS if (name := getattr(options, role))]
    return [*named, *options.covariates, *options.categories, *(name for names in SPELLINGS.values() for name in names)]


def choose_columns(table: Table, options: HistoryOptions) -> HistoryColumns:
    headers, named = table.headers, {role: getattr(options, role) for role in SPELLINGS}
    trials_each = None
    if options.trials and options.trials.isdecimal() and options.trials not in headers.names:
        trials_each, named["trials"] = float(options.trials), ""
        if not 0 < trials_each < 1e308:
            raise bad_option("trials", "Must be a column, or a whole number above 0.")
    if options.cost is not None and options.cost_column is None:
        named["cost_column"] = ""
    roles = {role: headers.require(name, role) for role, name in named.items() if name}
    categories = [headers.require(name, "categories") for name in options.categories]
    covariates = list(
        dict.fromkeys([*(headers.require(name, "covariates") for name in options.covariates), *categories])
    )

    for role in SPELLINGS:
        if named[role] is None and (column := _find(table, role, roles)) is not None:
            roles[role] = column
    if missing := {
        r: Message(f"No column of {what} was found. Name it with ", the_option(r), ".")
        for r, what in _NEEDED.items()
        if r not in roles
    }:
        raise headers.refusal(missing)
    if named["group"] is None and "group" not in roles and (column := headers.find(["id"], "group")) is not None:
        if _could_be_groups(table, column):
            roles["group"] = column
        else:
            headers.release(column)
    for role in "price", "quantity":
        if roles[role] in covariates or list(roles.values()).count(roles[role]) > 1:
            raise headers.refusal(
                {role: f"{quoted(headers.names[roles[role]])} is the {role}, so it can play no other part."}
            )
    # A missed cost gives no price rather than a wrong one, so "Cust" or "Host" need not refuse the file.
    optional = ("trials", "exposure", "sold_out")
    table.refuse_misspellings({SPELLINGS[r][0]: SPELLINGS[r] for r in optional if r not in roles and named[r] is None})
    at = dict(_at(table, pair, covariates) for pair in options.at)
    table.note_unused(_advice(table, roles.get("group")))
    return HistoryColumns(roles, covariates, categories, at, trials_each)


def _find(table: Table, role: str, roles: dict[str, int]) -> int | None:
    headers = table.headers
    if role == "quantity":
        return find_quantity(table, SPELLINGS[role], roles.get("price"))
    if role == "group" and len(found := headers.matching(SPELLINGS[role])) > 1:
        # Beside a column of products, "group" is a family of them.
        products = headers.matching(SPELLINGS[role][1:])
        if products and found[0] not in products and _could_be_groups(table, products[0]):
            return headers.find(SPELLINGS[role][1:], role)
    return headers.find(SPELLINGS[role], role)


def _at(table: Table, pair: str, covariates: list[int]) -> tuple[int, str]:
    name, _, value = pair.partition(":" if ":" in pair else "=")
    if not value.strip() or (column := table.headers.require(name, "at")) not in covariates:
        raise bad_option("at", f"{quoted(pair)} is not a covariate and its value. Write it as in promotion:0.")
    return column, value.strip()


def _could_be_groups(table: Table, column: int) -> bool:
    return table.text(column).n_unique() * 2 <= len(table)


def _advice(table: Table, group: int | None) -> str:
    for column in table.headers.matching(SPELLINGS["group"]):
        if group is not None and _could_be_groups(table, column):
            pairs = pl.DataFrame({"group": table.text(group), "label": table.text(column)}).drop_nulls()
            if pairs.n_unique() > pairs["group"].n_unique():
                return (
                    f"Rows that differ in {quoted(table.headers.names[column])} were fitted as one product. If they "
                    "differ in demand the fit is biased: name that column with the option group or covariates."
                )
    for column in table.headers.unused[:50] if group is None else []:
        labels = table.text(column)
        wordy = labels.head(100).str.contains(r"^\p{L}").all()
        if wordy and _could_be_groups(table, column) and (count := labels.drop_nulls().n_unique()) > 1:
            return (
                f"All rows were fitted as one product, yet {quoted(table.headers.names[column])} has {count:,} labels. "
                "If they differ in demand the fit is biased: name that column with the option group or covariates."
            )
    return "If one drives demand, name it with the option covariates."
