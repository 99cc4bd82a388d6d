"""The best price of each fitted curve, and its interval.

A price is in the interval unless the data are sure that profit is still rising or already falling there. This is
Fieller's method: it is lopsided where the price is, and open where the slope could be too small for any optimum.
"""

from functools import cached_property

import numpy as np
from scipy.special import expit, log_expit

from shadowprice.core.arrays import Floats, finite_or_none, pick
from shadowprice.core.errors import Notice, PricingError
from shadowprice.estimation.curves.history import Options
from shadowprice.estimation.curves.model_fit import ModelFit
from shadowprice.estimation.curves.panel import Panel
from shadowprice.estimation.curves.results import Recommendation
from shadowprice.static.allowed import price_set
from shadowprice.static.optimal import UNPROFITABLE, CurrentPrice, optimal_prices

# How far to look from the best price, in logs of the margin, for each end of the interval.
_REACH = np.append(0, np.geomspace(0.02, 20, 15))
_HALVINGS = 30
_CHANCE_CAPPED = Notice(
    "chance_capped",
    "At low prices the curve gives more than 1 sale per trial, so sales were capped at 1. Give a capacity of 1 "
    "wherever you use this curve, or fit the logit model, which stays below 1.",
)


class Pricing:
    """The prices of one model's usable groups. Methods take a position in the panel."""

    def __init__(self, fit: ModelFit, panel: Panel, cost: Floats, options: Options) -> None:
        self._fit, self._options, self._place = fit, options, np.cumsum(fit.usable) - 1
        self._cost = np.broadcast_to(cost, fit.usable.shape)
        # A trial buys at most 1, whatever the curve says.
        self._capped, self._mean_rate = panel.binomial and fit.form.response != "chance", panel.sales.scale
        self._best = optimal_prices(
            fit.curves(np.flatnonzero(fit.usable)),
            self._cost[fit.usable],
            allowed_prices=options.allowed_prices,
            current_price=options.current_price,
            capacity=1.0 if self._capped else None,
        )
        self.price: Floats = np.where(fit.usable, self._best.price[self._place], np.nan)

    def error(self, group: int) -> PricingError | None:
        return self._best.error(self._place[group])

    def recommendation(self, group: int) -> Recommendation:
        best, place = self._best, self._place[group]
        profit, (low, high) = float(best.profit[place]), self._interval[group].tolist()
        binding = tuple([name for name, binds in best.binding.items() if pick(binds, place)])
        warnings: tuple[Notice, ...] = () if profit > 0 else (UNPROFITABLE,)
        if self._capped and ("capacity" in binding or best.quantity[place] > 1 - 1e-9):
            warnings += (_CHANCE_CAPPED,)
        return Recommendation(
            status="optimal" if profit > 0 else "unprofitable",
            price=float(best.price[place]),
            quantity=float(best.quantity[place]),
            revenue=float(best.revenue[place]),
            profit=profit,
            profit_bound=float(best.profit_bound[place]),
            elasticity=finite_or_none(best.elasticity[place]),
            binding=binding,
            shadow_price=finite_or_none(best.shadow_price[place]) if "capacity" in binding else 0.0,
            method=best.method,
            current=best.current and CurrentPrice(*(float(column[place]) for column in best.current)),
            warnings=warnings,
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
            if not self._capped:
                return -side * gain - doubt
            # Profit also rises with price wherever every trial buys.
            excess, excess_doubt = self._excess_chance(margin(reach))
            return (np.maximum if side < 0 else np.minimum)(-side * gain - doubt, -side * excess - excess_doubt)

        scan = certainty(_REACH)
        first = (scan > 0).argmax(axis=1, keepdims=True)
        near, far = _REACH[np.maximum(first - 1, 0)], _REACH[first]
        for _ in range(_HALVINGS):
            middle = (near + far) / 2
            sure = certainty(middle) > 0
            near, far = np.where(sure, near, middle), np.where(sure, middle, far)
        near = np.where((scan > 0).any(axis=1, keepdims=True), near, np.inf)
        return np.where(np.isnan(scan[:, 0]), np.nan, self._cost + margin(near)[:, 0])

    def _excess_chance(self, margin: Floats) -> tuple[Floats, Floats]:
        """A measure of how far the curve is above 1 at cost + margin, and the half-width of its interval."""
        form, psi, price = self._fit.form, self._fit.psi[:, None], self._cost[:, None] + margin
        gradient = np.stack([np.ones_like(price), *(term.value(price) for term in form.terms)], axis=-1)
        level, index = psi[..., 0], np.vecdot(gradient[..., 1:], psi[..., 1:])
        if form.response == "market_share":
            gradient[..., 1:] *= expit(-index)[..., None]
            index = log_expit(index)
        certain_sale = 1 / self._mean_rate if form.model == "linear" else -np.log(self._mean_rate)
        return level + index - certain_sale, self._fit.curve_uncertainty.along(gradient)[1]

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
