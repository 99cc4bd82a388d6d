"""The prices that a markdown plan could need, and each period's demand at them.

A unit of stock is never worth more than the fluid plan earns for each unit it has. Above every period's peak at that
cost, a lower price is at least as good. So the candidates end there, even where the rules set no highest price.
"""

from dataclasses import replace

import numpy as np

from shadowprice.core.arrays import Flags, Floats, just_above, to_decimal
from shadowprice.core.errors import Infeasible, InvalidInput
from shadowprice.core.messages import Mention, Message
from shadowprice.demand.mixture import Sum
from shadowprice.horizon.cells import most_demand
from shadowprice.horizon.fluid import fluid_plan
from shadowprice.horizon.markdown.rungs import Limits, Rungs
from shadowprice.horizon.season import Season
from shadowprice.menus.cover import thin
from shadowprice.static.diagnosis import OUT_OF_RANGE
from shadowprice.static.markets import Markets
from shadowprice.static.price_set import Grid, Ladder, PriceSet
from shadowprice.static.problem import Problem
from shadowprice.static.search_range import search_range

_ABOVE_LAST_PEAK = 1.01  # So that the highest candidate is clear of a curve's last corner.
_BELOW_LEAST_MARGIN = 4
_MOST_STEPS_TO_SHARE = 200
_SPARSE_RANGE = 1e4  # Margins this many times smaller still get a few candidates.


