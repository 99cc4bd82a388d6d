"""A network, checked and put in the form that its solvers share.

Product j uses A[i, j] units of resource i. At bid prices z ≥ 0 it is the static problem at cost_j + (A′z)_j, and

    capacity·z + Σ r_j(cost_j + (A′z)_j)

bounds the profit. The best bid prices make that bound least, and a plan then earns it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, repeat
from typing import Any, NamedTuple, Self

import numpy as np

from shadowprice.core.arrays import Flags, Floats
from shadowprice.core.checks import NON_NEGATIVE
from shadowprice.core.errors import InvalidInput, within
from shadowprice.core.messages import Mention, Message
from shadowprice.demand.base import Demand, check_one_curve
from shadowprice.static.allowed import AllowedPrices, single_price_set
from shadowprice.static.diagnosis import OUT_OF_RANGE
from shadowprice.static.markets import Markets
from shadowprice.static.price_set import ANY_PRICE, PriceSet
from shadowprice.static.problem import RISES_TOWARD_ZERO
from shadowprice.static.rates import Rates
from shadowprice.static.solver import clearing_price

# Demand with no end as the price nears 0 gets a lowest price, at which it asks for this many times what fits.
_TIMES_SOLD_OUT = 2
_NOT_LISTED = Message("No resource has this id. Add it to ", Mention("resources"), ", or correct the spelling.")


@dataclass(frozen=True, slots=True)
class Resource:
    """A stock that products share, such as one night's rooms or one flight's seats.

    Args:
        id: The name that a product's `uses` knows it by.
        capacity: The units left to sell.
    """

    id: str | int
    capacity: float


@dataclass(frozen=True, slots=True)
class NetworkProduct:
    """Something sold from one or more resources, such as a stay or a trip.

    Args:
        demand: The total over the whole horizon. A fixed fare is `Steps` with one price.
        uses: The units of each resource that one sale takes, by id.
        cost: The cost of each sale.
        allowed_prices: Its price rules.
        id: A name, which the answer repeats.
    """

    demand: Demand
    uses: Mapping[Any, float]
    cost: float = 0.0
    allowed_prices: AllowedPrices | None = None
    id: str | int | None = None

    def __post_init__(self) -> None:
        check_one_curve(self.demand, "demand")
        if not isinstance(self.uses, Mapping):
            raise InvalidInput('Must map resource ids to units, as in {"monday": 1}.', "uses")


class Response(NamedTuple):
    """Each product's best price and sales if the resources in one sale are worth `premium`: NaN and 0 if closed."""

    premium: Floats
    price: Floats
    sales: Floats


class Allocation(NamedTuple):
    """Bid prices, and a plan: a row for each price that a product offers, with its share of the time."""

    bid_prices: Floats
    prices: Floats
    demand: Floats  # What each price would sell if it had all of the time.
    shares: Floats


