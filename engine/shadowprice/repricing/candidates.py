"""The prices that are weighed for each product."""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from shadowprice.catalog.products import Catalog, Group
from shadowprice.core.arrays import Floats, Indices
from shadowprice.core.errors import PricingError
from shadowprice.static.diagnosis import no_allowed_price
from shadowprice.static.rates import Rates

TODAY, FAMILY_TODAY = 0, 1
# At the default limits these are 1% apart. Profit is flat near its peak, so a finer grid would gain nothing.
_SPREAD = np.linspace(0, 1, 31)
# However loose the limits, no evidence carries further than halving or doubling a price.
_WIDEST_FACTOR = 2


@dataclass(frozen=True)
class Candidates:
    """Each product's prices and terms. A product whose rules were refused, or that has no cost, has only NaN.

    Attributes:
        prices: A row for each product, with NaN for no price. Column `TODAY` is today's price, which a product may
            keep off its ladder or step, but not outside its bounds. A family's members have like columns.
        capacity, min_sales: Limits on sales in a period. Infinite and 0 where there are none.
    """

    prices: Floats
    break_even: Floats
    tax_rate: Floats
    fee_rate: Floats
    capacity: Floats
    min_sales: Floats

    @property
    def rates(self) -> Rates:
        return Rates.of(self.tax_rate, self.fee_rate)

    def take(self, products: Any) -> Self:
        return type(self)(*(getattr(self, field.name)[products] for field in fields(self)))


def candidates_of(catalog: Catalog, family: Indices) -> tuple[Candidates, dict[int, PricingError]]:
    """The candidates, and the error of each product whose rules allow no price. `family` numbers each one's family."""
    count = catalog.count
    blank, width = np.full(count, np.nan), len(_SPREAD) + 2
    found = Candidates(
        prices=np.full((count, width), np.nan),
        break_even=blank.copy(),
        tax_rate=np.zeros(count),
        fee_rate=np.zeros(count),
        capacity=np.full(count, np.inf),
        min_sales=np.zeros(count),
    )
    errors = {position: error for positions, error in catalog.failures for position in positions.tolist()}
    lowest, highest, family_today = np.zeros(count), np.full(count, np.inf), blank.copy()
    for group in catalog.groups:
        np.maximum.at(lowest, family[group.positions], group.problem.prices.lowest)
        np.minimum.at(highest, family[group.positions], group.problem.prices.highest)
        np.fmax.at(family_today, family[group.positions], np.asarray(group.current_price))
    lowest, highest = np.clip([family_today / _WIDEST_FACTOR, family_today * _WIDEST_FACTOR], lowest, highest)

    for group in catalog.groups:
        at, problem, families = group.positions, group.problem, family[group.positions]
        allowed = problem.prices.take((slice(None), None))
        targets = lowest[families, None] + (highest - lowest)[families, None] * _SPREAD
        below, above = allowed.floor(targets), allowed.ceil(targets)
        nearest = np.clip(np.where(targets - below <= above - targets, below, above), allowed.lowest, allowed.highest)
        shared = family_today[families, None]
        prices = np.column_stack([_today(group), np.where(_within_bounds(shared, allowed), shared, np.nan), nearest])
        prices[:, FAMILY_TODAY + 1 :][np.broadcast_to(problem.prices.empty, len(at))] = np.nan
        found.prices[at] = np.where(np.isfinite(prices) & (prices > 0), prices, np.nan)
        found.break_even[at], found.tax_rate[at], found.fee_rate[at] = problem.cost, *group.rates[:2]
        for limits, given in (found.capacity, problem.capacity), (found.min_sales, problem.min_sales):
            if given is not None:
                limits[at] = given
        for index in np.flatnonzero(np.isnan(found.prices[at]).all(axis=1)).tolist():
            errors[int(at[index])] = no_allowed_price(problem.prices.take(index))
    return found, errors


def _today(group: Group) -> Floats:
    current = np.asarray(group.current_price)
    return np.where(_within_bounds(current, group.problem.prices), current, np.nan)


def _within_bounds(price: Floats, allowed: Any) -> Any:
    return (allowed.low <= price) & (price <= allowed.high)
