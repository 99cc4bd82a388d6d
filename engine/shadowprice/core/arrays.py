"""Array types and the few helpers that let one formula serve a number or a million of them."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

# NumPy's stubs cannot say "an array, or the scalar that the same formula gives for scalars".
Floats: TypeAlias = NDArray[np.float64] | Any
Flags: TypeAlias = NDArray[np.bool_] | Any
Indices: TypeAlias = NDArray[np.intp] | Any

# Formulas pass through infinity and NaN on purpose; each entry point checks what comes out.
quiet = np.errstate(all="ignore")

_LAST_DIGITS = 1e-13


def any_of(flags: Flags) -> bool:
    """`np.any`, without its microseconds of overhead."""
    return bool(np.count_nonzero(flags) if isinstance(flags, np.ndarray) else flags)


def pick(values: Floats, index: Any) -> Floats:
    """Index an array. A scalar or None stands for every element, so it comes back as it is."""
    return values[index] if isinstance(values, np.ndarray) and values.ndim else values


def finite_or_none(value: Floats) -> float | None:
    """A plain float, or None where the value is undefined or infinite."""
    number = float(value)
    return number if number - number == 0 else None


def just_above(values: Floats) -> Floats:
    """The next float up: where a curve takes its right-hand limit."""
    return np.nextafter(values, np.inf)


def just_below(values: Floats) -> Floats:
    """The next float down."""
    return np.nextafter(values, -np.inf)


@quiet
def to_decimal(values: Floats) -> Floats:
    """Round a computed price to 14 digits, so that 8·1.05 is exactly 8.4."""
    unit = 10.0 ** np.clip(13 - np.floor(np.log10(np.abs(values))), 0, 22)
    rounded = np.rint(values * unit) / unit
    return np.where(np.abs(rounded - values) <= _LAST_DIGITS * np.abs(values), rounded, values)[()]
