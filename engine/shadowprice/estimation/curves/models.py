"""Each demand model as a regression: its terms in price, and how its fields follow from their coefficients.

A curve's coefficients are named `level`, and then `constant`, `price` or `log_price` after its terms. Terms are
standardised, so that coefficients are of order 1 at any scale of money. All that differs between models is here and
in `responses`: nothing else asks which model it holds.
"""

from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np

from shadowprice.core.arrays import Floats
from shadowprice.core.errors import InvalidInput
from shadowprice.core.messages import Mention, Message
from shadowprice.demand import ConstantElasticity, Exponential, Hybrid, Linear, Logit
from shadowprice.demand.base import SinglePeaked
from shadowprice.estimation.curves import likelihoods, responses
from shadowprice.estimation.curves.options import Options
from shadowprice.estimation.curves.panel import Panel


class Term(NamedTuple):
    """(g(p) − centre)/spread, where g(p) is p, ln p or 1. Prices have a row for each group.

    `observed` is its value in each cell of the panel.
    """

    name: Literal["price", "log_price", "constant"]
    centre: Floats
    spread: Floats
    observed: Floats

    @staticmethod
    def of_price(panel: Panel) -> "Term":
        values, centre, spread = panel.scaled_price
        return Term("price", centre, np.where(spread > 0, spread, centre), values)

    @staticmethod
    def of_log_price(panel: Panel) -> "Term":
        values, centre, spread = panel.scaled_log_price
        return Term("log_price", centre, np.where(spread > 0, spread, 1.0), values)

    @property
    def origin(self) -> Floats:
        """The term where g(p) is 0."""
        return -self.centre / self.spread

    def value(self, price: Floats) -> Floats:
        if self.name == "constant":
            return np.ones_like(price)
        return ((price if self.name == "price" else np.log(price)) - self.centre[:, None]) / self.spread[:, None]

    def rise(self, price: Floats, change: Floats) -> Floats:
        """The derivative, times a change in price."""
        if self.name == "constant":
            return np.zeros_like(price)
        return (change if self.name == "price" else change / price) / self.spread[:, None]


class Parameter(NamedTuple):
    """factor·transform(Σ weight·coefficient), with the weights by name. Only a plain sum takes an `offset`."""

    weights: dict[str, Floats]
    factor: Floats = 1.0
    transform: Literal["none", "exp", "reciprocal"] = "none"
    offset: float = 0.0

    def of(self, total: Floats) -> Floats:
        """The parameter at this weighted sum of the coefficients."""
        if self.transform == "exp":
            return np.exp(total + np.log(self.factor))
        if self.transform == "reciprocal":
            return self.factor / np.maximum(total, 0)
        return self.offset + self.factor * total

    def gain(self, total: Floats) -> Floats:
        """The size of its derivative in that sum."""
        if self.transform == "exp":
            return self.of(total)
        return self.of(total) / total if self.transform == "reciprocal" else self.factor


