"""A nested-logit market: its checked arguments, and the shares and profits at given markups."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from shadowprice.core.arrays import Floats, Indices
from shadowprice.core.checks import FINITE, NON_NEGATIVE, POSITIVE, refuse_where
from shadowprice.core.errors import InvalidInput, Notice
from shadowprice.core.tolerances import ROUNDING
from shadowprice.products.arguments import FORCED_LOSS, check_finite, one_each, price_bounds
from shadowprice.products.nested.nests import Nests
from shadowprice.products.nested.results import NestedLogitPrices

PriceRanges = Sequence[Sequence[float] | None]

_FLOAT_ROUNDING = 2e-16
_SHARE_TOLERANCE = 1e-6
# A share does not matter if it stays below e to this power even when its utility is off by the safety factor.
_LEAST_LOG_SHARE = -700
_SAFETY_FACTOR = 1e5

_ABOVE_ONE = Notice(
    "coefficient_above_one",
    "A nest coefficient is above 1, which customers who maximise utility cannot produce at all prices. "
    "The answer is right for the model as given; check that the coefficient is γ and not 1/γ.",
)


@dataclass(frozen=True, eq=False)
class Market:
    """Products sorted by nest, with unscaled utilities. `given_at` is each one's position in the arguments."""

    size: float
    coefficient: Floats
    price_ranges: Floats
    given_at: Indices
    nest: Indices
    quality: Floats
    sensitivity: Floats
    cost: Floats
    min_price: Floats
    max_price: Floats

    @classmethod
    def checked(
        cls,
        quality: Floats,
        sensitivity: Floats,
        cost: Floats,
        nest: Indices | None,
        coefficient: Floats,
        min_price: Floats | None,
        max_price: Floats | None,
        market_size: float,
        scale_utilities: bool | Sequence[bool],
        price_range: PriceRanges | None,
    ) -> Self:
        quality = FINITE.vector(quality, "quality")
        count = len(quality)
        sensitivity = one_each(POSITIVE, sensitivity, count, "product", "sensitivity")
        cost = one_each(NON_NEGATIVE, cost, count, "product", "cost")
        low, high = price_bounds(min_price, max_price, count, "min_price", "max_price")
        nest = _nest_numbers(nest, count)
        gamma = one_each(POSITIVE, coefficient, nest.max() + 1, "nest", "coefficient")
        if np.shape(scale_utilities) not in ((), gamma.shape):
            raise InvalidInput("Must be True or False, or a list of those with one for each nest.", "scale_utilities")
        divisor = np.where(np.asarray(scale_utilities), gamma, 1.0)[nest]
        size, ranges = POSITIVE.number(market_size, "market_size"), _price_ranges(price_range, len(gamma))
        market = cls(
            size, gamma, ranges, np.arange(count), nest, quality / divisor, sensitivity / divisor, cost, low, high
        )
        return market.reordered(np.argsort(nest, kind="stable")) if (nest[1:] < nest[:-1]).any() else market

    def reordered(self, order: Indices) -> Self:
        columns = "given_at", "nest", "quality", "sensitivity", "cost", "min_price", "max_price"
        return replace(self, **{name: getattr(self, name)[order] for name in columns})

    @cached_property
    def nests(self) -> Nests:
        return Nests(
            sizes=np.bincount(self.nest),
            coefficient=self.coefficient,
            utility_at_cost=self.quality - self.sensitivity * self.cost,
            sensitivity=self.sensitivity,
            least_margin=self.min_price - self.cost,
            most_margin=self.max_price - self.cost,
        )

    def outcome(self, markup: Floats) -> tuple[NestedLogitPrices, Floats]:
        """The result where each product has this markup constant, and each product's profit in the sorted order."""
        nests = self.nests
        wanted = nests.own_margin + markup
        prices, margins = np.clip(self.cost + wanted, self.min_price, self.max_price), nests.bounded(wanted)
        utilities = nests.utilities(margins)
        top = nests.highest(utilities)
        log_weight = top + np.log(nests.total(np.exp(utilities - nests.spread(top))))
        nest_utilities = self.coefficient * log_weight
        top = max(nest_utilities.max(), 0.0)
        log_total = top + np.log(np.exp(-top) + np.exp(nest_utilities - top).sum())
        log_shares = utilities - nests.spread(log_weight) + nests.spread(nest_utilities - log_total)
        self._check_precision(prices, log_shares)
        shares = np.exp(log_shares)
        profits = self.size * shares * margins + 0.0
        profit = float(profits.sum())
        check_finite(prices, shares, markup, profit)
        result = NestedLogitPrices(
            profit=profit,
            no_purchase_share=float(np.exp(-log_total)),
            prices=self._as_given(prices),
            shares=self._as_given(shares),
            quantities=self._as_given(self.size * shares),
            markup_constants=markup[nests.starts],
            nest_shares=np.exp(nest_utilities - log_total),
            nest_profits=nests.total(profits),
            warnings=tuple(self._warnings(prices, profit)),
        )
        return result, profits

    def _warnings(self, prices: Floats, profit: float) -> Iterator[Notice]:
        if self.coefficient.max() > 1:
            yield _ABOVE_ONE
        if profit < 0:
            yield FORCED_LOSS
        if np.isnan(self.price_ranges).all():
            return
        low, high = self.price_ranges[self.nest].T
        outside = np.flatnonzero((prices < low * (1 - ROUNDING)) | (prices > high * (1 + ROUNDING)))
        if outside.size:
            first = outside[0]
            yield Notice(
                "extrapolation",
                f"{outside.size:,} of {len(prices):,} prices are outside the range that the model was fitted on. The "
                f"first is {prices[first]:.6g}, where the data run from {low[first]:.6g} to {high[first]:.6g}. Such "
                "prices rest on the model's shape rather than on data. Hold them to that range with min_price and "
                "max_price, or test a wider range and fit again.",
            )

    def _check_precision(self, prices: Floats, log_shares: Floats) -> None:
        """Refuse where the last digit of a price or a quality would move a share that matters."""
        rounding = _FLOAT_ROUNDING * (np.abs(self.quality) + self.sensitivity * prices)
        rounding *= self.nests.spread(np.maximum(self.coefficient, 1))
        refuse_where(
            self._as_given((rounding > _SHARE_TOLERANCE) & (log_shares + _SAFETY_FACTOR * rounding > _LEAST_LOG_SHARE)),
            "This product's utility is too large for its share to be computed to six digits. Utilities are "
            "logarithms of odds, so check the units of quality and sensitivity, and the nest's coefficient.",
            "quality",
        )

    def _as_given(self, by_nest: Floats) -> Floats:
        values = np.empty_like(by_nest)
        values[self.given_at] = by_nest
        return values


def _nest_numbers(nest: Indices | None, count: int) -> Indices:
    numbers = one_each(NON_NEGATIVE, 0 if nest is None else nest, count, "product", "nest")
    whole = np.minimum(numbers, count).astype(np.intp)
    if (whole != numbers).any() or not np.bincount(whole).all():
        raise InvalidInput("Must number the nests 0, 1, 2 and so on, with a product in each.", "nest")
    return whole


def _price_ranges(price_range: PriceRanges | None, count: int) -> Floats:
    """A row of the lowest and highest price for each nest, NaN where none was given."""
    ranges = np.full((count, 2), np.nan)
    if price_range is None:
        return ranges
    if not hasattr(price_range, "__len__") or len(price_range) != count:
        raise InvalidInput(
            f"Must be a list with a pair of prices or None for each of the {count} nests.", "price_range"
        )
    for index, pair in enumerate(price_range):
        if pair is not None:
            ends = NON_NEGATIVE.check(pair, "price_range", index)
            if ends.shape != (2,) or ends[0] > ends[1]:
                raise InvalidInput("Must be two prices: the lowest, and then the highest.", "price_range", index)
            ranges[index] = ends
    return ranges
