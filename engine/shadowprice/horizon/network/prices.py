"""A bid price for each resource and a price for each product: the quasi-static problem with several stocks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from shadowprice.core.arrays import Floats, quiet
from shadowprice.core.errors import InvalidInput, NotConverged, Notice
from shadowprice.core.tolerances import ROUNDING
from shadowprice.horizon.network.model import Allocation, Network, NetworkProduct, Resource
from shadowprice.horizon.network.newton import solve_smooth
from shadowprice.horizon.network.programme import solve_by_segments
from shadowprice.static.diagnosis import OUT_OF_RANGE
from shadowprice.static.rates import HIGH_TAX, Rates

_DUALITY_GAP = 1e-6
_LAST_DIGITS = 1e-15


class Offer(NamedTuple):
    """A price, and the share of the horizon for which to charge it."""

    price: float
    share: float


class ResourcePlan(NamedTuple):
    """`bid_price` is what one more unit is worth. It is None where there is no capacity."""

    id: str | int
    bid_price: float | None
    used: float


class ProductPlan(NamedTuple):
    """One product's prices.

    Attributes:
        bid_price: The worth of the resources in one sale. None if one of them has no capacity.
        price: The offer with the largest share, or None if the product stays closed.
        offers: Lowest price first. The product is closed for any share that they leave.
    """

    id: str | int | None
    bid_price: float | None
    price: float | None
    sales: float
    offers: tuple[Offer, ...]


@dataclass(frozen=True)
class NetworkPrices:
    """A plan for steady demand, with resources and products in the order given.

    Attributes:
        upper_bound: No policy earns more in expectation. It is within 1e-6 of `profit`. Random demand earns less.
    """

    profit: float
    upper_bound: float
    resources: tuple[ResourcePlan, ...]
    products: tuple[ProductPlan, ...]
    warnings: tuple[Notice, ...]


@quiet
def network_prices(
    resources: Sequence[Resource], products: Sequence[NetworkProduct], *, tax_rate: float = 0.0, fee_rate: float = 0.0
) -> NetworkPrices:
    """The prices that earn most from products that share resources, such as hotel stays over several nights.

    Args:
        resources: The stocks, each with its capacity.
        products: What is sold, each with its demand over the whole horizon and the resources that it uses.
        tax_rate, fee_rate: The tax that prices include and the fee on them, as fractions.

    >>> from shadowprice import Linear
    >>> nights = [Resource("friday", 40), Resource("saturday", 40)]
    >>> saturday = NetworkProduct(Linear(100, -0.5), {"saturday": 1})
    >>> weekend = NetworkProduct(Linear(60, -0.25), {"friday": 1, "saturday": 1})
    >>> plan = network_prices(nights, [saturday, weekend])
    >>> [round(night.bid_price, 2) for night in plan.resources], [round(stay.price, 2) for stay in plan.products]
    ([0.0, 106.67], [153.33, 173.33])
    """
    rates = Rates.single(tax_rate, fee_rate)
    network = Network.checked(resources, products, rates)
    continuous = all(prices.points is None for prices in network.markets.price_sets)
    allocation = solve_smooth(network) if continuous and network.markets.single_peaked else None
    allocation = _within_capacity(network, allocation or solve_by_segments(network))

    bid_prices, sold = allocation.bid_prices, allocation.shares * allocation.demand
    premiums = network.uses.T @ bid_prices
    profit, bound = (
        float(network.income(allocation.prices, sold).sum()),
        network.bound(bid_prices, network.respond(premiums)),
    )
    if not math.isfinite(profit + bound):
        raise InvalidInput(OUT_OF_RANGE, "products")
    if abs(bound - profit) > _DUALITY_GAP * bound:
        raise NotConverged("The plan falls short of its bound. Rescale money and stock to more ordinary sizes.")

    sales = sold.sum(axis=0)
    resource_bids = _listed(np.where(network.capacity > 0, rates.received(bid_prices), np.nan))
    product_bids = _listed(np.where(network.sold_out, np.nan, rates.received(premiums)))
    resource_columns = [resource.id for resource in resources], resource_bids, (network.uses @ sales).tolist()
    main_prices, offers = _offers(allocation)
    product_columns = [product.id for product in products], product_bids, main_prices, sales.tolist(), offers
    return NetworkPrices(
        profit=float(rates.received(profit)),
        upper_bound=float(rates.received(max(bound, profit))),
        resources=tuple(map(ResourcePlan, *resource_columns)),
        products=tuple(map(ProductPlan, *product_columns)),
        warnings=(HIGH_TAX,) if rates.tax_is_high else (),
    )


def _within_capacity(network: Network, allocation: Allocation) -> Allocation:
    """Trim the products of any resource that the solver's tolerance leaves oversold."""
    shares, slack = allocation.shares, _LAST_DIGITS
    while True:
        used = network.uses @ (shares * allocation.demand).sum(axis=0)
        if not (oversold := used > network.capacity).any():
            return allocation._replace(shares=shares)
        excess = np.where(oversold, 1 - network.capacity / used + slack, 0.0)
        shares = shares * (1 - (network.uses > 0).multiply(excess[:, None]).max(axis=0).toarray())
        slack *= 2


def _offers(allocation: Allocation) -> tuple[list[float | None], list[tuple[Offer, ...]]]:
    """Each product's main price and its offers. Of two equal shares, the higher price is the main one."""
    prices, shares = allocation.prices, np.where(allocation.shares > 1 - ROUNDING, 1.0, allocation.shares)
    main = np.where(shares[-1] >= shares[0] * (1 - ROUNDING), prices[-1], prices[0])
    offers: list[tuple[Offer, ...]] = [()] * len(main)
    for row_prices, row_shares in zip(prices, shares, strict=True):
        offered = np.flatnonzero(row_shares)
        row = map(Offer, row_prices[offered].tolist(), row_shares[offered].tolist())
        for product, offer in zip(offered.tolist(), row, strict=True):
            offers[product] += (offer,)
    return _listed(np.where(shares.any(axis=0), main, np.nan)), offers


def _listed(values: Floats) -> list[float | None]:
    """Plain floats, with None for NaN."""
    cells = values.astype(object)
    cells[np.isnan(values)] = None
    return list(cells)
