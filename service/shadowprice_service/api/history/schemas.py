"""The answer of the sales-history route."""

from shadowprice_service.api.common.base import Answer, Output
from shadowprice_service.api.fit.schemas import FitAnswer
from shadowprice_service.api.prices.schemas import ItemError

MOST_POINTS = 100_000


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
