"""The Hamilton–Jacobi–Bellman equation (2), solved backward from the season's end.

With τ the time left, ∂V(τ, x)/∂τ = r(ΔV(τ, x)). The unknowns here are the differences ΔV themselves, since
they set the prices, and errors are then controlled on the scale of one price rather than of the total.
"""

from collections.abc import Callable, Iterator

import numpy as np

from shadowprice.core.arrays import Floats
from shadowprice.horizon.envelope import Envelope, best_prices
from shadowprice.horizon.stepping import step_through
from shadowprice.horizon.stock import Stock, mean_within

# ΔV can come within its own error of a highest price, which it never truly reaches. Sales stay open then.
_CLOSING_TOLERANCE = 1e-5
_CORNER_TOLERANCE = 1e-8
_SMALLEST_STAGE = 100
_STAGE_GROWTH = 2


def unit_premiums(
    stock: Stock, times: Floats, envelope_of: Callable[[int], Envelope]
) -> Iterator[tuple[int, int, Floats]]:
    """For each of the ascending elapsed `times`, last first: its index, its period, and ΔV for each stock level.

    ΔV is net of salvage.
    """
    season = stock.season
    edges, periods = season.edges, season.period_at(times)
    premiums, later_demand = np.zeros(stock.units), 0.0
    for period in reversed(range(len(season.durations))):
        rows = range(np.searchsorted(periods, period, side="right") - 1, np.searchsorted(periods, period) - 1, -1)
        stops = np.minimum((edges[period + 1] - times[rows]) / (edges[period + 1] - edges[period]), 1)
        stops = np.append(np.nan_to_num(stops), 1.0)
        states = iter([premiums] * len(stops))
        if stock.units:
            equation = _Equation(stock, envelope_of(period), season.durations[period])
            states = equation.solve(premiums, stops, later_demand)
            later_demand += float(equation.most_demand)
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


class _Equation:
    """One period's equation. Time runs from 0 at the period's end to 1 at its start."""

    def __init__(self, stock: Stock, envelope: Envelope, duration: float) -> None:
        self._stock, self._envelope, self._duration = stock, envelope, duration
        self._difference = np.array([duration, -duration])
        self.most_demand: Floats = duration * envelope.sales_rate(np.float64(0))
        # A step over a corner errs by more than the solver can tell, and always to the same side.
        self._tolerance = min(stock.tolerance, _CORNER_TOLERANCE) if envelope.corners()[0].size else stock.tolerance

    def solve(self, premiums: Floats, stops: Floats, later_demand: float) -> Iterator[Floats]:
        """ΔV at each of the ascending `stops`, from its value at time 0. The last stop is 1.

        Near the season's end, where most steps fall, only the first few units can still sell. The rest are worth 0,
        so the equation is solved in stages that take in more and more of them.
        """
        units, time = self._stock.units, 0.0
        for size in _stage_sizes(units):
            end = 1.0 if size == units else min(float((mean_within(size) - later_demand) / self.most_demand), 1.0)
            if not end > time:
                continue
            count = np.searchsorted(stops, end, side="right")
            spans, stops = np.append(stops[:count], end) - time, stops[count:]
            start = premiums[:size][::-1]
            states = step_through(self._slope, self._jacobian, start, spans, self._tolerance, self._stock.unit_value)
            for index, state in enumerate(states):
                premiums = np.append(state[::-1], np.zeros(units - size))
                if index < count:
                    yield premiums
            time = end

    def _slope(self, _: float, premiums: Floats) -> Floats:
        # The first differences, times the duration, in one NumPy call: this runs thousands of times.
        return np.correlate(self._envelope.profit_rate(premiums), self._difference, "full")[1:]

    def _jacobian(self, _: float, premiums: Floats) -> tuple[Floats, Floats]:
        sales = self._duration * self._envelope.sales_rate(premiums)
        return -sales, sales[1:]


def _stage_sizes(units: int) -> list[int]:
    return [*(_stage_sizes(units // _STAGE_GROWTH) if units >= _STAGE_GROWTH * _SMALLEST_STAGE else []), units]
