"""Requests and answers for markdowns."""

import math
from typing import Any

import shadowprice
from shadowprice_service.api.common.allowed import AllowedPrices
from shadowprice_service.api.common.base import Answer, Count, Output, Positive, Whole
from shadowprice_service.api.common.demand import is_single_peaked
from shadowprice_service.api.horizon.schemas import Horizon
from shadowprice_service.settings import Settings

# About the most states, over all periods, for which the engine works out a policy.
_MOST_POLICY_STATES = 1e8


class MarkdownRequest(Horizon):
    """A stock to clear, with one price in each period and no price above the one before."""

    less_work = "Merge periods, use a shorter ladder"

    current_price: Positive | None = None
    """Today's price, which may be marked down at any time. Without it, the first price is free."""
    max_markdowns: Whole | None = None
    """The most times that the price may fall. Starting below `current_price` counts as one."""
    min_periods: Count = 1
    """How many periods a new price stays before the next markdown."""

    def to_engine(self) -> dict[str, Any]:
        limits = {name: getattr(self, name) for name in ("current_price", "max_markdowns", "min_periods")}
        return super().to_engine() | limits

    def estimate_seconds(self, settings: Settings) -> float:
        periods = len(self.periods)
        rules = [period.allowed_prices or self.allowed_prices for period in self.periods]
        highest = self._highest_price() if any(rule and (rule.step or rule.endings) for rule in rules) else math.inf
        rungs = max(_count_prices(rule, highest) for rule in rules)
        counted = self.max_markdowns is not None and self.max_markdowns < min(rungs, periods / self.min_periods)
        levels = (self.max_markdowns or 0) + 1 if counted else 1
        seconds = 0.01 + 2 * super().estimate_seconds(settings)
        if rungs * periods * levels > 1e6:  # Too many prices to list, so they are searched on finer and finer grids.
            each = 8e-3 if all(map(is_single_peaked, self._curves())) else 0.025
            return 3 * seconds + 0.05 + periods * (each + 4e-6 * periods * math.sqrt(self.min_periods))
        seconds += periods * (1e-3 + 3e-7 * rungs * (levels + self.min_periods))
        states = periods * rungs * levels * self.capacity
        if not self.capacity.is_integer() or states > 10 * _MOST_POLICY_STATES:
            return seconds
        return seconds + 5e-8 * min(states, _MOST_POLICY_STATES) * min(self.min_periods, 1.5)

    def _highest_price(self) -> float:
        """About the highest price that a plan could need: the one that sells one unit in the whole season."""
        rate = 1 / sum(period.duration for period in self.periods)
        try:
            price = shadowprice.optimal_price(self.periods[0].demand.to_engine(), self.cost, capacity=rate).price
        except shadowprice.PricingError:  # If it matters, the solver will report it in its place.
            price = math.inf
        return min(price, self.current_price or math.inf)


def _count_prices(rule: AllowedPrices | None, highest: float) -> float:
    """Roughly how many prices the rule allows up to `highest`."""
    if rule and rule.ladder:
        return len(rule.ladder)
    if not rule or not (rule.step or rule.endings):
        return math.inf
    return 1 + min(rule.max or math.inf, highest) / (rule.step or 1) * len(rule.endings or [0])


class MarkdownEntry(Output):
    """One period of the plan."""

    period: int
    """The index of the period."""
    price: float
    """Never above the price before."""
    sales: float
    """Units sold under steady demand. It is 0 once the stock is gone."""


class MarkdownThreshold(Output):
    """At the start of `period`, mark down to `price` if the stock is above `stock_above` and at most `stock_up_to`."""

    period: int
    """The index of the period."""
    from_price: float
    """The row applies where this is the price, and it has stayed for `min_periods`."""
    markdowns_left: int | None
    """The row applies where this many remain. Null where the limit on markdowns cannot be reached."""
    stock_above: int
    """Mark down if more units than this are left."""
    stock_up_to: int
    """The most stock that the row is for. More than that can call for a deeper cut."""
    price: float
    """The new price."""


class MarkdownPolicy(Output):
    """The best rule under Poisson demand."""

    expected_profit: float
    """What following it earns on average, salvage included."""
    price: float
    """The price for the first period."""
    thresholds: list[MarkdownThreshold]
    """When to mark down after that. Where no row applies, the price stays."""


class MarkdownAnswer(Answer):
    """The best plan under steady demand, and the best rule under random demand. Profits include salvage."""

    profit: float
    """What the schedule earns under steady demand."""
    upper_bound: float
    """No schedule that keeps the rules earns more. It is within 1e-4 of `profit` unless a warning says otherwise."""
    sales: float
    """Units sold."""
    leftover: float
    """Units left at the end."""
    schedule: list[MarkdownEntry]
    """An entry for each period."""
    policy: MarkdownPolicy | None
    """Null unless every period has a ladder or a step, and `capacity` is whole."""
