"""How the rate of sales follows from a level u, which takes the covariates, and an index v of price.

| Response | Rate |
|---|---|
| `Line`, `ClippedLine` | u + v, and max(0, u + v) |
| `LogLinear` | e^(u + v) |
| `Chance` | expit(u + v) |
| `MarketShare` | e^u·expit(v) |

Rates are over the group's mean rate, except for `Chance`. In the methods on prices, the last axis of `values`, `rises`
and `psi` is the curve's coefficients: the level, and then the terms in price.
"""

from abc import ABC, abstractmethod

import numpy as np
from scipy.special import expit, log_expit, logit

from shadowprice.core.arrays import Floats
from shadowprice.estimation.curves.likelihoods import Terms
from shadowprice.estimation.curves.objective import Cells, Objective
from shadowprice.estimation.curves.panel import Sales

# The log of a rate of 0, kept finite so that it can be multiplied by sales of 0.
_LOG_ZERO = -700.0


class Response(ABC):
    """What fitting and pricing need to know about one way of turning u and v into a rate.

    Attributes:
        additive, multiplicative: Whether a covariate adds units to the rate, or multiplies it.
        smooth: Whether the curvature of the likelihood changes slowly everywhere.
        has_corner: Whether the likelihood has a corner where a cell's rate reaches 0.
        below_one: Whether the rate is a chance that cannot pass 1.
        has_market_size: Whether the level is a ceiling apart from the index. The likelihood is then not concave.
    """

    additive = multiplicative = smooth = has_corner = below_one = has_market_size = False

    def cells(self, objective: Objective, theta: Floats) -> Cells:
        return Cells(objective.terms(np.vecmat(theta, objective.design)), objective.design)

    def start_slope(self, sales: Sales, term: Floats) -> Floats:
        """A first guess at the coefficient of a model's only term, for a likelihood that is finite at any rate."""
        return 0.0

    @abstractmethod
    def start_level(self, sales: Sales, index: Floats, capped: bool) -> Floats:
        """A first guess at the level. If the rate is `capped`, no cell's may be above the group's mean."""

    def relative_gain(self, sales: Sales) -> Floats:
        """The relative change in a typical rate for a unit change in u + v."""
        return 1.0

    @abstractmethod
    def marginal_profit(self, values: Floats, rises: Floats, psi: Floats) -> tuple[Floats, Floats]:
        """A positive multiple of the slope of profit, and its gradient. `rises` is each term's slope × the margin."""

    def excess_over_one(self, values: Floats, psi: Floats, mean_rate: Floats) -> tuple[Floats, Floats]:
        """A measure of how far the curve is above 1 sale per trial, and its gradient."""
        return np.vecdot(values, psi) + np.log(mean_rate), values


class Line(Response):
    additive = True

    def start_level(self, sales: Sales, index: Floats, capped: bool) -> Floats:
        return 1.0

    def marginal_profit(self, values: Floats, rises: Floats, psi: Floats) -> tuple[Floats, Floats]:
        return np.vecdot(values + rises, psi), values + rises

    def excess_over_one(self, values: Floats, psi: Floats, mean_rate: Floats) -> tuple[Floats, Floats]:
        return np.vecdot(values, psi) - 1 / mean_rate, values


class ClippedLine(Line):
    has_corner = True

    def cells(self, objective: Objective, theta: Floats) -> Cells:
        # Only a cell with no sales can sit on the corner. There max(0, x) becomes a hyperbola.
        line, sold = np.vecmat(theta, objective.design), objective.sales.rate > 0
        width = np.where(sold, 0.0, 2 * objective.softness)
        radius = np.sqrt(line * line + width * width)
        rate = np.where(line > 0, line + radius, width * width / (radius - line)) / 2
        positive = rate > 0
        slope = np.where(positive, 1 / radius, 0.0)
        t = np.where(positive, np.log(rate), np.where(sold, -np.inf, _LOG_ZERO))
        return _chain_rule(objective, t, slope, -line * slope * slope * slope)


