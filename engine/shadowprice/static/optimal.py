"""The best price for one product, or for arrays of them."""

from functools import cached_property

import numpy as np

from shadowprice.core.arrays import Flags, Floats, any_of, finite_or_none, pick, quiet
from shadowprice.core.checks import NON_NEGATIVE, POSITIVE, refuse_where
from shadowprice.core.errors import InvalidInput, PricingError
from shadowprice.demand.base import Demand, check_curve
from shadowprice.static import results
from shadowprice.static.allowed import AllowedPrices, price_set
from shadowprice.static.batch_prices import BatchPrices
from shadowprice.static.diagnosis import diagnose
from shadowprice.static.problem import Optimum, Problem
from shadowprice.static.rates import Rates
from shadowprice.static.results import CurrentPrice, OptimalPrice
from shadowprice.static.sensitivity import binding_constraints, shadow_price
from shadowprice.static.solver import solve


class OptimalPrices:
    """The fields of `OptimalPrice` as arrays, NaN for a product with no answer. `error(i)` says why.

    Fields beyond `price`, `quantity` and `profit` are computed when first read.
    """

    def __init__(self, problem: Problem, optimum: Optimum, current_price: Floats | None, rates: Rates) -> None:
        self._problem, self._optimum, self._current_price = problem, optimum, current_price
        self.rates = rates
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
        return self._problem.demand.solution_method

    @cached_property
    def revenue(self) -> Floats:
        return self.rates.net_of_tax(self.price * self.quantity)

    @cached_property
    @quiet
    def profit_bound(self) -> Floats:
        return np.where(self.solved, self.rates.received(self._optimum.bound), np.nan)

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
        return np.where(self.solved, self.rates.received(shadow), np.nan)

    @cached_property
    @quiet
    def current(self) -> tuple[Floats, Floats] | None:
        """Quantities and profits at the current prices, if those were given."""
        if self._current_price is None:
            return None
        return _at_price(self._problem, self.rates, self._current_price + np.zeros_like(self.price))

    @quiet
    def error(self, index: int) -> PricingError | None:
        """Why the product at `index` has no answer, or None if it has one."""
        if not np.isnan(self.price[index]):
            return None
        return diagnose(self._problem.take(index), float(pick(self._optimum.price, index)))

    def results(self) -> list[OptimalPrice | PricingError]:
        """For each product, what `optimal_price` would return or raise."""
        table = BatchPrices(len(self.price))
        table.record(np.arange(len(self.price)), self)
        return list(table)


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

    Args:
        demand: Units demanded at each price that a customer pays.
        cost: The cost of each unit sold.
        allowed_prices: The prices that may be charged. By default, any.
        current_price: Today's price, for the limits on change and for the answer's `current`.
        capacity: The most units that can be sold.
        min_sales: The fewest units that must be sold.
        partial_orders: Whether demand beyond `capacity` is turned away. If not, only prices whose demand fits count.
        tax_rate: The tax that prices include, as a fraction of the price net of tax.
        fee_rate: A fee, as a fraction of what the customer pays.

    Raises:
        NoFiniteOptimum, Infeasible, InvalidInput: With the cause and the remedy.

    >>> from shadowprice import Exponential
    >>> optimal_price(Exponential(size=1000, mean=5), cost=5, tax_rate=0.2).price
    11.0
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
        status=results.STATUSES[results.status_code(profit)],
        price=price,
        quantity=quantity,
        revenue=float(rates.net_of_tax(price * quantity)),
        profit=profit,
        profit_bound=bound,
        elasticity=finite_or_none(demand.elasticity_at(optimum.price)),
        binding=results.BINDINGS[results.binding_code(binding)],
        shadow_price=finite_or_none(rates.received(shadow_price(problem, optimum, binding))) if limited else 0.0,
        method=demand.solution_method,
        current=None if current is None else CurrentPrice(*map(float, _at_price(problem, rates, current))),
        warnings=results.WARNINGS[results.warnings_code(profit, rates)],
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
    """`optimal_price` for many products of one model. For products of several models, call `price_batch`.

    A product with no optimum does not stop the others: its price is NaN, and `error(i)` gives the reason.

    Args:
        demand: A curve whose parameters can be vectors, with an entry for each product.
        cost, current_price, capacity, min_sales, tax_rate, fee_rate: As for `optimal_price`, or vectors.
        allowed_prices: Its numbers can be vectors, and its lists matrices.
        partial_orders: As for `optimal_price`.

    >>> from shadowprice import Exponential
    >>> optimal_prices(Exponential(size=100, mean=[5, 8]), cost=[1, 2]).price.tolist()
    [6.0, 10.0]
    """
    problem, current, rates = pose_products(
        demand,
        cost,
        allowed_prices=allowed_prices,
        current_price=current_price,
        capacity=capacity,
        min_sales=min_sales,
        partial_orders=partial_orders,
        tax_rate=tax_rate,
        fee_rate=fee_rate,
    )
    return OptimalPrices(problem, solve(problem), current, rates)


@quiet
def pose_products(
    demand: Demand,
    cost: Floats,
    *,
    allowed_prices: AllowedPrices | None = None,
    current_price: Floats | None = None,
    capacity: Floats | None = None,
    min_sales: Floats | None = None,
    partial_orders: bool = True,
    tax_rate: Floats = 0.0,
    fee_rate: Floats = 0.0,
) -> tuple[Problem, Floats | None, Rates]:
    """Check the arguments of `optimal_prices`. Returns a problem whose cost is a vector, current prices and rates."""
    rates = Rates.of(tax_rate, fee_rate)
    problem, current, shape = _pose(
        demand, cost, allowed_prices, current_price, capacity, min_sales, partial_orders, rates
    )
    if len(shape) > 1:
        raise InvalidInput(f"Arrays must have one axis, but these have shape {shape}. Flatten them.")
    problem.cost = np.broadcast_to(problem.cost, shape or (1,))
    return problem, current, rates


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
    check_curve(demand, "demand")
    cost = NON_NEGATIVE.check(cost, "cost")
    current = None if current_price is None else POSITIVE.check(current_price, "current_price")
    capacity = None if capacity is None else NON_NEGATIVE.check(capacity, "capacity")
    min_sales = None if min_sales is None else NON_NEGATIVE.check(min_sales, "min_sales")
    shapes = {
        demand.array_shape,
        rates.kept.shape,
        *[value.shape for value in (cost, current, capacity, min_sales) if value is not None],
    }
    if isinstance(allowed_prices, AllowedPrices):
        shapes |= allowed_prices.shapes()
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
