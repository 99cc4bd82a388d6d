"""The best price for one product, or for arrays of them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from shadowprice.core.arrays import Flags, Floats, any_of, finite_or_none, pick, quiet
from shadowprice.core.checks import NON_NEGATIVE, POSITIVE, refuse_where
from shadowprice.core.errors import InvalidInput, Notice, PricingError
from shadowprice.demand.base import Demand
from shadowprice.static.allowed import AllowedPrices, price_set
from shadowprice.static.diagnosis import diagnose
from shadowprice.static.problem import Optimum, Problem
from shadowprice.static.rates import Rates
from shadowprice.static.sensitivity import binding_constraints, shadow_price
from shadowprice.static.solver import method, solve


@dataclass(frozen=True)
class CurrentPrice:
    """What the current price sells and earns."""

    quantity: float
    profit: float


@dataclass(frozen=True)
class OptimalPrice:
    """The best allowed price.

    Attributes:
        status: `unprofitable` where no allowed price earns more than 0; `price` then loses least.
        quantity: What is sold, which a capacity can hold below demand.
        profit_bound: A proven bound on the profit of every allowed price, within 1e-6 of `profit`.
        elasticity: None where nothing sells, or at a corner or jump of the curve.
        binding: Those of `min_price`, `max_price`, `capacity` and `min_sales` that cost profit.
        shadow_price: Marginal profit from more capacity or a lower sales floor; None where infinite.
    """

    status: Literal["optimal", "unprofitable"]
    price: float
    quantity: float
    revenue: float
    profit: float
    profit_bound: float
    elasticity: float | None
    binding: tuple[str, ...]
    shadow_price: float | None
    method: str
    current: CurrentPrice | None
    warnings: tuple[Notice, ...] = ()


class OptimalPrices:
    """The fields of `OptimalPrice` as arrays, NaN for a product with no answer. `error(i)` says why.

    Fields beyond `price`, `quantity` and `profit` are computed when first read.
    """

    def __init__(self, problem: Problem, optimum: Optimum, current_price: Floats | None, rates: Rates) -> None:
        self._problem, self._optimum, self._current_price = problem, optimum, current_price
        self._rates = rates
        self.price: Floats = optimum.price
        self.quantity: Floats = optimum.quantity
        self.profit: Floats = rates.received(optimum.profit)
        # One dot product finds any NaN or overflow, without a pass for each field.
        if not np.isfinite(np.dot(self.price, self.quantity) + np.dot(self.profit, self.profit)):
            kept = np.isfinite(self.price * self.quantity) & np.isfinite(self.profit)
            columns = self.price, self.quantity, self.profit
            self.price, self.quantity, self.profit = (np.where(kept, column, np.nan) for column in columns)

    @property
    def solved(self) -> Flags:
        """Whether each product has an answer."""
        return ~np.isnan(self.price)

    @property
    def method(self) -> str:
        return method(self._problem.demand)

    @cached_property
    def revenue(self) -> Floats:
        return self._rates.net_of_tax(self.price * self.quantity)

    @cached_property
    @quiet
    def profit_bound(self) -> Floats:
        return np.where(self.solved, self._rates.received(self._optimum.bound), np.nan)

    @cached_property
    @quiet
    def elasticity(self) -> Floats:
        elasticity = self._problem.demand.elasticity_at(self.price)
        return np.where(np.isfinite(elasticity), elasticity, np.nan)

    @cached_property
    @quiet
    def binding(self) -> dict[str, Flags]:
        """For each constraint that was given, the products whose profit it lowers."""
        return binding_constraints(self._problem, self._optimum)

    @cached_property
    @quiet
    def shadow_price(self) -> Floats:
        shadow = shadow_price(self._problem, self._optimum, self.binding)
        return np.where(self.solved, self._rates.received(shadow), np.nan)

    @cached_property
    @quiet
    def current(self) -> tuple[Floats, Floats] | None:
        """Quantities and profits at the current prices, if those were given."""
        if self._current_price is None:
            return None
        return _at_price(self._problem, self._rates, self._current_price + np.zeros_like(self.price))

    @quiet
    def error(self, index: int) -> PricingError | None:
        """Why the product at `index` has no answer, or None if it has one."""
        if not np.isnan(self.price[index]):
            return None
        return diagnose(self._problem.take(index), float(pick(self._optimum.price, index)))


@quiet
def optimal_price(
    demand: Demand,
    cost: float = 0.0,
    *,
    allowed_prices: AllowedPrices | None = None,
    current_price: float | None = None,
    capacity: float | None = None,
    min_sales: float | None = None,
    partial_orders: bool = True,
    tax_rate: float = 0.0,
    fee_rate: float = 0.0,
) -> OptimalPrice:
    """The allowed price that earns most. Among equally good prices, the highest wins.

    With `partial_orders`, demand beyond `capacity` is turned away; without, only prices whose whole demand
    fits count. Raises `NoFiniteOptimum`, `Infeasible` or `InvalidInput`.
    """
    rates = Rates.of(tax_rate, fee_rate)
    problem, current, shape = _pose(
        demand, cost, allowed_prices, current_price, capacity, min_sales, partial_orders, rates
    )
    if shape:
        raise InvalidInput("optimal_price takes one product. For arrays, call optimal_prices.")
    optimum = solve(problem)
    price, quantity, profit = float(optimum.price), float(optimum.quantity), float(rates.received(optimum.profit))
    bound = finite_or_none(rates.received(optimum.bound))
    if bound is None or finite_or_none(price * quantity) is None:
        raise diagnose(problem, price)
    binding = binding_constraints(problem, optimum)
    limited = any_of(binding.get("capacity", False) | binding.get("min_sales", False))
    return OptimalPrice(
        status="optimal" if profit > 0 else "unprofitable",
        price=price,
        quantity=quantity,
        revenue=float(rates.net_of_tax(price * quantity)),
        profit=profit,
        profit_bound=bound,
        elasticity=finite_or_none(demand.elasticity_at(optimum.price)),
        binding=tuple([name for name, binds in binding.items() if binds]),
        shadow_price=finite_or_none(rates.received(shadow_price(problem, optimum, binding))) if limited else 0.0,
        method=method(demand),
        current=None if current is None else CurrentPrice(*map(float, _at_price(problem, rates, current))),
        warnings=() if profit > 0 else (UNPROFITABLE,),
    )


@quiet
def optimal_prices(
    demand: Demand,
    cost: Floats = 0.0,
    *,
    allowed_prices: AllowedPrices | None = None,
    current_price: Floats | None = None,
    capacity: Floats | None = None,
    min_sales: Floats | None = None,
    partial_orders: bool = True,
    tax_rate: Floats = 0.0,
    fee_rate: Floats = 0.0,
) -> OptimalPrices:
    """`optimal_price` for many products at once. Any number, the curve's included, can be a vector.

    A product with no optimum does not stop the others: its price is NaN, and `error(i)` gives the reason.
    """
    rates = Rates.of(tax_rate, fee_rate)
    problem, current, shape = _pose(
        demand, cost, allowed_prices, current_price, capacity, min_sales, partial_orders, rates
    )
    if len(shape) > 1:
        raise InvalidInput(f"Arrays must have one axis, but these have shape {shape}. Flatten them.")
    problem.cost = np.broadcast_to(problem.cost, shape or (1,))
    return OptimalPrices(problem, solve(problem), current, rates)


UNPROFITABLE = Notice(
    "unprofitable",
    "No allowed price earns more than 0, so this one loses least. Lower the cost or loosen the constraints.",
)


def _pose(
    demand: Demand,
    cost: Floats,
    allowed_prices: AllowedPrices | None,
    current_price: Floats | None,
    capacity: Floats | None,
    min_sales: Floats | None,
    partial_orders: bool,
    rates: Rates,
) -> tuple[Problem, Floats | None, tuple[int, ...]]:
    """Check the arguments, and return the problem, the current price and their common shape."""
    if not isinstance(demand, Demand):
        raise InvalidInput(f"Must be a demand curve such as Linear(...), not {type(demand).__name__}.", "demand")
    cost = NON_NEGATIVE.check(cost, "cost")
    current = None if current_price is None else POSITIVE.check(current_price, "current_price")
    capacity = None if capacity is None else NON_NEGATIVE.check(capacity, "capacity")
    min_sales = None if min_sales is None else NON_NEGATIVE.check(min_sales, "min_sales")
    shapes = {
        demand._shape,
        rates.kept.shape,
        *[value.shape for value in (cost, current, capacity, min_sales) if value is not None],
    }
    if isinstance(allowed_prices, AllowedPrices):
        shapes |= allowed_prices._shapes()
    if len(shapes - {()}) > 1:
        raise InvalidInput(f"Arrays must share one length, but these have shapes {sorted(shapes - {()})}.")
    prices = price_set(allowed_prices, cost, current, rates)
    problem = Problem(demand, rates.break_even(cost), prices, capacity, min_sales, partial_orders)
    if current is not None:
        overflows = ~np.isfinite(_at_price(problem, rates, current)[1])
        refuse_where(overflows, "Profit at this price is too large for a floating-point number.", "current_price")
    return problem, current, max(shapes)


def _at_price(problem: Problem, rates: Rates, price: Floats) -> tuple[Floats, Floats]:
    quantity = problem.sold(problem.demand.quantity(price))
    return quantity, rates.received((price - problem.cost) * quantity) + 0.0