class LogLinear(Response):
    multiplicative = smooth = True

    def start_slope(self, sales: Sales, term: Floats) -> Floats:
        return _slope_of_logs(sales, term)

    def start_level(self, sales: Sales, index: Floats, capped: bool) -> Floats:
        return -index.max(axis=1) if capped else -np.log(np.vecdot(sales.share, np.exp(index)))

    def marginal_profit(self, values: Floats, rises: Floats, psi: Floats) -> tuple[Floats, Floats]:
        return 1 + np.vecdot(rises, psi), rises


class Chance(Response):
    below_one = smooth = True

    def cells(self, objective: Objective, theta: Floats) -> Cells:
        utility = np.vecmat(theta, objective.design)
        miss = expit(-utility)
        return _chain_rule(objective, log_expit(utility) - np.log(objective.sales.scale), miss, -miss * expit(utility))

    def start_level(self, sales: Sales, index: Floats, capped: bool) -> Floats:
        return logit(sales.scale[:, 0])

    def relative_gain(self, sales: Sales) -> Floats:
        return 1 - sales.scale[:, 0]

    def marginal_profit(self, values: Floats, rises: Floats, psi: Floats) -> tuple[Floats, Floats]:
        return _logistic_marginal_profit(values, rises, psi)


class MarketShare(Response):
    multiplicative = has_market_size = True

    def __init__(self, offset: float = 0.0) -> None:
        """`offset` is a known part of the index."""
        self._offset = offset

    def cells(self, objective: Objective, theta: Floats) -> Cells:
        design, in_level, in_index = objective.design, objective.layout.in_level, objective.layout.in_index
        index = self._offset + np.vecmat(theta[:, in_index], design[:, in_index])
        log_share = np.minimum(index, 0) - np.log1p(np.exp(-np.abs(index)))  # Several times faster than log_expit.
        terms = objective.terms(np.vecmat(theta[:, in_level], design[:, in_level]) + log_share)
        miss, direction = np.exp(log_share - index), design.copy()
        direction[:, in_index] *= miss[:, None]
        return Cells(terms, direction, terms.score * miss * (1 - miss))

    def start_slope(self, sales: Sales, term: Floats) -> Floats:
        return _slope_of_logs(sales, term) / expit(-self._offset)

    def start_level(self, sales: Sales, index: Floats, capped: bool) -> Floats:
        if capped:
            return -log_expit(self._offset + index.max(axis=1))
        return -np.log(np.vecdot(sales.share, expit(self._offset + index)))

    def marginal_profit(self, values: Floats, rises: Floats, psi: Floats) -> tuple[Floats, Floats]:
        return _logistic_marginal_profit(_without_level(values), rises, psi, self._offset)

    def excess_over_one(self, values: Floats, psi: Floats, mean_rate: Floats) -> tuple[Floats, Floats]:
        in_index = _without_level(values)
        index, in_level = self._offset + np.vecdot(in_index, psi), values - in_index
        excess = np.vecdot(in_level, psi) + log_expit(index) + np.log(mean_rate)
        return excess, in_level + in_index * expit(-index)[..., None]


def _slope_of_logs(sales: Sales, term: Floats) -> Floats:
    """The regression of log rate on a standardised term, kept short of where one odd row could send it."""
    return np.vecdot(sales.portion * sales.log_rate, term).clip(-1, 1)


def _chain_rule(objective: Objective, t: Floats, slope: Floats, bend: Floats) -> Cells:
    """The cells where the log rate t has these first and second derivatives in u + v."""
    value, score, curvature = objective.terms(t)
    return Cells(Terms(value, score * slope, curvature * slope * slope - score * bend), objective.design)


def _logistic_marginal_profit(values: Floats, rises: Floats, psi: Floats, offset: float = 0.0) -> tuple[Floats, Floats]:
    miss, rise = expit(-offset - np.vecdot(values, psi))[..., None], np.vecdot(rises, psi)[..., None]
    return (1 + rise * miss)[..., 0], miss * (rises - rise * (1 - miss) * values)


def _without_level(values: Floats) -> Floats:
    return values * (np.arange(values.shape[-1]) > 0)
