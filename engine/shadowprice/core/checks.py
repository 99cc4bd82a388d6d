"""Argument checks whose errors name the field, the cause and the remedy."""

import math
import operator
from dataclasses import dataclass
from typing import Any

import numpy as np

from shadowprice.core.arrays import Flags, Floats, any_of
from shadowprice.core.errors import InvalidInput


@dataclass(frozen=True, slots=True)
class Range:
    """An interval of finite numbers, and the words for it."""

    wanted: str
    low: float = -math.inf
    high: float = math.inf
    includes_low: bool = False
    includes_high: bool = False

    def holds(self, values: Floats) -> Flags:
        above = values >= self.low if self.includes_low else values > self.low
        return above & (values <= self.high if self.includes_high else values < self.high)

    def check(self, value: Any, *field: str | int) -> Floats:
        """Return a number or an array as float64, or refuse it."""
        if type(value) is float and self.holds(value):
            return np.float64(value)
        values = _as_floats(value, field)
        # Two reductions settle the usual case, and NaN fails both.
        if values.size and not (self.holds(values.min()) and self.holds(values.max())):
            refuse_where(~self.holds(values), f"Must be {self.wanted}.", *field)
        return values[()]

    def number(self, value: Any, *field: str | int) -> float:
        """Return one number, or refuse it."""
        checked = self.check(value, *field)
        if checked.ndim:
            raise InvalidInput("Must be one number, not a list.", *field)
        return float(checked)

    def vector(self, value: Any, *field: str | int) -> Floats:
        """Return a list of at least one number as an array, or refuse it."""
        checked = self.check(value, *field)
        if checked.ndim != 1 or not checked.size:
            raise InvalidInput("Must be a list of at least one number.", *field)
        return checked


FINITE = Range("a finite number")
POSITIVE = Range("a finite number above 0", low=0)
NON_NEGATIVE = Range("a finite number, 0 or more", low=0, includes_low=True)
FALLING = Range("negative, as in regression output: if demand falls with price, add a minus sign", high=0)


def refuse_where(faulty: Flags, detail: str, *field: str | int) -> None:
    """Raise `InvalidInput` for the first faulty element, marking all of them."""
    if not any_of(faulty):
        return
    first = np.argwhere(faulty)[0].tolist() if np.ndim(faulty) else []
    error = InvalidInput(detail, *field, *first)
    error.where = faulty
    raise error


def whole_number(value: Any, *field: str | int, least: int = 1) -> int:
    """Return a count as an int, accepting `3.0` but not `2.5`."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not hasattr(value, "__index__") or value < least:
        raise InvalidInput(f"Must be a whole number, {least} or more.", *field)
    return operator.index(value)


def _as_floats(value: Any, field: tuple[str | int, ...]) -> Floats:
    try:
        values = np.asarray(value)
        if values.dtype.kind == "O" and value is not None:  # Decimals, fractions and very long integers
            values = values.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InvalidInput("Must be numbers, in rows of equal length.", *field) from None
    if values.dtype.kind not in "fiu":
        raise InvalidInput(f"Must be a number, not {type(value).__name__}.", *field)
    return values.astype(np.float64, copy=False)