class CurveModel:
    """One model, set up for the groups of one panel.

    Attributes:
        size: How many parameters the curve has.
        in_log_price: Whether it has no value at a price of 0.
        in_log_quantity: Whether least squares is on log quantity, which has no value at sales of 0.
        starts: Coefficients of the terms to start from. A likelihood that is not concave has several.
        bounded: For each term whose coefficient may be held at 0 rather than turn positive, the field that it sets.
        limit: The simpler model that this one approaches as its market grows without end.
        parameters, fixed: The fields of the curve that are estimated, and the others.
    """

    family: ClassVar[type[SinglePeaked]]
    size: ClassVar[int] = 2
    in_log_price: ClassVar[bool] = False
    in_log_quantity: ClassVar[bool] = False
    starts: ClassVar[tuple[tuple[float, ...], ...]] = ((0.0,),)
    bounded: ClassVar[dict[str, str]] = {}
    limit: ClassVar[type["CurveModel"] | None] = None

    response: responses.Response
    terms: list[Term]
    parameters: dict[str, Parameter]
    fixed: dict[str, Any]

    def __init__(self, panel: Panel, options: Options) -> None:
        self.name, self.fixed = self.family.model, {}
        self.likelihood: likelihoods.Likelihood = likelihoods.binomial if panel.binomial else likelihoods.poisson
        self.least_squares = options.least_squares
        if options.least_squares:
            self.likelihood = likelihoods.squares_of_logs if self.in_log_quantity else likelihoods.squares_of_rates

    @property
    def slopes(self) -> list[Term]:
        """The terms that vary with price."""
        return [term for term in self.terms if term.name != "constant"]

    def weights(self, by_name: dict[str, Floats]) -> Floats:
        """Named weights as an array whose last axis is the curve's coefficients."""
        names = ["level", *(term.name for term in self.terms)]
        shape = np.broadcast_shapes(*(np.shape(weight) for weight in by_name.values()))
        stacked = np.zeros((*shape, len(names)))
        for name, weight in by_name.items():
            stacked[..., names.index(name)] = weight
        return stacked

    def values(self, price: Floats) -> Floats:
        """What each coefficient multiplies at these prices."""
        return self.weights({"level": 1.0} | {term.name: term.value(price) for term in self.terms})

    def rises(self, price: Floats, change: Floats) -> Floats:
        """The derivative of `values`, times a change in price."""
        return self.weights({term.name: term.rise(price, change) for term in self.slopes})

    def final_elasticity(self, fields: dict[str, Floats]) -> Floats:
        """The limit of the elasticity as the price rises without end."""
        return -np.inf

    def cliff_steepness(self, fields: dict[str, Floats]) -> Floats:
        """For a curve that can fall off a cliff, the price of the cliff over its width."""
        return 0.0


class LinearModel(CurveModel):
    family = Linear

    def __init__(self, panel: Panel, options: Options) -> None:
        super().__init__(panel, options)
        price, scale = Term.of_price(panel), panel.sales.scale[:, 0]
        self.terms, self.response = [price], responses.ClippedLine()
        if options.least_squares:
            self.response, self.likelihood = responses.Line(), likelihoods.squares_about_line
        self.parameters = {
            "intercept": Parameter({"level": 1, "price": price.origin}, scale),
            "slope": Parameter({"price": 1}, scale / price.spread),
        }


class ExponentialModel(CurveModel):
    family = Exponential
    in_log_quantity = True

    def __init__(self, panel: Panel, options: Options) -> None:
        super().__init__(panel, options)
        price = Term.of_price(panel)
        self.terms, self.response = [price], responses.LogLinear()
        self.parameters = {
            "size": Parameter({"level": 1, "price": price.origin}, panel.sales.scale[:, 0], "exp"),
            "mean": Parameter({"price": -1}, price.spread, "reciprocal"),
        }


class ConstantElasticityModel(CurveModel):
    family = ConstantElasticity
    in_log_price = in_log_quantity = True

    def __init__(self, panel: Panel, options: Options) -> None:
        super().__init__(panel, options)
        log_price = Term.of_log_price(panel)
        self.terms, self.response = [log_price], responses.LogLinear()
        self.fixed = {"reference_price": np.exp(log_price.centre)}
        self.parameters = {
            "elasticity": Parameter({"log_price": 1}, 1 / log_price.spread),
            "reference_quantity": Parameter({"level": 1}, panel.sales.scale[:, 0], "exp"),
        }

    def final_elasticity(self, fields: dict[str, Floats]) -> Floats:
        return fields["elasticity"]


class ChanceLogitModel(CurveModel):
    """The logit for purchases out of trials, whose market size is 1."""

    family = Logit

    def __init__(self, panel: Panel, options: Options) -> None:
        super().__init__(panel, options)
        price = Term.of_price(panel)
        self.terms, self.response = [price], responses.Chance()
        self.fixed = {"size": np.ones(len(panel))}
        self.parameters = {
            "quality": Parameter({"level": 1, "price": price.origin}),
            "sensitivity": Parameter({"price": -1}, 1 / price.spread),
        }


