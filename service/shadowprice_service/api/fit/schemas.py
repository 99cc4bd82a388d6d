"""The request and answer of a demand fit."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, PlainValidator, WithJsonSchema

import shadowprice
from shadowprice.core.checks import FINITE
from shadowprice.estimation.curves.fit import MOST_EFFECTS
from shadowprice.estimation.curves.history import Link, Method, Model
from shadowprice_service.api.common.base import Answer, Input, NonNegative, Output, Positive, Request
from shadowprice_service.api.common.demand import (
    SCHEMA_OF_MODEL,
    ConstantElasticityDemand,
    ExponentialDemand,
    HybridDemand,
    LinearDemand,
    LogitDemand,
)
from shadowprice_service.api.prices.schemas import Allowed, ItemError, OptimalAnswer
from shadowprice_service.api.problems import Refusal
from shadowprice_service.settings import Settings


def _number_or_label(value: Any) -> float | str:
    if isinstance(value, str):
        return value
    if type(value) not in (int, float) or not FINITE.holds(value) or abs(value) > 1e308:
        raise ValueError("Must be a finite number or a label in quotes. For yes and no, use 1 and 0.")
    return float(value)


CovariateValue = Annotated[
    Any, PlainValidator(_number_or_label), WithJsonSchema({"anyOf": [{"type": "number"}, {"type": "string"}]})
]


class Observation(Input):
    """What sold at one price."""

    price: NonNegative
    """The price charged."""
    quantity: NonNegative
    """Units sold. Keep rows with none."""
    trials: Positive | None = None
    """How many were offered the price, each buying at most one. Give it in every row or in none."""
    exposure: Positive | None = None
    """How long the price ran, or how much traffic saw it. A row without it counts as 1."""
    sold_out: bool = False
    """Whether stock ran out, so that demand was at least `quantity`."""
    covariates: dict[str, CovariateValue] | None = None
    """Other drivers of demand, as numbers or category labels. Every row needs the same names."""


class FitRequest(Request):
    """Sales history to fit."""

    less_work = "Send fewer rows or covariate labels, or name one model"

    observations: Annotated[list[Observation], Field(min_length=1)]
    """The history, in any order."""
    model: Model = "auto"
    """The curve to fit. `auto` compares `linear`, `exponential`, `constant_elasticity` and `logit`."""
    method: Method = "likelihood"
    """`likelihood` is binomial with `trials`, else Poisson. `least_squares` is the textbook regression."""
    link: Link | None = None
    """The link of a `hybrid` model. By default `exp`."""
    at: dict[str, CovariateValue] | None = None
    """The covariate values at which the curve holds. By default, their means."""
    cost: NonNegative | None = None
    """The cost of each unit sold. With it, the answer recommends a price."""
    allowed_prices: Allowed = None
    current_price: Positive | None = None
    """Today's price: the base for `max_increase` and `max_decrease`, and for the recommendation's `current`."""

    def estimate_seconds(self, settings: Settings) -> float:
        settings.enforce("max_file_rows", len(self.observations), "observations", "observations")
        effects = {
            (name, value if isinstance(value, str) else None)
            for row in self.observations
            for name, value in (row.covariates or {}).items()
        }
        return fit_seconds(len(self.observations), 1, len(effects), self.model, self.link)


def fit_seconds(rows: int, groups: int, effects: float, model: Model, link: Link | None) -> float:
    """Rough seconds to fit groups that have this many covariate effects each."""
    climbs = 35 if link == "logistic" else {"auto": 10, "logit": 7, "hybrid": 3}.get(model, 1)
    effects = min(effects, MOST_EFFECTS)  # The engine refuses more at once.
    each_row = 3e-7 + 6e-8 * effects + 4e-10 * effects**2
    return 3e-3 + 1e-4 * groups + climbs * (2e-3 + rows * each_row + groups * (4e-5 + 1e-6 * effects**2))


def curve_fields(curve: Any) -> dict[str, Any]:
    """An engine curve as a request would give it."""
    return {name: getattr(curve, name) for name in SCHEMA_OF_MODEL[curve.model].model_fields}


def _explained(error: Any) -> Any:
    return Refusal.of(error) if isinstance(error, shadowprice.PricingError) else error


FittedDemand = Annotated[
    LinearDemand | ExponentialDemand | ConstantElasticityDemand | LogitDemand | HybridDemand,
    Field(discriminator="model"),
    BeforeValidator(lambda given: curve_fields(given) if isinstance(given, shadowprice.Demand) else given),
]


class Estimate(Output):
    """A parameter and its uncertainty."""

    estimate: float
    """The best estimate."""
    standard_error: float | None
    """Its robust standard error. Null if it was held fixed, or no rows are left to measure scatter."""
    low: float | None
    """The lower end of its 95% interval. Null where unknown."""
    high: float | None
    """The upper end of its 95% interval. Null where unknown or unbounded."""


class Candidate(Output):
    """A model that `auto` compared."""

    model: str
    """The model's name."""
    demand: FittedDemand | None
    """Its curve, or null if it has none."""
    log_likelihood: float | None
    """Its log likelihood."""
    score: float | None
    """How much worse it explains sales than the chosen model. Below about 6 the data cannot tell them apart."""
    price: float | None
    """The price that it would set. Null without `cost`, or where `error` says why."""
    error: Annotated[ItemError | None, BeforeValidator(_explained)]
    """Why it has no curve or no price."""


class Recommendation(OptimalAnswer):
    """The best allowed price on the fitted curve."""

    price_interval: Annotated[list[float | None], Field(min_length=2, max_length=2)] | None
    """[low, high] at 95%, given the model. `high` is null where the data set no limit."""


class FitAnswer(Answer):
    """A fitted curve."""

    demand: FittedDemand
    """The curve, per trial or unit of exposure. Post it as it is to any other route."""
    parameters: dict[str, Estimate]
    """The curve's estimated fields, then each covariate's effect. A label's is named `covariate=label`."""
    observations: int
    """How many rows were used."""
    price_range: list[float]
    """The lowest and highest price observed."""
    observed_elasticity: float | None
    """The curve's elasticity at the mean observed price. Null if it sells nothing there."""
    log_likelihood: float | None
    """For least squares, that of normal errors, and null if the fit is exact."""
    candidates: list[Candidate]
    """The models that `auto` compared, best first. Otherwise empty."""
    recommendation: Recommendation | None
    """Null without `cost`, or with the warning `no_finite_optimum`."""
