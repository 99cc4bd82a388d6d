"""A logit or nested logit fitted to market shares, and the costs that today's prices imply.

With scaled utilities, shares invert to a regression (Berry, 1994):

    ln(share / share that buys nothing) = utility + (1 − γ)·ln(share within the nest) + unseen appeal.

Sellers price with the unseen appeal in mind, and it also moves the share within the nest. So both need instruments.
One market's products can share a rise in unseen appeal, and a tax, so errors are clustered by market.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from shadowprice.core.arrays import Floats, Indices, finite_or_none, quiet
from shadowprice.core.errors import Notice, NotIdentifiable, WeakInstruments
from shadowprice.estimation.choices.design import Attributes, Design
from shadowprice.estimation.choices.model import NEST_IGNORED, LogitModel
from shadowprice.estimation.curves.instruments import LEAST_FIRST_STAGE_F
from shadowprice.estimation.two_stage import TwoStageFit, two_stage_least_squares

_FEWEST_MARKETS = 10
_MARKETS_PER_INSTRUMENT = 2
_RISING = (
    "Prices probably follow demand. Add attributes or categories that explain it, and use instruments that move "
    "prices for reasons unrelated to demand."
)
_FOR_NESTS = "such as the number of products in the nest, or rivals' attributes or costs"


@dataclass(frozen=True, eq=False)
class MarketShares:
    """A row for each product that sold in each market.

    Attributes:
        share: Of all customers, above 0. Each market's add up to less than 1.
        instruments: A column for each, or no columns.
    """

    attributes: Attributes
    market: Indices
    nest: Indices | None
    share: Floats
    instruments: Floats

    @cached_property
    def group(self) -> Indices:
        """Each row's nest in its market."""
        return self.market if self.nest is None else _pairs(self.market, self.nest)

    @cached_property
    def within_nest(self) -> Floats:
        return self.share / np.bincount(self.group, self.share)[self.group]


class ShareEstimate(NamedTuple):
    """`unseen_appeal` is the part of each row's scaled utility that the attributes and price leave unexplained."""

    model: LogitModel
    unseen_appeal: Floats
    first_stage_f: float | None
    notices: list[Notice]


@quiet
def estimate_from_shares(shares: MarketShares) -> ShareEstimate:
    """The model with scaled utilities, by two-stage least squares. With no instruments that is least squares."""
    columns = shares.attributes.columns()
    design = Design.of(shares.attributes, columns)
    exogenous, endogenous = columns[:, design.kept][:, :-1], columns[:, -1:].copy()
    del columns
    nested = shares.nest is not None and bool(np.bincount(shares.group).max() > 1)
    notices = [NEST_IGNORED] if shares.nest is not None and not nested else []
    if nested:
        endogenous = np.column_stack([endogenous, np.log(shares.within_nest)])
    instrumented = shares.instruments.shape[1] > 0
    if nested and shares.instruments.shape[1] < 2:
        raise NotIdentifiable(
            f"Nests need at least two instruments: one that moves prices, and one that moves a product's share of its "
            f"nest, {_FOR_NESTS}. Add instruments, or fit without nests."
        )
    if len(exogenous) <= exogenous.shape[1] + max(shares.instruments.shape[1], 1):
        raise NotIdentifiable(
            f"{len(exogenous):,} rows are too few for so many effects and instruments. Add markets, or use fewer "
            "attributes, categories or instruments."
        )

    log_odds = np.log(shares.share) - np.log1p(-np.bincount(shares.market, shares.share))[shares.market]
    instruments = shares.instruments if instrumented else endogenous
    markets = len(np.unique(shares.market))
    enough_markets = max(_FEWEST_MARKETS, _MARKETS_PER_INSTRUMENT * instruments.shape[1])
    clusters = shares.market if markets >= enough_markets else None
    fit = _strong(two_stage_least_squares(log_odds, endogenous, exogenous, instruments, clusters), nested)
    if np.isinf(fit.first_stage_f[0]):
        notices.append(_no_instruments(given=instrumented))
    if clusters is None:
        notices.append(_few_markets(markets, enough_markets))

    order = np.roll(np.arange(len(fit.coefficients)), -endogenous.shape[1])
    values, covariance = fit.coefficients[order], fit.covariance[np.ix_(order, order)]
    if nested:  # The regression's last coefficient is 1 − γ.
        values[-1] = 1 - values[-1]
        covariance[-1, :-1] *= -1
        covariance[:-1, -1] *= -1
    model = LogitModel(design, values, covariance, fit.freedom, nested=nested, scaled=True).checked(_RISING)
    return ShareEstimate(model, fit.residuals, finite_or_none(fit.first_stage_f.min()), notices)


def implied_costs(model: LogitModel, shares: MarketShares, owner: Indices) -> Floats:
    """The unit costs at which each owner's first-order conditions hold at the observed prices.

    With one unscaled sensitivity β, a firm has one margin in each nest: (1/β + γ·π)/(1 − (1 − γ)·σ), where σ is its
    share within the nest and π its profit per customer. Summing margins times shares gives π.
    """
    gamma, beta = model.coefficient, model.rescaled(False).sensitivity
    holding, firm = _pairs(shares.group, owner), _pairs(shares.market, owner)
    multiple = 1 / (1 - (1 - gamma) * np.bincount(holding, shares.within_nest)[holding])
    base = 1 / (beta * (1 - gamma * np.bincount(firm, multiple * shares.share)))
    return shares.attributes.price - multiple * base[firm]


def _strong(fit: TwoStageFit | None, nested: bool) -> TwoStageFit:
    if fit is not None and (fit.first_stage_f >= LEAST_FIRST_STAGE_F).all():
        return fit
    if nested:
        moved = "prices and the shares within nests in separate ways"
        remedy = f"Add one that moves costs and one that moves shares within nests, {_FOR_NESTS}; or fit without nests"
    else:
        moved, remedy = "prices", "Use one that moves costs, such as a tax or the price of an ingredient"
    strength = 0.0 if fit is None else fit.first_stage_f.min()
    raise WeakInstruments(
        f"The instruments hardly move {moved}: their first-stage F is {strength:.3g}, and a fit needs "
        f"{LEAST_FIRST_STAGE_F:g}. {remedy}."
    )


def _no_instruments(given: bool) -> Notice:
    cause = "The instruments only restate the price" if given else "No instruments were given"
    return Notice(
        "no_instruments",
        f"{cause}, so prices are taken as unrelated to any appeal that the file does not show. If sellers charge more "
        "for what sells well, the price effect is too weak and the best prices are too high.",
    )


def _few_markets(count: int, enough: int) -> Notice:
    return Notice(
        "few_markets",
        f"It takes {enough:,} markets to allow for demand that moves all of a market's products together, and there "
        f"{'is' if count == 1 else 'are'} {count:,}. The intervals may be too narrow. Add places or periods.",
    )


def _pairs(first: Indices, second: Indices) -> Indices:
    """A number for each distinct pair."""
    return np.unique(first * (second.max() + 1) + second, return_inverse=True)[1]
