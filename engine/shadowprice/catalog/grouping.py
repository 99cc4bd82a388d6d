"""Products as columns, sorted into groups that differ only in their numbers. Each group is then solved as arrays."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias, TypeVar

import numpy as np

from shadowprice.core.arrays import Flags, Floats, Indices
from shadowprice.core.coded import Coded
from shadowprice.core.errors import InvalidInput
from shadowprice.core.ragged import Ragged
from shadowprice.static.batch_prices import Failure

# An empty cell is NaN, a list with no entries, or the code −1.
Column: TypeAlias = Floats | Ragged | Coded
Built = TypeVar("Built")

_LARGEST_KIND = 2**40


def filled(column: Column, positions: Indices) -> Flags:
    """Which of these cells are not empty."""
    if isinstance(column, Ragged):
        return column.take(positions).counts > 0
    return column.codes[positions] >= 0 if isinstance(column, Coded) else ~np.isnan(column[positions])


def like_rows(positions: Indices, columns: Mapping[str, Column], by_length: bool = False) -> list[Indices]:
    """Split the positions by which cells they fill, by their coded values and, if asked, by the lengths of lists."""
    kind = np.zeros(len(positions), dtype=np.int64)
    for column in columns.values():
        if isinstance(column, Coded):
            key = column.codes[positions].astype(np.int64) + 1
        elif isinstance(column, Ragged) and by_length:
            key = column.take(positions).counts
        else:
            key = filled(column, positions)
        if len(key) and key.min() != key.max():
            kind = kind * (int(key.max()) + 1) + key
            if kind.max() > _LARGEST_KIND:
                kind = np.unique(kind, return_inverse=True)[1]
    if not kind.any():
        return [positions] if len(positions) else []
    # NumPy sorts short integers by radix, in linear time.
    order = np.argsort(kind.astype(np.min_scalar_type(kind.max())), kind="stable")
    return np.split(positions[order], np.flatnonzero(np.diff(kind[order])) + 1)


def fields_at(positions: Indices, columns: Mapping[str, Column]) -> dict[str, Any]:
    """The filled cells of like rows, as keyword arguments: arrays, `Ragged` lists, or the one coded value."""
    fields: dict[str, Any] = {}
    for name, column in columns.items():
        if not filled(column, positions[:1])[0]:
            continue
        if isinstance(column, Coded):
            fields[name] = column[positions[0]]
        else:
            fields[name] = column.take(positions) if isinstance(column, Ragged) else column[positions]
    return fields


def build_sound(
    count: int, build: Callable[[Indices], Built], refuse: Callable[[Indices, InvalidInput], None]
) -> Iterator[Built]:
    """Call `build` with the indices up to `count`, setting aside those that it refuses until the rest pass."""
    chosen = np.arange(count)
    while len(chosen):
        try:
            built = build(chosen)
        except InvalidInput as error:
            faulty = np.ones(len(chosen), dtype=bool)
            if np.ndim(error.where):
                faulty = error.where.reshape(len(chosen), -1).any(axis=1)
            # The error now stands for several products, so an index into one array would mislead.
            error.field = tuple(part for part in error.field if isinstance(part, str))
            refuse(chosen[faulty], error.with_traceback(None))
            chosen = chosen[~faulty]
        else:
            yield built
            return


def first_failures(failures: Sequence[Failure], sound: Flags) -> list[Failure]:
    """Keep only each product's first failure, and clear its flag in `sound`."""
    kept = []
    for positions, error in failures:
        if len(positions := positions[sound[positions]]):
            sound[positions] = False
            kept.append(Failure(positions, error))
    return kept
