"""The exact expected profit of a pricing policy under Poisson demand, net of salvage."""

from collections.abc import Iterable
from functools import partial

import numpy as np
from scipy.special import gammaln, xlogy

from shadowprice.core.arrays import Floats
from shadowprice.horizon.resolving import Resolver, Stretch
from shadowprice.horizon.stepping import step_through
from shadowprice.horizon.stock import Stock, expected_sales, poisson_reach

_ROWS_AT_ONCE = 500
_TOTAL_TOLERANCE = 1e-8  # Errors in a total value do not cancel, as those in its differences do.


def schedule_value(stretches: Iterable[Stretch], units: Floats) -> tuple[Floats, Floats]:
    """What prices that ignore the stock earn, and their total demand. Sales stop when the stock is gone."""
    earned = demand = sold = np.zeros(np.shape(units))
    for stretch in stretches:
        demand = demand + stretch.demand
        sold_before, sold = sold, expected_sales(demand, units)
        earned = earned + stretch.margin * (sold - sold_before)
    return earned, demand


def periodic_value(stock: Stock, resolver: Resolver, times: Floats) -> float:
    """Re-solve at each of `times` but the last, which is the season's end."""
    value = np.zeros(stock.units + 1)
    for start, end in zip(times[-2::-1], times[:0:-1], strict=True):
        units = np.arange(stock.units if start == 0 else 1, stock.units + 1)
        earned, demand = schedule_value(resolver.stretches(start, end, units), units)
        value[units] = earned + _value_left(value, units, demand)
    return float(value[-1])


def continuous_value(stock: Stock, resolver: Resolver) -> float:
    """Re-solve at every instant: the HJB equation with this policy's price in place of the best one."""
    units, value = np.arange(stock.units, 0.0, -1), np.zeros(stock.units)
    tolerance = min(stock.tolerance, _TOTAL_TOLERANCE)

    def slope(period: int, duration: float, time: float, value: Floats) -> Floats:
        rate, margin = resolver.offer(period, time * duration, units)
        worth = value.copy()
        worth[:-1] -= value[1:]
        return duration * rate * (margin - worth)

    def jacobian(period: int, duration: float, time: float, _: Floats) -> tuple[Floats, Floats]:
        sales = duration * resolver.offer(period, time * duration, units).rate
        return -sales, sales[:-1]

    for period, duration in reversed(list(enumerate(stock.season.durations))):
        system = partial(slope, period, duration), partial(jacobian, period, duration)
        (value,) = step_through(*system, value, [1.0], tolerance, stock.unit_value)
    return float(value[0])


def _value_left(value: Floats, units: Floats, demand: Floats) -> Floats:
    """E value[max(x − N, 0)] for each x, summed over the counts N that are not negligible."""
    result = np.empty(len(units))
    log_factorial = gammaln(np.arange(len(value)) + 1.0)
    for first in range(0, len(units), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        mean, stock = demand[rows, None], units[rows, None]
        reach = poisson_reach(mean.max())
        counts = np.minimum(
            np.clip(mean - reach, 0, stock).astype(int) + np.arange(int(min(2 * reach, stock.max())) + 1), stock
        )
        chance = np.exp(xlogy(counts, mean) - mean - log_factorial[counts])
        result[rows] = (chance * value[stock - counts]).sum(axis=1)
    return result
