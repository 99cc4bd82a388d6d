"""The static problem, max over allowed p of (p − z)·sales(p), and the form of its solution."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from shadowprice.core.arrays import Flags, Floats, pick
from shadowprice.core.tolerances import ROUNDING
from shadowprice.demand.base import Demand
from shadowprice.static.price_set import ANY_PRICE, PriceSet

_BOUND_MARGIN = 1e-10  # Covers the rounding in a profit that is exact in principle.

# What a solver puts in place of a price when there is none.
INFEASIBLE = np.nan
RISES_FOREVER = np.inf
RISES_TOWARD_ZERO = -np.inf


@dataclass(slots=True)
class Problem:
    """One problem, or a vector of them where any of the parts are arrays. Its arguments are trusted."""

    demand: Demand
    cost: Floats
    prices: PriceSet = ANY_PRICE
    capacity: Floats | None = None
    min_sales: Floats | None = None
    partial_orders: bool = True

    def sold(self, demanded: Floats) -> Floats:
        return demanded if self.capacity is None else np.minimum(demanded, self.capacity)

    def feasible(self, least: Floats, most: Floats) -> Flags:
        """Whether some demand from `least` to `most` meets the sales floor and, for whole orders, capacity."""
        meets: Flags = np.True_
        if self.min_sales is not None:
            meets = self.sold(most) >= self.min_sales * (1 - ROUNDING)
        if self.capacity is not None and not self.partial_orders:
            meets = meets & (least <= self.capacity * (1 + ROUNDING))
        return meets

    def profit(self, price: Floats) -> Floats:
        return (price - self.cost) * self.sold(self.demand.quantity(price))

    def take(self, index: Any) -> Self:
        return replace(
            self,
            demand=self.demand.take(index),
            cost=pick(self.cost, index),
            prices=self.prices.take(index),
            capacity=pick(self.capacity, index),
            min_sales=pick(self.min_sales, index),
        )


class Optimum(NamedTuple):
    """The best price with its sales and profit. Where the price is not finite, the rest means nothing.

    `slack` is how far the proven bound lies above `profit`, beyond rounding.
    """

    price: Floats
    quantity: Floats
    profit: Floats
    slack: Floats = 0.0

    @property
    def bound(self) -> Floats:
        return self.profit + self.slack + _BOUND_MARGIN * np.abs(self.profit)
