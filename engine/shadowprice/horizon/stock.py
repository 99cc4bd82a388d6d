"""A season with a whole number of units and Poisson demand, and the scales that its solvers work in."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import gammainc, gammaincc

from shadowprice.core.arrays import Flags, Floats
from shadowprice.core.errors import InvalidInput
from shadowprice.horizon.fluid import Plan, fluid_plan
from shadowprice.horizon.season import Season
from shadowprice.static.markets import Markets
from shadowprice.static.problem import RISES_TOWARD_ZERO
from shadowprice.static.solver import clearing_price

# Elastic demand that costs nothing to serve has no end as the price nears 0. Such a period gets a lowest
# price at which it would sell the stock this many times over, which costs less than 1/this of the value.
_TIMES_SOLD_OUT = 1e7
_SHORTEST_SHARE = 1e-9
_TOLERANCE_PER_UNIT = 1e-10
_TOLERANCE_RANGE = 2e-9, 2e-8
_SEASON_TOLERANCE = 1e-7
# A Poisson mean beyond this sells any stock for certain, and NumPy can still draw from it.
MOST_BUYERS = 1e15


@dataclass(frozen=True, eq=False)
class Stock:
    """Values here are net of salvage, and a premium is what a unit is worth beyond its salvage.

    Attributes:
        units: The units that could ever sell. Any more are certain to be salvaged, and are left out.
        unbounded: The periods whose demand has no end as the price nears 0. They were given a lowest price.
        unit_value: The fluid value of a unit sold, which sets the scale of errors.
        top_premium: More than any unit is ever worth.
    """

    season: Season
    plan: Plan
    units: int
    unbounded: Flags
    unit_value: float
    top_premium: float

    @classmethod
    def of(cls, season: Season) -> Self:
        for index in np.flatnonzero(season.durations < _SHORTEST_SHARE * season.edges[-1])[:1].tolist():
            detail = "Is under a billionth of the season, too short to place in time. Lengthen it and lower its rate."
            raise InvalidInput(detail, "periods", index, "duration")
        plan = fluid_plan(season)
        if season.capacity == 0 or not plan.sales.any():
            return cls(season, plan, 0, np.zeros(len(season.durations), dtype=bool), 0.0, 0.0)
        free = season.markets.solve(season.break_even)
        unbounded = free.price == RISES_TOWARD_ZERO
        most_demand = np.where(unbounded, np.inf, np.where(free.profit > 0, free.quantity, 0.0)) @ season.durations
        units = int(np.minimum(season.capacity, most_demand + poisson_reach(most_demand)))
        season = _with_lowest_prices(season, unbounded) if unbounded.any() else season
        single = fluid_plan(replace(season, capacity=1.0))
        earned, earned_by_one = (season.earned(each.price, each.sales) for each in (plan, single))
        return cls(season, plan, units, unbounded, earned / max(plan.sales.sum(), 1), 1.01 * earned_by_one)

    @property
    def tolerance(self) -> float:
        """The error allowed in one step of an ODE, for the season's value to be good to a few parts in 1e7.

        Errors in different units largely cancel in the total, but those of each period's restart add up.
        """
        by_stock = np.clip(_TOLERANCE_PER_UNIT * self.units, *_TOLERANCE_RANGE)
        return float(min(by_stock, _SEASON_TOLERANCE / len(self.season.durations)))

    @property
    def salvaged(self) -> float:
        """What the whole stock earns if nothing sells."""
        return self.season.salvage * self.season.capacity


def poisson_reach(mean: Floats) -> Floats:
    """A Poisson count is this close to its mean with probability over 1 − 1e-13."""
    return 8 * np.sqrt(mean) + 16


def mean_within(count: int) -> float:
    """The largest Poisson mean whose reach stays within this count."""
    return float(max(np.sqrt(count) - 4, 0) ** 2)


def expected_sales(demand: Floats, stock: Floats) -> Floats:
    """E min(N, stock), for a Poisson count N with mean `demand`."""
    demand = np.minimum(demand, 1e300)
    return demand * gammaincc(stock, demand) + stock * gammainc(stock + 1, demand)


def _with_lowest_prices(season: Season, unbounded: Flags) -> Season:
    demands, price_sets = season.markets.demands, list(season.markets.price_sets)
    for index in np.flatnonzero(unbounded).tolist():
        lowest = clearing_price(demands[index], _TIMES_SOLD_OUT * season.capacity / season.durations[index])
        price_sets[index] = replace(price_sets[index], low=np.minimum(lowest, price_sets[index].highest))
    return replace(season, markets=Markets(demands, price_sets))
