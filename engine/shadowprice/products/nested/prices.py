"""Nested-logit prices for a monopoly, and for firms that compete."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from shadowprice.core.arrays import Floats, Indices, quiet
from shadowprice.core.checks import FINITE, NON_NEGATIVE, POSITIVE, refuse_where
from shadowprice.core.errors import InvalidInput, Notice
from shadowprice.products.arguments import FORCED_LOSS, check_finite, one_each, price_bounds
from shadowprice.products.nested.firms import Firms
from shadowprice.products.nested.nests import Nests, Reading


@dataclass(frozen=True, eq=False)
class NestedLogitPrices:
    """`prices`, `shares` and `quantities` have an entry for each product, and the other arrays for each nest.

    Shares are of the whole market, those who buy nothing included. A price is cost + 1/β + its nest's markup
    constant θ, held to its bounds.
    """

    profit: float
    no_purchase_share: float
    prices: Floats
    shares: Floats
    quantities: Floats
    markup_constants: Floats
    nest_shares: Floats
    nest_profits: Floats
    warnings: tuple[Notice, ...]


@dataclass(frozen=True)
class OwnerProfit:
    """One firm. `owner` is None for a nest that is a firm of its own."""

    owner: Hashable
    nests: tuple[int, ...]
    profit: float


@dataclass(frozen=True, eq=False)
class NestedLogitEquilibrium(NestedLogitPrices):
    """Prices from which no firm gains by moving. `owners` are in order of first appearance."""

    owners: tuple[OwnerProfit, ...]


@quiet
def nested_logit_prices(
    quality: Floats,
    sensitivity: Floats,
    cost: Floats = 0.0,
    *,
    nest: Indices | None = None,
    coefficient: Floats = 1.0,
    min_price: Floats | None = None,
    max_price: Floats | None = None,
    market_size: float = 1.0,
    scale_utilities: bool = False,
) -> NestedLogitPrices:
    """The prices that earn one seller most, where a product's utility is quality − sensitivity·price.

    Args:
        quality: An entry for each product. `sensitivity`, `cost` and the bounds take that or one number.
        nest: Each product's nest, numbered from 0. By default all share one.
        coefficient: γ, for each nest or for all. At 1 the model is the multinomial logit.
        max_price: Infinity leaves a product without a highest price.
        scale_utilities: Divide each utility by its nest's coefficient, as most estimation packages do.
    """
    market = _Market(quality, sensitivity, cost, nest, coefficient, min_price, max_price, market_size, scale_utilities)
    monopoly = Firms(market.nests, np.zeros_like(market.nests.sizes), 1)
    return market.outcome(monopoly.best_responses(np.zeros(1)).nests)


@quiet
def nested_logit_equilibrium(
    quality: Floats,
    sensitivity: Floats,
    cost: Floats = 0.0,
    *,
    nest: Indices,
    owner: Sequence[Hashable] | None = None,
    coefficient: Floats = 1.0,
    min_price: Floats | None = None,
    max_price: Floats | None = None,
    market_size: float = 1.0,
    scale_utilities: bool = False,
) -> NestedLogitEquilibrium:
    """The equilibrium with the highest prices, when each nest's `owner` sets its prices.

    A nest whose owner is None is a firm of its own. The other arguments are those of `nested_logit_prices`.
    Raises `NotConverged` unless every firm's global best response confirms the answer.
    """
    market = _Market(quality, sensitivity, cost, nest, coefficient, min_price, max_price, market_size, scale_utilities)
    holdings = _holdings(owner, len(market.nests.sizes))
    firm = np.empty_like(market.nests.sizes)
    firm[[i for _, nests in holdings for i in nests]] = [f for f, (_, nests) in enumerate(holdings) for _ in nests]
    outcome = market.outcome(Firms(market.nests, firm, len(holdings)).largest_equilibrium().nests)
    profits = np.bincount(firm, outcome.nest_profits)
    owners = (OwnerProfit(name, tuple(nests), p) for (name, nests), p in zip(holdings, profits.tolist(), strict=True))
    warnings = outcome.warnings + ((_LOSING_FIRM,) if len(holdings) > 1 and (profits < 0).any() else ())
    return NestedLogitEquilibrium(**{**vars(outcome), "warnings": warnings}, owners=tuple(owners))


_ABOVE_ONE = Notice(
    "coefficient_above_one",
    "A nest coefficient is above 1, which customers who maximise utility cannot produce at all prices. "
    "The answer is right for the model as given; check that the coefficient is γ and not 1/γ.",
)
_LOSING_FIRM = Notice(
    "largest_not_proven",
    "A firm makes a loss at any allowed prices. This is an equilibrium, but one with higher prices may exist.",
)


class _Market:
    """The checked arguments, with the products sorted by nest."""

    def __init__(
        self,
        quality: Floats,
        sensitivity: Floats,
        cost: Floats,
        nest: Indices | None,
        coefficient: Floats,
        min_price: Floats | None,
        max_price: Floats | None,
        market_size: float,
        scale_utilities: bool,
    ) -> None:
        quality = FINITE.vector(quality, "quality")
        count = len(quality)
        sensitivity = one_each(POSITIVE, sensitivity, count, "product", "sensitivity")
        cost = one_each(NON_NEGATIVE, cost, count, "product", "cost")
        low, high = price_bounds(min_price, max_price, count, "min_price", "max_price")
        nest = _nest_numbers(nest, count)
        sizes = np.bincount(nest)
        gamma = one_each(POSITIVE, coefficient, len(sizes), "nest", "coefficient")
        if scale_utilities:
            quality, sensitivity = quality / gamma[nest], sensitivity / gamma[nest]
        self._size = POSITIVE.number(market_size, "market_size")
        self._order = np.argsort(nest, kind="stable")
        quality, sensitivity, cost, low, high = (x[self._order] for x in (quality, sensitivity, cost, low, high))
        self._quality, self._cost, self._low, self._high = quality, cost, low, high
        self.nests = Nests(sizes, gamma, quality - sensitivity * cost, sensitivity, low - cost, high - cost)

    def outcome(self, at: Reading) -> NestedLogitPrices:
        nests = self.nests
        wanted = nests.own_margin + nests.spread(at.markup)
        prices = np.clip(self._cost + wanted, self._low, self._high)
        log_weights = nests.coefficient * at.log_weight
        top = max(log_weights.max(), 0.0)
        log_total = top + np.log(np.exp(-top) + np.exp(log_weights - top).sum())
        within_nest = nests.utilities(nests.bounded(wanted)) - nests.spread(at.log_weight)
        log_shares = within_nest + nests.spread(log_weights - log_total)
        self._check_precision(prices, log_shares)
        shares, nest_shares = np.exp(log_shares), np.exp(log_weights - log_total)
        nest_profits = self._size * nest_shares * at.margin + 0.0
        profit = float(nest_profits.sum())
        check_finite(prices, shares, at.markup, profit)
        prices, shares = self._as_given(prices), self._as_given(shares)
        notices = (_ABOVE_ONE, nests.coefficient.max() > 1), (FORCED_LOSS, profit < 0)
        return NestedLogitPrices(
            profit=profit,
            no_purchase_share=float(np.exp(-log_total)),
            prices=prices,
            shares=shares,
            quantities=self._size * shares,
            markup_constants=at.markup,
            nest_shares=nest_shares,
            nest_profits=nest_profits,
            warnings=tuple(notice for notice, applies in notices if applies),
        )

    def _check_precision(self, prices: Floats, log_shares: Floats) -> None:
        """Refuse where the last digit of a price or a quality would move a share that matters."""
        rounding = 2e-16 * (np.abs(self._quality) + self.nests.sensitivity * prices)
        rounding *= self.nests.spread(np.maximum(self.nests.coefficient, 1))
        refuse_where(
            self._as_given((rounding > 1e-6) & (log_shares + 1e5 * rounding > -700)),
            "This product's utility is too large for its share to be computed to six digits. Utilities are "
            "logarithms of odds, so check the units of quality and sensitivity, and the nest's coefficient.",
            "quality",
        )

    def _as_given(self, by_nest: Floats) -> Floats:
        values = np.empty_like(by_nest)
        values[self._order] = by_nest
        return values


def _nest_numbers(nest: Indices | None, count: int) -> Indices:
    numbers = one_each(NON_NEGATIVE, 0 if nest is None else nest, count, "product", "nest")
    whole = np.minimum(numbers, count).astype(np.intp)
    if (whole != numbers).any() or not np.bincount(whole).all():
        raise InvalidInput("Must number the nests 0, 1, 2 and so on, with a product in each.", "nest")
    return whole


def _holdings(owner: Sequence[Hashable] | None, count: int) -> list[tuple[Hashable, list[int]]]:
    """Each firm's name and nests."""
    if owner is None:
        owner = [None] * count
    if isinstance(owner, str) or not hasattr(owner, "__len__") or len(owner) != count:
        raise InvalidInput(f"Must be a list with a name or None for each of the {count} nests.", "owner")
    firms: dict[Hashable, tuple[Hashable, list[int]]] = {}
    for index, name in enumerate(owner):
        if not isinstance(name, Hashable):
            raise InvalidInput("Must be a name, a number or None.", "owner", index)
        firms.setdefault(object() if name is None else name, (name, []))[1].append(index)
    return list(firms.values())
