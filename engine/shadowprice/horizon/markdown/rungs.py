"""The markdown problem on a finite list of prices.

A plan gives each period one rung, and never goes back up. Sales stay open while stock lasts. The state between
periods is the stock, the rung and the markdowns left. A new price is taken for `min_periods` in one move, so the time
held needs no state of its own.

Rung 0 is the price before the season. With no current price it is a stand-in that no period allows, and leaving it is
one more markdown.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from shadowprice.core.arrays import Flags, Floats, Indices


class Limits(NamedTuple):
    current_price: float | None
    max_markdowns: int | None
    min_periods: int

    def most_moves(self, periods: int, rungs: int) -> int | None:
        """How often the price may leave its rung, or None if no plan could pass the limit."""
        if self.max_markdowns is None:
            return None
        moves = self.max_markdowns + (self.current_price is None)
        return moves if moves < min(rungs - 1, periods / self.min_periods) else None

    def levels(self, periods: int, rungs: int) -> int:
        """How many different counts of markdowns left the state must tell apart."""
        return (self.most_moves(periods, rungs) or 0) + 1


class Path(NamedTuple):
    """Each period's price and sales under steady demand, and what they earn beyond cost and salvage."""

    prices: Floats
    sales: Floats
    earned: float


@dataclass(frozen=True, eq=False)
class Rungs:
    """Descending prices. `demand` and `allowed` have a row for each period, and demand is over its whole duration."""

    prices: Floats
    margins: Floats
    demand: Floats
    allowed: Flags
    capacity: float
    limits: Limits

    @property
    def periods(self) -> int:
        return len(self.demand)

    @cached_property
    def levels(self) -> int:
        """A level is a count of markdowns left. The season starts at the highest."""
        return self.limits.levels(*self.demand.shape)

    @cached_property
    def levels_used(self) -> int:
        """How many levels one markdown uses: 1, or 0 where they are not counted."""
        return int(self.limits.most_moves(*self.demand.shape) is not None)

    def held_until(self, period: int) -> int:
        """The first period in which a price that starts in this one can be marked down again."""
        return min(period + self.limits.min_periods, self.periods)

    def path(self, chosen: Indices) -> Path:
        """The outcome of charging these rungs."""
        demand = self.demand[np.arange(self.periods), chosen]
        stock = np.maximum(self.capacity - np.append(0.0, np.cumsum(demand[:-1])), 0.0)
        sales = np.minimum(demand, stock)
        return Path(self.prices[chosen], sales, float(self.margins[chosen] @ sales))


def better(first: Path, *others: Path) -> Path:
    """The path that earns most, and the earliest of equals."""
    return max((first, *others), key=lambda path: path.earned)
