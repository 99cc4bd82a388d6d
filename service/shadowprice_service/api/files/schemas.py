"""The options and answers of the file routes. The options are also those of the command line."""

import csv
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict, Field

from shadowprice.estimation.curves.history import Link, Method, Model
from shadowprice_service.api.common.base import Answer, Input, NonNegative, Output, Positive
from shadowprice_service.api.fit.schemas import FitAnswer
from shadowprice_service.api.prices.schemas import FailedItem, ItemError, PricedItem

MOST_POINTS = 100_000


def _split(given: Any) -> Any:
    """Comma-separated names, quoted as in CSV if they hold a comma."""
    if not isinstance(given, str):
        return given
    cells = next(csv.reader([" ".join(given[:10_000].splitlines())], skipinitialspace=True), [])
    return list(dict.fromkeys(cell.strip() for cell in cells if cell.strip()))


def _decimal_mark(given: Any) -> Any:
    return {".": "point", "dot": "point", ",": "comma"}.get(given, given)


Names = Annotated[list[str], BeforeValidator(_split)]


class FileOptions(Input):
    """How to read a file."""

    model_config = ConfigDict(strict=False)  # They arrive as text.

    decimal: Annotated[Literal["point", "comma"] | None, BeforeValidator(_decimal_mark)] = None
    """The decimal mark. It is needed only where the file does not show what `1,234` means."""
    encoding: str | None = None
    """The text encoding, such as `cp1250`. By default it is detected."""
    sheet: str | None = None
    """The worksheet of an xlsx file. By default, the first with the headers wanted."""
    ignore: Names = Field(default_factory=list)
    """Columns to leave out without a warning, comma-separated."""


class CatalogOptions(FileOptions):
    """How to read a catalogue."""

    model: str | None = None
    """The demand model of rows that name none."""


class HistoryOptions(FileOptions):
    """How to read and fit a sales history."""

    price: str | None = None
    """The column of prices."""
    quantity: str | None = None
    """The column of units sold, or of yes/no answers."""
    group: str | None = None
    """The column that tells products apart. Each gets its own fit. Empty fits all rows together."""
    trials: str | None = None
    """The column of how many were offered the price, or a number for every row."""
    exposure: str | None = None
    """The column of how long the price ran, or how much traffic saw it."""
    sold_out: str | None = None
    """The yes/no column that marks rows where stock ran out."""
    cost_column: str | None = None
    """The column of unit costs. A group's cost is the mean of its rows."""
    covariates: Names = Field(default_factory=list)
    """Columns of other drivers of demand, comma-separated. Each holds numbers or labels."""
    categories: Names = Field(default_factory=list)
    """Covariates to read as labels even if they hold numbers, such as store codes."""
    at: Names = Field(default_factory=list)
    """The covariate values at which the curve holds, as in `promotion:0,season:high`. By default, their means."""
    yes: Names = Field(default_factory=list)
    """The answers in the quantity column that count as a purchase. Each row is then one trial."""
    model: Model = "auto"
    """The curve to fit."""
    method: Method = "likelihood"
    """`likelihood` is binomial with trials, else Poisson. `least_squares` is the textbook regression."""
    link: Link | None = None
    """The link of a `hybrid` model. By default `exp`."""
    cost: NonNegative | None = None
    """The cost of each unit sold, for groups with none in `cost_column`. With a cost, a price is recommended."""
    min_price: NonNegative | None = None
    """The lowest price to recommend."""
    max_price: NonNegative | None = None
    """The highest price to recommend."""
    step: Positive | None = None
    """Recommend only a multiple of this, plus `ending`."""
    ending: NonNegative | None = None
    """Recommend only prices with this ending, such as 0.99."""
    points: Annotated[int, Field(ge=0, le=5000)] = 0
    """Return up to this many of each group's rows, for plotting. An answer holds at most 100,000 in all."""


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


class Points(Output):
    """Rows of a group as they were read, evenly spaced through it if it has more than were asked for."""

    prices: list[float]
    """Each row's price."""
    quantities: list[float]
    """Each row's quantity per trial or unit of exposure, as on the curve. Covariates are not adjusted for."""
    sold_out: list[bool]
    """Whether each row sold out."""


class Group(Output):
    id: str | None
    """The group's label, or null if the file has no groups."""
    row: int
    """Its first row in the file, as a spreadsheet numbers them."""
    points: Points | None
    """Null unless `points` was asked for."""


class FittedGroup(FitAnswer, Group):
    """A group with its curve."""

    cost: float | None
    """The unit cost behind `recommendation`."""


class FailedGroup(Group):
    """A group with no curve."""

    error: ItemError
    """The reason."""


class HistoryAnswer(Answer):
    """A result for each group of a sales history."""

    succeeded: int
    """How many groups have a curve."""
    failed: int
    """How many groups have an error."""
    columns: list[str]
    """The file's headers."""
    used_columns: dict[str, str]
    """The header that was read for each of `price`, `quantity`, `group`, `trials` and the like."""
    results: list[FittedGroup | FailedGroup]
    """In order of first appearance."""
