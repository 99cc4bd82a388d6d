"""What a fit returns."""

from dataclasses import dataclass

from shadowprice.core.errors import Notice, PricingError
from shadowprice.demand.base import Demand
from shadowprice.estimation.inference import Estimate
from shadowprice.static.results import OptimalPrice


@dataclass(frozen=True, kw_only=True)
class Recommendation(OptimalPrice):
    """The best price for a fitted curve.

    Attributes:
        price_interval: A 95% interval for the best price. With `auto` it spans every model that fits about as well.
            Its upper end is None where the data set no limit. The whole is None where nothing earns, or no rows are
            left to measure scatter.
    """

    price_interval: tuple[float, float | None] | None


@dataclass(frozen=True, slots=True)
class Candidate:
    """A model that `auto` compared.

    Attributes:
        score: How much worse it explains sales than the chosen model. Below about 6 the data cannot tell them apart.
        error: Why it has no curve, or no price.
    """

    model: str
    demand: Demand | None
    log_likelihood: float | None
    score: float | None
    price: float | None
    error: PricingError | None


@dataclass(frozen=True)
class DemandFit:
    """A fitted curve, with what to know before trusting it.

    Attributes:
        demand: Per trial or unit of exposure, at the chosen covariate values.
        parameters: The curve's estimated fields, then the effect of each covariate.
        observations: How many rows were used.
        observed_elasticity: At the mean observed price. None if the curve sells nothing there.
        log_likelihood: For least squares, that of normal errors. None where those fit exactly.
        candidates: Best first. Empty unless the model was `auto`.
        recommendation: None without a cost, or where no finite price is best.
        first_stage_f: How strongly the instruments move price. None without instruments.
        overdispersion: Where rows sold out and sales vary more than chance explains, the standard deviation of that
            extra noise as a share of sales. Otherwise None.
        pooled_share: How much of the slope comes from other groups, from 0 to 1. None without pooling.
    """

    demand: Demand
    parameters: dict[str, Estimate]
    observations: int
    price_range: tuple[float, float]
    observed_elasticity: float | None
    log_likelihood: float | None
    candidates: tuple[Candidate, ...]
    recommendation: Recommendation | None
    warnings: tuple[Notice, ...]
    first_stage_f: float | None = None
    overdispersion: float | None = None
    pooled_share: float | None = None
