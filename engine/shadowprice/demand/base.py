"""The demand interface: d(p), and what the static solver needs to find p(z) from it.

A curve of your own subclasses `SinglePeaked` if its profit has one peak at every cost, and `Demand` otherwise.
Every curve is continuous from the left, and its derivative is taken from the left.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from shadowprice.core.arrays import Flags, Floats, any_of, just_below, pick, quiet
from shadowprice.core.checks import Range
from shadowprice.core.errors import InvalidInput
from shadowprice.core.ragged import Ragged
from shadowprice.core.roots import find_roots
from shadowprice.core.tolerances import ROUNDING
from shadowprice.demand import subclasses

_LOG_PRICE_LIMIT = 700.0
_FIRST_BRACKET = 3.0  # In log price, on each side of the typical price.
_LARGEST_EXCESS = 1e3  # Keeps the root finder's arithmetic finite.
_CLIFF = 1e-8  # Demand that falls by this share within a rounding of the price has dropped off a cliff.
_NO_KNOTS = Ragged.single(np.empty(0))


class Sample(NamedTuple):
    """A curve at ascending points (last axis), with bounds on its slope in each cell between them."""

    quantity: Floats
    slope: Floats
    least_slope: Floats
    most_slope: Floats


Measure = Callable[["Demand", Floats], Sequence[Floats]]


class Demand(ABC):
    """Units demanded at each price. Methods take a price or an array of prices.

    A subclass must supply `quantity`, `derivative`, `surplus` and `slope_bounds`. It also supplies `knot_prices` if
    it has corners or jumps, and `peak_ceiling` if its sales never die out. Its demand at a price of 0 must be finite.
    """

    model: ClassVar[str]
    solution_method: ClassVar[str] = "global_search"
    # The solvers spot-check the claims of any other curve.
    is_built_in: ClassVar[bool]
    # Empty for one curve; otherwise the shape of the array of curves that this stands for.
    array_shape: tuple[int, ...] = ()

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        subclasses.link_earlier_names(cls)
        if "is_built_in" not in vars(cls):
            cls.is_built_in = cls.__module__.startswith("shadowprice.")

    @abstractmethod
    def quantity(self, price: Floats) -> Floats:
        """d(p)."""

    @abstractmethod
    def derivative(self, price: Floats) -> Floats:
        """d′(p), from the left."""

    @abstractmethod
    def surplus(self, price: Floats) -> Floats:
        """Consumer surplus s(p), the area under d above p. It can be infinite."""

    def slope_bounds(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """The least and most that d′ can be from `low` to `high`, between which there is no knot.

        The proof that a price is the best rests on these. They may be loose, but a tighter pair is faster.
        """
        raise subclasses.fault(self, "has no slope_bounds method. Add it, or subclass SinglePeaked if that fits.")

    def knot_prices(self) -> Floats:
        """The prices where profit can peak at a corner or a jump."""
        return _NO_KNOTS.values

    def null_price(self) -> Floats:
        """The price above which nothing sells."""
        return np.float64(np.inf)

    def peak_ceiling(self, cost: Floats) -> Floats:
        """A price above which profit at this cost never rises. By default, one where sales have died out."""
        return subclasses.end_of_sales(self) + 0 * cost

    @quiet
    def elasticity_at(self, price: Floats) -> Floats:
        """p·d′(p)/d(p), or NaN where nothing sells or the curve has a corner or a jump."""
        quantity = self.quantity(price)
        defined = (quantity > 0) & ~self.is_corner(price)
        return np.where(defined, price * self.derivative(price) / quantity + 0.0, np.nan)[()]

    # The rest is what solvers ask of a curve. The defaults suit any subclass.

    def is_corner(self, price: Floats) -> Flags:
        """Whether the curve has no derivative here. The float just past a jump stands for the jump."""
        knots = self.knot_lists()
        return (knots.search(just_below(price)) != knots.search(price, "right")) | (price == self.null_price())

    def knot_lists(self) -> Ragged:
        """The knots in ascending order, with a row for each curve of an array."""
        knots = self.knot_prices()
        return Ragged.single(np.unique(np.asarray(knots, dtype=float))) if np.size(knots) else _NO_KNOTS

    def sample_cells(self, points: Floats) -> Sample:
        """Evaluate the curve on rows of points. No row may straddle a jump."""
        least, most, _ = np.broadcast_arrays(*self.slope_bounds(points[..., :-1], points[..., 1:]), points[..., 1:])
        quantity, slope = self.quantity(points), self.derivative(points) + np.zeros(points.shape)
        subclasses.check_slopes(self, points, quantity, least, most, "Correct slope_bounds, or add knot_prices.")
        return Sample(quantity, slope, least, most)

    def sales_ceiling(self, quantity: Floats) -> Floats:
        """A price above which demand is less than `quantity`."""
        return subclasses.price_selling_less(self, quantity)

    def typical_price(self) -> Floats:
        """A positive price on the curve's own scale."""
        return np.float64(1)

    def revenue_limits(self) -> tuple[Floats, Floats]:
        """The limits of p·d(p) as the price falls to 0 and as it rises without end."""
        return 0.0, 0.0

    def efficiency_law(self) -> tuple[str, float] | None:
        """The name and price sensitivity of the family's efficiency function e(p, q, z), if §6 gives one."""
        return None

    def is_staircase(self) -> bool:
        """Whether demand is level between its knots."""
        return False

    def over_segments(self, measure: Measure, values: Floats, combine: Sequence[np.ufunc]) -> Sequence[Floats]:
        """`measure(segment, values)` of every segment, each output combined by its ufunc. Most curves have one."""
        return measure(self, values)

    def scaled(self, factor: float) -> "Demand":
        """This curve with every quantity multiplied by `factor`."""
        return _Scaled(self, factor)

    def stack_key(self) -> Hashable | None:
        """Curves with equal keys can be stacked into one array of curves. None keeps a curve by itself."""
        return None

    def stack_with(self, others: Sequence[Self]) -> "Demand":
        """One array of curves from this one and others with its `stack_key`."""
        raise NotImplementedError

    def take(self, index: Any) -> "Demand":
        """Index an array of curves. A single curve stands for every element."""
        return self


