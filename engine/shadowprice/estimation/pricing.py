"""The best price of each fitted curve, and its interval.

A price is in the interval unless the data are sure that profit is still rising or already falling there. This is
Fieller's method: it is lopsided where the price is, and open where the slope could be too small for any optimum.
"""

from functools import cached_property

import numpy as np
from scipy.special import expit

from shadowprice.arrays import Floats, finite_or_none, pick
from shadowprice.errors import PricingError
from shadowprice.estimation.history import Options
from shadowprice.estimation.model_fit import ModelFit
from shadowprice.estimation.results import Recommendation
from shadowprice.static.allowed import price_set
from shadowprice.static.optimal import UNPROFITABLE, CurrentPrice, optimal_prices

# How far to look from the best price, in logs of the margin, for each end of the interval.
_REACH = np.append(0, np.geomspace(0.02, 20, 15))
_HALVINGS = 30


class Pricing:
    """The prices of one model's usable groups. Methods take a position in the panel."""

    def __init__(self, fit: ModelFit, cost: Floats, options: Options) -> None:
        self._fit, self._options, self._place = fit, options, np.cumsum(fit.usable) - 1
        self._cost = np.broadcast_to(cost, fit.usable.shape)
        self._best = optimal_prices(
            fit.curves(np.flatnonzero(fit.usable)),
            self._cost[fit.usable],
            allowed_prices=options.allowed_prices,
            current_price=options.current_price,
        )
        self.price: Floats = np.where(fit.usable, self._best.price[self._place], np.nan)

    def error(self, group: int) -> PricingError | None:
        return self._best.error(self._place[group])

    def recommendation(self, group: int) -> Recommendation:
        best, place = self._best, self._place[group]
        profit, (low, high) = float(best.profit[place]), self._interval[group].tolist()
        return Recommendation(
            status="optimal" if profit > 0 else "unprofitable",
            price=float(best.price[place]),
            quantity=float(best.quantity[place]),
            revenue=float(best.revenue[place]),
            profit=profit,
            profit_bound=float(best.profit_bound[place]),
            elasticity=finite_or_none(best.elasticity[place]),
            binding=tuple([name for name, binds in best.binding.items() if pick(binds, place)]),
            shadow_price=0.0,
            method=best.method,
            current=best.current and CurrentPrice(*(float(column[place]) for column in best.current)),
            warnings=() if profit > 0 else (UNPROFITABLE,),
            price_interval=(low, finite_or_none(high)) if profit > 0 and not np.isnan(low) else None,
        )

    @cached_property
    def _interval(self) -> Floats:
        prices = price_set(self._options.allowed_prices, self._cost, self._options.current_price)
        ends = []
        for side in -1, 1:
            end = np.clip(self._end(side), prices.lowest, prices.highest)
            below, above = prices.floor(end), prices.ceil(end)
            ends.append(np.where(np.isfinite(end), np.where(end - below < above - end, below, above), end))
        return np.stack([np.minimum(ends[0], self.price), np.maximum(ends[1], self.price)], axis=1)

    def _end(self, side: int) -> Floats:
        """The nearest price on this side beyond which profit surely falls."""

        def margin(reach: Floats) -> Floats:
            return (self.price - self._cost)[:, None] * np.exp(side * reach)

        def certainty(reach: Floats) -> Floats:
            gain, doubt = self._marginal_profit(margin(reach))
            return -side * gain - doubt

        scan = certainty(_REACH)
        first = (scan > 0).argmax(axis=1, keepdims=True)
        near, far = _REACH[np.maximum(first - 1, 0)], _REACH[first]
        for _ in range(_HALVINGS):
            middle = (near + far) / 2
            sure = certainty(middle) > 0
            near, far = np.where(sure, near, middle), np.where(sure, middle, far)
        near = np.where((scan > 0).any(axis=1, keepdims=True), near, np.inf)
        return np.where(np.isnan(scan[:, 0]), np.nan, self._cost + margin(near)[:, 0])

    def _marginal_profit(self, margin: Floats) -> tuple[Floats, Floats]:
        """A positive multiple of the slope of profit at cost + margin, and the half-width of its interval."""
        form, psi, price = self._fit.form, self._fit.psi[:, None], self._cost[:, None] + margin
        level = np.full_like(price, form.response != "market_share")
        values = np.stack([level, *(term.value(price) for term in form.terms)], axis=-1)
        rises = np.stack([0 * level, *(term.rise(price, margin) for term in form.terms)], axis=-1)
        index, rise = np.vecdot(values, psi), np.vecdot(rises, psi)
        if form.model == "linear":
            gain, gradient = index + rise, values + rises
        elif form.response == "exponential":
            gain, gradient = 1 + rise, rises
        else:
            miss = expit(-index)
            gain, gradient = 1 + rise * miss, miss[..., None] * (rises - (rise * (1 - miss))[..., None] * values)
        return gain, self._fit.curve_uncertainty.along(gradient)[1]