class Candidates:
    """Candidates for plans that sell `stock` units or more. Each period's rules are cut to what can be reached."""

    def __init__(self, season: Season, limits: Limits, stock: float) -> None:
        price_sets = _never_rising(season, limits.current_price)
        self.season = season = replace(season, markets=Markets(season.markets.demands, price_sets))
        self.limits = limits
        self.totals = Markets(season.total_demands(), price_sets)
        self.fluid = fluid_plan(replace(season, capacity=stock))
        self._periods_of: dict[object, list[int]] = {}
        for period, prices in enumerate(price_sets):
            self._periods_of.setdefault(prices.key, []).append(period)
        self._sets = [price_sets[periods[0]] for periods in self._periods_of.values()]
        self._kinds = list({prices.points_key: prices for prices in self._sets}.values())
        self._curve = Sum(self.totals.demands)
        self._high = self._highest_needed(season.earned(self.fluid.price, self.fluid.sales) / stock)
        self._low = self._lowest_needed()

    @property
    def discrete(self) -> bool:
        """Whether every period has a ladder, a step or just one price."""
        return all(prices.points is not None or prices.lowest == prices.highest for prices in self._sets)

    def complete(self, most: int) -> Floats | None:
        """A list that is sure to hold a best plan's prices, if there is one with at most `most`."""
        if self.discrete:
            listed = [_points_between(prices, self._low, self._high, most) for prices in self._sets]
            complete = [points for points in listed if points is not None]
            if len(complete) == len(listed) and len(prices := np.unique(np.concatenate(complete))) <= most:
                return prices
        # On a staircase, each price can rise to the top of its step at no loss.
        knots = self._curve.knot_prices()
        if len(self._kinds) == 1 and self._curve.is_staircase():
            prices = self.snapped(np.append(knots, self._bounds()))
            if len(prices) <= most:
                return prices
        return None

    def spread(self, count: int) -> Floats:
        """About `count` prices whose margins rise in equal ratios, and the corners of the curves and rules."""
        knots = self._curve.knot_prices()
        ladders = [prices.points.rungs for prices in self._kinds if isinstance(prices.points, Ladder)]
        corners = [thin(prices, count) for prices in (knots, just_above(knots), *ladders)]
        return self.snapped(np.concatenate([self._grid(count), self._bounds(), self.fluid.price, *corners]))

    def snapped(self, prices: Floats) -> Floats:
        """The nearest prices in range on either side, on each period's ladder or step."""
        prices = prices[np.isfinite(prices)]
        near = np.unique([snap(prices) for kind in self._kinds for snap in (kind.floor, kind.ceil)])
        return near[(near >= self._low) & (near <= self._high)]

    def rungs(self, prices: Floats) -> Rungs:
        """The problem on these prices."""
        prices = self._from_opening(np.unique(prices))
        demand = self.totals.sales(prices)
        # Demand that has no end at a price of 0 rules that price out, as it does for one product.
        allowed = self._allowed(prices, prices) & ((demand < np.inf) | (prices > 0))
        return self._rungs(prices, demand, allowed)

    def optimistic_rungs(self, count: int, near: Floats) -> Rungs | None:
        """A problem that earns at least as much as the true one, or None if the curves have too many corners.

        Each rung stands for a cell of prices, with the highest margin and the most demand in it. Most cells lie
        around the prices `near`.
        """
        knots, break_even = self._curve.knot_prices(), self.season.break_even
        if len(knots) > count:
            return None
        margins = near[near > break_even] - break_even
        dense = np.geomspace(margins.min() / 1.2, margins.max() * 1.2, count) if len(margins) else margins
        edges = np.concatenate([self._grid(count // 4), break_even + dense, knots, self._bounds()])
        edges = np.unique(edges[(edges >= self._low) & (edges <= self._high)])
        high, low = edges[::-1], np.append(just_above(edges[-2::-1]), edges[0])
        opening = self.rungs(np.empty(0))
        demand = np.hstack([opening.demand, np.empty((len(self.totals), len(high)))])
        for periods, most in most_demand(self.totals, low, high):
            demand[periods, 1:] = most
        allowed = np.hstack([opening.allowed, self._allowed(low, high)])
        rungs = self._rungs(np.append(opening.prices, high), demand, allowed)
        return replace(rungs, margins=np.maximum(rungs.margins, 0.0))  # More demand must never earn less.

    def _rungs(self, prices: Floats, demand: Floats, allowed: Flags) -> Rungs:
        if self.limits.current_price is None:
            allowed[:, 0] = False
        margins = prices - self.season.break_even
        if not np.isfinite(margins[0] * self.season.capacity * len(demand)):
            raise InvalidInput(OUT_OF_RANGE, "capacity")
        return Rungs(prices, margins, np.where(allowed, demand, 0.0), allowed, self.season.capacity, self.limits)

    def _from_opening(self, ascending: Floats) -> Floats:
        opening = self.limits.current_price or just_above(self._high)
        return np.append(opening, ascending[ascending < opening][::-1])

    def _allowed(self, low: Floats, high: Floats) -> Flags:
        """Whether each period allows some price from each `low` to its `high`."""
        allowed = np.empty((len(self.totals), len(low)), dtype=bool)
        for prices, periods in zip(self._sets, self._periods_of.values(), strict=True):
            allowed[periods] = np.maximum(prices.ceil(low), prices.lowest) <= np.minimum(high, prices.highest)
        return allowed

    def _bounds(self) -> Floats:
        ends = [end for prices in self._sets for end in (prices.lowest, prices.highest)]
        return np.array([self._low, self._high, *ends])

    def _grid(self, count: int) -> Floats:
        break_even = self.season.break_even
        at_a_loss = np.linspace(self._low, break_even, count // 4 if self._low < break_even else 0)
        if (top := self._high - break_even) <= 0:
            return at_a_loss
        least = np.nanmin(np.append(self.fluid.price - break_even, top)) / _BELOW_LEAST_MARGIN
        margins = np.append(np.geomspace(least / _SPARSE_RANGE, least, count // 8), np.geomspace(least, top, count))
        return np.append(at_a_loss, break_even + margins)

    def _highest_needed(self, unit_value: float) -> float:
        cost, highest = np.array([self.season.break_even + unit_value]), 0.0
        for prices, periods in zip(self._sets, self._periods_of.values(), strict=True):
            curve = Sum([self.totals.demands[period] for period in periods])
            last_peak = search_range(Problem(curve, cost, prices)).high[0]
            above_peak = prices.ceil(to_decimal(last_peak * _ABOVE_LAST_PEAK))
            highest = max(highest, float(min(above_peak, prices.highest)))
        if len(self._kinds) > 1:  # A price that several periods share can be far above the peak.
            ladders = [float(prices.highest) for prices in self._sets if isinstance(prices.points, Ladder)]
            highest = max([2 * highest, *ladders])
            highest = _on_every_step([prices for prices in self._kinds if isinstance(prices.points, Grid)], highest)
        return float(min(highest, self.season.markets.price_sets[0].highest))

    def _lowest_needed(self) -> float:
        """Prices that lose money are needed only where the rules can force one."""
        lowest = min(prices.lowest for prices in self._sets)
        least_profitable = self._kinds[0].ceil(np.float64(max(self.season.break_even, lowest)))
        forced = len(self._kinds) > 1 or least_profitable > self.season.markets.price_sets[-1].highest
        return float(lowest if forced else least_profitable)


def _never_rising(season: Season, current_price: float | None) -> list[PriceSet]:
    """Each period's rules, with no price above the highest that the period before allows."""
    price_sets, highest = [], current_price or np.inf
    for period, prices in enumerate(season.markets.price_sets):
        if prices.lowest > highest and period == 0:
            cause = f"Is below the lowest allowed price, {prices.lowest:.10g}, and prices never rise."
            raise Infeasible(f"{cause} Allow a price at or below it.", "current_price")
        if prices.lowest > highest:
            cause = f"Its lowest allowed price is {prices.lowest:.10g}, but the price is at most {highest:.10g} by then"
            remedy = Message(", and never rises. Loosen ", Mention("allowed_prices"), ".")
            raise Infeasible(Message(cause, remedy), "periods", period)
        price_sets.append(prices if prices.highest <= highest else replace(prices, high=np.float64(highest)))
        highest = float(price_sets[-1].highest)
    return price_sets


def _on_every_step(stepped: list[PriceSet], least: float) -> float:
    """The first price from `least` on that all these steps share, or `least` if none is found."""
    price = least
    for _ in range(_MOST_STEPS_TO_SHARE):
        following = max((float(prices.ceil(np.float64(price))) for prices in stepped), default=price)
        if following == price:
            return price
        price = following
    return least


def _points_between(prices: PriceSet, low: float, high: float, most: int) -> Floats | None:
    """Every allowed price in the range, unless a step makes them far more than `most`."""
    low, high = max(low, float(prices.lowest)), min(high, float(prices.highest))
    if isinstance(grid := prices.points, Grid):
        first = max(np.floor((low * grid.unit[0] - grid.endings.max()) / grid.step[0]), 0)
        last = np.ceil(high * grid.unit[0] / grid.step[0])
        if (last - first) * len(grid.endings) > 2 * most:
            return None
        points = (np.arange(first, last + 1)[:, None] * grid.step + grid.endings).ravel() / grid.unit
    else:
        points = np.array([prices.lowest]) if grid is None else grid.rungs
    return points[(points >= low) & (points <= high)]