@dataclass(frozen=True, eq=False)
class _Scaled(Demand):
    """A multiple of a curve that has no size parameter to change."""

    curve: Demand
    factor: float

    is_built_in = False

    def quantity(self, price: Floats) -> Floats:
        return self.factor * self.curve.quantity(price)

    def derivative(self, price: Floats) -> Floats:
        return self.factor * self.curve.derivative(price)

    def surplus(self, price: Floats) -> Floats:
        return self.factor * self.curve.surplus(price)

    def sample_cells(self, points: Floats) -> Sample:
        return Sample(*(self.factor * values for values in self.curve.sample_cells(points)))

    def knot_prices(self) -> Floats:
        return self.curve.knot_prices()

    def null_price(self) -> Floats:
        return self.curve.null_price()

    def peak_ceiling(self, cost: Floats) -> Floats:
        return self.curve.peak_ceiling(cost)

    def revenue_limits(self) -> tuple[Floats, Floats]:
        at_zero, at_infinity = self.curve.revenue_limits()
        return self.factor * at_zero, self.factor * at_infinity


class SinglePeaked(Demand):
    """A continuous falling curve whose profit has one peak at every cost, as it does if p·h(p) rises.

    A family is a frozen dataclass that lists its parameters in `parameter_ranges`, and supplies `quantity`, `surplus`,
    `hazard_at`, `price_selling` and `typical_price`. A parameter can be an array, and the object then stands for an
    array of curves.
    """

    parameter_ranges: ClassVar[dict[str, Range]]
    # The parameters that are proportional to the size of the market.
    size_parameters: ClassVar[tuple[str, ...]] = ("size",)
    solution_method: ClassVar[str] = "closed_form"

    def __post_init__(self) -> None:
        values = vars(self)
        for name, allowed in self.parameter_ranges.items():
            values[name] = allowed.check(values[name], name)
        self._note_shape()

    def _note_shape(self) -> None:
        values = vars(self)
        shapes = {values[name].shape for name in self.parameter_ranges} - {()}
        if len(shapes) > 1:
            raise InvalidInput(f"Array parameters must share one shape, but these have {sorted(shapes)}.")
        if shapes:  # One curve keeps the class's default, so that its attributes are just its parameters.
            values["array_shape"] = shapes.pop()

    @abstractmethod
    def hazard_at(self, price: Floats) -> Floats:
        """h(p) = −d′(p)/d(p), computed so that it survives where d underflows."""

    @abstractmethod
    def price_selling(self, quantity: Floats) -> Floats:
        """The highest price with d(p) ≥ `quantity`. Negative or NaN where there is none."""

    @abstractmethod
    def typical_price(self) -> Floats:
        """A positive price on the curve's own scale."""

    def steepest_price(self) -> Floats | None:
        """Where the curve falls fastest, or None if it only flattens as the price rises."""
        return None

    def peak_price(self, cost: Floats) -> Floats:
        """p(z) over all prices from 0 up, or infinity where profit never turns down."""

        def excess(log_margin: Floats) -> Floats:
            # The optimum has (p − z)·h(p) = 1.
            log_product = log_margin + np.log(self.hazard_at(cost + np.exp(log_margin)))
            return np.clip(log_product, -_LARGEST_EXCESS, _LARGEST_EXCESS)

        farthest = _LOG_PRICE_LIMIT - _FIRST_BRACKET
        start = np.clip(np.log(self.typical_price()), -farthest, farthest)
        low, high = start - _FIRST_BRACKET, start + _FIRST_BRACKET
        low = np.where(excess(low) < 0, low, -_LOG_PRICE_LIMIT)[()]
        high = np.where(excess(high) > 0, high, _LOG_PRICE_LIMIT)[()]
        price = cost + np.exp(find_roots(excess, low, high))
        if any_of(missing := np.isnan(price)):
            price = np.where(missing & (excess(low) >= 0), cost, np.where(missing & (excess(high) < 0), np.inf, price))
        # On a cliff narrower than a float's last digits, the root can land just over the edge.
        safer = price * (1 - ROUNDING)
        return np.where(self.quantity(safer) > self.quantity(price) * (1 + _CLIFF), safer, price)[()]

    def peak_ceiling(self, cost: Floats) -> Floats:
        return self.peak_price(cost)

    def sales_ceiling(self, quantity: Floats) -> Floats:
        return self.price_selling(quantity)

    @quiet
    def derivative(self, price: Floats) -> Floats:
        quantity = self.quantity(price)
        return np.where(quantity > 0, -self.hazard_at(price) * quantity, 0.0)[()]

    @quiet
    def elasticity_at(self, price: Floats) -> Floats:
        elasticity = 0.0 - price * self.hazard_at(price)
        return np.where(self.quantity(price) > 0, elasticity, np.nan)[()]

    def sample_cells(self, points: Floats) -> Sample:
        quantity, slope = self.quantity(points), self.derivative(points)
        least, most = np.minimum(slope[..., :-1], slope[..., 1:]), np.maximum(slope[..., :-1], slope[..., 1:])
        if (steepest := self.steepest_price()) is not None:
            inside = (points[..., :-1] < steepest) & (steepest < points[..., 1:])
            if any_of(inside):
                least = np.where(inside, self.derivative(steepest), least)
        if not self.is_built_in:
            subclasses.check_slopes(self, points, quantity, least, most, "Correct hazard_at, or add steepest_price.")
        return Sample(quantity, slope, least, most)

    def scaled(self, factor: float) -> Demand:
        scaled = self._with_parameters(lambda name, values: values * factor if name in self.size_parameters else values)
        if self.is_built_in or subclasses.is_multiple(scaled, self, factor):
            return scaled
        return super().scaled(factor)

    def stack_key(self) -> Hashable | None:
        others = vars(self).keys() - self.parameter_ranges.keys()
        if not others:
            return type(self)
        # Anything else that the curve holds must be the same object, since only parameters are stacked.
        return type(self), *[(name, id(vars(self)[name])) for name in sorted(others)]

    def stack_with(self, others: Sequence[Self]) -> Self:
        return self._with_parameters(lambda name, first: np.array([first, *[getattr(each, name) for each in others]]))

    def take(self, index: Any) -> Self:
        return self._with_parameters(lambda _, values: pick(values, index))

    def _with_parameters(self, change: Callable[[str, Floats], Floats]) -> Self:
        """A copy with each parameter changed, skipping the checks that the original has passed."""
        changed = object.__new__(type(self))
        vars(changed).update(vars(self), **{name: change(name, getattr(self, name)) for name in self.parameter_ranges})
        vars(changed).pop("array_shape", None)
        changed._note_shape()
        return changed


def check_curve(demand: object, *field: str | int) -> None:
    """Refuse anything but a demand curve, or an array of them."""
    if not isinstance(demand, Demand):
        raise InvalidInput(f"Must be a demand curve such as Linear(...), not {type(demand).__name__}.", *field)


def check_one_curve(demand: Demand, *field: str | int) -> None:
    """Refuse anything but a single demand curve."""
    check_curve(demand, *field)
    if demand.array_shape:
        raise InvalidInput("Must be one curve, but its parameters are arrays.", *field)
