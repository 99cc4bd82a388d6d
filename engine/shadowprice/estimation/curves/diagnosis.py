"""Why a group has no curve."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from shadowprice.core.arrays import Flags
from shadowprice.core.errors import DemandRisesWithPrice, InvalidInput, NotIdentifiable, PricingError, WeakInstruments
from shadowprice.core.messages import Mention, Message
from shadowprice.estimation.collinearity import REDUNDANT_VARIANCE
from shadowprice.estimation.curves.covariates import Covariates
from shadowprice.estimation.curves.instruments import LEAST_FIRST_STAGE_F, FirstStage
from shadowprice.estimation.curves.maximum import NO_EFFECT
from shadowprice.estimation.curves.model_fit import ModelFit
from shadowprice.estimation.curves.models import CurveModel
from shadowprice.estimation.curves.panel import Panel

# Prices whose standard deviation is below this share of their mean say little about the slope.
WEAK_VARIATION = 0.025
# A model with a third parameter would win by fitting noise if it had fewer spare rows than this.
_LEAST_SPARE_ROWS_TO_COMPARE = 2

ORDER_LINES = (
    "Many rows sold exactly 1 and none sold 0, as in a list of order lines. A fit to those shows the size of an "
    "order, not demand. Add up the units for each day or week, and keep periods with no sales."
)
_TOO_STEEP = (
    "Ever steeper curves fit ever better, because too few prices have sales that are neither none nor all that "
    "was on offer. Add rows at prices in between."
)

# Errors by position in the panel. Where a group has several faults, the first one noted is kept.
Faults: TypeAlias = dict[int, PricingError]


def note(
    faults: Faults, groups: Flags, detail: str | Callable[[int], str], kind: type[PricingError] = NotIdentifiable
) -> None:
    """Give this fault to the marked groups that have none yet."""
    for group in np.flatnonzero(groups).tolist():
        if group not in faults:
            faults[group] = kind(detail if isinstance(detail, str) else detail(group))


def data_faults(panel: Panel, covariates: Covariates, own_slope: Flags) -> Faults:
    """The groups that no model can fit. `own_slope` marks those that cannot borrow a slope from others."""
    sales, faults = panel.sales, Faults()
    note(
        faults,
        own_slope & (panel.different_prices == 1),
        lambda group: (
            f"Every row has the same price, {panel.lowest[group]:.10g}, so the data cannot show how demand responds "
            "to price. Add sales at another price."
        ),
    )
    note(
        faults,
        sales.total[:, 0] == 0,
        "Nothing sold in any row, so there is no demand to fit. Add rows with sales, perhaps at lower prices.",
    )
    note(
        faults,
        sales.sold_out.sum(axis=1) == panel.counts,
        "Every row sold out, so demand could be any amount higher. Add rows where stock was left.",
    )
    note(
        faults,
        panel.binomial and (sales.quantity == sales.weight).all(axis=1),
        "Every trial bought, so the data show no limit to the price. Add trials at higher prices.",
    )
    note(
        faults,
        ~np.isfinite(sales.rate).all(axis=1),
        "The quantities or exposures are beyond the range of floating-point numbers. Use more ordinary units.",
    )
    note(
        faults,
        own_slope & (covariates.own_variation <= REDUNDANT_VARIANCE) & covariates.kept.any(axis=1),
        lambda group: (
            f"Price moves exactly with the covariates, above all "
            f"'{covariates.names(group)[covariates.shadowing[group]]}', so their effects cannot be told apart. Remove "
            "that covariate, or add rows where only the price changes."
        ),
    )
    for name, groups in covariates.unseen.items():
        for group in np.flatnonzero(groups).tolist():
            faults.setdefault(group, InvalidInput("No row with this label has sales. Choose another.", "at", name))
    return faults


def model_faults(model: CurveModel, panel: Panel, covariates: Covariates, own_slope: Flags, compared: bool) -> Faults:
    """The groups that this model cannot be fitted to, or cannot be `compared` with other models on."""
    faults = Faults()
    note(
        faults,
        own_slope & (panel.different_prices < model.size),
        f"The {model.name} model has {model.size} parameters, so it needs {model.size} different prices. Add another "
        "price, or use the exponential model.",
    )
    note(
        faults,
        model.in_log_price and panel.lowest == 0,
        f"The {model.name} model is a curve in log price, so it cannot use a row with a price of 0.",
    )
    note(
        faults,
        model.least_squares and model.in_log_quantity and (panel.sales.quantity == 0).any(axis=1),
        "Least squares on log quantity cannot use a row with no sales. Use the likelihood method.",
    )
    if compared:
        spare_rows = panel.counts - covariates.kept.sum(axis=1) - model.size
        note(
            faults,
            model.size > 2 and spare_rows < _LEAST_SPARE_ROWS_TO_COMPARE,
            f"There are too few rows to compare the {model.name} model with simpler ones. Ask for it by name.",
        )
        # The logit has no maximum then, and a rival that cannot follow the step would win by default.
        note(faults, own_slope & panel.separated, _TOO_STEEP)
    return faults


def note_weak_instruments(faults: Faults, first_stage: FirstStage) -> None:
    def detail(group: int) -> str:
        return Message(
            f"The instruments move price too little to correct the fit: the first-stage F is "
            f"{first_stage.f[group]:.3g}, and {LEAST_FIRST_STAGE_F:g} is needed. Add rows, find something that moved "
            "price more, or leave out ",
            Mention("instruments"),
            " and test prices at random.",
        )

    note(faults, ~first_stage.strong, detail, WeakInstruments)


def no_market_size(model: CurveModel) -> str:
    return (
        f"The data cannot pin down the market size and shape of a {model.name} curve: sales do not level off at low "
        "prices and then fall gradually. Use the exponential model, give trials, or test more prices."
    )


def fit_fault(fit: ModelFit, group: int) -> PricingError:
    """Why a fit that was tried is not usable."""
    model, converged = fit.model, fit.converged[group]
    if not fit.falls[group] if converged else fit.covariates.rising[group]:
        trend = "do not fall as the price rises" if abs(fit.slopes[group, -1]) <= NO_EFFECT else "rise with price"
        cause = _why_rising(fit, group)
        return DemandRisesWithPrice(f"Sales {trend} in these data, so no price can be recommended. {cause}")
    if converged and model.response.additive and fit.combined({"level": 1})[group] <= 0:
        return NotIdentifiable(
            Message(
                f"The fitted {model.name} curve has no positive demand at these covariate values. Change ",
                Mention("at"),
                ", or the model.",
            )
        )
    if converged:
        return NotIdentifiable(
            f"The fitted {model.name} curve is too steep, or too far from the data, for floating-point numbers. "
            "Test a wider range of prices, or use the constant_elasticity model."
        )
    effects = np.abs(fit.theta[group, fit.layout.covariates])
    if effects.size and effects.max() > np.abs(fit.theta[group, fit.layout.in_index]).max():
        return NotIdentifiable(
            f"The effect of '{fit.covariates.names(group)[effects.argmax()]}' has no finite estimate: where it "
            "applies, nothing sold or everything did. Remove that covariate, or those rows."
        )
    return NotIdentifiable(no_market_size(model) if model.response.has_market_size else _TOO_STEEP)


def _why_rising(fit: ModelFit, group: int) -> str:
    variation = fit.covariates.price_variation[group]
    if fit.panel.like_order_lines[group]:
        return ORDER_LINES
    if fit.prior is not None and fit.prior.gives_slope[group] and not fit.prior.falls[group]:
        return (
            "So do those of the groups that it is pooled with. Add what drove demand, such as season, as a covariate."
        )
    if variation < WEAK_VARIATION:
        return f"Prices barely vary ({variation:.1%}), so this is probably noise. Test a wider range of prices."
    if fit.first_stage is not None:
        return "An instrument probably moves with demand itself. Drop it, or add what they share as a covariate."
    return (
        "Prices were probably higher when demand was high. Add what drove demand, such as season or promotion, as a "
        "covariate, or fit each product on its own."
    )
