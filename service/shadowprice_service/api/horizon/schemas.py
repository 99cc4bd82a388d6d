"""A selling season, and its quasi-static schedule."""

from typing import Annotated, Any

from pydantic import Field

import shadowprice
from shadowprice_service.api.common.allowed import Allowed, AllowedPrices, Cost, FeeRate, TaxRate, allowed_to_engine
from shadowprice_service.api.common.base import (
    Answer,
    AtMost,
    Count,
    Input,
    NonNegative,
    Output,
    Positive,
    Request,
)
from shadowprice_service.api.common.demand import Demand
from shadowprice_service.api.horizon.work import seconds_to_solve_together
from shadowprice_service.api.menus.schemas import menu_seconds
from shadowprice_service.settings import Settings


class Period(Input):
    """A stretch of the season."""

    duration: Positive
    """Its length, in any unit of time."""
    demand: Annotated[Demand, Field(description="Units demanded per unit of time.")]
    allowed_prices: AllowedPrices | None = None
    """Replaces the season's `allowed_prices` in this period."""


class Horizon(Request):
    capacity: NonNegative
    """The stock to sell."""
    periods: Annotated[list[Period], Field(min_length=1), AtMost("max_periods", "periods")]
    """In calendar order. To re-solve, send the stock and the periods that remain."""
    cost: Cost = 0.0
    salvage: NonNegative = 0.0
    """What the seller gets for each unit left at the end. No tax or fee is taken from it."""
    allowed_prices: Allowed = None
    tax_rate: TaxRate = 0.0
    fee_rate: FeeRate = 0.0

    def to_engine(self) -> dict[str, Any]:
        """The arguments that every horizon function takes."""
        periods = [
            shadowprice.Period(
                period.duration,
                period.demand.to_engine("periods", index, "demand"),
                allowed_to_engine(period.allowed_prices, "periods", index),
            )
            for index, period in enumerate(self.periods)
        ]
        terms = {name: getattr(self, name) for name in ("capacity", "cost", "salvage", "tax_rate", "fee_rate")}
        return {"periods": periods, "allowed_prices": allowed_to_engine(self.allowed_prices), **terms}

    def estimate_seconds(self, settings: Settings) -> float:
        return 2e-3 + 2.5e-5 * len(self.periods) + 10 * seconds_to_solve_together(self._curves(), settings)

    def _curves(self) -> list[Demand]:
        return [period.demand for period in self.periods]


class QuasiStaticRequest(Horizon):
    """A stock and a season to schedule prices for."""

    less_work = "Merge periods, ask for fewer prices"

    max_prices: Count | None = None
    """The most different prices that the schedule may use."""

    def estimate_seconds(self, settings: Settings) -> float:
        seconds = super().estimate_seconds(settings)
        if self.max_prices is None or self.max_prices > len(self.periods):
            return seconds
        searching = min(2e-3 * len(self.periods), 2.0)
        return searching + 4 * seconds + 2 * menu_seconds(self._curves(), self.max_prices, settings)


class ScheduleEntry(Output):
    """One price for a stretch of time. A period has one entry, or two where it shares its time."""

    period: int
    """The index of the period."""
    start: float
    """Time elapsed since the season began."""
    end: float
    """When this price ends."""
    price: float | None
    """Null while sales are closed."""
    sales: float
    """Units sold in this stretch under deterministic demand."""


class QuasiStaticAnswer(Answer):
    """A schedule. Profits include salvage."""

    bid_price: float | None
    """What one more unit of stock is worth, with no limit on the number of prices. Null when there is no stock."""
    upper_bound: float
    """No policy earns more than this in expectation."""
    profit: float
    """The schedule's profit under deterministic demand. Without `max_prices` it equals `upper_bound`."""
    sales: float
    """Units sold. Never more than `capacity`."""
    schedule: list[ScheduleEntry]
    """In calendar order."""
