"""The catalogue's result table at prices that the rules chose."""

from functools import cached_property

import numpy as np

from shadowprice.catalog.products import Catalog
from shadowprice.core.arrays import Flags, Floats
from shadowprice.core.coded import Coded
from shadowprice.core.errors import Notice
from shadowprice.static.batch_prices import BatchPrices
from shadowprice.static.optimal import OptimalPrices
from shadowprice.static.problem import Optimum
from shadowprice.static.results import UNPROFITABLE

_AT_LIMIT = 1e-6
_EARNS_NOTHING = Notice(
    "unprofitable",
    "This price earns nothing or makes a loss. The item's own rules or the catalogue's hold it there: loosen them.",
)


class _ChosenPrices(OptimalPrices):
    """An item's own bound and shadow price mean nothing once it shares rules, and a limit binds if it is reached."""

    @property
    def method(self) -> str:
        return "portfolio"

    @cached_property
    def profit_bound(self) -> Floats:
        return np.full(len(self.price), np.nan)

    @cached_property
    def shadow_price(self) -> Floats:
        return np.full(len(self.price), np.nan)

    @cached_property
    def binding(self) -> dict[str, Flags]:
        problem, prices = self._problem, self._problem.prices
        reached = {}
        if prices.low is not None:
            reached["min_price"] = self.price <= prices.lowest
        if prices.high is not None:
            reached["max_price"] = self.price >= prices.highest
        if problem.capacity is not None:
            reached["capacity"] = self.quantity >= problem.capacity * (1 - _AT_LIMIT)
        if problem.min_sales is not None:
            reached["min_sales"] = self.quantity <= problem.min_sales * (1 + _AT_LIMIT)
        return reached


def results_at(catalog: Catalog, prices: Floats) -> BatchPrices:
    table = BatchPrices(catalog.count)
    for positions, problem, _, current_price, rates in catalog.groups:
        price = prices[positions]
        sold = problem.sold(problem.demand.quantity(price))
        outcome = Optimum(price, sold, (price - problem.cost) * sold + 0.0)
        table.record(positions, _ChosenPrices(problem, outcome, current_price, rates))
    reworded = [tuple(_EARNS_NOTHING if each is UNPROFITABLE else each for each in row) for row in table.warnings.values]
    table.warnings = Coded(table.warnings.codes, reworded)
    return table
