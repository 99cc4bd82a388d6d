"""The Lagrangian relaxation: the stock is unlimited, but each unit sold is charged a premium.

Margins never rise along a plan, so selling until the stock is gone is the best use of it. A plan therefore earns at
most premium·stock + Σ max(margin − premium, 0)·demand, for any premium ≥ 0. That sum splits by period, so dynamic
programming over the rung and the markdowns left gives its maximum, which bounds every plan.
"""

from typing import NamedTuple

import numpy as np

from shadowprice.core.arrays import Floats, Indices
from shadowprice.core.tolerances import ROUNDING
from shadowprice.horizon.markdown.rungs import Path, Rungs


class Relaxation:
    """The relaxed problem, solved at several premiums at once.

    Attributes:
        gains: What each period earns at each rung. Its axes are period, premium, a stand-in for level, and rung.
        values: The most that the rest of the season earns, by period, premium, level and rung. It is −∞ where the
            rules cannot be kept.
    """

    def __init__(self, rungs: Rungs, premiums: Floats) -> None:
        self.rungs, self.premiums = rungs, premiums
        unit_gains = np.maximum(rungs.margins - premiums[:, None, None], 0.0)
        demand = np.minimum(rungs.demand, rungs.capacity)
        self.gains = demand[:, None, None] * unit_gains
        self.gains += np.where(rungs.allowed, 0.0, -np.inf)[:, None, None]
        self.values = np.zeros((rungs.periods + 1, len(premiums), rungs.levels, len(rungs.prices)))
        used = rungs.levels_used
        for period in reversed(range(rungs.periods)):
            np.add(self.gains[period], self.values[period + 1], out=self.values[period])
            starting = self.values[period] if rungs.limits.min_periods == 1 else self.starting(period)
            best_below = np.maximum.accumulate(starting[:, : rungs.levels - used, :0:-1], axis=-1)[..., ::-1]
            can_move = self.values[period, :, used:, :-1]
            np.maximum(can_move, best_below, out=can_move)

    @property
    def bound(self) -> float:
        """No plan earns more. It is −∞ if no plan keeps the rules."""
        return float((self.premiums * self.rungs.capacity + self.values[0, :, -1, 0]).min())

    def starting(self, period: int) -> Floats:
        """The value of starting each rung in this period, by premium, level afterwards, and rung."""
        end = self.rungs.held_until(period)
        return self.gains[period:end].sum(axis=0) + self.values[end]

    def best_rungs(self, period: int, level: int, rung: int) -> Indices:
        """The best rungs at the first premium, from this state to the season's end."""
        chosen: list[int] = []
        values = self.values[:, 0]
        while period < self.rungs.periods:
            end = period + 1
            if self.gains[period, 0, 0, rung] + values[end, level, rung] < values[period, level, rung]:
                level, end = level - self.rungs.levels_used, self.rungs.held_until(period)
                rung += 1 + int(np.argmax(self.starting(period)[0, level, rung + 1 :]))
            chosen += [rung] * (end - period)
            period = end
        return np.array(chosen, dtype=np.intp)


class Dual(NamedTuple):
    """The premium with the lowest bound, and the plans that are best there: one sells more than the stock, one less."""

    premium: float
    bound: float
    more: Path
    fewer: Path


class _Line(NamedTuple):
    """One plan's relaxed value as a function of the premium: income + premium·(stock − sales)."""

    path: Path
    income: float
    sales: float
    bound: float


def solve_dual(rungs: Rungs) -> Dual | None:
    """Minimise the bound by cutting planes. None if no plan keeps the rules."""
    unlimited = Relaxation(rungs, np.zeros(1))
    if unlimited.bound == -np.inf:
        return None
    more = _best_line(unlimited)
    if more.sales <= rungs.capacity:
        return Dual(0.0, more.bound, more.path, more.path)
    fewer = _best_line(Relaxation(rungs, rungs.margins[:1]))
    while True:
        premium = max((more.income - fewer.income) / (more.sales - fewer.sales), 0.0)
        middle = _best_line(Relaxation(rungs, np.array([premium])))
        crossing = fewer.income + premium * (rungs.capacity - fewer.sales)
        if not fewer.sales < middle.sales < more.sales or middle.bound <= crossing * (1 + ROUNDING):
            return Dual(premium, middle.bound, more.path, fewer.path)
        more, fewer = (middle, fewer) if middle.sales > rungs.capacity else (more, middle)


def _best_line(relaxation: Relaxation) -> _Line:
    rungs = relaxation.rungs
    chosen = relaxation.best_rungs(0, rungs.levels - 1, 0)
    margins = rungs.margins[chosen]
    sales = np.minimum(rungs.demand[np.arange(rungs.periods), chosen], rungs.capacity)
    sales[margins <= relaxation.premiums[0]] = 0.0
    return _Line(rungs.path(chosen), float(margins @ sales), float(sales.sum()), relaxation.bound)
