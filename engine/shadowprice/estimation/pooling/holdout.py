"""Judge a fit on periods that it has not seen, beside a forecast that ignores price.

No one knows next week's traffic, and that is not what is being tested. So where a category is large enough, both
forecasts are scaled to its real total in each period.
"""

from dataclasses import dataclass

import numpy as np

from shadowprice.core.arrays import Flags, Floats
from shadowprice.estimation.pooling.fit import LEAST_FOR_PERIOD_EFFECTS, MOST_LOG_RATE, ShopFit
from shadowprice.estimation.pooling.screening import SAME_PRICE
from shadowprice.estimation.pooling.shop import ShopSales

_WEEKS_HELD_OUT = 8
_LEAST_PERIODS = 10
_RECENT_WEEKS = 13
_ENOUGH_PRODUCTS = 10


@dataclass(frozen=True)
class Holdout:
    """How two forecasts did. An error is the sum of misses, over the sum of units sold.

    Attributes:
        price_changes: The observations whose price had moved. Only they tell the two forecasts apart.
        advantage: How much better the forecast with price was on those, in standard errors.
    """

    periods: int
    error: float
    error_without_price: float
    price_changes: int
    advantage: float


def periods_to_hold_out(sales: ShopSales) -> int:
    count = sales.units.shape[1]
    return min(sales.periods_in(_WEEKS_HELD_OUT), count // 5) if count >= _LEAST_PERIODS else 0


def judge(fit: ShopFit, usable: Flags, periods: int) -> Holdout | None:
    """Compare forecasts on the `usable` cells of the last `periods`, which the fit has not used."""
    held = slice(fit.periods - periods, None)
    forecasts = np.concatenate([_forecasts(fit, *block, held) for block in fit.slices], axis=1)
    judged = usable[:, held] & ~fit.sales.sold_out[:, held] & np.isfinite(forecasts).all(axis=0)
    units, with_price, without_price, move = np.where(judged, [fit.sales.units[:, held], *forecasts], 0.0)
    if not units.any():
        return None

    def in_category(values: Floats) -> Floats:
        totals = np.zeros((len(fit.vectors), periods))
        np.add.at(totals, fit.sales.category, values)
        return totals[fit.sales.category]

    scaled = judged & (in_category(judged) >= LEAST_FOR_PERIOD_EFFECTS)
    for forecast in with_price, without_price:
        forecast *= np.where(scaled, in_category(units) / in_category(forecast), 1.0)
    changed = np.abs(move - np.where(scaled, in_category(move) / in_category(judged), 0.0)) > 2 * SAME_PRICE

    misses = np.abs([units - with_price, units - without_price])
    # Relative misses, so that one best-seller does not decide.
    saved = np.nan_to_num(changed * (misses[1] - misses[0]) / (units + with_price + without_price))
    if changed.any(axis=1).sum() >= _ENOUGH_PRODUCTS:  # One product's periods are not independent.
        saved = saved.sum(axis=1)
    advantage = saved.sum() / np.sqrt((saved**2).sum()) if saved.any() else 0.0
    error, error_without_price = (misses.sum(axis=(1, 2)) / units.sum()).tolist()
    return Holdout(periods, error, error_without_price, int(changed.sum()), float(advantage))


def _forecasts(fit: ShopFit, category: int, products: slice, held: slice) -> Floats:
    """The forecast, the same with price's effect at its recent mean, and how far log price moved from its own."""
    recent = slice(max(held.start - fit.sales.periods_in(_RECENT_WEEKS), 0), held.start)
    known = fit.screened.usable[products, recent]

    def from_recent_mean(values: Floats) -> Floats:
        return values[:, held] - ((values[:, recent] * known).sum(axis=1) / known.sum(axis=1))[:, None]

    terms = fit.log_terms(category, products)
    log_rate = (fit.vectors[category, : fit.periods] + terms.sum(axis=0))[:, held]
    log_rates = [log_rate, log_rate - from_recent_mean(terms[fit.design.priced].sum(axis=0))]
    usual = fit.sales.exposure[products, held] * fit.mean_units[products, None]
    forecasts = usual * np.exp(np.clip(log_rates, -MOST_LOG_RATE, MOST_LOG_RATE))
    return np.array([*forecasts, from_recent_mean(np.log(fit.screened.price[products]))])
