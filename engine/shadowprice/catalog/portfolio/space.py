"""All the prices that each family may charge, in the form that the search works on.

A family with a short list of prices has every one of them as a point. Any other has a range: a few points, and cells
between them that are split where a better price could hide. While p(z) gives a family's best price it needs no cells.
"""

import copy
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from shadowprice.catalog.portfolio.chooser import Chooser
from shadowprice.catalog.portfolio.flat_lists import last_best, offsets, paired, sorted_pairs
from shadowprice.catalog.portfolio.items import Relations
from shadowprice.catalog.portfolio.links import Options
from shadowprice.catalog.portfolio.measures import Measures
from shadowprice.catalog.portfolio.samples import Cells, Points, merged, taken
from shadowprice.core.arrays import Flags, Floats, Indices
from shadowprice.core.errors import TooLarge
from shadowprice.core.ragged import Ragged

if TYPE_CHECKING:
    from shadowprice.catalog.portfolio.ranges import Ranges

MOST_SUMS = 60_000_000
_AT_ONCE = 1 << 15
_PROOF_SECONDS = 15.0
_PARTS = 4
_MOST_SPLITS = 25

# Items and their prices, to what each sells and whether it may charge that price.
Sales = Callable[[Indices, Floats], tuple[Floats, Flags]]


