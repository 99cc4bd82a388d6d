"""The best price of each fitted curve, and its interval.

A price is in the interval unless the data are sure that profit is still rising or already falling there. This is
Fieller's method: it is lopsided where the price is, and open where the slope could be too small for any optimum.
Tax and fees enter only through the break-even price, which stands in for the cost.
"""

import numpy as np

from shadowprice.core.arrays import Floats, Indices, pick
from shadowprice.core.errors import NoFiniteOptimum, Notice, PricingError
from shadowprice.estimation.curves.model_fit import ModelFit
from shadowprice.estimation.curves.results import Recommendation
from shadowprice.estimation.curves.selling import SellingTerms
from shadowprice.static.allowed import price_set
from shadowprice.static.optimal import optimal_prices
from shadowprice.static.results import OptimalPrice

# How far to look from the best price, in logs of the margin, for each end of the interval.
_DISTANCES = np.append(0, np.geomspace(0.02, 20, 15))
_BISECTIONS = 12
# A chance this high is the cap of 1.
_CERTAIN = 1 - 1e-9
_CHANCE_CAPPED = Notice(
    "chance_capped",
    "At low prices the curve gives more than 1 sale per trial, so sales were capped at 1. Give a capacity of 1 "
    "wherever you use this curve, or fit the logit model, which stays below 1.",
)


class Pricing:
    """The prices of one model's usable groups.

    Attributes:
        results: By position in the panel, the static solver's answer for each usable group.
        price: NaN for a group with none.
    """

    def __init__(self, fit: ModelFit, terms: SellingTerms) -> None:
        self.fit, self.terms, self._break_even = fit, terms, terms.rates.break_even(terms.cost)
        # A trial buys at most 1, whatever the curve says.
        self._capped = fit.panel.binomial and not fit.model.response.below_one
        groups = np.flatnonzero(fit.usable)
        self.results = dict(zip(groups.tolist(), self._solve(groups), strict=True))
        self.price: Floats = np.full(len(fit.panel), np.nan)
        self.price[groups] = [
            best.price if isinstance(best, OptimalPrice) else np.nan for best in self.results.values()
        ]

    def recommendation(self, group: int, low: float, high: float) -> Recommendation | PricingError:
        """A usable group's result, with this interval for its price."""
        if isinstance(best := self.results[group], PricingError):
            return best
        fields = vars(best)
        if self._capped and ("capacity" in best.binding or best.quantity > _CERTAIN):
            fields = fields | {"warnings": (*best.warnings, _CHANCE_CAPPED)}
        known = best.profit > 0 and not np.isnan(low)
        return Recommendation(**fields, price_interval=(low, high if high < np.inf else None) if known else None)

    def interval(self, reach: Floats = 1.0) -> Floats:
        """Each group's lowest and highest plausible best price, as two columns. NaN where this model has no say.

        `reach`, a number or a column, is the share of the 95% margins to allow.
        """
        low, high = (self.nearest_allowed(self._end(side, reach)) for side in (-1, 1))
        interval = np.stack([np.minimum(low, self.price), np.maximum(high, self.price)], axis=1)
        inelastic = np.broadcast_to(self.fit.model.final_elasticity(self.fit.fields) >= -1, len(interval))
        for group, best in self.results.items():
            if isinstance(best, NoFiniteOptimum):  # Profit rises without end, or else all the way down to 0.
                interval[group] = (np.nan, np.inf) if inelastic[group] else (0, np.nan)
            elif isinstance(best, OptimalPrice) and best.profit <= 0:
                interval[group] = np.nan
        return interval

    def nearest_allowed(self, price: Floats) -> Floats:
        """Each group's allowed price that is nearest to this one."""
        if np.isnan(price).all():
            return price
        terms = self.terms
        prices = price_set(terms.allowed_prices, terms.cost, terms.current_price, terms.rates)
        price = np.clip(price, prices.lowest, prices.highest)
        below, above = prices.floor(price), prices.ceil(price)
        return np.where(np.isfinite(price), np.where(price - below < above - price, below, above), price)

    def _solve(self, groups: Indices) -> list[OptimalPrice | PricingError]:
        if not len(groups):
            return []
        terms, rates = self.terms, self.terms.rates.take(groups)
        try:
            best = optimal_prices(
                self.fit.curves(groups),
                terms.cost[groups],
                allowed_prices=terms.rules_of(groups),
                current_price=pick(terms.current_price, groups),
                capacity=1.0 if self._capped else None,
                tax_rate=rates.tax_rate,
                fee_rate=rates.fee_rate,
            )
        except PricingError as error:  # Such as a limit on change, for groups that have no current price.
            return [error] * len(groups)
        return best.results()

    def _end(self, side: int, reach: Floats) -> Floats:
        """The nearest price on this side beyond which profit surely falls."""
        best_margin = (self.price - self._break_even)[:, None]
        scan = self._certainty(best_margin * np.exp(side * _DISTANCES), side, reach)
        first = (scan > 0).argmax(axis=1, keepdims=True)
        before = np.maximum(first - 1, 0)
        near, at_near = _DISTANCES[before], np.take_along_axis(scan, before, axis=1)
        far, at_far = _DISTANCES[first], np.take_along_axis(scan, first, axis=1)
        for _ in range(_BISECTIONS):
            middle = (near + far) / 2
            at_middle = self._certainty(best_margin * np.exp(side * middle), side, reach)
            sure = at_middle > 0
            near, at_near = np.where(sure, near, middle), np.where(sure, at_near, at_middle)
            far, at_far = np.where(sure, middle, far), np.where(sure, at_middle, at_far)
        # Over so short a bracket the function is a line.
        near += (far - near) * np.nan_to_num(at_near / (at_near - at_far)).clip(0, 1)
        near = np.where((scan > 0).any(axis=1, keepdims=True), near, np.inf)
        return np.where(np.isnan(scan[:, 0]), np.nan, self._break_even + (best_margin * np.exp(side * near))[:, 0])

    def _certainty(self, margin: Floats, side: int, reach: Floats) -> Floats:
        """Above 0 where the data are sure that profit falls as the price moves on to this side."""
        fit, price = self.fit, self._break_even[:, None] + margin
        response, values, psi = fit.model.response, fit.model.values(price), fit.psi[:, None]
        certainty = self._beyond_doubt(
            *response.marginal_profit(values, fit.model.rises(price, margin), psi), side, reach
        )
        if not self._capped:
            return certainty
        # Profit also rises with price wherever every trial buys.
        capped = self._beyond_doubt(*response.excess_over_one(values, psi, fit.panel.sales.scale), side, reach)
        return np.maximum(certainty, capped) if side < 0 else np.minimum(certainty, capped)

    def _beyond_doubt(self, value: Floats, gradient: Floats, side: int, reach: Floats) -> Floats:
        """How far the value's whole interval lies above 0, for the lower side, or below 0, for the upper."""
        margins = self.fit.curve_uncertainty.along(gradient)
        return value - reach * margins.below if side < 0 else -value - reach * margins.above
