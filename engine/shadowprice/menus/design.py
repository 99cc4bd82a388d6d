"""A menu for known segments: the best one, or the paper's robust one with its guarantee."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from shadowprice.core.arrays import Floats, Indices, quiet
from shadowprice.core.checks import NON_NEGATIVE, whole_number
from shadowprice.core.errors import InvalidInput, Notice
from shadowprice.core.messages import marked
from shadowprice.core.tolerances import ROUNDING
from shadowprice.demand.base import Demand
from shadowprice.demand.mixture import Sum
from shadowprice.menus.best import assign, best_menu, common_price, unless_proven
from shadowprice.menus.cover import best_cover, thin
from shadowprice.menus.robust import RobustMenu, robust_menu
from shadowprice.static.allowed import AllowedPrices, single_price_set
from shadowprice.static.diagnosis import OUT_OF_RANGE
from shadowprice.static.markets import Markets
from shadowprice.static.price_set import ANY_PRICE, PriceSet
from shadowprice.static.problem import Optimum
from shadowprice.static.results import UNPROFITABLE


@dataclass(frozen=True, eq=False)
class Menu:
    """A few prices, and which segment pays which.

    Attributes:
        assignment: For each segment, an index into `prices`.
        profit_bound: A proven bound on what any menu of this size earns; None for the robust method.
        individual_prices, individual_profit: The result of pricing every segment alone.
        efficiency: `profit` over `individual_profit`; None where no segment earns anything.
        guarantee: The paper's γ, a floor on efficiency; None where its assumptions fail.
        breakpoints: `prices[j]` serves the segments whose individual price lies between entries j and j + 1.
            None where the groups are not such intervals.
    """

    prices: Floats
    assignment: Indices
    profit: float
    profit_bound: float | None
    individual_prices: Floats
    individual_profit: float
    efficiency: float | None
    guarantee: float | None
    breakpoints: Floats | None
    warnings: tuple[Notice, ...]


@quiet
def design_menu(
    segments: Sequence[Demand],
    size: int,
    cost: float = 0.0,
    *,
    method: Literal["optimal", "robust"] = "optimal",
    allowed_prices: AllowedPrices | None = None,
) -> Menu:
    """At most `size` prices for these segments, each segment being charged one of them.

    Args:
        segments: A demand curve for each group of customers that can be charged its own price.
        size: The most prices that the menu may have.
        cost: The cost of each unit sold.
        method: `optimal` for the best menu, or `robust` for the paper's, which ignores the segments' sizes.
        allowed_prices: The prices that may be on the menu.

    >>> from shadowprice import Linear
    >>> menu = design_menu([Linear(10, -1), Linear(12, -1), Linear(40, -1)], size=2)
    >>> menu.prices.round(2).tolist(), menu.assignment.tolist()
    ([5.5, 20.0], [0, 0, 1])
    """
    Sum(segments)  # Checks the list.
    size, cost = whole_number(size, "size"), NON_NEGATIVE.number(cost, "cost")
    if method not in ("optimal", "robust"):
        raise InvalidInput("Must be 'optimal' or 'robust'.", "method")
    allowed = single_price_set(allowed_prices, cost)
    markets = Markets(segments, [allowed] * len(segments))
    own = _own_optima(markets, cost)
    earns, individual = own.profit > 0, float(own.profit.sum())
    if not earns.any():
        prices = _least_loss(markets, own, cost, size)
        assignment, profit = assign(markets, prices, cost)
        return Menu(prices, assignment, profit, None, own.price, individual, None, None, None, (UNPROFITABLE,))

    robust, obstacle = _robust(markets, own, cost, size)
    warnings = [Notice("no_guarantee", obstacle)] if obstacle else []
    bound = breakpoints = None
    if method == "robust" and robust:
        prices = _nearest_allowed(markets, robust.prices, allowed, cost)
        breakpoints = None if obstacle else robust.breakpoints
    else:
        prices, bound = best_menu(markets, own, cost, size)
        if method == "robust":
            warnings.append(Notice("no_robust_menu", "These segments have no robust menu, so this is the best one."))
    assignment, profit = assign(markets, prices, cost)
    efficiency = min(profit / individual, 1.0)
    if bound is not None:
        bound = max(bound, profit)
        warnings += unless_proven("menu", profit, bound)
    return Menu(
        prices=prices,
        assignment=assignment,
        profit=profit,
        profit_bound=bound,
        individual_prices=own.price,
        individual_profit=individual,
        efficiency=efficiency,
        # With segments only at the breakpoints the two are equal, and rounding must not reorder them.
        guarantee=min(robust.guarantee, efficiency) if robust and not obstacle else None,
        breakpoints=_intervals(own.price[earns], assignment[earns], len(prices))
        if breakpoints is None
        else breakpoints,
        warnings=tuple(warnings),
    )


def _own_optima(markets: Markets, cost: float) -> Optimum:
    own = markets.solve(cost)
    for index in np.flatnonzero(~np.isfinite(own.profit))[:1].tolist():
        raise markets.error(index, cost, own.price[index], "segments")
    if not np.isfinite(own.profit.sum()):
        raise InvalidInput(OUT_OF_RANGE, "segments")
    return own


def _least_loss(markets: Markets, own: Optimum, cost: float, size: int) -> Floats:
    """The menu where nothing earns. One price usually loses least for all, but not if demand rises in places."""
    common = common_price(markets.demands, markets.price_sets[0], cost)
    if size == 1 or common.profit >= own.profit.sum() * (1 + ROUNDING):
        return np.array([common.price])
    points = np.union1d(thin(np.unique(own.price), 500), common.price)
    profit = (points - cost) * markets.sales(points)
    return points[best_cover(profit - profit.min(axis=1, keepdims=True), size)[0]]


def _robust(markets: Markets, own: Optimum, cost: float, size: int) -> tuple[RobustMenu | None, str]:
    """The equal-efficiency menu, if the segments have one, and what voids its guarantee, if anything."""
    earners = np.flatnonzero(own.profit > 0).tolist()
    laws = {markets.demands[index].efficiency_law() for index in earners}
    if len(laws) > 1 or (law := laws.pop()) is None:
        return None, "The guarantee needs segments that are all linear, all exponential, or logit with one sensitivity."
    allowed, free = markets.price_sets[0], own
    if allowed is not ANY_PRICE:
        free = Markets(markets.demands, [ANY_PRICE] * len(markets)).solve(cost)
    low, high = float(free.price[earners].min()), float(free.price[earners].max())
    menu = robust_menu(law[0], law[1], low, high, cost, size)
    if allowed.holds(menu.prices).all():
        return menu, ""
    return menu, marked("The guarantee needs the robust menu's prices, and `allowed_prices` rules some of them out.")


def _nearest_allowed(markets: Markets, prices: Floats, allowed: PriceSet, cost: float) -> Floats:
    """Move each price to whichever allowed neighbour earns more from the segments that it serves."""
    if allowed.holds(prices).all():
        return np.unique(prices)
    inside = np.clip(prices, allowed.lowest, allowed.highest)
    below, above = allowed.floor(inside), allowed.ceil(inside)
    free = Markets(markets.demands, [ANY_PRICE] * len(markets))
    serves = assign(free, prices, cost)[0][:, None] == np.arange(len(prices))
    earned_below, earned_above = (((side - cost) * markets.sales(side) * serves).sum(axis=0) for side in (below, above))
    return np.unique(np.where(earned_below > earned_above, below, above))


def _intervals(own: Floats, assignment: Indices, size: int) -> Floats | None:
    order = np.lexsort((assignment, own))
    own, steps = own[order], np.diff(assignment[order])
    cuts = np.flatnonzero(steps)
    if np.any(steps < 0) or len(cuts) != size - 1:
        return None
    return np.concatenate([own[:1], (own[cuts] + own[cuts + 1]) / 2, own[-1:]])
