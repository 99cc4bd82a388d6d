"""The request and answer of a demand fit."""

import sys
from collections.abc import Iterable
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, PlainValidator, WithJsonSchema

import shadowprice
from shadowprice_service.api.common.allowed import Allowed, FeeRate, TaxRate
from shadowprice_service.api.common.base import Answer, AtMost, Input, NonNegative, Output, Positive, Request
from shadowprice_service.api.common.demand import (
    SCHEMA_OF_MODEL,
    ConstantElasticityDemand,
    ExponentialDemand,
    HybridDemand,
    LinearDemand,
    LogitDemand,
)
from shadowprice_service.api.prices.schemas import ItemError, OptimalAnswer
from shadowprice_service.api.problems import Refusal
from shadowprice_service.settings import Settings

_SECONDS_TO_COPY_A_ROW = 1e-6


def _number_or_label(value: Any) -> float | str:
    if isinstance(value, str):
        return value
    if type(value) not in (int, float) or not abs(value) <= sys.float_info.max:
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
    instruments: dict[str, CovariateValue] | None = None
    """Things that moved the price but not demand, such as a tax or a random draw. Given like `covariates`."""
    period: CovariateValue | None = None
    """A period number, or a date such as `2025-03-31`. Intervals then allow for runs of good and bad periods."""


class FitRequest(Request):
    """Sales history to fit."""

    less_work = "Send fewer rows or covariate labels, or name one model"

    observations: Annotated[list[Observation], Field(min_length=1), AtMost("max_file_rows", "observations")]
    """The history, in any order."""
    model: Literal["auto", "linear", "exponential", "constant_elasticity", "logit", "hybrid"] = "auto"
    """The curve to fit. `auto` compares `linear`, `exponential`, `constant_elasticity` and `logit`."""
    method: Literal["likelihood", "least_squares"] = "likelihood"
    """`likelihood` is binomial with `trials`, else Poisson. `least_squares` is the textbook regression."""
    link: Literal["exp", "logistic"] | None = None
    """The link of a `hybrid` model. By default `exp`."""
    at: dict[str, CovariateValue] | None = None
    """The covariate values at which the curve holds. By default, their means."""
    cost: NonNegative | None = None
    """The cost of each unit sold. With it, the answer recommends a price."""
    allowed_prices: Allowed = None
    current_price: Positive | None = None
    """Today's price: the base for `max_increase` and `max_decrease`, and for the recommendation's `current`."""
    tax_rate: TaxRate = 0.0
    fee_rate: FeeRate = 0.0

    def estimate_seconds(self, settings: Settings) -> float:
        rows = self.observations
        fitting = shadowprice.fit_seconds(
            len(rows),
            effects=_count_columns(row.covariates for row in rows),
            model=self.model,
            link=self.link,
            instruments=_count_columns(row.instruments for row in rows),
            dated=rows[0].period is not None,
            sold_out=sum(row.sold_out for row in rows),
        )
        return fitting + _SECONDS_TO_COPY_A_ROW * len(rows)


def _count_columns(rows: Iterable[dict[str, float | str] | None]) -> int:
    """One for each name that holds numbers, and one for each label."""
    return len(
        {(name, value if isinstance(value, str) else None) for row in rows if row for name, value in row.items()}
    )


def _curve_fields(curve: Any) -> dict[str, Any]:
    """An engine curve as a request would give it."""
    return {name: getattr(curve, name) for name in SCHEMA_OF_MODEL[curve.model].model_fields}


def _explained(error: Any) -> Any:
    return Refusal.of(error) if isinstance(error, shadowprice.PricingError) else error


FittedDemand = Annotated[
    LinearDemand | ExponentialDemand | ConstantElasticityDemand | LogitDemand | HybridDemand,
    Field(discriminator="model"),
    BeforeValidator(lambda given: _curve_fields(given) if isinstance(given, shadowprice.Demand) else given),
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
    """[low, high] at 95%, over every model that fits about as well. `high` is null where the data set no limit."""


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
    first_stage_f: float | None = None
    """How strongly the instruments move the price: at least 10. Null without instruments."""
    overdispersion: float | None = None
    """Where rows sold out: the noise in demand beyond chance, as a share of it. Null where the data show none."""
    pooled_share: float | None = None
    """How much of the slope comes from other groups, from 0 to 1. Null without pooling."""
