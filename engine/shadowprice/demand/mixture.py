"""The sum of several segments' demand, evaluated a family at a time."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self, TypeVar

import numpy as np

from shadowprice.core.arrays import Floats
from shadowprice.core.errors import InvalidInput
from shadowprice.demand.base import Demand, Sample, SinglePeaked
from shadowprice.demand.piecewise import Piecewise

Curves = TypeVar("Curves", bound=Demand)

_BLOCK_ELEMENTS = 1 << 16
_WORTH_STACKING = 4


@dataclass(frozen=True, eq=False)
class Sum(Demand):
    """The total demand of `segments`. Its profit can have several peaks."""

    segments: Sequence[Demand]

    model = "sum"

    def __post_init__(self) -> None:
        if not isinstance(self.segments, Sequence) or not self.segments:
            raise InvalidInput("Must be a list of at least one demand curve.", "segments")
        flat: list[Demand] = []
        for index, segment in enumerate(self.segments):
            check_one_curve(segment, "segments", index)
            flat += segment.segments if isinstance(segment, Sum) else [segment]
        vars(self)["segments"] = tuple(flat)

    @cached_property
    def _smooth_parts(self) -> list[SinglePeaked]:
        families: dict[object, list[SinglePeaked]] = {}
        for segment in self.segments:
            if isinstance(segment, SinglePeaked):
                families.setdefault(segment._family, []).append(segment)
        groups = (
            members if len(members) < _WORTH_STACKING else [stack_curves(members)] for members in families.values()
        )
        return [part for group in groups for part in group]

    @cached_property
    def _parts(self) -> list[Demand]:
        piecewise = [segment for segment in self.segments if isinstance(segment, Piecewise)]
        return [*self._smooth_parts, *([Piecewise._added(piecewise)] if piecewise else [])]

    def quantity(self, price: Floats) -> Floats:
        return self._total("quantity", price)

    def derivative(self, price: Floats) -> Floats:
        return self._total("derivative", price)

    def surplus(self, price: Floats) -> Floats:
        return self._total("surplus", price)

    def _sample(self, points: Floats) -> Sample:
        totals: Iterable[Floats] = ()
        for part in self._parts:
            for block in blocks_against(part, points):
                sample = (
                    [value.sum(axis=0) for value in block._sample(points)] if part._shape else block._sample(points)
                )
                totals = list(map(np.add, totals, sample)) or sample
        return Sample(*totals)

    def _total(self, measure: str, price: Floats) -> Floats:
        total: Floats = 0.0
        for part in self._parts:
            for block in blocks_against(part, price):
                value = getattr(block, measure)(price)
                total = total + (value.sum(axis=0) if part._shape else value)
        return total

    def _scaled(self, factor: float) -> Self:
        return type(self)([segment._scaled(factor) for segment in self.segments])

    def _null_price(self) -> Floats:
        return max(np.max(part._null_price()) for part in self._parts)

    @cached_property
    def _all_knots(self) -> Floats:
        knots = np.concatenate([part._knots() for part in self._parts])
        return np.unique(knots) if knots.size else knots

    def _knots(self) -> Floats:
        return self._all_knots

    def _corners(self) -> Floats:
        return np.sort(np.concatenate([self._knots(), *[part._null_price() for part in self._parts]], axis=None))

    def _revenue_limits(self) -> tuple[Floats, Floats]:
        at_zero = at_infinity = 0.0
        for part in self._smooth_parts:
            low, high = part._revenue_limits()
            at_zero += low.sum() if isinstance(low, np.ndarray) else low
            at_infinity += high.sum() if isinstance(high, np.ndarray) else high
        return at_zero, at_infinity


def check_one_curve(demand: object, *field: str | int) -> None:
    """Refuse anything but a single demand curve."""
    if not isinstance(demand, Demand):
        raise InvalidInput(f"Must be a demand curve such as Linear(...), not {type(demand).__name__}.", *field)
    if demand._shape:
        raise InvalidInput("Must be one curve, but its parameters are arrays.", *field)


def stack_curves(curves: Sequence[SinglePeaked]) -> SinglePeaked:
    """One array of curves from several of one family."""
    if len(curves) == 1:
        return curves[0]
    return curves[0]._map(lambda name, _: np.array([getattr(curve, name) for curve in curves]))


def block_indices(count: int, values: Floats) -> Iterator[tuple[slice | None, ...]]:
    """Indices that cut a vector into blocks, each shaped to broadcast against `values` along a new first axis.

    Blocks keep memory flat however many curves meet however many prices.
    """
    length = max(1, _BLOCK_ELEMENTS // max(1, np.size(values)))
    for start in range(0, count, length):
        yield slice(start, start + length), *[None] * np.ndim(values)


def blocks_against(curves: Curves, values: Floats) -> Iterable[Curves]:
    """A vector of curves in such blocks. A single curve is its own block."""
    return map(curves._take, block_indices(curves._shape[0], values)) if curves._shape else [curves]
