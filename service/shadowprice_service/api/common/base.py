"""The base classes and field types that every schema shares."""

from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from shadowprice_service.settings import Settings


def _whole(value: Any) -> Any:
    """JSON does not tell 3 from 3.0."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _listed(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray) else value


def listed_with_gaps(value: Any) -> Any:
    """An array as a list, with None for each NaN."""
    if not isinstance(value, np.ndarray):
        return value
    cells = value.astype(object)
    cells[np.isnan(value)] = None
    return cells.tolist()


Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Negative = Annotated[float, Field(lt=0)]
Whole = Annotated[int, Field(ge=0, le=2**53), BeforeValidator(_whole)]
Count = Annotated[int, Field(ge=1, le=2**53), BeforeValidator(_whole)]
NonNegatives = Annotated[list[NonNegative], Field(min_length=1)]
Id = str | int

# For answers: these take the engine's arrays. In a list with gaps, the engine's NaN becomes null.
Numbers = Annotated[list[float], BeforeValidator(_listed)]
Integers = Annotated[list[int], BeforeValidator(_listed)]
NumbersWithGaps = Annotated[list[float | None], BeforeValidator(listed_with_gaps)]


@dataclass(frozen=True)
class AtMost:
    """The limit on a list's length, as in `Annotated[list[Period], AtMost("max_periods", "periods")]`.

    A longer list is refused as too large before any of its entries is checked.
    """

    limit: str | int
    """The name of a setting, or a fixed number."""
    things: str
    """What the entries are, in the plural."""
    in_all: bool = False
    """For a list inside a list: whether the limit is on all such lists together, rather than on each."""


class Input(BaseModel):
    """Part of a request. Nothing is coerced or ignored."""

    model_config = ConfigDict(strict=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)


class Request(Input):
    """A whole request body."""

    less_work: ClassVar[str] = "Split it into smaller requests"

    def estimate_seconds(self, settings: Settings) -> float:
        """Estimate the work, and enforce any limit that `AtMost` cannot express.

        The estimate decides whether the request is answered in place, in a worker, or not at all.
        """
        raise NotImplementedError


class Output(BaseModel):
    """Part of an answer. It is read from the engine's result of the same shape."""

    model_config = ConfigDict(from_attributes=True, allow_inf_nan=False, use_attribute_docstrings=True)


class Notice(Output):
    """Something to know before using the answer."""

    code: str
    """A stable name to branch on."""
    detail: str
    """What it means, and what to do about it."""


class Answer(Output):
    """A whole answer."""

    warnings: list[Notice]
    """Usually empty."""

    @classmethod
    def of(cls, result: object) -> Self:
        return cls.model_validate(result)
