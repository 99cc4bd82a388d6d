"""Seasons played out at random, all runs together, for what an expectation cannot show."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from shadowprice.core.arrays import Floats, Indices
from shadowprice.horizon.resolving import Offer, Stretch
from shadowprice.horizon.stock import MOST_BUYERS, Stock

_SLICES = 400
_SAME_PRICE = 1e-6


@dataclass(frozen=True)
class Percentiles:
    p5: float
    p25: float
    p50: float
    p75: float
    p95: float


@dataclass(frozen=True)
class Simulated:
    """What the runs showed. A price change is a sale at a different price from the sale before."""

    mean_profit: float
    standard_error: float
    profit_percentiles: Percentiles
    sell_out_probability: float
    mean_price_changes: float


def time_slices(stock: Stock) -> Floats:
    """The times between which a policy that follows the clock is held still. They crowd toward the end."""
    edges = stock.season.edges
    return np.union1d(edges, edges[-1] * (1 - np.linspace(0, 1, _SLICES) ** 2))


class Runs:
    """The state of every run of one policy."""

    def __init__(self, stock: Stock, count: int, random: np.random.Generator) -> None:
        self.units = np.full(count, stock.units)
        self._stock, self._random = stock, random
        self._earned, self._changes, self._last_margin = np.zeros(count), np.zeros(count), np.full(count, np.nan)

    def follow(self, stretches: Iterable[Stretch]) -> None:
        """Sell at prices that do not react to sales."""
        for demand, margin in stretches:
            buyers = self._random.poisson(np.minimum(demand, MOST_BUYERS), len(self.units))
            runs = np.flatnonzero(sold := np.minimum(buyers, self.units))
            self._record(runs, sold[runs], np.broadcast_to(margin, sold.shape)[runs])

    def react(self, offer: Offer, duration: float) -> None:
        """Sell for a while at prices that change with each sale."""
        rates = np.append(0.0, offer.rate)
        runs, left = np.arange(len(self.units)), np.full(len(self.units), duration)
        while len(runs):
            left = left - self._random.standard_exponential(len(runs)) / rates[self.units[runs]]
            runs, left = runs[left > 0], left[left > 0]
            self._record(runs, 1, offer.margin[self.units[runs] - 1])

    def summary(self) -> Simulated:
        season = self._stock.season
        profit = season.rates.received(self._stock.salvaged + self._earned)
        scale = self._stock.unit_value or 1.0  # Squares of very large profits would overflow.
        return Simulated(
            mean_profit=float(profit.mean()),
            standard_error=season.received(scale * (self._earned / scale).std(ddof=1) / np.sqrt(len(profit))),
            profit_percentiles=Percentiles(*np.percentile(profit, [5, 25, 50, 75, 95]).tolist()),
            sell_out_probability=float(np.mean(self._stock.units - self.units == season.capacity)),
            mean_price_changes=float(self._changes.mean()),
        )

    def _record(self, runs: Indices, sold: Indices, margin: Floats) -> None:
        self.units[runs] -= sold
        self._earned[runs] += sold * margin
        self._changes[runs] += np.abs(margin - self._last_margin[runs]) > _SAME_PRICE * margin
        self._last_margin[runs] = margin
