"""The sum of several segments' demand, evaluated a family at a time."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from shadowprice.core.arrays import Flags, Floats, Indices
from shadowprice.core.errors import InvalidInput
from shadowprice.core.ragged import Ragged
from shadowprice.demand.base import Demand, Measure, Sample, check_one_curve
from shadowprice.demand.piecewise import Piecewise
from shadowprice.demand.stacks import Stack, block_indices, stack_alike

# An array of sums takes a pass for each segment, so a longer sum is quicker alone, as an array of its segments.
MOST_STACKED_SEGMENTS = 24

_WORTH_STACKING = 4
_IDENTITY: dict[np.ufunc, float] = {np.add: 0.0, np.maximum: -np.inf, np.minimum: np.inf}


class _Total(Demand):
    """What a sum gives, in terms of `over_segments`."""

    def quantity(self, price: Floats) -> Floats:
        return self.over_segments(lambda part, price: [part.quantity(price)], price, [np.add])[0]

    def derivative(self, price: Floats) -> Floats:
        return self.over_segments(lambda part, price: [part.derivative(price)], price, [np.add])[0]

    def surplus(self, price: Floats) -> Floats:
        return self.over_segments(lambda part, price: [part.surplus(price)], price, [np.add])[0]

    def is_corner(self, price: Floats) -> Flags:
        return self.over_segments(lambda part, price: [part.is_corner(price)], price, [np.add])[0] > 0

    def sample_cells(self, points: Floats) -> Sample:
        return Sample(*self.over_segments(lambda part, points: part.sample_cells(points), points, [np.add] * 4))

    def null_price(self) -> Floats:
        return self.over_segments(lambda part, _: [part.null_price()], np.float64(0), [np.maximum])[0]

    def revenue_limits(self) -> tuple[Floats, Floats]:
        return self._limits

    @cached_property
    def _limits(self) -> tuple[Floats, Floats]:
        at_zero, at_infinity = self.over_segments(lambda part, _: part.revenue_limits(), np.float64(0), [np.add] * 2)
        return at_zero, at_infinity


@dataclass(frozen=True, eq=False)
class Sum(_Total):
    """The total demand of several segments that pay one price. Its profit can have several peaks.

    Args:
        segments: Demand curves of any models.

    >>> from shadowprice import Linear
    >>> float(Sum([Linear(100, -10), Linear(30, -1)]).quantity(5))
    75.0
    """

    segments: Sequence[Demand]

    model = "sum"

    def __post_init__(self) -> None:
        if not isinstance(self.segments, Sequence) or not self.segments:
            raise InvalidInput("Must be a list of at least one demand curve.", "segments")
        flat: list[Demand] = []
        for index, segment in enumerate(self.segments):
            check_one_curve(segment, "segments", index)
            flat += segment.segments if isinstance(segment, Sum) else [segment]
        vars(self).update(segments=tuple(flat), is_built_in=all(segment.is_built_in for segment in flat))

    @cached_property
    def _parts(self) -> list[Demand]:
        """The segments in few objects: large families as arrays, and all straight pieces as one curve."""
        piecewise, others = [], []
        for segment in self.segments:
            if isinstance(segment, Piecewise) and segment.is_built_in:
                piecewise.append(segment)
            else:
                others.append(segment)
        parts: list[Demand] = []
        if len(others) < _WORTH_STACKING:
            parts += others
        else:
            for positions, demand in stack_alike(others):
                if len(positions) >= _WORTH_STACKING and demand.stack_key() is not None:
                    parts.append(demand if demand.array_shape else demand.stack_with([demand] * (len(positions) - 1)))
                else:
                    parts += [others[position] for position in positions]
        return [*parts, Piecewise.total_of(piecewise)] if piecewise else parts

    def over_segments(self, measure: Measure, values: Floats, combine: Sequence[np.ufunc]) -> Sequence[Floats]:
        totals: Sequence[Floats] = ()
        for outputs in self._measure_parts(measure, values, combine):
            if totals:
                outputs = [join(total, output) for join, total, output in zip(combine, totals, outputs, strict=True)]
            totals = outputs
        return totals

    def _measure_parts(
        self, measure: Measure, values: Floats, combine: Sequence[np.ufunc]
    ) -> Iterator[Sequence[Floats]]:
        for part in self._parts:
            if not part.array_shape:
                yield measure(part, values)
                continue
            for block in block_indices(part.array_shape[0], values):
                outputs = zip(combine, measure(part.take(block), values), strict=True)
                # An output that is the same for the whole family has no axis of curves.
                yield [join.reduce(each) if np.ndim(each) > np.ndim(values) else each for join, each in outputs]

    def knot_prices(self) -> Floats:
        return self._knot_list.values

    def knot_lists(self) -> Ragged:
        return self._knot_list

    @cached_property
    def _knot_list(self) -> Ragged:
        knots = np.concatenate([part.knot_prices() for part in self._parts], axis=None, dtype=float)
        return Ragged.single(np.unique(knots) if knots.size else knots)

    def is_staircase(self) -> bool:
        return all(part.is_staircase() for part in self._parts)

    def scaled(self, factor: float) -> "Sum":
        return Sum([segment.scaled(factor) for segment in self.segments])

    def stack_key(self) -> Hashable | None:
        return Sum if self.is_built_in and len(self.segments) <= MOST_STACKED_SEGMENTS else None

    def stack_with(self, others: Sequence[Self]) -> "SumArray":
        sums = [self, *others]
        segments = [segment for each in sums for segment in each.segments]
        owners = np.repeat(np.arange(len(sums)), [len(each.segments) for each in sums])
        return SumArray.of(len(sums), stack_alike(segments), owners)


class _Family(NamedTuple):
    """The segments of one family. Sum i has `counts[i]` of them, from `starts[i]` on."""

    curves: Demand
    starts: Indices
    counts: Indices


class SumArray(_Total):
    """An array of sums, which need not have the same families or the same number of segments.

    Element i is the sum numbered `rows[i]`, so indexing copies no parameters.
    """

    model = "sum"

    def __init__(self, families: Sequence[_Family], rows: Indices) -> None:
        self._families, self._rows, self.array_shape = families, rows, rows.shape

    @staticmethod
    def of(count: int, segments: Sequence[Stack], owners: Indices) -> "SumArray":
        """`owners` is ascending, and gives the sum that the segment at each position belongs to."""
        families = []
        for positions, curves in segments:
            counts = np.bincount(owners[positions], minlength=count)
            families.append(_Family(curves, np.cumsum(counts) - counts, counts))
        return SumArray(families, np.arange(count))

    def _layers(self, rows: Indices) -> Iterator[tuple[Indices, Demand]]:
        """Each family's first segments, then its second ones, and so on: which of the rows have one, and a column."""
        for curves, starts, counts in self._families:
            counts = counts[rows]
            for layer in range(counts.max(initial=0)):
                present = np.flatnonzero(counts > layer)
                yield present, curves.take((starts[rows[present]] + layer, None))

    def over_segments(self, measure: Measure, values: Floats, combine: Sequence[np.ufunc]) -> Sequence[Floats]:
        # Work on a matrix with a row for each sum. It is wider than 1 where each sum meets a row of values.
        shape = np.broadcast_shapes(self.array_shape, np.shape(values))
        by_row = len(shape) > 1 and self.array_shape[-1] == 1
        rows = np.broadcast_to(self._rows, (*shape[:-1], 1) if by_row else shape).reshape(-1)
        values = np.broadcast_to(values, shape).reshape(len(rows), shape[-1] if by_row else 1)
        totals: list[Floats] = []
        for present, curves in self._layers(rows):
            outputs = measure(curves, values[present])
            if not totals:
                widths = [np.shape(output)[-1] if np.ndim(output) else 1 for output in outputs]
                totals = [np.full((len(rows), n), _IDENTITY[join]) for join, n in zip(combine, widths, strict=True)]
            for join, total, output in zip(combine, totals, outputs, strict=True):
                total[present] = join(total[present], output)
        if not totals:
            return [np.empty(shape)] * len(combine)
        return [total.reshape(*shape[:-1], -1) for total in totals]

    def knot_lists(self) -> Ragged:
        return self._knot_lists

    @cached_property
    def _knot_lists(self) -> Ragged:
        rows, owners, knots = self._rows.reshape(-1), [], []
        for present, curves in self._layers(rows):
            lists = curves.knot_lists()
            starts, stops = (np.broadcast_to(ends, (len(present), 1))[:, 0] for ends in (lists.starts, lists.stops))
            row, place = Ragged(lists.values, starts, stops).places()
            owners.append(present[row])
            knots.append(lists.values[place])
        owner, knot = np.concatenate(owners), np.concatenate(knots)
        merged = Ragged.of(knot[np.lexsort((knot, owner))], np.bincount(owner, minlength=len(rows)))
        return merged.take(np.arange(len(rows)).reshape(self.array_shape))

    def knot_prices(self) -> Floats:
        return self._knot_lists.values

    def take(self, index: Any) -> Demand:
        rows = self._rows[index]
        if np.ndim(rows):
            return SumArray(self._families, rows)
        segments = []
        for curves, starts, counts in self._families:
            segments += [curves.take(place) for place in range(starts[rows], starts[rows] + counts[rows])]
        return Sum(segments)
