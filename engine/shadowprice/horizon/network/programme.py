"""Bid prices by linear programming, for ladders, corners and several peaks.

Sharing time between prices makes a product's income a concave function of its sales, and each static solution is a
vertex of that function. The programme chooses how much of each segment between known vertices to sell. Its duals are
the bid prices. New vertices are then found around each product's solution, until none would earn more.
"""

from typing import Any

import numpy as np

from shadowprice.core.arrays import Floats, Indices
from shadowprice.core.errors import InvalidInput, NotConverged
from shadowprice.horizon.network.model import Allocation, Network, Response
from shadowprice.static.diagnosis import OUT_OF_RANGE

# What a new vertex must add, as a share of the product's income. A price is good to about the root of it.
_GAIN_TOLERANCE = 1e-13
_SOLVER_TOLERANCE = 1e-10
_LARGEST_OBJECTIVE = 1e4
# With a little more of everything, the duals say what one more unit is worth, even where a unit less would cost more.
_EXTRA_CAPACITY = 1e-8
_SAME_SALES = 1e-6
_LEAST_SHARE = 1e-9
_KEPT_VERTICES = np.arange(-3, 4)[:, None]
_SPLITS_PER_ROUND = 2
_FAR_TOO_MANY = 1e3  # As a multiple of the sales that fit.
_MOST_ROUNDS = 100


def solve_by_segments(network: Network) -> Allocation:
    """Up to two prices for each product. Vertices are responses with a row each, from most sales to none."""
    count = len(network.cost)
    free = network.respond(np.zeros(count))
    closed = Response(np.full(count, np.inf), np.full(count, np.nan), np.zeros(count))
    programme = _Programme(network, free)
    vertices = _merged(free, closed)
    for _ in range(_MOST_ROUNDS):
        sales, bid_prices = programme.solve(vertices, 1 + _EXTRA_CAPACITY)
        best = network.respond(network.uses.T @ bid_prices)
        known = network.income(vertices.price - best.premium, vertices.sales).max(axis=0)
        gain = network.income(best.price - best.premium, best.sales) - known
        if np.all(gain <= _GAIN_TOLERANCE * network.income(best.price, best.sales)):
            return _offers(network, vertices, programme.solve(vertices, 1.0)[0], bid_prices)
        nearest = np.abs(vertices.sales - sales).argmin(axis=0)
        around = _rows(vertices, nearest + np.arange(-1, 2)[:, None])
        for _ in range(_SPLITS_PER_ROUND):
            around = _split(network, around, programme.most_sales)
        vertices = _merged(free, _rows(vertices, nearest + _KEPT_VERTICES), around, best, closed)
    raise NotConverged("The bid prices did not settle. Rescale money and stock to more ordinary sizes.")


class _Programme:
    def __init__(self, network: Network, free: Response) -> None:
        self._network = network
        self._scarce = network.uses @ free.sales > network.capacity
        capacity = np.where(self._scarce, network.capacity, 0.0)
        # Sales are counted in units of what would fill the tightest resource, so that no coefficient is above 1.
        self.most_sales = 1 / network.largest_share(capacity)
        self._limited = self.most_sales < np.inf
        shares = network.uses[np.flatnonzero(self._scarce)].multiply(1 / capacity[self._scarce, None])
        self._shares: Any = shares.multiply(np.where(self._limited, self.most_sales, 0.0)).tocsc()

    def solve(self, vertices: Response, capacity_factor: float) -> tuple[Floats, Floats]:
        """The best sales between these vertices, and the bid prices."""
        network = self._network
        sales, bid_prices = np.where(self._limited, 0.0, vertices.sales[0]), np.zeros(len(network.capacity))
        widths = -np.diff(vertices.sales, axis=0)
        product, segment = np.nonzero(((widths > 0) & self._limited).T)
        if not len(product):
            return sales, bid_prices
        units = self.most_sales[product]
        gains = _slopes(network, vertices)[segment, product] * units
        money = gains.max() / _LARGEST_OBJECTIVE
        limits = np.minimum(widths[segment, product] / units, 2.0)
        amounts, duals = _maximise(gains / money, self._shares[:, product], capacity_factor, limits)
        bid_prices[self._scarce] = duals * money / network.capacity[self._scarce]
        return sales + np.bincount(product, amounts * units, len(sales)), bid_prices


