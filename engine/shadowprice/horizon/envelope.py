"""A period's best profit rate r(z), tabulated once so that an ODE solver can read it thousands of times.

r is convex, and each static solution gives both r(z) and its slope −d(p(z)). A cell is tested where its
two tangents meet. If r lies on the tangents there, the cell holds one corner, as on a ladder. If it lies
on the cubic through both ends, the cell is smooth. Otherwise both halves are tested again.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from shadowprice.core.arrays import Floats
from shadowprice.core.errors import InvalidInput, NotConverged
from shadowprice.horizon.season import Season
from shadowprice.horizon.stock import Stock
from shadowprice.static.diagnosis import OUT_OF_RANGE
from shadowprice.static.problem import Problem
from shadowprice.static.solver import solve

CORNER_WIDTH = 1e-7

_TOLERANCE = 5e-8
_NARROWEST_CELL = 1e-13
_LEAST_DROP = 1e-3
_MOST_ROUNDS = 80
_FIRST_NODES = np.linspace(0, 1, 129) ** 2


@dataclass(frozen=True, eq=False)
class Envelope:
    """r as a function of the premium, which is z less the cost and salvage. Sales can close, so r ≥ 0."""

    profit_rate: Any  # A scipy.interpolate.PPoly

    @classmethod
    def of(cls, stock: Stock, period: int) -> Self:
        from scipy.interpolate import PPoly

        season, premiums = stock.season, stock.top_premium * _FIRST_NODES
        # Errors of this rate, in every period at once, would add up to the value of one unit.
        negligible_rate = stock.unit_value / len(season.durations) / season.durations[period]
        nodes = _solve_at(season, period, premiums)
        left, right = nodes[:, :-1], nodes[:, 1:]
        # An ODE solver's errors can stray below 0, so the first tangent carries on there.
        pieces = [np.vstack([-premiums[-1:], _tangent(left[:, :1], -premiums[-1:])])]
        for _ in range(_MOST_ROUNDS):
            (start, profit, sales), width = left, right[0] - left[0]
            meeting = (profit - right[1] - right[2] * width) / (sales - right[2])
            offset = np.clip(np.nan_to_num(meeting, nan=0.0), 0, width)
            middle = _solve_at(season, period, start + offset)
            allowance = _TOLERANCE * (middle[1] + negligible_rate)
            corner = (middle[1] - (profit - sales * offset) <= allowance) | (
                width <= _NARROWEST_CELL * (start + season.break_even)
            )
            third, second, *_ = _cubic(left, right)
            misfit = ((third * offset + second) * offset - sales) * offset + profit - middle[1]
            tilt = (3 * third * offset + 2 * second) * offset - sales + middle[2]
            smooth = ~corner & (np.abs(misfit) + np.abs(tilt) * width / 16 <= allowance)
            for first, last, anchor in (left, middle, left), (middle, right, right):
                piece = np.vstack([first[0], np.where(corner, _tangent(anchor, first[0]), _cubic(first, last))])
                pieces.append(piece[:, (corner | smooth) & (last[0] > first[0])])
            if not (again := ~corner & ~smooth).any():
                table = np.hstack(pieces)
                table = table[:, np.argsort(table[0])]
                return cls(PPoly.construct_fast(np.ascontiguousarray(table[1:]), np.append(table[0], premiums[-1])))
            left, right = np.hstack([left[:, again], middle[:, again]]), np.hstack([middle[:, again], right[:, again]])
        raise NotConverged("This period's profit could not be tabulated. Simplify its demand.", "periods", period)

    @property
    def nodes(self) -> Floats:
        return self.profit_rate.x[1:]

    def corners(self) -> tuple[Floats, Floats]:
        """The premiums at which sales drop at once, and the share that each loses."""
        inner = self.nodes[1:-1]
        before, after = (self.sales_rate(inner * (1 + side * CORNER_WIDTH)) for side in (-1, 1))
        drops = before > after * (1 + _LEAST_DROP)
        return inner[drops], 1 - after[drops] / before[drops]

    def sales_rate(self, premiums: Floats) -> Floats:
        """d(p(z)). At a corner it is the rate just above."""
        return np.maximum(-self.profit_rate(premiums, 1), 0.0)


def best_prices(season: Season, period: int, premiums: Floats) -> tuple[Floats, Floats]:
    """The period's best price and its sales rate at each premium: NaN and 0 where it is best not to sell."""
    markets = season.markets
    best = solve(Problem(markets.demands[period], season.break_even + premiums, markets.price_sets[period]))
    for index in np.flatnonzero(~np.isfinite(best.price))[:1]:
        raise markets.error(period, season.break_even + premiums[index], best.price[index], "periods")
    if not np.isfinite(best.quantity * best.price).all():
        raise InvalidInput(OUT_OF_RANGE, "periods", period, "demand")
    sells = best.profit > 0
    return np.where(sells, best.price, np.nan), np.where(sells, best.quantity, 0.0)


def _solve_at(season: Season, period: int, premiums: Floats) -> Floats:
    """Rows of premium, profit rate and sales rate."""
    price, sales = best_prices(season, period, premiums)
    return np.array([premiums, np.where(sales > 0, (price - season.break_even - premiums) * sales, 0.0), sales])


def _cubic(left: Floats, right: Floats) -> Floats:
    """The coefficients, highest power first, of the cubic with these ends and slopes."""
    width = right[0] - left[0]
    fall = (left[1] - right[1]) / width
    third = (2 * fall - left[2] - right[2]) / width / width
    return np.array([third, (left[2] - fall) / width - third * width, -left[2], left[1]])


def _tangent(anchor: Floats, start: Floats) -> Floats:
    zero = np.zeros_like(start)
    return np.array([zero, zero, -anchor[2], anchor[1] - anchor[2] * (start - anchor[0])])
