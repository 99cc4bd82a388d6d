"""The products whose past does not describe their future, and whose prices therefore stay."""

from typing import NamedTuple

import numpy as np
import polars as pl

from shadowprice.core.arrays import Flags
from shadowprice.estimation.pooling.estimate import ShopEstimate
from shadowprice.estimation.pooling.neighbours import previous_marked
from shadowprice.estimation.pooling.screening import SAME_PRICE
from shadowprice.tables.reprice.shop import Shop
from shadowprice.tables.sales.sales import Sales

_STOPPED_WEEKS = 3
_RESTLESS = 0.3  # The share of periods with a new price.
_UNTRIED = 1.25  # How far today's price must be from those that were tried for them to say nothing of it.


class Holds(NamedTuple):
    """A flag for each of the shop's products. `untried` marks a price today that is far from all earlier ones."""

    stopped: Flags
    clearing: Flags
    mixed: Flags
    untried: Flags

    @property
    def free(self) -> Flags:
        return ~(self.stopped | self.clearing | self.mixed | self.untried)


def holds_of(sales: Sales, shop: Shop, products: pl.DataFrame, estimate: ShopEstimate, clearing: Flags) -> Holds:
    current, tried = products["current_price"].to_numpy(), estimate.products
    far = (current < tried.lowest / _UNTRIED) | (current > tried.highest * _UNTRIED)
    # A clearance's price was tried, though it is no evidence.
    return Holds(_stopped(shop, estimate, products), clearing, _mixed(sales, shop), far & ~clearing)


def _stopped(shop: Shop, estimate: ShopEstimate, products: pl.DataFrame) -> Flags:
    """The products that have sold nothing for some weeks, where that is no chance."""
    idle = shop.sales.units.shape[1] - 1 - previous_marked(shop.sales.units > 0)[:, -1]
    return (estimate.products.stopped | products["ended"].to_numpy()) & (idle >= shop.sales.periods_in(_STOPPED_WEEKS))


def _mixed(sales: Sales, shop: Shop) -> Flags:
    """The products whose rows hold unlike goods. Order lines are sound if one price still stands out as posted."""
    warnings = (sales.product_warnings.get(product, ()) for product in shop.members.tolist())
    mixed = np.array([any(notice.code == "mixed_products" for notice in each) for each in warnings])
    if not sales.rows["lines"].count():
        return mixed
    steps = np.abs(np.diff(np.log(shop.sales.price)))
    restless = mixed & ((steps > SAME_PRICE).sum(axis=1) > _RESTLESS * np.isfinite(steps).sum(axis=1))
    # They are judged together, since one product can be restless from its promotions, or calm by chance.
    return mixed & (2 * restless.sum() > mixed.sum())
