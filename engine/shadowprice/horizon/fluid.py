"""The fluid programme (3): sell a stock against deterministic demand.

Its dual is min over b ≥ salvage of c·b + Σ duration·r(cost + b). The slope of that, c − sales(b), only
rises, so the bid price b is one root. Where sales(b) jumps over c, time is shared between the prices on
either side of the jump, and the schedule then earns the bound.
"""

import math
import sys
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from shadowprice.core.arrays import Floats, Indices
from shadowprice.core.errors import InvalidInput, NotConverged
from shadowprice.core.roots import find_root
from shadowprice.core.tolerances import ROUNDING
from shadowprice.horizon.season import Season
from shadowprice.static.diagnosis import OUT_OF_RANGE
from shadowprice.static.problem import RISES_TOWARD_ZERO, Optimum

_LOG_LIMIT = 700.0
_ROOT_TOLERANCE = 1e-14
_SAME_PRICE = 1e-7
_LEAST_JUMP = 1e-9  # As a share of the stock.
_LEAST_SHARE = 1e-13  # Of a period's time.
_LAST_DIGIT = 1e-15
_DUALITY_GAP = 1e-6


@dataclass(frozen=True, eq=False)
class Plan:
    """Stretches of time in calendar order, with one or two in each period. A closed one has a NaN price."""

    period: Indices
    duration: Floats
    price: Floats
    sales: Floats
    bid_price: float
    profit: float


class _Response(NamedTuple):
    """How each period would sell if a unit of stock were worth `premium` more than its salvage."""

    premium: float
    optimum: Optimum
    price: Floats
    sales: Floats


def fluid_plan(season: Season) -> Plan:
    if season.capacity == 0:
        count = len(season.durations)
        return Plan(np.arange(count), season.durations, np.full(count, np.nan), np.zeros(count), math.nan, 0.0)
    free = _respond(season, 0.0)
    return _share_time(season, *((free, free) if free.sales.sum() <= season.capacity else _bracket(season, free)))


def _respond(season: Season, premium: float, between: tuple[_Response, _Response] | None = None) -> _Response:
    cost, known = season.break_even + premium, None
    if between:  # p(z) only rises, so a price that is the same on both sides holds between them.
        low, high = between
        known = (low.optimum.price == high.optimum.price) | (low.sales == 0), low.optimum
    optimum = season.markets.solve(cost, known)
    # Endless demand at a price near 0 is no fault here: the stock limits it.
    unbounded = optimum.price == RISES_TOWARD_ZERO
    for index in np.flatnonzero(~np.isfinite(optimum.price) & ~unbounded)[:1].tolist():
        raise season.markets.error(index, cost, optimum.price[index], "periods")
    sells = optimum.profit > 0
    sales = np.where(unbounded, np.inf, np.where(sells, optimum.quantity * season.durations, 0.0))
    return _Response(premium, optimum, np.where(sells, optimum.price, np.nan), sales)


def _bracket(season: Season, free: _Response) -> tuple[_Response, _Response]:
    """Two responses to the bid price: the first sells more than the stock, and the second does not."""
    low, high = free, None

    @cache  # The root search asks again for the ends of its bracket.
    def excess(log_premium: float) -> float:
        nonlocal low, high
        response = _respond(season, math.exp(log_premium), (low, high) if high else None)
        sold = response.sales.sum()
        if sold > season.capacity:
            low = max(low, response, key=lambda each: each.premium)
        else:
            high = min(high or response, response, key=lambda each: each.premium)
        log_ratio = float(np.clip(np.log(sold / season.capacity), -_LOG_LIMIT, _LOG_LIMIT))
        return max(log_ratio, sys.float_info.min) if sold > season.capacity else log_ratio

    start = math.log(np.nanmax(np.append(free.price, 0.0)) or 1.0) - 1
    direction, stride = (1 if excess(start) > 0 else -1), 1.0
    while True:
        end = float(np.clip(start + direction * stride, -_LOG_LIMIT, _LOG_LIMIT))
        if (excess(end) > 0) != (direction > 0):
            break
        if end == -_LOG_LIMIT and high:  # Prices tie at a premium of 0, and the least premium settles it.
            return high, high
        if end == _LOG_LIMIT:
            raise InvalidInput(OUT_OF_RANGE, "capacity")
        start, stride = end, 2 * stride
    if high and all(prices.points is not None for prices in season.markets.price_sets):
        return _meet_at_corner(season, low, high)
    find_root(excess, start, end, _ROOT_TOLERANCE)
    assert high is not None
    return low, high


def _meet_at_corner(season: Season, low: _Response, high: _Response) -> tuple[_Response, _Response]:
    """With only listed prices the dual is made of straight lines, and crossing them finds its corner exactly."""
    while True:
        more, fewer = low.sales.sum(), high.sales.sum()
        extra_income = season.earned(low.price, low.sales) - season.earned(high.price, high.sales)
        premium = float(np.clip(extra_income / (more - fewer), low.premium, high.premium))
        middle = _respond(season, premium, (low, high))
        if not fewer < middle.sales.sum() < more:
            return low, high._replace(premium=premium, optimum=middle.optimum)
        low, high = (middle, high) if middle.sales.sum() > season.capacity else (low, middle)


def _share_time(season: Season, low: _Response, high: _Response) -> Plan:
    """Give the stock that `high` leaves over to the earliest periods whose price jumps."""
    extra, spare = low.sales - high.sales, season.capacity - high.sales.sum()
    # Two prices that differ only by rounding are one, unless the curve is so steep that the difference sells.
    alike = (np.abs(high.price / low.price - 1) < _SAME_PRICE) & (extra < _SAME_PRICE * season.capacity)
    jumps = (extra > _LEAST_JUMP * season.capacity) & (extra < np.inf) & ~alike
    extra = np.where(jumps & (spare > ROUNDING * season.capacity), extra, 0.0)
    share = np.nan_to_num(np.clip((spare * (1 - _LAST_DIGIT) - (np.cumsum(extra) - extra)) / extra, 0, 1)) * (extra > 0)
    shares = np.column_stack([share, 1 - share])
    period, side = np.nonzero(shares > _LEAST_SHARE)
    price = np.column_stack([low.price, high.price])[period, side]
    sales = np.column_stack([low.sales, high.sales])[period, side] * shares[period, side]

    salvaged = season.salvage * season.capacity
    profit = salvaged + season.earned(price, sales)
    bound = salvaged + high.premium * season.capacity + float(np.maximum(high.optimum.profit, 0) @ season.durations)
    if not math.isfinite(profit + bound):
        raise InvalidInput(OUT_OF_RANGE, "periods")
    if abs(bound - profit) > _DUALITY_GAP * bound:
        raise NotConverged("The schedule falls short of its bound. Rescale money and stock to more ordinary sizes.")
    duration = season.durations[period] * shares[period, side]
    return Plan(period, duration, price, sales, season.salvage + high.premium, profit)
