"""Price rules and rates as tables name them. Each is defined once, in `static.terms`."""

from collections.abc import Mapping
from typing import Any

from shadowprice.core.errors import InvalidInput
from shadowprice.core.messages import spelled
from shadowprice.static.allowed import AllowedPrices
from shadowprice.static.terms import FEE_RATE, PRICE_RULES, TAX_RATE, price_terms
from shadowprice.tables.options import TableOption, several

_COLUMN_OF_PATH = {term.path: term.column for term in price_terms().values()}


def price_rule_options() -> Any:
    """Declare a field that holds the price rules and rates that were given, by their columns' names."""
    return several(
        TableOption(
            term.column,
            "numbers" if term.kind == "list" else term.kind,
            term.description,
            range=term.range,
            section="Pricing",
        )
        for term in (*PRICE_RULES, TAX_RATE, FEE_RATE)
    )


def allowed_prices_of(given: Mapping[str, Any]) -> AllowedPrices | None:
    """The price rules among values named as columns, or None if there are none."""
    rules = {term.name: given[term.column] for term in PRICE_RULES if given.get(term.column) is not None}
    try:
        return AllowedPrices(**rules) if rules else None
    except InvalidInput as error:
        raise InvalidInput(in_file_terms(error.detail), column_of(error.field)) from None


def in_file_terms(detail: str) -> str:
    """An engine message, with the fields that it mentions named as columns."""
    return spelled(detail, lambda path: _COLUMN_OF_PATH.get(path, path))


def column_of(field: tuple[str | int, ...]) -> str:
    """The column that an engine error's field came from, or "" if it came from no one column."""
    name = next((part for part in reversed(field) if isinstance(part, str) and part != "demand"), "")
    return price_terms()[name].column if name in price_terms() else name
