"""The Hamilton–Jacobi–Bellman equation (2), solved backward from the season's end.

With τ the time left, ∂V(τ, x)/∂τ = r(ΔV(τ, x)). The unknowns here are the differences ΔV themselves, since
they set the prices, and errors are then controlled on the scale of one price rather than of the total.
"""

from collections.abc import Callable, Iterator

import numpy as np

from shadowprice.core.arrays import Floats
from shadowprice.horizon.envelope import Envelope, best_prices
from shadowprice.horizon.stepping import step_through
from shadowprice.horizon.stock import Stock

# ΔV can come within its own error of a highest price, which it never truly reaches. Sales stay open then.
_CLOSING_TOLERANCE = 1e-5
_CORNER_TOLERANCE = 1e-8


def unit_premiums(
    stock: Stock, times: Floats, envelope_of: Callable[[int], Envelope]
) -> Iterator[tuple[int, int, Floats]]:
    """For each of the ascending elapsed `times`, last first: its index, its period, and ΔV for each stock level.

    ΔV is net of salvage.
    """
    season = stock.season
    edges, periods = season.edges, season.period_at(times)
    premiums = np.zeros(stock.units)
    for period in reversed(range(len(season.durations))):
        rows = range(np.searchsorted(periods, period, side="right") - 1, np.searchsorted(periods, period) - 1, -1)
        stops = np.minimum((edges[period + 1] - times[rows]) / (edges[period + 1] - edges[period]), 1)
        stops = np.append(np.nan_to_num(stops), 1.0)
        if stock.units:
            states = _cross_period(stock, period, envelope_of(period), premiums, stops)
        else:
            states = iter([premiums] * len(stops))
        for row, state in zip(rows, states, strict=False):
            # ΔV is never negative and falls with stock. Rounding must not show as a price that rises with it.
            yield row, period, np.minimum.accumulate(np.maximum(state, 0.0))
        premiums = next(states)


def optimal_offer(stock: Stock, period: int, premiums: Floats) -> tuple[Floats, Floats]:
    """The price and sales rate for each level of stock: NaN and 0 where it is best not to sell."""
    price, rate = best_prices(stock.season, period, premiums)
    if (closed := rate == 0).any():
        price[closed], rate[closed] = best_prices(stock.season, period, premiums[closed] * (1 - _CLOSING_TOLERANCE))
    return price, rate


def _cross_period(stock: Stock, period: int, envelope: Envelope, start: Floats, stops: Floats) -> Iterator[Floats]:
    """Time runs from 0 at the period's end to 1 at its start."""
    duration = stock.season.durations[period]
    difference = np.array([-duration, duration])

    def slope(_: float, premiums: Floats) -> Floats:
        # The first differences, times the duration, in one NumPy call: this runs thousands of times.
        return np.correlate(envelope.profit_rate(premiums), difference, "full")[:-1]

    def jacobian(_: float, premiums: Floats) -> tuple[Floats, Floats]:
        sales = duration * envelope.sales_rate(premiums)
        return -sales, sales[:-1]

    # A step over a corner errs by more than the solver can tell, and always to the same side.
    tolerance = min(stock.tolerance, _CORNER_TOLERANCE) if envelope.corners()[0].size else stock.tolerance
    return step_through(slope, jacobian, start, stops, tolerance, stock.unit_value)
