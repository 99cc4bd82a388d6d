"""Families that may charge any price in a range, or too many on a step to list.

With weights α on p·q and −β on q, an item's part in objective + λ·rows is α·(p − β/α)·q. That is the static problem at
the shifted cost β/α, so p(z) gives its best price and r(z) its bound.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from shadowprice.catalog.portfolio.cells import measure_cells
from shadowprice.catalog.portfolio.curves import Curves
from shadowprice.catalog.portfolio.extent import extent
from shadowprice.catalog.portfolio.flat_lists import paired, sorted_pairs
from shadowprice.catalog.portfolio.items import Relations
from shadowprice.catalog.portfolio.measures import INDICES
from shadowprice.catalog.portfolio.samples import Cells
from shadowprice.catalog.portfolio.summary import CheckedRules
from shadowprice.core.arrays import Flags, Floats, Indices, just_above
from shadowprice.core.errors import NoFiniteOptimum
from shadowprice.core.messages import Mention, Message
from shadowprice.core.ragged import Ragged
from shadowprice.static.problem import Problem
from shadowprice.static.solver import clearing_price, solve

# How far beside a jump or a limit on sales a price is tried, relative to it.
_BESIDE = 1e-9
_FIRST_CUTS = np.array([0.5, 0.8, 1.25, 2.0])
_MOST_SNAPS = 1000
_MOST_LIFTS = 1000


class Ranges:
    """The curves' side of a `Space`. Arrays have an entry for each family, and mean nothing for a listed one."""

    def __init__(self, curves: Curves, checked: CheckedRules, ranged: Flags, listed_high: Floats) -> None:
        self.curves, self.measures, self.ranged = curves, checked.measures, ranged
        items = self.items = curves.items
        self.continuous = ranged & (items.by_family(curves.is_stepped) == 0)
        self._item = np.flatnonzero(ranged[items.family])
        self._family = items.family[self._item]
        self._extent = each = extent(curves, self._item)
        self.low, self.typical = self._most(each.low), self._most(each.ordinary)
        given = -self._most(-curves.high[self._item])
        is_open = ranged & (given == np.inf)
        self.high = np.where(ranged, np.where(is_open, np.maximum(self._most(each.high), self.low), given), listed_high)
        self._too_low = self._most(np.where(each.low == self.low[self._family], each.too_low, -np.inf))
        self._too_high = np.where(is_open, self._most(np.nan_to_num(each.too_high, posinf=0.0)), 0.0)
        self._too_high[self._too_high == 0] = np.inf
        self._make_room_above(checked, is_open)

    def ceil(self, family: Indices, price: Floats) -> Floats:
        """The nearest price at or above that is on every member's step, or ∞."""
        return self._snap(family, price, upward=True)

    def around(self, family: Indices, price: Floats) -> tuple[Indices, Floats]:
        """The nearest prices on either side that are on the step and in the range."""
        if (stepped := ~self.continuous[family]).any():
            below = self._snap(family[stepped], price[stepped], upward=False)
            family, price = np.append(family, family[stepped]), np.append(self.ceil(family, price), below)
        inside = (self.low[family] <= price) & (price <= self.high[family])
        return family[inside], price[inside]

    def ordinary_prices(self) -> Iterator[tuple[Indices, Floats]]:
        """Families with prices that they might well charge. The last are the most typical."""
        each, family = self._extent, self._family
        peak = np.where(each.by_revenue > 1.5 * each.low, each.by_revenue, np.nan)
        for price in peak, self.items.current_price[self._item], each.ordinary:
            known = np.isfinite(price)
            yield family[known], np.clip(price, self.low[family], self.high[family])[known]

    def first_prices(self) -> tuple[Indices, Floats]:
        """Each member's own best price, and today's where keeping it counts."""
        family = self._family
        own = np.where(np.isnan(self._extent.own), self._extent.ordinary, self._extent.own)
        family, price = self.around(family, np.clip(own, self.low[family], self.high[family]))
        staying = self._item[self.curves.stays[self._item]]
        return np.append(family, self.items.family[staying]), np.append(price, self.items.current_price[staying])

    def edges(self, families: Indices) -> tuple[Indices, Floats]:
        """Where to cut these families' ranges at first: wherever sales can jump, bend or stop being allowed."""
        row, item = self.items.members(families)
        typical = np.clip(self.typical[families], self.low[families], self.high[families])
        cuts = [(families, self.low[families]), (families, self.high[families])]
        cuts += [(families, typical * factor) for factor in _FIRST_CUTS]
        family, knot, jumps = self._knots(families)
        cuts += [(family, knot), (family[jumps], knot[jumps] * (1 + _BESIDE))]
        staying = item[self.curves.stays[item]]
        cuts.append((self.items.family[staying], self.items.current_price[staying]))
        for limit in "capacity", "min_sales":
            price = self.curves.each(partial(_price_selling, limit=limit), item)
            known = np.isfinite(price)
            cuts += [(families[row[known]], price[known] * (1 + side * _BESIDE)) for side in (-1, 0, 1)]
        return self.around(*map(np.concatenate, zip(*cuts, strict=True)))

    def cells(self, family: Indices, low: Floats, high: Floats) -> Cells:
        """The cells between these prices that may hold an allowed price."""
        roomy = np.flatnonzero(self.ceil(family, just_above(low)) < high)
        return measure_cells(self.curves, self.measures, family[roomy], low[roomy], high[roomy])

    def smooth_piece(self, families: Indices, prices: Floats) -> tuple[Floats, Floats]:
        """The widest range around each price in which demand does not jump."""
        family, knot, jumps = self._knots(families)
        keys = np.append(np.sort(paired(family[jumps], knot[jumps])), np.nan)
        after = keys[:-1].searchsorted(paired(families, prices))
        low = np.where(keys.real[after - 1] == families, keys.imag[after - 1] * (1 + _BESIDE), 0.0)
        high = np.where(keys.real[after] == families, keys.imag[after], np.inf)
        low, high = np.maximum(low, self.low[families]), np.minimum(high, self.high[families])
        return np.minimum(low, prices), np.maximum(high, prices)

    def needs_cells(self, weights: Floats, relations: Relations) -> Flags:
        """The families whose best price is not p(z) at any cost: shared, related, or counted in an index."""
        used = np.abs(weights).sum(axis=0)
        in_index = np.sum([self.measures.weight_of(index, used) for index in INDICES], axis=0)
        needs = (self.items.family_size > 1) | (self.items.by_family(in_index) > 0)
        needs[relations.cheaper] = needs[relations.dearer] = True
        return needs

    def beyond_shifted_cost(self, weights: Floats) -> Flags:
        """The families that these weights pay to sell more or to earn less. Their profit can have new peaks."""
        on_revenue, on_quantity = self._shift(weights)
        return self.items.by_family((on_revenue < 0) | (on_quantity < 0) | (on_revenue == 0) & (on_quantity > 0)) > 0

    def at_shifted_cost(self, families: Indices, weights: Floats) -> tuple[Floats, Floats, Floats]:
        """For families of one: p(z), the sums there, and a bound on their weighted total at any changed price."""
        item = self.items.first_member[families]
        on_revenue, on_quantity = (part[item] for part in self._shift(weights))
        cost = np.where(on_revenue > 0, np.maximum(on_quantity / on_revenue, 0.0), self.items.break_even[item])
        price, quantity, bound = np.empty((3, len(item)))
        for where, whole, places in self.curves.split(item):
            problem, family = whole.take(places), families[where]
            prices = replace(problem.prices, low=self.low[family], high=self.high[family])
            optimum = solve(replace(problem, cost=cost[where], prices=prices))
            price[where], quantity[where], bound[where] = optimum.price, optimum.quantity, optimum.bound
        most = on_revenue * bound + self.measures.weight_of("changes", weights)[item]
        return price, self.measures.sums(item, price, quantity), most

    def runs_away(self, prices: Floats) -> Flags:
        """The families whose price has gone to a bound that stands in for 0 or infinity."""
        return (prices <= self._too_low) | (prices >= self._too_high)

    def refuse_runaway(self, prices: Floats, subject: str) -> None:
        """Raise `NoFiniteOptimum` if a price runs away. `subject` starts the message, and names the objective."""
        for family in np.flatnonzero(self.runs_away(prices))[:1].tolist():
            item, rises = int(self.items.first_member[family]), prices[family] >= self._too_high[family]
            way = "rises, because its demand is inelastic" if rises else "falls to 0, because its demand is elastic"
            remedy = Mention("allowed_prices.max" if rises else "allowed_prices.min")
            detail = Message(
                f"{subject} keeps growing as the price of {self.items.name(item)} {way}. Set ", remedy, "."
            )
            raise NoFiniteOptimum(detail, "items", item)

    def _most(self, values: Floats) -> Floats:
        """The greatest value among each family's members."""
        most = np.full(self.items.family_count, -np.inf)
        np.maximum.at(most, self._family, values)
        return most

    def _make_room_above(self, checked: CheckedRules, is_open: Flags) -> None:
        """A price that sells nothing can still lift an index, or keep a relation."""
        for target in checked.targets.values():
            if target.measure in INDICES and target.min is not None:
                only = self.measures.only(target.measure, target.tag)
                weight = self.items.by_family(self.measures.weight_of(target.measure, only))
                self.high = np.where(is_open & (weight > 0), np.maximum(self.high, target.min / weight), self.high)
        current = self._most(np.nan_to_num(self.items.current_price[self._item]))
        self.high = np.where(is_open, np.maximum(self.high, current), self.high)
        relations, opened = checked.relations.take(is_open[checked.relations.dearer]), np.flatnonzero(is_open)
        furthest = 1e12 * self.high.max()
        for _ in range(_MOST_LIFTS):
            on_step = self.ceil(opened, self.high[opened])
            self.high[opened] = np.where(on_step < np.inf, on_step, self.high[opened])
            short = relations.take(relations.broken(self.high) & (self.high[relations.dearer] < furthest))
            if not len(short.gap):
                return
            np.maximum.at(self.high, short.dearer, short.ratio * self.high[short.cheaper] + short.gap)
            opened = np.unique(short.dearer)

    def _shift(self, weights: Floats) -> tuple[Floats, Floats]:
        """Each item's α and β."""
        profit, revenue, quantity = (
            self.measures.weight_of(name, weights) for name in ("profit", "revenue", "quantity")
        )
        return profit + revenue, profit * self.items.break_even - quantity

    def _snap(self, family: Indices, price: Floats, upward: bool) -> Floats:
        """Move to each member's step in turn, until they agree."""
        price, pending = price.copy(), np.flatnonzero(~self.continuous[family])
        for _ in range(_MOST_SNAPS):
            if not len(pending):
                return price
            row, item = self.items.members(family[pending])
            before = price[pending]
            snapped = self.curves.each(_step_above if upward else _step_below, item, before[row])
            first = np.flatnonzero(np.diff(row, prepend=-1))
            price[pending] = (np.maximum if upward else np.minimum).reduceat(snapped, first)
            moved = (price[pending] != before) & np.isfinite(price[pending])
            pending = pending[moved & (self.items.family_size[family[pending]] > 1)]
        price[pending] = np.inf if upward else -np.inf
        return price

    def _knots(self, families: Indices) -> tuple[Indices, Floats, Flags]:
        """The members' knots by family, and whether demand jumps at each."""
        _, item = self.items.members(families)
        owners, prices = [item[:0]], [np.empty(0)]
        for where, problem, places in self.curves.split(item):
            knots = problem.demand.take(places).knot_lists()
            row, place = Ragged(knots.values, knots.starts + 0 * places, knots.stops + 0 * places).places()
            owners.append(item[where][row])
            prices.append(knots.values[place])
        item, knot = sorted_pairs(np.concatenate(owners), np.concatenate(prices))
        at, above = (self.curves.sales(item, price)[0] for price in (knot, just_above(knot)))
        return self.items.family[item], knot, np.abs(at - above) > _BESIDE * np.maximum(at, above)


def _step_above(problem: Problem, price: Floats) -> Floats:
    return problem.prices.ceil(price)


def _step_below(problem: Problem, price: Floats) -> Floats:
    return problem.prices.floor(price)


def _price_selling(problem: Problem, limit: str) -> Floats:
    quantity = getattr(problem, limit)
    return np.nan if quantity is None else clearing_price(problem.demand, quantity + 0 * problem.cost)
