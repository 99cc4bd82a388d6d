"""Like curves as one array of curves, so that one array operation serves them all."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from shadowprice.core.arrays import Floats, Indices
from shadowprice.demand.base import Demand

_BLOCK_ELEMENTS = 1 << 16


class Stack(NamedTuple):
    """Like curves, and their places in a list. `demand` is an array of curves, or one curve that they all share."""

    positions: Indices
    demand: Demand


def stack_alike(curves: Sequence[Demand], kinds: Iterable[Hashable] | None = None) -> list[Stack]:
    """Group the curves by family, and also by `kinds` if there is one for each curve."""
    members: dict[Hashable, list[int]] = {}
    for position, (curve, kind) in enumerate(zip(curves, kinds or [None] * len(curves), strict=True)):
        members.setdefault((curve.stack_key() or id(curve), kind), []).append(position)
    stacks = []
    for positions in members.values():
        first, *others = (curves[position] for position in positions)
        shared = all(other is first for other in others)
        stacks.append(Stack(np.array(positions), first if shared else first.stack_with(others)))
    return stacks


def block_indices(count: int, values: Floats) -> Iterator[tuple[Any, ...]]:
    """Indices that cut a vector into blocks, each shaped to broadcast against `values` along a new first axis.

    Blocks keep memory flat however many curves meet however many prices.
    """
    length = max(1, _BLOCK_ELEMENTS // max(1, np.size(values)))
    for start in range(0, count, length):
        yield slice(start, start + length), *[None] * np.ndim(values)
