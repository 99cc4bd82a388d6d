"""The demand models. Each has the fields of its engine class."""

from collections.abc import Iterable
from typing import Annotated, Any, ClassVar, Literal, get_args

from pydantic import Field

import shadowprice
from shadowprice_service.api.common.base import AtMost, Input, Negative, NonNegative, NonNegatives, Positive
from shadowprice_service.settings import Settings

Size = Annotated[float, Field(gt=0, description="The number of potential buyers, or of units they would take.")]
Shape = Annotated[float, Field(ge=0.01, le=1e6, description="The distribution's shape parameter.")]
Scale = Annotated[float, Field(gt=0, description="The distribution's scale, in money.")]


class Curve(Input):
    engine: ClassVar[type[shadowprice.Demand]]
    # Rough seconds to find one optimum.
    solve_seconds: ClassVar[float] = 1e-4

    def to_engine(self, *field: str | int) -> shadowprice.Demand:
        """The engine's curve. `field` is where this one stands in the request."""
        parameters = dict(self.__dict__)
        del parameters["model"]
        try:
            return self.engine(**parameters)
        except shadowprice.PricingError:
            with shadowprice.within(*field):
                raise

    def to_mapping(self) -> dict[str, Any]:
        """The fields, from which the engine builds many curves at once."""
        return vars(self)

    def estimate_seconds(self, settings: Settings) -> float:
        """Rough seconds to find one optimum of this curve."""
        return self.solve_seconds


class LinearDemand(Curve):
    """max(0, intercept + slope·p)."""

    engine = shadowprice.Linear
    model: Literal["linear"]
    """A straight line."""
    intercept: Positive
    """Units demanded at a price of 0."""
    slope: Negative
    """The change in units for each unit of price. Negative."""


class ExponentialDemand(Curve):
    """size·exp(−p/mean)."""

    engine = shadowprice.Exponential
    model: Literal["exponential"]
    """Each rise in price loses the same share of the remaining buyers."""
    size: Size
    mean: Positive
    """Mean willingness to pay."""


class ConstantElasticityDemand(Curve):
    """reference_quantity·(p/reference_price)^elasticity."""

    engine = shadowprice.ConstantElasticity
    model: Literal["constant_elasticity"]
    """A straight line in logarithms."""
    elasticity: Negative
    """The percent change in units for a 1% rise in price. Negative."""
    reference_quantity: Positive
    """Units demanded at `reference_price`."""
    reference_price: Positive = 1.0
    """The price at which `reference_quantity` is demanded."""


class LogitDemand(Curve):
    """size / (1 + exp(sensitivity·p − quality))."""

    engine = shadowprice.Logit
    model: Literal["logit"]
    """An S-shaped share of a market."""
    size: Size
    quality: Annotated[float, Field(ge=-1e9, le=1e9)]
    """The utility of buying at a price of 0."""
    sensitivity: Positive = 1.0
    """The utility lost for each unit of price."""


class HybridDemand(Curve):
    """size·f(sensitivity·p + log_sensitivity·ln p)."""

    engine = shadowprice.Hybrid
    solve_seconds = 5e-4
    model: Literal["hybrid"]
    """A response to both price and log price."""
    size: Size
    sensitivity: NonNegative
    """The weight on price."""
    log_sensitivity: NonNegative
    """The weight on log price."""
    link: Literal["exp", "logistic"] = "exp"
    """f(x) is e^−x for `exp` and 1/(1 + e^x) for `logistic`."""


class UniformDemand(Curve):
    """size·P(W ≥ p), for a uniform willingness to pay W."""

    engine = shadowprice.Uniform
    model: Literal["uniform"]
    """Uniform willingness to pay."""
    size: Size
    low: NonNegative
    """The lowest willingness to pay."""
    high: Positive
    """The highest willingness to pay."""


class NormalDemand(Curve):
    """size·P(W ≥ p), for a normal willingness to pay W."""

    engine = shadowprice.Normal
    solve_seconds = 3e-4
    model: Literal["normal"]
    """Normal willingness to pay."""
    size: Size
    mean: float
    """Mean willingness to pay."""
    sd: Positive
    """Its standard deviation."""


