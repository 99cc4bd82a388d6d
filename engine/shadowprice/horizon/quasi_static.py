"""Quasi-static prices: one bid price for the season, and each period's best price against it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shadowprice.core.arrays import finite_or_none, quiet
from shadowprice.core.checks import whole_number
from shadowprice.core.errors import Notice
from shadowprice.horizon.few_prices import plan_with_few_prices
from shadowprice.horizon.fluid import Plan, fluid_plan
from shadowprice.horizon.season import Period, Season
from shadowprice.menus.best import unless_proven
from shadowprice.static.allowed import AllowedPrices
from shadowprice.static.rates import Rates


@dataclass(frozen=True, slots=True)
class ScheduleEntry:
    """One price from `start` to `end`, in elapsed time. `price` is None while sales are closed."""

    period: int
    start: float
    end: float
    price: float | None
    sales: float


@dataclass(frozen=True)
class QuasiStaticPrices:
    """A schedule for deterministic demand. Profits include the salvage of what is left.

    Attributes:
        bid_price: z(T, c), the worth of one more unit of stock. None when there is no stock.
        upper_bound: No policy earns more in expectation, however often it changes price.
    """

    bid_price: float | None
    upper_bound: float
    profit: float
    sales: float
    schedule: tuple[ScheduleEntry, ...]
    warnings: tuple[Notice, ...]


@quiet
def quasi_static_prices(
    periods: Sequence[Period],
    capacity: float,
    *,
    cost: float = 0.0,
    salvage: float = 0.0,
    allowed_prices: AllowedPrices | None = None,
    max_prices: int | None = None,
    tax_rate: float = 0.0,
    fee_rate: float = 0.0,
) -> QuasiStaticPrices:
    """The price schedule that earns most from a stock under steady demand.

    Args:
        periods: The season, in calendar order.
        capacity: The stock to sell.
        cost: The cost of each unit sold.
        salvage: What the seller gets for each unit left at the end. No tax or fee is taken from it.
        allowed_prices: The price rules, for each period that has none of its own.
        max_prices: The most different prices that the schedule may use.
        tax_rate, fee_rate: The tax that prices include and the fee on them, as fractions.

    >>> from shadowprice import Linear
    >>> plan = quasi_static_prices([Period(10, Linear(10, -1))], capacity=30)
    >>> round(plan.schedule[0].price, 6), round(plan.bid_price, 6), round(plan.profit, 6)
    (7.0, 4.0, 210.0)
    """
    season = Season.checked(periods, capacity, cost, salvage, allowed_prices, Rates.single(tax_rate, fee_rate))
    limit = None if max_prices is None else whole_number(max_prices, "max_prices")
    free = fluid_plan(season)
    plan, bound = (free, free.profit) if limit is None else plan_with_few_prices(season, free, limit)
    return QuasiStaticPrices(
        bid_price=finite_or_none(season.received(free.bid_price)),
        upper_bound=season.received(free.profit),
        profit=season.received(min(plan.profit, free.profit)),
        sales=min(float(plan.sales.sum()), season.capacity),
        schedule=_entries(season, plan),
        warnings=season.warnings + unless_proven("schedule", plan.profit, bound),
    )


def _entries(season: Season, plan: Plan) -> tuple[ScheduleEntry, ...]:
    edges = season.edges
    splits = np.append(np.diff(plan.period) == 0, False)
    ends = edges[plan.period + 1]
    ends = np.where(splits, np.minimum(edges[plan.period] + plan.duration, ends), ends)
    prices = map(finite_or_none, plan.price)
    columns = plan.period.tolist(), [0.0, *ends[:-1].tolist()], ends.tolist(), prices, plan.sales.tolist()
    return tuple(map(ScheduleEntry, *columns))
