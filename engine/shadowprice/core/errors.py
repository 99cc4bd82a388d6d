"""Every way the engine declines to give a price, and the warnings it attaches to one."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, ClassVar


class PricingError(Exception):
    """The base of all engine errors. `detail` gives the cause and the remedy.

    `field` is the path to the argument at fault, such as `("periods", 2, "duration")`, or empty.
    """

    code: ClassVar[str]

    def __init__(self, detail: str, *field: str | int) -> None:
        super().__init__(detail, *field)
        self.detail = detail
        self.field = field

    def __str__(self) -> str:
        return f"{'.'.join(map(str, self.field))}: {self.detail}" if self.field else self.detail


class InvalidInput(PricingError, ValueError):
    """An argument is missing, out of range or at odds with another.

    For an array, `where` marks every element that breaks the same rule.
    """

    code = "invalid_request"
    where: Any = None


class NoFiniteOptimum(PricingError):
    """Profit has no maximum over the allowed prices."""

    code = "no_finite_optimum"


class Infeasible(PricingError):
    """No allowed price meets the constraints."""

    code = "infeasible"


class NotIdentifiable(PricingError):
    """The data cannot determine the demand curve."""

    code = "not_identifiable"


class DemandRisesWithPrice(PricingError):
    """The fitted curve slopes upward."""

    code = "demand_rises_with_price"


class WeakInstruments(PricingError):
    """The instruments move the price too little to reveal its effect."""

    code = "weak_instruments"


class NotConverged(PricingError):
    """A solver did not reach its tolerance, so its number is withheld."""

    code = "not_converged"


class TooLarge(PricingError):
    """The problem needs more work or memory than is allowed."""

    code = "too_large"


@dataclass(frozen=True, slots=True)
class Notice:
    """A warning that goes with an answer."""

    code: str
    detail: str


@contextmanager
def within(*field: str | int) -> Iterator[None]:
    """Prefix the path of any engine error raised inside, so that it names the whole argument.

    Args:
        field: Where the inner call's arguments stand among your own.

    >>> try:
    ...     with within("products", 2):
    ...         raise InvalidInput("Must be above 0.", "size")
    ... except InvalidInput as error:
    ...     print(error)
    products.2.size: Must be above 0.
    """
    try:
        yield
    except PricingError as error:
        error.field = (*field, *error.field)
        raise
