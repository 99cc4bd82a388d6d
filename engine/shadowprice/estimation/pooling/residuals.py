"""Turn counts into working residuals on the log scale, as in a generalised estimating equation.

A residual is (sales − μ)/μ, which has a mean of 0 however small the counts are. Periods that are seen only in part get
the residual and weight of what was seen.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from shadowprice.core.arrays import Flags, Floats
from shadowprice.estimation.pooling.neighbours import next_marked, previous_marked
from shadowprice.estimation.pooling.noise import Noise
from shadowprice.estimation.pooling.screening import Screened
from shadowprice.estimation.pooling.shop import ShopSales

# A run of no sales that chance would give once in e^this tries is a stock-out.
STOCK_OUT_SURPRISE = 7.0
_OUTLIER_DEVIATIONS = 4.0


class Residuals(NamedTuple):
    """Working residuals, the count behind each (0 for a period left out), and the periods with no stock."""

    values: Floats
    counts: Floats
    out_of_stock: Flags


def working_residuals(sales: ShopSales, screened: Screened, expected: Floats, noise: Noise, scale: Floats) -> Residuals:
    """Residuals from the expected sales of each period."""
    dispersion = noise.dispersion * scale[:, None]
    variance_ratio = dispersion + (noise.scatter + noise.runs) * scale[:, None] * expected
    deviation = np.sqrt(variance_ratio * expected)
    surprise = _surprise_of_no_sales(expected, variance_ratio)
    out_of_stock = _surprising_runs(screened.usable & (sales.units == 0), screened.usable, surprise)
    usable = screened.usable & ~out_of_stock
    # Stock ran out, or came back, part of the way through the periods on either side.
    usable[:, 1:] &= ~out_of_stock[:, :-1]
    usable[:, :-1] &= ~out_of_stock[:, 1:]

    # Given that something sold, the mean is higher and moves less with μ.
    some_sale = np.where(screened.shown_by_sale, -np.expm1(-surprise), 1.0)
    mean = expected / some_sale
    counts = mean * np.maximum(1 - surprise * (1 - some_sale) / some_sale, 1e-3)
    # One freak order must not pass for a response to price.
    most = mean + _OUTLIER_DEVIATIONS * (deviation + dispersion)
    values = (np.minimum(sales.units, most) - mean) / counts

    if sales.sold_out.any():
        # A Newton step on the chance that demand was at least what sold, with normal errors.
        shortfall = np.clip((sales.units - expected) / deviation, -6, _OUTLIER_DEVIATIONS)
        hazard = np.exp(-(shortfall**2) / 2 - log_ndtr(-shortfall)) / np.sqrt(2 * np.pi)
        information = hazard * (hazard - shortfall)
        reduced = information * dispersion / (dispersion + (1 - information) * (variance_ratio - dispersion))
        values = np.where(sales.sold_out, deviation / expected / (hazard - shortfall), values)
        counts = np.where(sales.sold_out, expected * reduced, counts)
    return Residuals(np.where(usable, values, 0.0), np.where(usable, counts, 0.0), out_of_stock)


def _surprise_of_no_sales(expected: Floats, variance_ratio: Floats) -> Floats:
    """−log P(no sales), for a negative binomial count with this mean and this ratio of variance to mean."""
    excess = np.maximum(variance_ratio - 1, 1e-6)
    return expected * np.log1p(excess) / excess


def _surprising_runs(empty: Flags, usable: Flags, surprise: Floats) -> Flags:
    total = np.cumsum(np.pad(np.where(empty, surprise, 0.0), ((0, 0), (1, 0))), axis=1)
    ends = usable & ~empty
    after, before = (np.take_along_axis(total, at, axis=1) for at in (next_marked(ends), previous_marked(ends) + 1))
    return empty & (after - before > STOCK_OUT_SURPRISE)
