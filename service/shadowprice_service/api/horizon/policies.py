"""Requests and answers for a season with random arrivals: dynamic prices, and policies compared."""

import math
from typing import Annotated

from pydantic import BeforeValidator, Field

from shadowprice_service.api.common.base import (
    Answer,
    Count,
    Input,
    Numbers,
    Output,
    Whole,
    listed_with_gaps,
)
from shadowprice_service.api.common.demand import is_single_peaked
from shadowprice_service.api.horizon.schemas import Horizon
from shadowprice_service.settings import Settings

_SIMULATED_SLICES = 400  # About how many slices of time a simulated season has.


class WholeStockHorizon(Horizon):
    capacity: Whole
    """The stock to sell, in whole units."""

    def estimate_seconds(self, settings: Settings) -> float:
        settings.enforce("max_dynamic_stock", self.capacity, "units of stock", "capacity")
        seconds = 2 * super().estimate_seconds(settings)
        tabulating = sum(5e-4 + 8 * curve.estimate_seconds(settings) for curve in self._curves())
        return seconds + tabulating + self._steps() * self._step_seconds() * (4 if self._lists_prices() else 1)

    def _steps(self) -> float:
        # The solver restarts in each period, and takes steps in proportion to the root of the stock.
        return 30 * len(self.periods) + 35 * math.sqrt(self.capacity)

    def _step_seconds(self) -> float:
        return 1.5e-5 + 4e-8 * self.capacity

    def _lists_prices(self) -> bool:
        rules = (period.allowed_prices or self.allowed_prices for period in self.periods)
        return any(rule and (rule.ladder or rule.step or rule.endings) for rule in rules)

    def _table_seconds(self, rows: int, settings: Settings) -> float:
        """Rough seconds to find the price for each level of stock at this many times."""
        curves = self._curves()
        solving = sum(curve.estimate_seconds(settings) * (1 if is_single_peaked(curve) else 2) for curve in curves)
        return rows * solving / len(curves) * (1 + self.capacity / 400)


class DynamicRequest(WholeStockHorizon):
    """A stock and a season to price dynamically."""

    less_work = "Merge periods, ask for fewer time_points"

    time_points: Count = 21
    """How many evenly spaced times the table has, from the season's start to its end."""

    def estimate_seconds(self, settings: Settings) -> float:
        seconds = super().estimate_seconds(settings)
        size = 18 * self.time_points * (self.capacity + 1)
        settings.enforce("max_body_bytes", size, "bytes of answer (from time_points × capacity)", "time_points")
        return seconds + self._table_seconds(self.time_points, settings)


class DynamicAnswer(Answer):
    """The optimal policy under Poisson demand."""

    expected_profit: float
    """Its expected profit, salvage included, to 1e-6 (relative)."""
    price: float | None
    """The price to start with. Null where it is best not to sell."""
    bid_price: float | None
    """What the last unit of stock is worth at the start. Null when there is no stock."""
    times: Numbers
    """Elapsed times."""
    prices: Annotated[list[list[float | None]], BeforeValidator(listed_with_gaps)]
    """`prices[i][x − 1]` is the price at `times[i]` with x units left, or null where it is best not to sell."""


class Simulation(Input):
    """Seasons to play out at random."""

    runs: Annotated[Count, Field(ge=2)] = 1000
    """How many."""
    seed: Whole = 0
    """The same seed gives the same runs."""


class CompareRequest(WholeStockHorizon):
    """A stock and a season to compare policies on."""

    less_work = "Merge periods, ask for fewer resolves or simulation runs"

    resolves: Count | None = None
    """Re-solve at this many evenly spaced times, the start included. By default, continuously."""
    simulation: Simulation | None = None
    """Also simulate each policy, for percentiles, the chance of selling out and the number of price changes."""

    def estimate_seconds(self, settings: Settings) -> float:
        seconds = 0.02 + 2 * super().estimate_seconds(settings)
        if self.resolves is None:
            # On listed prices the solver must also find each moment at which each level of stock changes price.
            steps = 4 * self._steps() + (30 * self.capacity if self._lists_prices() else 0)
            seconds += steps * self._step_seconds()
        else:
            window = 32 + 16 * math.sqrt(self.capacity / self.resolves)
            seconds += self.resolves * (1e-4 + 2e-8 * self.capacity * window)
        if self.simulation is not None:
            slices, runs = _SIMULATED_SLICES + len(self.periods), self.simulation.runs
            settings.enforce("max_body_bytes", 8 * slices * self.capacity, "bytes of simulated prices", "periods")
            draws = 2 * (slices + self.capacity) + 2 * (self.resolves or 0)
            seconds += self._table_seconds(slices, settings) + draws * (3e-5 + 2.5e-8 * runs)
        return seconds


class Percentiles(Output):
    """Profit at these percentiles of the runs."""

    p5: float
    """The 5th."""
    p25: float
    """The 25th."""
    p50: float
    """The median."""
    p75: float
    """The 75th."""
    p95: float
    """The 95th."""


class Simulated(Output):
    """What the simulated seasons showed."""

    mean_profit: float
    """The mean over the runs."""
    standard_error: float
    """The standard error of that mean."""
    profit_percentiles: Percentiles
    """The spread of profit."""
    sell_out_probability: float
    """The share of runs that sold the whole stock."""
    mean_price_changes: float
    """How many sales were at a different price from the sale before, on average."""


class Policy(Output):
    """One way to set prices."""

    expected_profit: float
    """Its exact expected profit under Poisson demand, salvage included."""
    simulation: Simulated | None
    """Null unless the request asked for a simulation."""


class FixedPolicy(Policy):
    """One price for the whole season."""

    price: float | None
    """The best such price. Null where nothing can be sold at a profit."""


class Policies(Output):
    """From the simplest to the best."""

    fixed: FixedPolicy
    """The best single price."""
    quasi_static: Policy
    """The quasi-static schedule, followed until the stock is gone."""
    resolving: Policy
    """The quasi-static schedule, solved again as sales come in."""
    dynamic: Policy
    """The optimal policy."""


class CompareAnswer(Answer):
    """What each policy earns."""

    upper_bound: float
    """The fluid bound, which no policy can pass."""
    policies: Policies
    """The four policies."""
