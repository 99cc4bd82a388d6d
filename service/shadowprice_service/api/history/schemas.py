"""The answer of the sales-history route."""

from typing import BinaryIO

from shadowprice import GroupFit, HistoryFits
from shadowprice_service.api.common.base import Answer, Output
from shadowprice_service.api.fit.schemas import FitAnswer
from shadowprice_service.api.prices.schemas import ItemError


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
    """The group's label, or null if the file has no groups. The labels of several columns are joined by ` / `."""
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
    """The header that was read for each of `price`, `quantity`, `group`, `date` and the like."""
    period: str | None
    """What a row of the fit, and so `demand`, stands for: a `day`, `week`, `month` or `period`. Null without dates."""
    results: list[FittedGroup | FailedGroup]
    """In order of first appearance."""


def write_json(fits: HistoryFits, output: BinaryIO) -> None:
    """Write the results one by one, so that their models never all exist at once."""
    head = HistoryAnswer.model_validate({**vars(fits), "results": []})
    output.write(head.model_dump_json().removesuffix("]}").encode())
    for position, result in enumerate(map(_group, fits.results)):
        output.write(b"," * bool(position) + result.__pydantic_serializer__.to_json(result))
    output.write(b"]}")


def _group(result: GroupFit) -> FittedGroup | FailedGroup:
    points = result.points and {name: values.tolist() for name, values in vars(result.points).items()}
    fields = vars(result) | {"points": points}
    return (
        FailedGroup.model_validate(fields)
        if result.fit is None
        else FittedGroup.model_validate(fields | vars(result.fit))
    )
