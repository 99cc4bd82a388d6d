"""From a shop's sales to what is known of each product's response to price."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from shadowprice.core.arrays import Flags, Floats, Indices
from shadowprice.estimation.pooling import design
from shadowprice.estimation.pooling.fit import MOST_LOG_RATE, Advance, ShopFit
from shadowprice.estimation.pooling.hierarchy import Shared
from shadowprice.estimation.pooling.holdout import Holdout, judge, periods_to_hold_out
from shadowprice.estimation.pooling.neighbours import previous_marked
from shadowprice.estimation.pooling.response import log_response
from shadowprice.estimation.pooling.screening import Screened
from shadowprice.estimation.pooling.shop import WEEKS_A_YEAR, ShopSales
from shadowprice.estimation.pooling.substitution import competing_categories

# Whether each step also revises the noise: first without the last periods, and then with them.
_STEPS_BEFORE_CHECK, _STEPS_AFTER_CHECK = (False, True, True), (False, True, False)
PASSES = len(_STEPS_BEFORE_CHECK) + len(_STEPS_AFTER_CHECK) + 1
# Standard errors above 0 at which a slope counts as shown, and at which a category's agrees with its shop's.
_SHOWN, _AGREES = 2.33, 1.0
_REFUTED = 3.0  # Standard errors by which the slopes must worsen the forecast to be set aside.
_RECENT_WEEKS, _ANCHOR_WEEKS = 4, 26


class Products(NamedTuple):
    """What is known of each product.

    Attributes:
        mean, covariance: Of its slope and shape, taken as normal.
        loadings: How those two move with its category's shared vector.
        prior_slope, prior_variance: What like products say of its slope.
        own_share: The share of the evidence on its slope that is its own.
        slopes_upward: Its own data show more sales at higher prices, beyond chance.
        anchor, units: The price at which its level of sales is best known, and its sales there in an ordinary period.
        test_noise: The variance of log sales in one period of a test whose two prices alternate.
        stopped: It has sold nothing lately, for longer than chance explains.
        lowest, highest: The range of its prices in the periods that count as evidence.
        most_units: The most that it has sold in a whole period.
        adjusted: Each period's sales with all but the price made ordinary, or NaN for a period left out.
    """

    mean: Floats
    covariance: Floats
    loadings: Floats
    prior_slope: Floats
    prior_variance: Floats
    own_share: Floats
    slopes_upward: Flags
    anchor: Floats
    units: Floats
    test_noise: Floats
    stopped: Flags
    lowest: Floats
    highest: Floats
    most_units: Floats
    adjusted: Floats


@dataclass(frozen=True)
class ShopEstimate:
    """A fitted shop.

    Attributes:
        has_evidence: The products whose slope the data show to be above 0, on their own or through like products.
            None has, if the slopes made the forecast of the last periods clearly worse.
        measured: Whether prices moved enough, apart from the season, to measure the shop's slope at all.
        competing: The categories whose products seem to take sales from each other.
        stock_outs: How many periods were left out as stock-outs.
    """

    products: Products
    category: Indices
    shared: Shared
    has_evidence: Flags
    measured: bool
    competing: Flags
    stock_outs: int
    holdout: Holdout | None


def estimate_shop(sales: ShopSales, screened: Screened, break_even: Floats, advance: Advance) -> ShopEstimate:
    """Fit a shop whose products are sorted by category.

    Args:
        break_even: The price at which each product earns nothing, or NaN.
        advance: Hears of each product `PASSES` times.
    """
    fit, held = ShopFit(sales, screened, break_even), periods_to_hold_out(sales)
    last = np.arange(fit.periods) >= fit.periods - held
    fit.screened = replace(screened, usable=screened.usable & ~last)
    for revise_noise in _STEPS_BEFORE_CHECK:
        fit.step(revise_noise, advance)
    holdout = judge(fit, screened.usable, held) if held else None
    fit.screened = screened
    for revise_noise in _STEPS_AFTER_CHECK:
        fit.step(revise_noise, advance)
    fit.finish(advance)

    parts, stock_outs = zip(*(_describe(fit, number) for number in range(len(fit.slices))), strict=True)
    products = Products(*map(np.concatenate, zip(*parts, strict=True)))
    at = fit.periods  # The slope's place in a shared vector.
    shop_variance = fit.shared.shop_covariance[at, at]
    shop = _standard_errors_from_zero(fit.shared.shop_mean[at], shop_variance)
    category = _standard_errors_from_zero(fit.shared.mean[:, at], fit.shared.covariance[:, at, at])[sales.category]
    own = _standard_errors_from_zero(products.mean[:, 0], products.covariance[:, 0, 0])
    shown = (category > _SHOWN) | (shop > _SHOWN) & (category > _AGREES) | (own > _SHOWN) & (products.own_share > 0.5)
    if holdout is not None and holdout.advantage < -_REFUTED:
        shown[:] = False
    measured = bool(shop_variance < design.SLOPE.doubt**2 / 4)
    return ShopEstimate(
        products, sales.category, fit.shared, shown, measured, competing_categories(fit), sum(stock_outs), holdout
    )


def _standard_errors_from_zero(mean: Floats, variance: Floats) -> Floats:
    """What the data alone say of a slope, with the prior divided out. 0 where they say less than the prior."""
    prior_precision = design.SLOPE.doubt**-2
    precision = 1 / variance - prior_precision
    shift = mean / variance - design.SLOPE.mean * prior_precision
    return np.where(precision > prior_precision, shift / np.sqrt(np.abs(precision)), 0.0)


def _describe(fit: ShopFit, number: int) -> tuple[Products, int]:
    (category, products), block, at = fit.slices[number], fit.blocks[number], fit.periods
    combinations = fit.design.slope_and_shape(products)
    loadings = block.loadings(combinations)
    mean = np.einsum("ijk,ik->ij", combinations, fit.coefficients[products])
    covariance = combinations @ block.covariance @ combinations.transpose(0, 2, 1)
    covariance += loadings @ fit.shared.covariance[category] @ loadings.transpose(0, 2, 1)

    spread = fit.spreads(category)[0]
    prior_slope = combinations[:, 0] @ fit.vectors[category, at:]
    score, precision = fit.posterior.score[products, 0], np.maximum(fit.posterior.precision[products, 0], 1e-12)
    own_variance = np.maximum(1 / precision - spread**2, 1e-12)

    linear, screened = fit.linearise(category, products), fit.screened.take(products)
    counted, out_of_stock = linear.residuals.counts > 0, linear.residuals.out_of_stock
    recency = np.exp((np.arange(fit.periods) - fit.periods) / fit.sales.periods_in(_ANCHOR_WEEKS))
    anchor = np.exp(np.average(np.log(screened.regular), axis=1, weights=recency * (linear.residuals.counts + 1e-12)))
    ratios = np.column_stack([anchor, screened.price]) / screened.reference[:, None]
    response = log_response(ratios, np.maximum(mean[:, :1], 0), np.clip(mean[:, 1:], 0, 1))
    ordinary = _ordinary_units(fit, category, products, counted)[:, None] * np.exp(response)
    units, adjusted = ordinary[:, 0], ordinary[:, 1:] * fit.sales.units[products] / linear.expected
    noise, scale = fit.variances.noise, fit.variances.scale[products]
    alternating = noise.runs * (1 - noise.persistence) / (1 + noise.persistence)
    tried = np.where(screened.usable, screened.price, anchor[:, None])
    rates = np.where(screened.usable, fit.sales.units[products] / fit.sales.exposure[products], 0)
    last_known = previous_marked(screened.usable)[:, -1]
    described = Products(
        mean=mean,
        covariance=covariance,
        loadings=loadings.astype(np.float32),
        prior_slope=prior_slope,
        prior_variance=np.full(len(mean), spread**2 + fit.shared.covariance[category, at, at]),
        own_share=covariance[:, 0, 0] / own_variance,
        slopes_upward=prior_slope + score / precision < -_SHOWN * np.sqrt(own_variance),
        anchor=anchor,
        units=units,
        test_noise=scale * (noise.dispersion / units + noise.scatter + alternating),
        stopped=out_of_stock[np.arange(len(mean)), last_known],
        lowest=tried.min(axis=1),
        highest=tried.max(axis=1),
        most_units=rates.max(axis=1),
        adjusted=np.where(counted, adjusted, np.nan).astype(np.float32),
    )
    return described, int(out_of_stock.sum())


def _ordinary_units(fit: ShopFit, category: int, products: slice, counted: Flags) -> Floats:
    """Sales at the reference price and the latest level, in the last year's mean season and with no promotion."""
    terms, periods = fit.log_terms(category, products), np.arange(fit.periods)
    last = previous_marked(counted)[:, -1:]

    def recent_mean(values: Floats, weeks: float) -> Floats:
        chosen = counted & (periods > last - fit.sales.periods_in(weeks))
        return (values * chosen).sum(axis=1) / np.maximum(chosen.sum(axis=1), 1)

    level = terms[fit.design.of(design.LEVEL, design.TREND, design.DRIFT)].sum(axis=0)
    season = terms[fit.design.of(design.SEASON, design.WEEKDAY, design.SWING)].sum(axis=0)
    season += fit.vectors[category, : fit.periods]
    log_rate = recent_mean(level, _RECENT_WEEKS) + recent_mean(season, WEEKS_A_YEAR)
    return fit.mean_units[products] * np.exp(np.clip(log_rate, -MOST_LOG_RATE, MOST_LOG_RATE))