class Space:
    """The points and cells of every family.

    Attributes:
        ranged: The families whose prices are not all listed.
        continuous: Those of them with no step.
        undivided: Those of them with no cells yet.
        typical: An ordinary price for each family.
        sizes: The ordinary magnitude of what each family adds to each sum.
        seconds_left: How long integer programmes may still take, over all searches. Then good answers have to do.
    """

    def __init__(
        self, measures: Measures, sales: Sales, listed: tuple[Indices, Floats], ranges: "Ranges | None" = None
    ) -> None:
        """`listed` holds the families and prices, in order, for every family that has no range."""
        self.measures, self.items, self.sales, self.ranges = measures, measures.items, sales, ranges
        self.count, self.seconds_left = self.items.family_count, _PROOF_SECONDS
        if len(listed[0]) * len(measures.columns) > MOST_SUMS:
            detail = "There are too many prices for this many targets. Use shorter ladders, or fewer targets."
            raise TooLarge(detail, "targets")
        self.points, self.cells = self.evaluate(*listed), Cells.none(len(measures.columns))
        self.ranged = self.continuous = np.zeros(self.count, dtype=bool)
        self.typical, self.sizes = np.ones(self.count), np.zeros((len(measures.columns), self.count))
        self._chooser: Chooser | None = None
        self._measure_lists()
        if ranges is not None:
            self.ranged, self.continuous = ranges.ranged, ranges.continuous
            self._start_ranges(ranges)
        self.undivided = self.ranged.copy()
        self._find_first_points()

    def evaluate(self, family: Indices, price: Floats) -> Points:
        """The points at those of these prices that every member of the family may charge."""
        sums, allowed = self.sums_at(family, price)
        points = Points(family, price, sums)
        return points if allowed.all() else taken(points, np.flatnonzero(allowed))

    def sums_at(self, family: Indices, price: Floats) -> tuple[Floats, Flags]:
        """What these families add to each sum at these prices, and whether the prices are allowed."""
        sums, allowed = np.empty((len(self.measures.columns), len(family))), np.empty(len(family), dtype=bool)
        for start in range(0, len(family), _AT_ONCE):
            block = slice(start, start + _AT_ONCE)
            row, item = self.items.members(family[block])
            each_price = price[block][row]
            quantity, may = self.sales(item, each_price)
            terms = self.measures.sums(item, each_price, quantity)
            may = may & np.isfinite(terms).all(axis=0)
            if len(item) > len(family[block]):
                first = np.flatnonzero(np.diff(row, prepend=-1))
                terms, may = np.add.reduceat(terms, first, axis=1), np.logical_and.reduceat(may, first)
            sums[:, block], allowed[block] = terms, may
        return sums, allowed

    def without_prices(self) -> Indices:
        return np.flatnonzero(np.diff(offsets(self.points.family, self.count)) == 0)

    def find(self, family: Indices, price: Floats) -> tuple[Indices, Flags]:
        """The place of each price among the points, and whether it is one."""
        starts = offsets(self.points.family, self.count)
        own = Ragged(self.points.price, starts[family], starts[family + 1])
        place = own.search(price)
        return place, own.at(place, outside=np.nan) == price

    def narrowed(self, points: Indices) -> "Space":
        """The same families with only these points. None may have a range."""
        narrow = copy.copy(self)
        narrow.points = taken(self.points, points)
        return narrow

    def chooser(self, relations: Relations) -> Chooser:
        """The chooser among the points. It is kept until they or the relations change."""
        kept, points = self._chooser, self.points
        if kept is None or kept.relations is not relations or kept.options.low is not points.price:
            kept = self._chooser = Chooser(Options(points.family, points.price, points.price), relations, self.typical)
        return kept

    def options(self) -> tuple[Options, Indices]:
        """Points and cells in one order, and the place of each among the points followed by the cells."""
        points, cells = self.points, self.cells
        family, low = np.append(points.family, cells.family), np.append(points.price, cells.low)
        order = np.argsort(paired(family, low), kind="stable")
        return Options(family, low, np.append(points.price, cells.high)).take(order), order

    def add(self, family: Indices, price: Floats) -> None:
        """Add points to ranges, and cut the cells that they fall in."""
        inside = self.ranged[family]
        if self.ranges is None or not inside.any():
            return
        family, price = sorted_pairs(family[inside], price[inside])
        new = ~self.find(family, price)[1]
        family, price, cells = family[new], price[new], self.cells
        if len(family):
            self.points = merged(self.points, self.evaluate(family, price))
        keys = paired(family, price)
        lows, highs = paired(cells.family, cells.low), paired(cells.family, cells.high)
        around = lows.searchsorted(keys)
        cuts = around > highs.searchsorted(keys, side="right")
        if cuts.any():
            cut = np.zeros(len(lows), dtype=bool)
            cut[around[cuts] - 1] = True
            lows, highs = (np.sort(np.append(ends[cut], keys[cuts]), kind="stable") for ends in (lows, highs))
            parts = self.ranges.cells(lows.real.astype(np.intp), lows.imag, highs.imag)
            self.cells = merged(taken(cells, np.flatnonzero(~cut)), parts)

    def split(self, cells: Indices) -> None:
        """Cut each of these cells into parts that are even in log price."""
        assert self.ranges is not None
        low, high = self.cells.low[cells, None], self.cells.high[cells, None]
        fractions = np.arange(1, _PARTS) / _PARTS
        price = np.where(low > 0, low * (high / low) ** fractions, high * fractions**2).ravel()
        family = np.repeat(self.cells.family[cells], _PARTS - 1)
        self.add(*self.ranges.around(family, price))

    def divide(self, families: Flags) -> bool:
        """Give cells to those of these families that lack them. Returns whether there were any."""
        wanted = families & self.undivided
        if self.ranges is None or not wanted.any():
            return False
        self.undivided = self.undivided & ~wanted
        family, price = self.ranges.edges(np.flatnonzero(wanted))
        self.add(family, price)
        self.points = Points(*self.points)  # A new object, so that answers that used p(z) are not reused.
        known = wanted[self.points.family]
        family, price = sorted_pairs(
            np.append(family, self.points.family[known]), np.append(price, self.points.price[known])
        )
        joined = family[:-1] == family[1:]
        self.cells = merged(self.cells, self.ranges.cells(family[1:][joined], price[:-1][joined], price[1:][joined]))
        return True

    def _measure_lists(self) -> None:
        starts = offsets(self.points.family, self.count)
        families = np.flatnonzero(np.diff(starts))
        if len(families):
            best = last_best(self.points.sums[0], np.append(starts[families], starts[-1]))
            middle = (starts[families] + starts[families + 1] - 1) // 2
            self._note_ordinary(taken(self.points, middle))
            self._note_ordinary(taken(self.points, best))

    def _start_ranges(self, ranges: "Ranges") -> None:
        for family, price in ranges.ordinary_prices():
            self._note_ordinary(Points(family, price, self.sums_at(family, price)[0]))
        self.add(*ranges.first_prices())

    def _find_first_points(self) -> None:
        """Where members' limits on sales leave a family only a narrow range, look for it."""
        for _ in range(_MOST_SPLITS if self.ranges is not None else 0):
            lacking = np.isin(np.arange(self.count), self.without_prices())
            self.divide(lacking)
            cells = np.flatnonzero(lacking[self.cells.family])
            if not 0 < len(cells) <= _AT_ONCE:
                return
            self.split(cells)

    def _note_ordinary(self, points: Points) -> None:
        self.typical[points.family] = np.where(points.price > 0, points.price, self.typical[points.family])
        magnitude = np.nan_to_num(np.abs(points.sums), posinf=0.0)
        self.sizes[:, points.family] = np.maximum(self.sizes[:, points.family], magnitude)
        for place in np.flatnonzero(self.measures.is_count):
            self.sizes[place] = self.items.by_family(self.measures.columns[place].weight)
