"""Which column of a table of choices or shares plays which part."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from shadowprice.core.messages import Message
from shadowprice.tables.choices.options import LogitOptions
from shadowprice.tables.faults import quoted, the_option
from shadowprice.tables.reading.headers import key, key_without_unit
from shadowprice.tables.reading.table import Table

Spellings = Mapping[str, Sequence[str]]

# For each option that names columns, the headers that are found without it, in order of preference.
_COMMON: Spellings = {
    "price": ("price", "prices", "unit price", "selling price", "preis", "prix", "precio"),
    "nest": ("nest", "nest id", "nesting ids"),
    "attributes": (),
    "categories": (),
}
PRODUCT_NAMES = ("product", "product id", "product ids", "sku", "item", "item id", "product name")
OWNER_NAMES = ("owner", "firm", "firm id", "firm ids")
CHOICE_SPELLINGS: Spellings = {
    "situation": ("situation", "situation id", "choice set", "task", "question", "visit", "visit id", "session",
                  "session id", "chid"),
    "choice": ("choice", "chosen", "selected", "bought", "purchased"),
    "person": ("person", "person id", "respondent", "respondent id", "customer", "customer id", "visitor",
               "visitor id", "user id"),
    "alternative": ("alternative", "alt", "option", "concept", *PRODUCT_NAMES),
    **_COMMON,
}  # fmt: skip
SHARE_SPELLINGS: Spellings = {
    "market": ("market", "market id", "market ids"),
    "product": PRODUCT_NAMES,
    "share": ("share", "shares", "market share"),
    "quantity": ("quantity", "qty", "units", "units sold"),
    "market_size": ("market size",),
    "owner": OWNER_NAMES,
    "instruments": (),
    **_COMMON,
}

_NEEDED = {"price": "prices", "situation": "situations", "choice": "choices", "market": "markets"}
_STANDS_IN_FOR = {"share": "quantity", "quantity": "share"}
# These are found even in a column that is named as an attribute or a category.
_ALSO_DESCRIBES = ("price", "market", "alternative", "product", "owner")
# A column with one of these parts can have no other. As an attribute or an instrument it would explain itself.
_EXCLUSIVE = ("price", "choice", "share", "quantity")


@dataclass(frozen=True)
class Columns:
    """The positions of the columns that each option names or finds."""

    table: Table
    by_option: dict[str, list[int]]

    def one(self, option: str) -> int | None:
        return self.by_option[option][0] if self.by_option.get(option) else None

    def headers(self) -> dict[str, list[str]]:
        names = self.table.headers.names
        return {option: [names[column] for column in found] for option, found in self.by_option.items() if found}


def header_spellings(options: LogitOptions, spellings: Spellings) -> list[str]:
    """Every header that could mark the header row."""
    return [name for option, usual in spellings.items() for name in (*(_named(options, option) or ()), *usual)]


def choose_columns(table: Table, options: LogitOptions, spellings: Spellings) -> Columns:
    """Named columns are taken first, so that no guess can take one of them."""
    headers = table.headers
    named = {option: _named(options, option) for option in spellings}
    found = {option: [headers.require(name, option) for name in names or ()] for option, names in named.items()}
    taken = [column for columns in found.values() for column in columns]
    for option, usual in spellings.items():
        if named[option] is not None or found.get(_STANDS_IN_FOR.get(option, "")):
            continue
        if (column := headers.find(usual, option)) is not None:
            found[option] = [column]
        elif option in _ALSO_DESCRIBES:
            keys = set(map(key, usual))
            found[option] = [column for column in taken if key_without_unit(headers.names[column]) in keys][:1]
    # Other packages list the price among the attributes.
    found["attributes"] = [column for column in found["attributes"] if column not in found["price"]]

    missing = {
        option: Message(f"No column of {things} was found. Name it with ", the_option(option), ".")
        for option, things in _NEEDED.items()
        if option in found and not found[option]
    }
    if missing:
        raise headers.refusal(missing)
    every = [column for columns in found.values() for column in columns]
    for option in _EXCLUSIVE:
        for column in found.get(option, ()):
            if every.count(column) > 1:
                detail = f"{quoted(headers.names[column])} is the {option}, so it can play no other part."
                raise headers.refusal({option: detail})
    return Columns(table, found)


def _named(options: LogitOptions, option: str) -> Sequence[str] | None:
    """The headers that an option names. None leaves them to be found, and an empty list says that there are none."""
    given: str | Sequence[str] | None = getattr(options, option)
    if isinstance(given, str):
        return [given] if given.strip() else []
    return given or None