@dataclass(frozen=True, eq=False)
class Network:
    """Money here is what customers pay, so `cost` holds break-even prices.

    Attributes:
        uses: The sparse matrix A.
        sold_out: The products that need a resource with no capacity. They stay closed.
    """

    capacity: Floats
    uses: Any
    cost: Floats
    markets: Markets
    sold_out: Flags

    @classmethod
    def checked(cls, resources: Sequence[Resource], products: Sequence[NetworkProduct], rates: Rates) -> Self:
        _check_list(resources, Resource, "resources", "Resource(id, capacity)")
        _check_list(products, NetworkProduct, "products", "NetworkProduct(demand, uses)")
        capacity = _amounts([resource.capacity for resource in resources], "resources", "capacity")
        cost = _amounts([product.cost for product in products], "products", "cost")
        uses = _uses(resources, products)
        markets = Markets([product.demand for product in products], _price_sets(products, rates))
        network = cls(capacity, uses, rates.break_even(cost), markets, uses.T @ (capacity == 0) > 0)
        return network._with_lowest_prices()

    @cached_property
    def squared_uses(self) -> Any:
        return self.uses**2

    def respond(self, premium: Floats) -> Response:
        cost = self.cost + premium
        optimum = self.markets.solve(cost)
        for index in np.flatnonzero(~np.isfinite(optimum.price) & ~self.sold_out)[:1].tolist():
            raise self.markets.error(index, cost[index], optimum.price[index], "products")
        sells = (optimum.profit > 0) & ~self.sold_out
        for index in np.flatnonzero(sells & np.isinf(optimum.profit))[:1].tolist():
            raise InvalidInput(OUT_OF_RANGE, "products", index, "demand")
        return Response(premium, np.where(sells, optimum.price, np.nan), np.where(sells, optimum.quantity, 0.0))

    def income(self, price: Floats, sales: Floats) -> Floats:
        """What sales earn beyond their cost. A NaN price marks a closed product."""
        return np.where(sales > 0, (price - self.cost) * sales, 0.0)

    def bound(self, bid_prices: Floats, response: Response) -> float:
        """The dual's value, given the response to these bid prices."""
        surplus = self.income(response.price - response.premium, response.sales)
        return float(self.capacity @ bid_prices + surplus.sum())

    def largest_share(self, of_resources: Floats) -> Floats:
        """For each product, the most that one sale takes of any of these amounts, as a share."""
        shares = self.uses.multiply(np.where(of_resources > 0, 1 / of_resources, 0.0)[:, None])
        return shares.max(axis=0).toarray()

    def _with_lowest_prices(self) -> Self:
        if self.cost.all():
            return self
        unbounded = (self.markets.solve(self.cost).price == RISES_TOWARD_ZERO) & ~self.sold_out
        if not unbounded.any():
            return self
        most_sales = 1 / self.largest_share(self.capacity)
        demands, price_sets = self.markets.demands, list(self.markets.price_sets)
        for index in np.flatnonzero(unbounded & (most_sales < np.inf)).tolist():
            lowest = clearing_price(demands[index], _TIMES_SOLD_OUT * most_sales[index])
            price_sets[index] = replace(price_sets[index], low=np.minimum(lowest, price_sets[index].highest))
        return replace(self, markets=Markets(demands, price_sets))


def _check_list(entries: Sequence[object], kind: type, field: str, example: str) -> None:
    if not isinstance(entries, Sequence) or not entries or not all(map(isinstance, entries, repeat(kind))):
        raise InvalidInput(f"Must be a list of at least one {example}.", field)


def _as_amounts(values: list[float]) -> Floats | None:
    """The values as an array, or None if any is not a number of 0 or more."""
    try:
        return NON_NEGATIVE.vector(values) if values else np.empty(0)
    except InvalidInput:
        return None


def _amounts(values: list[float], listed_in: str, field: str) -> Floats:
    if (amounts := _as_amounts(values)) is not None:
        return amounts
    return np.array([NON_NEGATIVE.number(value, listed_in, index, field) for index, value in enumerate(values)])


def _uses(resources: Sequence[Resource], products: Sequence[NetworkProduct]) -> Any:
    from scipy import sparse

    # The keys of a JSON object are text, so the id 7 is also known as "7".
    row_of: dict[object, int] = {}
    for row, resource in enumerate(resources):
        if not isinstance(resource.id, str | int | np.integer):
            raise InvalidInput("Must be text or a whole number.", "resources", row, "id")
        if str(resource.id) in row_of:
            raise InvalidInput("Repeats an earlier id. Give each resource its own.", "resources", row, "id")
        row_of[resource.id] = row_of[str(resource.id)] = row
    uses = [product.uses for product in products]
    rows = list(map(row_of.get, chain.from_iterable(uses)))
    units = _as_amounts([amount for used in uses for amount in used.values()])
    if units is None or None in rows:
        units = np.array([_units(used, key, row_of, index) for index, used in enumerate(uses) for key in used])
    starts = np.cumsum([0, *map(len, uses)])
    by_product = units, np.fromiter(rows, np.intp, len(rows)), starts
    return sparse.csc_array(by_product, shape=(len(resources), len(products))).tocsr()


def _units(used: Mapping[Any, float], key: Any, row_of: dict[object, int], product: int) -> float:
    if key not in row_of:
        raise InvalidInput(_NOT_LISTED, "products", product, "uses", str(key))
    return NON_NEGATIVE.number(used[key], "products", product, "uses", str(key))


def _price_sets(products: Sequence[NetworkProduct], rates: Rates) -> list[PriceSet]:
    """Products that share their rules and their cost share one set, which is much faster to build and to stack."""
    known: dict[tuple[int, float], PriceSet] = {}
    price_sets = [ANY_PRICE] * len(products)
    for index, product in enumerate(products):
        if product.allowed_prices is None:
            continue
        key = id(product.allowed_prices), float(product.cost)
        if key not in known:
            with within("products", index):
                known[key] = single_price_set(product.allowed_prices, float(product.cost), rates)
        price_sets[index] = known[key]
    return price_sets
