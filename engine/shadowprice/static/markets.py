"""A list of curves, each with its own allowed prices, grouped so that like ones are handled as arrays."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from shadowprice.core.arrays import Flags, Floats, Indices, pick
from shadowprice.core.errors import PricingError
from shadowprice.demand.base import Demand, SinglePeaked
from shadowprice.demand.stacks import block_indices, stack_alike
from shadowprice.static.diagnosis import diagnose
from shadowprice.static.price_set import PriceSet
from shadowprice.static.problem import Optimum, Problem
from shadowprice.static.solver import solve


class Group(NamedTuple):
    """Like markets. `places` are their indices in the list."""

    places: Indices
    demand: Demand
    prices: PriceSet


class Markets:
    """The segments of a menu, or the periods of a season."""

    def __init__(self, demands: Sequence[Demand], price_sets: Sequence[PriceSet]) -> None:
        self.demands, self.price_sets = demands, price_sets
        distinct = {id(prices): prices for prices in price_sets}
        forms = {identity: prices.form for identity, prices in distinct.items()}
        self._groups = [
            Group(places, demand, PriceSet.stack([price_sets[place] for place in places.tolist()]))
            for places, demand in stack_alike(demands, [forms[id(prices)] for prices in price_sets])
        ]

    def __len__(self) -> int:
        return len(self.demands)

    @property
    def single_peaked(self) -> bool:
        return all(isinstance(group.demand, SinglePeaked) for group in self._groups)

    def solve(self, cost: Floats, known: tuple[Flags, Optimum] | None = None) -> Optimum:
        """Each market's own optimum, at one cost or at a cost for each.

        `known` marks those whose price is already settled, with a solution.
        """
        price, quantity = np.empty(len(self)), np.empty(len(self))
        for index, demand, prices in self._groups:
            if known is not None and known[0][index].all():
                price[index], quantity[index] = known[1].price[index], known[1].quantity[index]
            else:
                price[index], quantity[index], *_ = solve(Problem(demand, np.float64(pick(cost, index)), prices))
        return Optimum(price, quantity, (price - cost) * quantity + 0.0)

    def error(self, index: int, cost: float, price: float, listed_in: str) -> PricingError:
        """Why one market, whose solution had this price, has no optimum. It names the market's place in a list."""
        error = diagnose(Problem(self.demands[index], np.float64(cost), self.price_sets[index]), price)
        error.field = (listed_in, index, "demand")
        return error

    def blocks(self, points: Floats) -> Iterator[Group]:
        """Groups cut into blocks, each shaped to broadcast against `points` along a new first axis."""
        for index, demand, prices in self._groups:
            for block in block_indices(len(index), points):
                yield Group(index[block[0]], demand.take(block), prices.take(block))

    def sales(self, points: Floats) -> Floats:
        """Demand with a row for each market and a column for each price. It is 0 where that is not allowed."""
        matrix = np.empty((len(self), len(points)))
        for index, block in self._sales_in_blocks(points):
            matrix[index] = block
        return matrix

    def total_sales(self, points: Floats) -> Floats:
        """The column sums of `sales`, without holding the matrix."""
        return sum(block.sum(axis=0) for _, block in self._sales_in_blocks(points))

    def _sales_in_blocks(self, points: Floats) -> Iterator[tuple[Indices, Floats]]:
        for index, demand, prices in self.blocks(points):
            sales = np.where(prices.holds(points), demand.quantity(points), 0.0)
            yield index, np.broadcast_to(sales, (len(index), len(points)))
