"""Arrays as the many small objects that a grouped fit returns. Making those is a third of its time."""

from collections import deque
from collections.abc import Iterable
from itertools import repeat
from operator import setitem
from typing import Any, TypeVar

import numpy as np

from shadowprice.core.arrays import Floats

Record = TypeVar("Record")


def records(kind: type[Record], count: int, **columns: Iterable[Any]) -> list[Record]:
    """`count` frozen dataclasses from a column for each field, without their checks.

    Setting one field of all of them in one call is several times faster than calling the class for each.
    """
    made = list(map(object.__new__, repeat(kind, count)))
    attributes = None if "__slots__" in vars(kind) else list(map(vars, made))
    for name, values in columns.items():
        if attributes is None:
            assignments = map(getattr(kind, name).__set__, made, values)
        else:
            assignments = map(setitem, attributes, repeat(name), values)
        deque(assignments, maxlen=0)  # This runs them all without a loop in Python.
    return made


def finite_or_nones(values: Floats) -> list[float | None]:
    """An array as a list, with None where it is undefined or infinite."""
    finite = np.isfinite(values)
    listed: list[float | None] = (values if finite.all() else np.where(finite, values, np.array(None))).tolist()
    return listed
