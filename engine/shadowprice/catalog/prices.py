"""The best price for each of many products, each on its own."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from shadowprice.catalog.products import Catalog, Group
from shadowprice.core.arrays import Flags, Floats, pick, quiet
from shadowprice.core.errors import PricingError
from shadowprice.core.tolerances import ACCUMULATED_ROUNDING
from shadowprice.static.batch_prices import BatchPrices, Failure
from shadowprice.static.optimal import OptimalPrices
from shadowprice.static.problem import Optimum, Problem
from shadowprice.static.results import warnings_code
from shadowprice.static.solver import solve


def price_batch(items: Iterable[Mapping[str, Any]]) -> BatchPrices:
    """The best price for each product, whatever its model. A product with no answer does not stop the others.

    Args:
        items: For each product, a mapping of the arguments of `optimal_price`. As in the API, `demand` and
            `allowed_prices` may be mappings of their fields too, which is quicker than making objects.

    >>> from shadowprice import Linear
    >>> table = {"model": "table", "prices": [5, 11, 13], "quantities": [280, 250, 180]}
    >>> prices = price_batch([{"demand": Linear(10_000, -800), "cost": 5}, {"demand": table, "cost": 2}])
    >>> prices.price.tolist(), prices[1].quantity
    ([8.75, 11.0], 250.0)
    """
    return price_groups(Catalog.from_items(items))


@quiet
def price_groups(catalog: Catalog, progress: Callable[[int, int], object] | None = None) -> BatchPrices:
    """Solve every group. `progress` is told how many products are done, and how many there are."""
    prices = BatchPrices(catalog.count, catalog.failures)
    done, total = 0, sum(len(group.positions) for group in catalog.groups)
    for group in catalog.groups:
        _record(prices, group)
        done += len(group.positions)
        if progress is not None:
            progress(done, total)
    return prices


@quiet
def at_prices(catalog: Catalog, chosen: Floats) -> BatchPrices:
    """The same table for prices chosen elsewhere. It claims no bound or shadow price for a product on its own.

    `binding` lists the limits that each price touches.
    """
    prices = BatchPrices(catalog.count, catalog.failures)
    for positions, problem, _, current_price, rates in catalog.groups:
        price = chosen[positions]
        outcome = Optimum(price, problem.sold(problem.demand.quantity(price)), problem.profit(price) + 0.0)
        given = OptimalPrices(problem, outcome, current_price, rates)
        given.binding = _touched_limits(problem, outcome)
        given.profit_bound = given.shadow_price = np.full(len(positions), np.nan)
        prices.record(positions, given)
        # Another allowed price may earn something, so the warning that none does is left out.
        prices.warnings.codes[positions[given.solved]] = pick(warnings_code(1.0, rates), given.solved)
    return prices


def _touched_limits(problem: Problem, outcome: Optimum) -> dict[str, Flags]:
    prices, touched = problem.prices, {}
    if prices.low is not None:
        touched["min_price"] = outcome.price <= prices.lowest
    if prices.high is not None:
        touched["max_price"] = outcome.price >= prices.highest
    if problem.capacity is not None:
        touched["capacity"] = outcome.quantity >= problem.capacity * (1 - ACCUMULATED_ROUNDING)
    if problem.min_sales is not None:
        touched["min_sales"] = outcome.quantity <= problem.min_sales * (1 + ACCUMULATED_ROUNDING)
    return touched


def _record(prices: BatchPrices, group: Group) -> None:
    positions, problem, cost, current_price, rates = group
    try:
        prices.record(positions, OptimalPrices(problem, solve(problem), current_price, rates))
    except PricingError as error:
        if len(positions) == 1:
            prices.failures.append(Failure(positions, error))
            return
        # A search that gives up does so for its whole group, so halve the group until the cause is alone.
        for half in np.array_split(np.arange(len(positions)), 2):
            halved = Group(positions[half], problem.take(half), cost[half], pick(current_price, half), rates.take(half))
            _record(prices, halved)
