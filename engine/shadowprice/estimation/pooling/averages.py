"""Recover posted prices from a report whose prices are revenue over units, after coupons."""

import numpy as np

from shadowprice.core.arrays import Floats
from shadowprice.estimation.pooling.neighbours import interpolated
from shadowprice.estimation.pooling.shop import ShopSales

_ROUNDING, _DEEPEST_COUPON = 0.002, 0.12
_OFTEN = 0.3
_AVERAGES_COMPARED = 5
_WIDEST_WOBBLE = 3.5  # Times the median one.


def are_averages(sales: ShopSales) -> bool:
    """Whether prices often move a little, and to no whole cent."""
    steps = np.abs(np.diff(np.log(sales.price)))
    steps, cents = steps[~np.isnan(steps)], 100 * sales.price[~np.isnan(sales.price)]
    wobbling = ((steps > _ROUNDING) & (steps < _DEEPEST_COUPON)).sum() > _OFTEN * len(steps)
    return bool(wobbling and (np.abs(cents - np.rint(cents)) > _ROUNDING).mean() > _OFTEN)


def without_coupons(paid: Floats, units: Floats) -> Floats:
    """Log prices with the dips that chance explains filled in. The more units, the less an average wobbles."""
    from scipy.ndimage import grey_closing

    posted = grey_closing(interpolated(paid), size=(1, _AVERAGES_COMPARED), mode="mirror")
    dip, root = posted - paid, np.sqrt(np.maximum(units, 1))
    if not (dip > _ROUNDING).any():
        return paid
    by_chance = np.minimum(_WIDEST_WOBBLE * np.median((dip * root)[dip > _ROUNDING]) / root, _DEEPEST_COUPON)
    return np.where(dip < by_chance, posted, paid)
