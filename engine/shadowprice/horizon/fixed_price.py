"""The one price that earns most over a whole season of Poisson demand.

Expected profit is (p − z)·E min(N, c), where N has the season's total demand at p as its mean. On a cell of
prices that is at most its top margin times the sales at its largest demand, so cells are split until none
can hold a better price. A period that does not allow the price is closed.
"""

import numpy as np

from shadowprice.core.arrays import Floats, just_above, just_below
from shadowprice.demand.mixture import Sum
from shadowprice.horizon.cells import most_demand
from shadowprice.horizon.stock import Stock, expected_sales
from shadowprice.static.markets import Markets

_WIDTH = 3e-7
_NARROWEST_CELL = 1e-14
_PARTS = 4


def best_fixed_price(stock: Stock) -> tuple[float, float]:
    """The price, and the season's demand at it."""
    season = stock.season
    totals = Markets(season.total_demands(), season.markets.price_sets)
    kinds = list({prices.points_key: prices for prices in totals.price_sets}.values())
    points = _landmarks(stock, totals)
    low, high = points[:-1], points[1:]
    best = -np.inf, np.nan, 0.0
    while len(points):
        tried = np.unique([snap(points) for prices in kinds for snap in (prices.floor, prices.ceil)])
        tried = tried[(tried > season.break_even) & (tried < np.inf)]
        demand = totals.total_sales(tried)
        profit = (tried - season.break_even) * expected_sales(demand, stock.units)
        best = max([best, *zip(profit.tolist(), tried.tolist(), demand.tolist(), strict=True)])
        cap = (high - season.break_even) * expected_sales(_most_demand_inside(totals, low, high), stock.units)
        live = (cap > best[0]) & (high - low > np.maximum(_WIDTH * (high - season.break_even), _NARROWEST_CELL * high))
        cuts = np.linspace(low[live], high[live], _PARTS + 1)
        points, low, high = cuts[1:-1].ravel(), cuts[:-1].ravel(), cuts[1:].ravel()
    return best[1:]


def _landmarks(stock: Stock, totals: Markets) -> Floats:
    """Every knot and bound, and margins over so many magnitudes that nothing lies beyond them."""
    break_even, planned = stock.season.break_even, stock.plan.price[stock.plan.sales > 0]
    spread = break_even + (planned.max() - break_even) * np.geomspace(1e-9, 1e30, 300)
    bounds = [bound for prices in totals.price_sets for bound in (prices.low, prices.high) if bound is not None]
    points = np.unique(np.concatenate([[break_even], spread, planned, bounds, Sum(totals.demands).knot_prices()]))
    return points[(points >= break_even) & (points < np.inf)]


def _most_demand_inside(totals: Markets, low: Floats, high: Floats) -> Floats:
    """An upper bound on the season's demand strictly between each pair of prices."""
    blocks = most_demand(totals, just_above(low), just_below(high))
    return sum((most.sum(axis=0) for _, most in blocks), np.zeros(len(low)))