class LognormalDemand(Curve):
    """size·P(W ≥ p), for a lognormal willingness to pay W."""

    engine = shadowprice.Lognormal
    solve_seconds = 3e-4
    model: Literal["lognormal"]
    """Lognormal willingness to pay."""
    size: Size
    median: Positive
    """Median willingness to pay."""
    sigma: Positive
    """The standard deviation of its logarithm."""


class GammaDemand(Curve):
    """size·P(W ≥ p), for a gamma-distributed willingness to pay W."""

    engine = shadowprice.Gamma
    solve_seconds = 3e-4
    model: Literal["gamma"]
    """Gamma-distributed willingness to pay."""
    size: Size
    shape: Shape
    scale: Scale


class WeibullDemand(Curve):
    """size·exp(−(p/scale)^shape)."""

    engine = shadowprice.Weibull
    solve_seconds = 3e-4
    model: Literal["weibull"]
    """Weibull-distributed willingness to pay."""
    size: Size
    shape: Shape
    scale: Scale


class ValuationsDemand(Curve):
    """size × the share of `values` that are at least p."""

    engine = shadowprice.Valuations
    model: Literal["valuations"]
    """A sample of willingness to pay, as from a survey."""
    values: NonNegatives
    """The most that each respondent would pay."""
    size: Positive | None = None
    """The number of potential buyers. By default, the number of values."""

    def estimate_seconds(self, settings: Settings) -> float:
        return 6e-4 + 2.5e-7 * len(self.values)


class PointsCurve(Curve):
    prices: NonNegatives
    """Different prices, in any order."""
    quantities: NonNegatives
    """Units demanded at each of those prices. They may rise with price in places."""

    def estimate_seconds(self, settings: Settings) -> float:
        return 8e-4 + 5e-7 * len(self.prices)


class StepsDemand(PointsCurve):
    """`quantities[k]` for `prices[k−1]` < p ≤ `prices[k]`, and 0 above the last price."""

    engine = shadowprice.Steps
    model: Literal["steps"]
    """A staircase."""


class TableDemand(PointsCurve):
    """Straight lines between the points: flat below the first, and 0 above the last."""

    engine = shadowprice.Table
    model: Literal["table"]
    """Points joined by straight lines."""


_Segment = (
    LinearDemand
    | ExponentialDemand
    | ConstantElasticityDemand
    | LogitDemand
    | HybridDemand
    | UniformDemand
    | NormalDemand
    | LognormalDemand
    | GammaDemand
    | WeibullDemand
    | ValuationsDemand
    | StepsDemand
    | TableDemand
)


class SumDemand(Curve):
    """The total demand of several segments that pay one price."""

    engine = shadowprice.Sum
    model: Literal["sum"]
    """A sum of curves."""
    segments: Annotated[
        list[Annotated[_Segment, Field(discriminator="model")]],
        Field(min_length=1),
        AtMost("max_segments", "segments in a sum"),
    ]
    """Demands of any other model."""

    def to_engine(self, *field: str | int) -> shadowprice.Demand:
        return shadowprice.Sum([part.to_engine(*field, "segments", i) for i, part in enumerate(self.segments)])

    def to_mapping(self) -> dict[str, Any]:
        return {"model": self.model, "segments": [vars(segment) for segment in self.segments]}

    def estimate_seconds(self, settings: Settings) -> float:
        return 1e-3 + sum(segment.estimate_seconds(settings) for segment in self.segments) / 3


Demand = Annotated[
    _Segment | SumDemand, Field(discriminator="model", description="Units demanded at each price, by `model`.")
]

SCHEMA_OF_MODEL: dict[str, type[Curve]] = {schema.engine.model: schema for schema in (*get_args(_Segment), SumDemand)}


def is_single_peaked(curve: Curve) -> bool:
    """Whether the optimum comes from a formula or one root, rather than from a search."""
    return not isinstance(curve, ValuationsDemand | PointsCurve | SumDemand)


def seconds_to_solve_all(curves: Iterable[Curve], settings: Settings) -> float:
    """Rough seconds to find the optimum of each curve once."""
    return 3e-4 + sum(curve.estimate_seconds(settings) / (300 if is_single_peaked(curve) else 1) for curve in curves)
