"""The answer of the catalogue route."""

from shadowprice_service.api.common.base import Answer
from shadowprice_service.api.prices.schemas import FailedItem, PricedItem


class PricedRow(PricedItem):
    """A catalogue row with its best price."""

    row: int
    """Its row in the file, as a spreadsheet numbers them."""


class FailedRow(FailedItem):
    """A catalogue row with no answer."""

    row: int
    """Its row in the file, as a spreadsheet numbers them."""


class CatalogAnswer(Answer):
    """A result for each row of a catalogue."""

    results: list[PricedRow | FailedRow]
    """In the order of the file."""
    succeeded: int
    """How many rows have a price."""
    failed: int
    """How many rows have an error."""
