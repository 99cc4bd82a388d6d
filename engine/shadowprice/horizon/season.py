"""A selling season, checked and put in the form that the horizon solvers share.

The solvers work in the money that customers pay. Cost and salvage are what the seller pays and gets, so both are
turned into break-even prices here, and each public function turns its profits back with `rates.received`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from shadowprice.core.arrays import Floats, Indices
from shadowprice.core.checks import NON_NEGATIVE, POSITIVE
from shadowprice.core.errors import InvalidInput, Notice, within
from shadowprice.core.tolerances import ROUNDING
from shadowprice.demand.base import Demand, check_one_curve
from shadowprice.static.allowed import AllowedPrices, single_price_set
from shadowprice.static.markets import Markets
from shadowprice.static.rates import HIGH_TAX, Rates


@dataclass(frozen=True)
class Period:
    """A stretch of time in a season.

    Args:
        duration: Its length, in any unit of time.
        demand: Units demanded per unit of time.
        allowed_prices: Replaces the season's rules in this period.
    """

    duration: float
    demand: Demand
    allowed_prices: AllowedPrices | None = None

    def __post_init__(self) -> None:
        vars(self)["duration"] = POSITIVE.number(self.duration, "duration")
        check_one_curve(self.demand, "demand")


@dataclass(frozen=True, eq=False)
class Season:
    capacity: float
    cost: float
    salvage: float
    durations: Floats
    markets: Markets
    rates: Rates

    @classmethod
    def checked(
        cls,
        periods: Sequence[Period],
        capacity: float,
        cost: float,
        salvage: float,
        allowed: AllowedPrices | None,
        rates: Rates,
        current_price: float | None = None,
    ) -> Self:
        if not isinstance(periods, Sequence) or not periods or not all(isinstance(each, Period) for each in periods):
            raise InvalidInput("Must be a list of at least one Period(duration, demand).", "periods")
        capacity, cost = NON_NEGATIVE.number(capacity, "capacity"), NON_NEGATIVE.number(cost, "cost")
        salvage = NON_NEGATIVE.number(salvage, "salvage")
        shared, price_sets = single_price_set(allowed, cost, rates, current_price), []
        for index, period in enumerate(periods):
            if period.allowed_prices is None:
                price_sets.append(shared)
                continue
            with within("periods", index):
                price_sets.append(single_price_set(period.allowed_prices, cost, rates, current_price))
        durations = np.array([period.duration for period in periods])
        if not np.isfinite(durations.sum()):
            raise InvalidInput("The durations add up past the largest number. Use a longer unit of time.", "periods")
        markets = Markets([period.demand for period in periods], price_sets)
        return cls(capacity, float(rates.break_even(cost)), float(rates.break_even(salvage)), durations, markets, rates)

    @property
    def break_even(self) -> float:
        """The price that just covers a sale's cost and the unit's salvage value."""
        return self.cost + self.salvage

    @cached_property
    def edges(self) -> Floats:
        """The elapsed time at which each period starts, and then the season's end."""
        return np.append(0.0, np.cumsum(self.durations))

    @property
    def one_price_set(self) -> bool:
        return len({prices.key for prices in self.markets.price_sets}) == 1

    def period_at(self, times: Floats) -> Indices:
        """The period at each elapsed time. An edge, to within rounding, belongs to the later period."""
        edges = self.edges
        return np.minimum(np.searchsorted(edges, times + ROUNDING * edges[-1], side="right"), len(edges) - 1) - 1

    def earned(self, price: Floats, sales: Floats) -> float:
        """What these sales earn beyond cost and salvage. A NaN price marks a closed stretch."""
        return float(np.nansum((price - self.break_even) * sales))

    def received(self, amount: float) -> float:
        """A profit or bid price in the seller's money, after tax and fees."""
        return float(self.rates.received(amount))

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return (HIGH_TAX,) if self.rates.tax_is_high else ()

    def total_demands(self) -> list[Demand]:
        """Each period's demand over its whole duration."""
        return [demand.scaled(time) for demand, time in zip(self.markets.demands, self.durations, strict=True)]