class MarketLogitModel(CurveModel):
    """The logit whose market size is estimated."""

    family = Logit
    size = 3
    starts = ((0, -1), (3, -2))
    limit = ExponentialModel

    def __init__(self, panel: Panel, options: Options) -> None:
        super().__init__(panel, options)
        price = Term.of_price(panel)
        constant = Term("constant", np.zeros(len(panel)), np.ones(len(panel)), np.ones_like(panel.price))
        self.terms, self.response = [constant, price], responses.MarketShare()
        self.parameters = {
            "size": Parameter({"level": 1}, panel.sales.scale[:, 0], "exp"),
            "quality": Parameter({"constant": 1, "price": price.origin}),
            "sensitivity": Parameter({"price": -1}, 1 / price.spread),
        }

    def cliff_steepness(self, fields: dict[str, Floats]) -> Floats:
        return np.abs(fields["quality"])


class HeldLogitModel(CurveModel):
    """The logit with a known `utility` at the mean price, and so a known share of the market there."""

    family = Logit

    def __init__(self, panel: Panel, options: Options, utility: float) -> None:
        super().__init__(panel, options)
        price = Term.of_price(panel)
        self.terms, self.response = [price], responses.MarketShare(utility)
        self.parameters = {
            "size": Parameter({"level": 1}, panel.sales.scale[:, 0], "exp"),
            "quality": Parameter({"price": price.origin}, offset=utility),
            "sensitivity": Parameter({"price": -1}, 1 / price.spread),
        }


class HybridModel(CurveModel):
    family = Hybrid
    size = 3
    in_log_price = True
    bounded: ClassVar = {"log_price": "log_sensitivity", "price": "sensitivity"}

    def __init__(self, panel: Panel, options: Options) -> None:
        super().__init__(panel, options)
        self.response, self.fixed = responses.LogLinear(), {"link": "exp"}
        self._use(Term.of_price(panel), Term.of_log_price(panel), panel)

    def _use(self, price: Term, log_price: Term, panel: Panel) -> None:
        self.terms = [price, log_price]
        at_origin = {"level": 1, "price": price.origin, "log_price": log_price.origin}
        self.parameters = {
            "size": Parameter(at_origin, panel.sales.scale[:, 0], "exp"),
            "sensitivity": Parameter({"price": -1}, 1 / price.spread),
            "log_sensitivity": Parameter({"log_price": -1}, 1 / log_price.spread),
        }

    def final_elasticity(self, fields: dict[str, Floats]) -> Floats:
        return np.where(fields["sensitivity"] == 0, -fields["log_sensitivity"], -np.inf)


class LogisticHybridModel(HybridModel):
    # Near a price of 1 the level of the index trades off against its slope, which gives the likelihood several peaks.
    starts = ((-1, 0), (0, -1), (-3, -3), (-0.1, -1), (-0.1, -3), (-1, -1), (-1, -3), (-3, -0.3))

    def __init__(self, panel: Panel, options: Options) -> None:
        super().__init__(panel, options)
        self.response, self.fixed = responses.MarketShare(), {"link": "logistic"}
        # Its index has no constant to absorb a centre.
        zero, mean = np.zeros(len(panel)), panel.scaled_price.centre
        price = Term("price", zero, mean, panel.price / mean[:, None])
        self._use(price, Term("log_price", zero, zero + 1, np.log(panel.price)), panel)


def models_for(options: Options, trials: bool) -> list[type[CurveModel]]:
    """The models to fit. Where several tie, the first wins."""
    logit = ChanceLogitModel if trials else MarketLogitModel
    hybrid = LogisticHybridModel if options.link == "logistic" else HybridModel
    compared: list[type[CurveModel]] = [ExponentialModel, ConstantElasticityModel, LinearModel, logit]
    models = compared
    if options.model != "auto":
        named: list[type[CurveModel]] = [*compared, hybrid]
        models = [model for model in named if model.family.model == options.model]
    if options.pool and not (models := [model for model in models if model.size == 2]):
        detail = Message(
            f"Pooling shares one slope, and this {options.model} curve has a shape as well. Set ",
            Mention("model"),
            " to auto, exponential, constant_elasticity or linear.",
        )
        raise InvalidInput(detail, "pool")
    return models
