"""Each demand model as a regression: its terms in price, and how its fields follow from the coefficients.

A curve's coefficients ψ are its level, then a weight for each term. Terms are standardised, so that ψ is of
order 1 at any scale of money.
"""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from shadowprice.core.arrays import Floats
from shadowprice.demand import ConstantElasticity, Exponential, Hybrid, Linear, Logit
from shadowprice.demand.base import SinglePeaked
from shadowprice.estimation.curves import likelihoods
from shadowprice.estimation.curves.history import IN_LOG_QUANTITY, Options
from shadowprice.estimation.curves.objective import Response
from shadowprice.estimation.curves.panel import Panel

# Near a price of 1 the level of the index trades off against its slope, which gives the likelihood several peaks.
_LOGISTIC_STARTS = ((-1, 0), (0, -1), (-3, -3), (-0.1, -1), (-0.1, -3), (-1, -1), (-1, -3), (-3, -0.3))


class Term(NamedTuple):
    """(g(p) − centre)/spread, where g(p) is p, ln p or 1. Prices have a row for each group."""

    kind: Literal["price", "log", "constant"]
    centre: Floats
    spread: Floats

    def value(self, price: Floats) -> Floats:
        raw = price if self.kind == "price" else np.log(price) if self.kind == "log" else np.ones_like(price)
        return (raw - self.centre[:, None]) / self.spread[:, None]

    def rise(self, price: Floats, change: Floats) -> Floats:
        """The derivative, times a change in price."""
        if self.kind == "constant":
            return np.zeros_like(price)
        return (change if self.kind == "price" else change / price) / self.spread[:, None]


class Parameter(NamedTuple):
    """factor·transform(weights·ψ)."""

    weights: list[Floats]
    factor: Floats
    transform: Literal["none", "exp", "reciprocal"] = "none"


@dataclass(frozen=True)
class Form:
    """One model for the groups of one panel.

    Attributes:
        fixed: Fields of the curve that are not estimated.
        starts: Weights of the terms to start from. A likelihood that is not concave has several.
    """

    family: type[SinglePeaked]
    response: Response
    terms: list[Term]
    parameters: dict[str, Parameter]
    fixed: dict[str, Any] = field(default_factory=dict)
    starts: tuple[tuple[float, ...], ...] = ()

    @property
    def model(self) -> str:
        return self.family.model


def form_of(model: str, panel: Panel, options: Options) -> Form:
    zero, one, scale = np.zeros(len(panel.groups)), np.ones(len(panel.groups)), panel.sales.scale[:, 0]
    price, log = Term("price", *panel.level[1:]), Term("log", *panel.log[1:])
    origin = -price.centre / price.spread  # The term at a price of 0.
    match model:
        case "linear":
            fields = {
                "intercept": Parameter([one, origin], scale),
                "slope": Parameter([zero, one], scale / price.spread),
            }
            return Form(Linear, "line" if options.method == "least_squares" else "clipped_line", [price], fields)
        case "exponential":
            fields = {
                "size": Parameter([one, origin], scale, "exp"),
                "mean": Parameter([zero, -one], price.spread, "reciprocal"),
            }
            return Form(Exponential, "exponential", [price], fields)
        case "constant_elasticity":
            fields = {
                "elasticity": Parameter([zero, one], 1 / log.spread),
                "reference_quantity": Parameter([one, zero], scale, "exp"),
            }
            return Form(ConstantElasticity, "exponential", [log], fields, {"reference_price": np.exp(log.centre)})
        case "logit" if panel.binomial:
            fields = {
                "quality": Parameter([one, origin], one),
                "sensitivity": Parameter([zero, -one], 1 / price.spread),
            }
            return Form(Logit, "chance", [price], fields, {"size": one})
        case "logit":
            fields = {
                "size": Parameter([one, zero, zero], scale, "exp"),
                "quality": Parameter([zero, one, origin], one),
                "sensitivity": Parameter([zero, zero, -one], 1 / price.spread),
            }
            starts = (0, -1), (3, -2)
            return Form(Logit, "market_share", [Term("constant", zero, one), price], fields, {}, starts)
    logistic = options.link == "logistic"
    if logistic:  # Its index has no constant to absorb a centre.
        price, log = Term("price", zero, price.centre), Term("log", zero, one)
    fields = {
        "size": Parameter([one, -price.centre / price.spread, -log.centre / log.spread], scale, "exp"),
        "sensitivity": Parameter([zero, -one, zero], 1 / price.spread),
        "log_sensitivity": Parameter([zero, zero, -one], 1 / log.spread),
    }
    if logistic:
        return Form(Hybrid, "market_share", [price, log], fields, {"link": "logistic"}, _LOGISTIC_STARTS)
    return Form(Hybrid, "exponential", [price, log], fields, {"link": "exp"})


def likelihood_of(form: Form, panel: Panel, options: Options) -> likelihoods.Likelihood:
    if options.method == "likelihood":
        return likelihoods.binomial if panel.binomial else likelihoods.poisson
    if form.model in IN_LOG_QUANTITY:
        return likelihoods.squares_of_logs
    return likelihoods.squares_about_line if form.response == "line" else likelihoods.squares_of_rates