def _maximise(gains: Floats, uses: Any, capacity: float, limits: Floats) -> tuple[Floats, Floats]:
    """The amounts from 0 to their `limits` that gain most within the capacity of each row of `uses`, and the duals."""
    from scipy.optimize import linprog

    if not all(np.isfinite(part).all() for part in (gains, uses.data, limits)):
        raise InvalidInput(OUT_OF_RANGE, "resources")
    capacities = np.full(uses.shape[0], capacity)
    bounds: Any = np.column_stack([0 * limits, limits])
    tolerances = dict.fromkeys(("primal_feasibility_tolerance", "dual_feasibility_tolerance"), _SOLVER_TOLERANCE)
    # Presolve is slow here, but the simplex method now and then fails without it at these tolerances.
    for presolve in False, True:
        options: Any = {"presolve": presolve, **tolerances}
        result = linprog(-gains, uses, capacities, bounds=bounds, method="highs-ds", options=options)
        if result.status == 0 and result.x is not None:
            return np.maximum(result.x, 0.0), np.maximum(-result.ineqlin.marginals, 0.0)
    raise NotConverged("The network's linear programme failed. Rescale money and stock to more ordinary sizes.")


def _slopes(network: Network, vertices: Response) -> Floats:
    """The income from each unit along each segment. It lies between the ends' premiums, despite rounding."""
    income = network.income(vertices.price, vertices.sales)
    slopes = np.nan_to_num(np.diff(income, axis=0) / np.diff(vertices.sales, axis=0))
    return np.clip(slopes, vertices.premium[:-1], vertices.premium[1:])


def _split(network: Network, vertices: Response, most_sales: Floats) -> Response:
    """Add the vertex that lies furthest above each segment."""
    has_width = np.diff(vertices.sales, axis=0) < 0
    premiums = np.where(has_width, _slopes(network, vertices), vertices.premium[0])
    # Beside a vertex that sells far more than fits, the furthest one is its close neighbour. Bisect instead.
    halfway = np.sqrt(premiums) * np.sqrt(np.minimum(vertices.premium[1:], _FAR_TOO_MANY * premiums))
    premiums = np.where(vertices.sales[:-1] > _FAR_TOO_MANY * most_sales, halfway, premiums)
    premiums[premiums == np.inf] = 0.0  # A product that never sells.
    return _merged(vertices, *map(network.respond, premiums[has_width.any(axis=1)]))


def _merged(*parts: Response) -> Response:
    """Each product's distinct vertices in order. One with fewer than the others repeats its last."""
    vertices = Response(*map(np.vstack, zip(*parts, strict=True)))
    vertices = _rows(vertices, np.argsort(vertices.premium, axis=0, kind="stable"))
    distinct = np.diff(np.minimum.accumulate(vertices.sales, axis=0), axis=0, prepend=np.inf) < 0
    counts = distinct.sum(axis=0)
    first_rows = np.minimum(np.arange(max(counts.max(), 2))[:, None], counts - 1)
    return _rows(vertices, np.take_along_axis(np.argsort(~distinct, axis=0, kind="stable"), first_rows, axis=0))


def _rows(vertices: Response, rows: Indices) -> Response:
    """The vertices in these rows, which differ by product and may lie past either end."""
    rows = np.clip(rows, 0, len(vertices.sales) - 1)
    return Response(*(np.take_along_axis(field, rows, axis=0) for field in vertices))


def _offers(network: Network, vertices: Response, sales: Floats, bid_prices: Floats) -> Allocation:
    """Share each product's time between the vertices on either side of its sales."""
    first = np.maximum((vertices.sales > sales).sum(axis=0) - 1, 0)
    premium, prices, demand = _rows(vertices, first + np.arange(2)[:, None])
    low_share = np.clip(np.nan_to_num((sales - demand[1]) / (demand[0] - demand[1])), 0.0, 1.0)
    negligible = _LEAST_SHARE * sales / (demand[0] - demand[1])
    low_share = np.where(low_share < negligible, 0.0, np.where(1 - low_share < negligible, 1.0, low_share))
    # Where the curve is smooth, one price between the two sells the same.
    shared = (low_share > 0) & (low_share < 1) & (premium[1] < np.inf)
    between = network.respond(np.where(shared, premium[1] - low_share * (premium[1] - premium[0]), 0.0))
    smooth = shared & (np.abs(between.sales - sales) <= _SAME_SALES * sales)
    prices[0], demand[0] = np.where(smooth, [between.price, between.sales], [prices[0], demand[0]])
    low_share[smooth] = 1.0
    return Allocation(bid_prices, prices, demand, np.array([low_share, 1 - low_share]) * (demand > 0))
