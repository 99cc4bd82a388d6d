"""The paper's set X in the form solvers need: bounds, and the nearest allowed price on each side."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from shadowprice.core.arrays import Flags, Floats, pick

_MOST_EXACT_DECIMALS = 22
_MOST_EXACT_INTEGER = 2.0**53


@dataclass(frozen=True)
class Ladder:
    """Listed prices, ascending along the last axis. A first axis gives each problem its own list."""

    rungs: Floats

    def floor(self, price: Floats) -> Floats:
        if self.rungs.ndim == 1:
            return np.append(self.rungs, -np.inf)[self.rungs.searchsorted(price, side="right") - 1]
        return np.where(self.rungs <= np.expand_dims(price, -1), self.rungs, -np.inf).max(axis=-1)

    def ceil(self, price: Floats) -> Floats:
        if self.rungs.ndim == 1:
            return np.append(self.rungs, np.inf)[self.rungs.searchsorted(price)]
        return np.where(self.rungs >= np.expand_dims(price, -1), self.rungs, np.inf).min(axis=-1)

    def take(self, index: Any) -> Self:
        return self if self.rungs.ndim == 1 else type(self)(self.rungs[index])


@dataclass(frozen=True)
class Grid:
    """The prices (k·step + ending)/unit for whole k ≥ 0, which are never listed.

    `unit` is the power of ten that makes the step and endings whole. One division of exact integers
    then gives the float nearest the decimal price: 19.99, not 19.990000000000002.
    """

    step: Floats
    endings: Floats
    unit: Floats

    @classmethod
    def of(cls, step: Floats, endings: Floats) -> Self:
        """`endings` lie along the last axis, and a first axis gives each problem its own."""
        step = np.expand_dims(step, -1)
        step, endings = np.broadcast_arrays(step, endings)
        both = np.concatenate([step[..., :1], endings], axis=-1)
        unit = np.full((*both.shape[:-1], 1), np.nan)
        for decimals in range(_MOST_EXACT_DECIMALS + 1):
            whole = np.rint(both * 10.0**decimals)
            exact = ((whole / 10.0**decimals == both) & (whole < _MOST_EXACT_INTEGER)).all(axis=-1, keepdims=True)
            unit[exact & np.isnan(unit)] = 10.0**decimals
            if not np.isnan(unit).any():
                break
        both = np.where(np.isnan(unit), both, np.rint(both * unit))
        return cls(both[..., :1], both[..., 1:], np.nan_to_num(unit, nan=1.0))

    def floor(self, price: Floats) -> Floats:
        price = np.expand_dims(price, -1)
        count = self._nearest_count(price)
        count = count - (self._price(count) > price)
        # The minimum matters only where the step is finer than floats can show.
        return np.where(count >= 0, np.minimum(self._price(count), price), -np.inf).max(axis=-1)

    def ceil(self, price: Floats) -> Floats:
        price = np.expand_dims(price, -1)
        count = np.maximum(self._nearest_count(price), 0)
        above = self._price(count + (self._price(count) < price))
        return np.where(np.isfinite(count), np.maximum(above, price), price).min(axis=-1)

    def take(self, index: Any) -> Self:
        return self if self.step.ndim == 1 else type(self)(self.step[index], self.endings[index], self.unit[index])

    def _nearest_count(self, price: Floats) -> Floats:
        return np.rint((price * self.unit - self.endings) / self.step)

    def _price(self, count: Floats) -> Floats:
        return (count * self.step + self.endings) / self.unit


@dataclass(frozen=True)
class PriceSet:
    """Prices from `low` to `high`, on `points` if given. None is no bound, and bounds can be arrays."""

    low: Floats | None = None
    high: Floats | None = None
    points: Ladder | Grid | None = None

    def floor(self, price: Floats) -> Floats:
        """The nearest point at or below the price, whatever the bounds, or −∞."""
        return price if self.points is None else self.points.floor(price)

    def ceil(self, price: Floats) -> Floats:
        """The nearest point at or above the price, whatever the bounds, or ∞."""
        return price if self.points is None else self.points.ceil(price)

    @property
    def lowest(self) -> Floats:
        return self.ceil(np.float64(0) if self.low is None else self.low)

    @property
    def highest(self) -> Floats:
        return self.floor(np.float64(np.inf) if self.high is None else self.high)

    @property
    def empty(self) -> Flags:
        lowest = self.lowest
        return (lowest > self.highest) | (lowest == np.inf)

    def holds(self, price: Floats) -> Flags:
        return (self.lowest <= price) & (price <= self.highest) & (self.floor(price) == price)

    @property
    def row_length(self) -> int:
        """How many rungs or endings each problem has of its own, which every price must be compared with."""
        if self.points is None:
            return 1
        rows = self.points.rungs if isinstance(self.points, Ladder) else self.points.endings
        return int(rows.shape[-1]) if rows.ndim > 1 else 1

    @property
    def form(self) -> tuple[object, ...]:
        """Sets of one form can be stacked."""
        shapes = () if self.points is None else tuple(part.shape for part in vars(self.points).values())
        return self.low is None, self.high is None, shapes

    @property
    def key(self) -> tuple[object, ...]:
        """Equal for equal sets."""
        return self.low, self.high, self.points_key

    @property
    def points_key(self) -> tuple[bytes, ...]:
        """Equal for sets on the same points, whatever their bounds."""
        return () if self.points is None else tuple(part.tobytes() for part in vars(self.points).values())

    @staticmethod
    def stack(sets: Sequence["PriceSet"]) -> "PriceSet":
        """One set of arrays from several sets of one form."""
        first = sets[0]
        if all(other is first for other in sets):
            return first
        low = None if first.low is None else np.array([each.low for each in sets])
        high = None if first.high is None else np.array([each.high for each in sets])
        if first.points is None:
            return PriceSet(low, high)
        parts = {name: np.array([getattr(each.points, name) for each in sets]) for name in vars(first.points)}
        return PriceSet(low, high, type(first.points)(**parts))

    def take(self, index: Any) -> Self:
        points = None if self.points is None else self.points.take(index)
        return replace(self, low=pick(self.low, index), high=pick(self.high, index), points=points)


ANY_PRICE = PriceSet()
