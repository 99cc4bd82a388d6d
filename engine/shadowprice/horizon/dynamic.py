"""Dynamic prices: the best price for every time and every level of stock."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from shadowprice.core.arrays import Floats, finite_or_none, quiet
from shadowprice.core.checks import whole_number
from shadowprice.core.errors import Notice
from shadowprice.horizon.envelope import Envelope
from shadowprice.horizon.hjb import optimal_offer, unit_premiums
from shadowprice.horizon.season import Period, Season
from shadowprice.horizon.stock import Stock
from shadowprice.static.allowed import AllowedPrices
from shadowprice.static.rates import Rates

_PRICES_AT_ONCE = 30_000


@dataclass(frozen=True, eq=False)
class DynamicPrices:
    """The optimal policy under Poisson demand.

    Attributes:
        expected_profit: V(T, c), salvage included.
        price, bid_price: At the start, the price and the worth ΔV of the last unit. None with no stock;
            `price` is also None where it is best not to sell.
        prices: `prices[i, x − 1]` is for elapsed time `times[i]` with x units left; NaN where it is best
            not to sell.
    """

    expected_profit: float
    price: float | None
    bid_price: float | None
    times: Floats
    prices: Floats
    warnings: tuple[Notice, ...] = ()


@quiet
def dynamic_prices(
    periods: Sequence[Period],
    capacity: int,
    *,
    cost: float = 0.0,
    salvage: float = 0.0,
    allowed_prices: AllowedPrices | None = None,
    time_points: int = 21,
    tax_rate: float = 0.0,
    fee_rate: float = 0.0,
) -> DynamicPrices:
    """The best price for each time and level of stock, when customers arrive at random.

    Args:
        periods: The season, in calendar order.
        capacity: The stock to sell, in whole units.
        cost: The cost of each unit sold.
        salvage: What the seller gets for each unit left at the end. No tax or fee is taken from it.
        allowed_prices: The price rules, for each period that has none of its own.
        time_points: How many evenly spaced times the table has, from the start to the end.
        tax_rate, fee_rate: The tax that prices include and the fee on them, as fractions.

    >>> from shadowprice import Exponential
    >>> policy = dynamic_prices([Period(10, Exponential(5, 20))], capacity=8)
    >>> round(policy.price, 2), round(policy.expected_profit, 2)
    (38.21, 264.12)
    """
    capacity, time_points = whole_number(capacity, "capacity", least=0), whole_number(time_points, "time_points")
    season = Season.checked(periods, capacity, cost, salvage, allowed_prices, Rates.single(tax_rate, fee_rate))
    stock = Stock.of(season)
    times = np.linspace(0, season.edges[-1], time_points)
    prices = np.full((time_points, capacity), np.nan)
    if not capacity:
        return DynamicPrices(0.0, None, None, times, prices, season.warnings)
    # The last column can stand for every unit that is certain to be salvaged.
    premiums = np.zeros((time_points, min(stock.units + 1, capacity)))
    for row, _, state in unit_premiums(stock, times, partial(Envelope.of, stock)):
        premiums[row, : stock.units] = state
    width, periods_at = premiums.shape[1], season.period_at(times)
    for period in np.unique(periods_at).tolist():
        rows = np.flatnonzero(periods_at == period)
        for block in np.array_split(rows, min(len(rows), 1 + len(rows) * width // _PRICES_AT_ONCE)):
            prices[block, :width] = _prices(stock, period, premiums[block].ravel()).reshape(-1, width)
    prices[:, width:] = prices[:, width - 1 : width]
    return DynamicPrices(
        expected_profit=season.received(min(stock.salvaged + float(premiums[0].sum()), stock.plan.profit)),
        price=finite_or_none(prices[0, -1]),
        bid_price=season.received(season.salvage + premiums[0, -1]),
        times=times,
        prices=prices,
        warnings=season.warnings,
    )


def _prices(stock: Stock, period: int, premiums: Floats) -> Floats:
    prices = optimal_offer(stock, period, premiums)[0]
    if stock.unbounded[period]:  # With no time left, such demand has no best price.
        prices[prices <= stock.season.markets.price_sets[period].lowest] = np.nan
    return prices
