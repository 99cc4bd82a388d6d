"""Each product's periods and curve, for drawing."""

from typing import Any

import numpy as np

from shadowprice.core.arrays import Flags, Floats
from shadowprice.estimation.pooling.screening import Screened
from shadowprice.repricing.scenarios import Scenarios
from shadowprice.tables.reprice.result import Plot
from shadowprice.tables.reprice.shop import Shop

_MOST_POINTS = 500_000
_CURVE = np.linspace(0, 1, 17)
_MARGIN = 1.03
_PRICE_DIGITS = 8  # A price that was charged is read back to the cent.


def plots_of(
    shop: Shop, screened: Screened, adjusted: Floats, scenarios: Scenarios, price: Floats, known: Flags, most: int
) -> list[Plot]:
    """A plot of up to `most` periods for each product. One that is not `known` has no curve."""
    count, periods = screened.price.shape
    shown = slice(-max(1, min(most, periods, _MOST_POINTS // count)), None)
    names = [str(start) for start in shop.starts or range(1, periods + 1)][shown]
    units = np.where(shop.sales.exposure > 0, shop.sales.units, np.nan)
    plots = []
    for product in range(count):
        paid, curve = screened.price[product, shown], np.empty((4, 0))
        if known[product]:
            reach = np.array([*paid, scenarios.current[product], price[product]])
            low, high = np.nanmin(reach) / _MARGIN, np.nanmax(reach) * _MARGIN
            prices = low + (high - low) * _CURVE
            sold = scenarios.take([product]).quantities(prices[None])[0]
            curve = np.array([prices, sold.mean(axis=1), *np.quantile(sold, [0.025, 0.975], axis=1)])
        promoted = screened.promoted[product, shown].tolist()
        sales = _short(units[product, shown]), promoted, _short(adjusted[product, shown])
        plots.append(Plot(names, _short(paid, _PRICE_DIGITS), *sales, *map(_short, curve)))
    return plots


def _short(values: Floats, digits: int = 5) -> list[Any]:
    """Five digits are plenty for a chart, and None stands for a gap."""
    return [float(f"{value:.{digits}g}") if value == value else None for value in values.tolist()]
