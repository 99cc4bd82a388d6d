"""Re-solving the fluid programme from any time and stock, by reading one table.

The table holds every period's best price on a fine grid of premiums. The plan for x units mixes the two
neighbouring columns whose remaining sales bracket x.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from shadowprice.core.arrays import Flags, Floats, Indices
from shadowprice.horizon.envelope import CORNER_WIDTH, Envelope, best_prices
from shadowprice.horizon.stock import Stock

_TABLE_CELLS = 3_000_000
_FEWEST_COLUMNS = 300
_MOST_COLUMNS = 8_000
_NEGLIGIBLE_UNITS = 1e-9


class Offer(NamedTuple):
    """For each level of stock: the rate of sales, and what each pays beyond cost and salvage."""

    rate: Floats
    margin: Floats


class Stretch(NamedTuple):
    """A time at one price: the mean number of buyers, and what each would pay beyond cost and salvage."""

    demand: Floats
    margin: Floats


class _Bracket(NamedTuple):
    low: Indices
    high: Indices
    spare: Floats  # The stock that the higher column leaves unsold.
    weight: Floats  # The lower column's part in the mix that sells it.
    jumps: Flags


class Resolver:
    def __init__(self, stock: Stock, envelopes: list[Envelope]) -> None:
        season = stock.season
        self._season, self._durations = season, season.durations
        premiums = _columns(envelopes)
        self._jumps = np.append(False, np.diff(premiums) <= 3 * CORNER_WIDTH * premiums[1:])
        self._rates, self._margins = np.empty((2, len(self._durations), len(premiums)))
        for period in range(len(self._durations)):
            price, rate = best_prices(season, period, premiums)
            self._rates[period], self._margins[period] = (
                np.minimum.accumulate(rate),
                np.nan_to_num(price - season.break_even),
            )
        self._later = np.zeros_like(self._rates)
        self._later[:-1] = np.cumsum((self._rates * self._durations[:, None])[:0:-1], axis=0)[::-1]

    def offer(self, period: int, left: float, units: Floats) -> Offer:
        """The first price of the schedule for these units, with `left` time to go in this period."""
        low, high, spare, weight, jumps = self._bracket(period, left, units)
        return self._mix(period, low, high, np.where(jumps, spare > _NEGLIGIBLE_UNITS, weight))

    def stretches(self, start: float, end: float, units: Floats) -> Iterator[Stretch]:
        """The schedule that re-solving at `start` gives, as far as `end`."""
        edges, first = self._season.edges, int(self._season.period_at(start))
        low, high, spare, weight, jumps = self._bracket(first, edges[first + 1] - start, units)
        for period in range(first, min(int(np.searchsorted(edges, end)), len(edges) - 1)):
            left = edges[period + 1] - max(start, edges[period])
            length = min(left, end - max(start, edges[period]))
            rates, margins = self._rates[period], self._margins[period]
            low_rate, high_rate = rates[low], rates[high]
            # As in the quasi-static schedule, the earliest periods take the lower price of a jump.
            low_time = np.where(jumps & (low_rate > high_rate), np.clip(spare / (low_rate - high_rate), 0, left), 0)
            spare = spare - low_time * (low_rate - high_rate)
            low_time = np.minimum(low_time, length)
            if low_time.any():
                yield Stretch(low_time * low_rate, margins[low])
            rate, margin = self._mix(period, low, high, np.where(jumps, 0.0, weight))
            yield Stretch((length - low_time) * rate, margin)

    def _mix(self, period: int, low: Indices, high: Indices, weight: Floats) -> Offer:
        rates, margins = self._rates[period], self._margins[period]
        from_low, high_margin = weight * rates[low], margins[high]
        rate = from_low + (1 - weight) * rates[high]
        return Offer(rate, high_margin + np.fmin(from_low / rate, 1) * (margins[low] - high_margin))

    def _bracket(self, period: int, left: float, units: Floats) -> _Bracket:
        minus_sales = -left * self._rates[period] - self._later[period]
        high = np.minimum(minus_sales.searchsorted(-units), len(minus_sales) - 1)
        low = np.maximum(high - 1, 0)
        spare = np.maximum(units + minus_sales[high], 0)
        weight = np.fmin(spare / (minus_sales[high] - minus_sales[low]), 1)
        return _Bracket(low, high, spare, weight, self._jumps[high])


def _columns(envelopes: list[Envelope]) -> Floats:
    """Premiums that are dense where any period's price moves, with a pair around each of the largest jumps."""
    most = int(np.clip(_TABLE_CELLS // len(envelopes), _FEWEST_COLUMNS, _MOST_COLUMNS))
    nodes, corners, sizes = zip(*((envelope.nodes, *envelope.corners()) for envelope in envelopes), strict=True)
    known = np.unique(np.concatenate(nodes))
    smooth = np.interp(np.linspace(0, len(known) - 1, most), np.arange(len(known)), known)
    largest = np.concatenate(corners)[np.argsort(np.concatenate(sizes))[::-1]]
    largest = np.sort(largest[np.sort(np.unique(largest, return_index=True)[1])][: most // 2])
    if not len(largest):
        return smooth
    # Jumps at one premium must share one pair of columns, with nothing between them.
    largest = largest[np.append(True, np.diff(largest) > 4 * CORNER_WIDTH * largest[1:])]
    pairs = np.outer(largest, [1 - CORNER_WIDTH, 1 + CORNER_WIDTH]).ravel()
    return np.union1d(smooth[np.searchsorted(pairs, smooth) % 2 == 0], pairs)
