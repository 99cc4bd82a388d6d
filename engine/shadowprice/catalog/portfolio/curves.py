"""A catalogue's static problems, looked up by item."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from shadowprice.catalog.portfolio.flat_lists import offsets, paired, sorted_pairs
from shadowprice.catalog.portfolio.items import Items
from shadowprice.catalog.products import Group
from shadowprice.core.arrays import Flags, Floats, Indices, just_above
from shadowprice.core.ragged import Ragged
from shadowprice.static.price_set import Grid, Ladder, PriceSet
from shadowprice.static.problem import Problem

# A step is listed like a ladder if it has at most this many prices, or its share of the larger number.
_SHORT_LIST, _LISTED_IN_ALL = 48, 50_000


class Curves:
    """Each item's demand, limits on sales and allowed prices.

    Attributes:
        low, high: Each item's bounds, whatever its ladder or step.
        is_stepped: Whether it has a ladder or a step.
        stays: Whether it may keep today's price off that ladder or step.
    """

    def __init__(self, groups: Sequence[Group], items: Items, may_stay: Flags) -> None:
        self.items, self._groups = items, groups
        # NumPy sorts short integers fastest.
        self._group = np.empty(items.count, dtype=np.min_scalar_type(len(groups)))
        self._place = np.empty(items.count, dtype=np.intp)
        self.low, self.high = np.zeros(items.count), np.full(items.count, np.inf)
        self.is_stepped = np.zeros(items.count, dtype=bool)
        self._problems = []
        for number, group in enumerate(groups):
            positions, prices = group.positions, group.problem.prices
            self._group[positions], self._place[positions] = number, np.arange(len(positions))
            self.low[positions] = 0.0 if prices.low is None else prices.low
            self.high[positions] = np.inf if prices.high is None else prices.high
            self.is_stepped[positions] = prices.points is not None
            # `listed` applies the ladders once, which saves copying one for every price that is tried.
            has_ladder = isinstance(prices.points, Ladder)
            self._problems.append(replace(group.problem, prices=replace(prices, points=None) if has_ladder else prices))
        self.stays = may_stay & (self.low <= items.current_price) & (items.current_price <= self.high)

    def split(self, item: Indices) -> Iterator[tuple[Indices, Problem, Indices]]:
        """For each group of like curves: which of `item` are in it, its problem, and their places in that."""
        group = self._group[item]
        order = np.argsort(group, kind="stable")
        starts = offsets(group[order], len(self._groups))
        for number in np.flatnonzero(np.diff(starts)):
            where = order[starts[number] : starts[number + 1]]
            yield where, self._problems[number], self._place[item[where]]

    def each(self, compute: Callable[..., Floats], item: Indices, *columns: Floats) -> Floats:
        """compute(problem, *columns) for these items, a group at a time."""
        found = np.empty(len(item))
        for where, problem, places in self.split(item):
            found[where] = compute(problem.take(places), *(column[where] for column in columns))
        return found

    def sales(self, item: Indices, price: Floats) -> tuple[Floats, Flags]:
        """What each item sells at its price, and whether all its rules but a ladder allow that."""
        sold, allowed = np.empty(len(item)), np.empty(len(item), dtype=bool)
        for where, whole, places in self.split(item):
            problem, each = whole.take(places), price[where]
            demanded = problem.demand.quantity(each)
            sold[where] = problem.sold(demanded)
            allowed[where] = self._holds(problem.prices, item[where], each) & problem.feasible(demanded, demanded)
        return sold, allowed

    def allow(self, prices: Floats) -> bool:
        """Whether every item may charge its price, by all its rules."""
        on_ladders = (self._holds(each.problem.prices, each.positions, prices[each.positions]) for each in self._groups)
        return all(map(np.all, on_ladders)) and bool(self.sales(np.arange(len(prices)), prices)[1].all())

    def problem_of(self, item: int) -> Problem:
        return self._groups[int(self._group[item])].problem.take(int(self._place[item]))

    def listed(self) -> tuple[Flags, Indices, Floats]:
        """The families with a member whose prices can be listed, and the prices that all such members share."""
        items, is_listed = self.items, np.zeros(self.items.count, dtype=bool)
        starts, stops = np.zeros((2, items.count), dtype=np.intp)
        lists, used = [np.empty(0)], 0
        for positions, problem, *_ in self._groups:
            if problem.prices.points is not None:
                places, own = _list_prices(problem.prices, len(positions), items.count)
                is_listed[positions[places]] = True
                starts[positions], stops[positions] = used + own.starts, used + own.stops
                lists.append(own.values)
                used += len(own.values)
        item, place = Ragged(lists[0], starts, stops).places()
        price = np.concatenate(lists)[place]
        if (staying := np.flatnonzero(is_listed & self.stays)).size:
            item, price = sorted_pairs(np.append(item, staying), np.append(price, items.current_price[staying]))
        if items.family_count == items.count:
            return is_listed, item, price
        keys = np.sort(paired(items.family[item], price), kind="stable")
        first = np.flatnonzero(np.append(True, keys[1:] != keys[:-1])[: len(keys)])
        family, wanted = keys.real[first].astype(np.intp), items.by_family(is_listed)
        shared = np.diff(first, append=len(keys)) == wanted[family]
        return wanted > 0, family[shared], keys.imag[first[shared]]

    def _holds(self, prices: PriceSet, item: Indices, price: Floats) -> Flags:
        holds = prices.holds(price)
        return holds if holds.all() else holds | self.stays[item] & (price == self.items.current_price[item])


def _list_prices(prices: PriceSet, count: int, catalogue_size: int) -> tuple[Indices, Ragged]:
    """The places in a group whose prices are few enough to list, and a list for every place."""
    lowest, highest = (np.broadcast_to(bound, count) for bound in (prices.lowest, prices.highest))
    if isinstance(prices.points, Ladder):
        rungs = np.broadcast_to(prices.points.rungs, (count, prices.points.rungs.shape[-1]))
        kept = (lowest[:, None] <= rungs) & (rungs <= highest[:, None]) & (rungs < np.inf)
        kept[:, 1:] &= rungs[:, 1:] > rungs[:, :-1]
        return np.arange(count), Ragged.of(rungs[kept], kept.sum(axis=1))
    assert isinstance(prices.points, Grid)
    grid = prices.points
    number = (highest - lowest) * (grid.unit / grid.step)[..., 0] * grid.endings.shape[-1]
    places = np.flatnonzero(
        (number <= max(_SHORT_LIST, min(_LISTED_IN_ALL // catalogue_size, 1000))) & (highest < 1e15)
    )
    rows, found = [places[:0]], [lowest[:0]]
    row, price = places, lowest[places]
    while (within := price <= highest[row]).any():
        row, price = row[within], price[within]
        rows.append(row)
        found.append(price)
        price = grid.take(row).ceil(just_above(price))
    row = np.concatenate(rows)
    return places, Ragged.of(np.concatenate(found)[np.argsort(row, kind="stable")], np.bincount(row, minlength=count))
