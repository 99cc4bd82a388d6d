"""Equally likely demand curves for each product, which stand for what is not known about it."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.special import ndtri

from shadowprice.core.arrays import Flags, Floats
from shadowprice.estimation.pooling import design
from shadowprice.estimation.pooling.estimate import Products
from shadowprice.estimation.pooling.response import elasticity, log_response

COUNT = 89
_LEVELS = (np.arange(COUNT) + 0.5) / COUNT
# With Fibonacci numbers, the pairs of levels cover the unit square evenly.
_SHAPE_DEVIATIONS = ndtri(_LEVELS[(np.arange(COUNT) * 55 + 27) % COUNT])
_SHAPES = (-0.15, 1.1)
_GRID = np.linspace(0, 1, 48)
_LEAST_PRIOR_SLOPE = 0.3
# With no evidence, curves only serve to plan a test, and spread this much around a usual slope.
_UNKNOWN_LOG_SPREAD = 0.6
# The curves meet within this factor of today's price. Meeting further off, the steepest would swamp the mean.
_FARTHEST_ANCHOR = 1.2


@dataclass(frozen=True)
class Scenarios:
    """A row of curves for each product, in ascending order of slope. Each sells `units` at `anchor`."""

    slope: Floats
    shape: Floats
    reference: Floats
    current: Floats
    anchor: Floats
    units: Floats

    def take(self, products: Any) -> Self:
        return type(self)(*(values[products] for values in vars(self).values()))

    def quantities(self, prices: Floats) -> Floats:
        """Sales at a row of prices for each product, with the axes product, price and scenario."""
        ratios = np.column_stack([self.anchor, prices]) / self.reference[:, None]
        curves = (
            values.astype(np.float32) for values in (ratios[:, :, None], self.slope[:, None], self.shape[:, None])
        )
        response = log_response(*curves)
        return self.units[:, None, None] * np.exp(response[:, 1:] - response[:, :1])

    def elasticities(self) -> Floats:
        """At today's price."""
        return elasticity((self.current / self.reference)[:, None], self.slope, self.shape)


def scenarios_of(products: Products, has_evidence: Flags, reference: Floats, current: Floats) -> Scenarios:
    mean, variance = products.mean[:, :1], products.covariance[:, :1, 0]
    slope = _slope_quantiles(mean, variance, products.prior_slope[:, None], products.prior_variance[:, None])
    by_slope = products.covariance[:, 1:, 0] / variance
    deviation = np.sqrt(np.maximum(products.covariance[:, 1:, 1] - by_slope**2 * variance, 0))
    shape = products.mean[:, 1:] + by_slope * (slope - mean) + deviation * _SHAPE_DEVIATIONS

    known = has_evidence[:, None]
    slope = np.where(known, slope, design.SLOPE.mean * np.exp(_UNKNOWN_LOG_SPREAD * ndtri(_LEVELS)))
    shape = np.where(known, shape, design.SHAPE.mean + design.SHAPE.product_spread * _SHAPE_DEVIATIONS)
    shape = np.clip(shape, *_SHAPES)

    anchor = np.clip(products.anchor, current / _FARTHEST_ANCHOR, current * _FARTHEST_ANCHOR)
    ratios = np.column_stack([products.anchor, anchor]) / reference[:, None]
    middle = (np.median(values, axis=1, keepdims=True) for values in (slope, shape))
    units = products.units * np.exp(np.diff(log_response(ratios, *middle))[:, 0])
    units = np.minimum(units, np.maximum(products.units, products.most_units))
    return Scenarios(slope, shape, reference, current, anchor, units)


def _slope_quantiles(mean: Floats, variance: Floats, prior_mean: Floats, prior_variance: Floats) -> Floats:
    """Swap the fit's normal prior for a lognormal one of the same mean and variance: demand falls with price."""
    deviation = np.sqrt(variance)
    high = np.maximum(mean, 0) + 7 * deviation
    low = np.maximum(mean - 4.5 * deviation, high / 400)
    edges = low + (high - low) * _GRID
    slope = (edges[:, 1:] + edges[:, :-1]) / 2

    positive_mean = np.maximum(prior_mean, _LEAST_PRIOR_SLOPE)
    log_variance = np.log1p(prior_variance / positive_mean**2)
    log_density = -((np.log(slope / positive_mean) + log_variance / 2) ** 2) / (2 * log_variance) - np.log(slope)
    log_density += (slope - prior_mean) ** 2 / (2 * np.maximum(prior_variance, variance))
    log_density -= (slope - mean) ** 2 / (2 * variance)
    mass = np.exp(log_density - log_density.max(axis=1, keepdims=True)) + 1e-12
    below = np.pad(np.cumsum(mass, axis=1) / mass.sum(axis=1, keepdims=True), ((0, 0), (1, 0)))
    # Adding the row number lets one interpolation serve all rows.
    rows = 2.0 * np.arange(len(mean))[:, None]
    return np.interp(_LEVELS + rows, (below + rows).ravel(), edges.ravel())
