"""The demand interface: d(p), and what the static solver needs to find p(z) from it.

Every curve is continuous from the left, and its derivative is taken from the left.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from shadowprice.core.arrays import Floats, any_of, pick, quiet
from shadowprice.core.checks import Range
from shadowprice.core.errors import InvalidInput
from shadowprice.core.roots import find_roots

_LOG_PRICE_LIMIT = 700.0


class Sample(NamedTuple):
    """A curve at ascending points (last axis), with bounds on its slope in each cell between them."""

    quantity: Floats
    slope: Floats
    least_slope: Floats
    most_slope: Floats


class Demand(ABC):
    """Units demanded at each price. Methods take a price or an array of prices."""

    model: ClassVar[str]
    # Empty for one curve; otherwise the shape of the array of curves that this stands for.
    _shape: tuple[int, ...] = ()

    @abstractmethod
    def quantity(self, price: Floats) -> Floats:
        """d(p)."""

    @abstractmethod
    def derivative(self, price: Floats) -> Floats:
        """d′(p), from the left."""

    @abstractmethod
    def surplus(self, price: Floats) -> Floats:
        """Consumer surplus s(p), the area under d above p. It can be infinite."""

    @quiet
    def elasticity_at(self, price: Floats) -> Floats:
        """p·d′(p)/d(p), or NaN where nothing sells or the curve has a corner or a jump."""
        quantity, corners = self.quantity(price), self._corners()
        smooth = corners.searchsorted(price) == corners.searchsorted(price, side="right")
        return np.where(smooth & (quantity > 0), price * self.derivative(price) / quantity + 0.0, np.nan)[()]

    @abstractmethod
    def _sample(self, points: Floats) -> Sample:
        """Evaluate the curve on rows of points. No row may straddle a jump."""

    @abstractmethod
    def _scaled(self, factor: float) -> Self:
        """This curve with every quantity multiplied by `factor`."""

    def _take(self, index: Any) -> Self:
        """Index an array of curves."""
        return self

    def _null_price(self) -> Floats:
        """The price above which nothing sells."""
        return np.float64(np.inf)

    def _knots(self) -> Floats:
        """The prices where profit can peak at a corner or a jump."""
        return np.empty(0)

    def _corners(self) -> Floats:
        """The ascending prices where the curve has no derivative: its knots, and any that profit cannot peak at."""
        return self._knots()

    def _efficiency_law(self) -> tuple[str, float] | None:
        """The name and price sensitivity of the family's efficiency function e(p, q, z), if §6 gives one."""
        return None

    def _revenue_limits(self) -> tuple[Floats, Floats]:
        """The limits of p·d(p) as the price falls to 0 and as it rises without end."""
        return 0.0, 0.0


class SinglePeaked(Demand):
    """A continuous falling curve whose profit has one peak at every cost (Proposition 1).

    A parameter can be an array, and the object then stands for an array of curves. A family is a frozen
    dataclass that lists its parameters in `_ranges`.
    """

    _ranges: ClassVar[dict[str, Range]]
    _size_fields: ClassVar[tuple[str, ...]] = ("size",)
    _method: ClassVar[str] = "closed_form"

    def __post_init__(self) -> None:
        values = vars(self)
        for name, allowed in self._ranges.items():
            values[name] = allowed.check(values[name], name)
        self._note_shape()

    def _note_shape(self) -> None:
        values = vars(self)
        shapes = {values[name].shape for name in self._ranges} - {()}
        if len(shapes) > 1:
            raise InvalidInput(f"Array parameters must share one shape, but these have {sorted(shapes)}.")
        if shapes:  # One curve keeps the class's default, so that its attributes are just its parameters.
            values["_shape"] = shapes.pop()

    @abstractmethod
    def _hazard(self, price: Floats) -> Floats:
        """h(p) = −d′(p)/d(p), computed so that it survives where d underflows."""

    @abstractmethod
    def _inverse(self, quantity: Floats) -> Floats:
        """The highest price with d(p) ≥ `quantity`. Negative or NaN where there is none."""

    @abstractmethod
    def _typical_price(self) -> Floats:
        """A positive price on the curve's own scale."""

    def _steepest_price(self) -> Floats | None:
        """Where the curve falls fastest, or None if it only flattens as the price rises."""
        return None

    def _peak(self, cost: Floats) -> Floats:
        """p(z) over all prices from 0 up, or infinity where profit never turns down."""

        def excess(log_margin: Floats) -> Floats:
            # The optimum has (p − z)·h(p) = 1. The clip keeps the root finder's arithmetic finite.
            return np.clip(log_margin + np.log(self._hazard(cost + np.exp(log_margin))), -1e3, 1e3)

        start = np.clip(np.log(self._typical_price()), 3 - _LOG_PRICE_LIMIT, _LOG_PRICE_LIMIT - 3)
        low, high = start - 3, start + 3
        low = np.where(excess(low) < 0, low, -_LOG_PRICE_LIMIT)[()]
        high = np.where(excess(high) > 0, high, _LOG_PRICE_LIMIT)[()]
        price = cost + np.exp(find_roots(excess, low, high))
        if any_of(missing := np.isnan(price)):
            price = np.where(missing & (excess(low) >= 0), cost, np.where(missing & (excess(high) < 0), np.inf, price))
        # On a cliff narrower than a float's last digits, the root can land just over the edge.
        safer = price * (1 - 1e-12)
        return np.where(self.quantity(safer) > self.quantity(price) * (1 + 1e-8), safer, price)[()]

    def _peak_ceiling(self, cost: Floats) -> Floats:
        """A price at or above p(z), for a family that can name one without a root search."""
        return self._peak(cost)

    @quiet
    def derivative(self, price: Floats) -> Floats:
        quantity = self.quantity(price)
        return np.where(quantity > 0, -self._hazard(price) * quantity, 0.0)[()]

    @quiet
    def elasticity_at(self, price: Floats) -> Floats:
        elasticity = 0.0 - price * self._hazard(price)
        return np.where(self.quantity(price) > 0, elasticity, np.nan)[()]

    def _sample(self, points: Floats) -> Sample:
        slope = self.derivative(points)
        least = np.minimum(slope[..., :-1], slope[..., 1:])
        if (steepest := self._steepest_price()) is not None:
            inside = (points[..., :-1] < steepest) & (steepest < points[..., 1:])
            if any_of(inside):
                least = np.where(inside, self.derivative(steepest), least)
        return Sample(self.quantity(points), slope, least, np.maximum(slope[..., :-1], slope[..., 1:]))

    @property
    def _family(self) -> tuple[object, ...]:
        """Curves with equal keys can be stacked into one array of curves."""
        return (type(self),)

    def _take(self, index: Any) -> Self:
        return self._map(lambda _, values: pick(values, index))

    def _scaled(self, factor: float) -> Self:
        return self._map(lambda name, values: values * factor if name in self._size_fields else values)

    def _map(self, change: Callable[[str, Floats], Floats]) -> Self:
        """A copy with each parameter changed, skipping the checks that the original has passed."""
        changed = object.__new__(type(self))
        vars(changed).update(vars(self), **{name: change(name, getattr(self, name)) for name in self._ranges})
        vars(changed).pop("_shape", None)
        changed._note_shape()
        return changed
