"""Why a group has no curve."""

import numpy as np

from shadowprice.core.errors import DemandRisesWithPrice, InvalidInput, NotIdentifiable, PricingError
from shadowprice.estimation.curves import likelihoods
from shadowprice.estimation.curves.covariates import REDUNDANT, Covariates
from shadowprice.estimation.curves.forms import Form, likelihood_of
from shadowprice.estimation.curves.history import IN_LOG_PRICE, Options
from shadowprice.estimation.curves.maximum import NO_EFFECT
from shadowprice.estimation.curves.model_fit import ModelFit
from shadowprice.estimation.curves.panel import Panel

# Prices whose standard deviation is below this share of their mean say little about the slope.
WEAK_VARIATION = 0.025

ORDER_LINES = (
    "Many rows sold exactly 1 and none sold 0, as in a list of order lines. A fit to those shows the size of an "
    "order, not demand. Add up the units for each day or week, and keep periods with no sales."
)
_TOO_STEEP = (
    "Ever steeper curves fit ever better, because too few prices have sales that are neither none nor all that "
    "was on offer. Add rows at prices in between."
)

Faults = dict[int, PricingError]


def data_faults(panel: Panel, covariates: Covariates) -> Faults:
    """The groups that no model can fit, by position in the panel."""
    sales, faults = panel.sales, Faults()
    total, real = sales.total[:, 0], sales.portion > 0
    for group in np.flatnonzero(panel.different_prices == 1).tolist():
        faults[group] = NotIdentifiable(
            f"Every row has the same price, {panel.lowest[group]:.10g}, so the data cannot show how demand responds "
            "to price. Add sales at another price."
        )
    hopeless = {
        "Nothing sold in any row, so there is no demand to fit. Add rows with sales, perhaps at lower prices.": (
            total == 0
        ),
        "Every row sold out, so demand could be any amount higher. Add rows where stock was left.": (
            (sales.sold_out | ~real).all(axis=1)
        ),
        "Every trial bought, so the data show no limit to the price. Add trials at higher prices.": (
            panel.binomial & (sales.quantity == sales.weight).all(axis=1)
        ),
        "The quantities or exposures are beyond the range of floating-point numbers. Use more ordinary units.": (
            ~np.isfinite(sales.rate).all(axis=1)
        ),
    }
    for detail, groups in hopeless.items():
        for group in np.flatnonzero(groups).tolist():
            faults.setdefault(group, NotIdentifiable(detail))
    for group in np.flatnonzero(covariates.own_variation <= REDUNDANT).tolist():
        if group not in faults and (names := covariates.names(group)):
            faults[group] = NotIdentifiable(
                f"Price moves exactly with the covariates, above all '{names[covariates.shadowing[group]]}', so their "
                "effects cannot be told apart. Remove that covariate, or add rows where only the price changes."
            )
    for name, groups in covariates.unseen.items():
        for group in np.flatnonzero(groups).tolist():
            faults.setdefault(group, InvalidInput("No row with this label has sales. Choose another.", "at", name))
    return faults


def model_faults(form: Form, panel: Panel, covariates: Covariates, options: Options) -> Faults:
    """The groups that this model cannot be fitted to."""
    needed = len(form.terms) + 1
    unfit = {
        f"The {form.model} model has {needed} parameters, so it needs {needed} different prices. Add another price, "
        "or use the exponential model.": panel.different_prices < needed,
        f"The {form.model} model is a curve in log price, so it cannot use a row with a price of 0.": (
            (panel.lowest == 0) & (form.model in IN_LOG_PRICE)
        ),
        "Least squares on log quantity cannot use a row with no sales. Use the likelihood method.": (
            (panel.sales.quantity == 0).any(axis=1)
            & (likelihood_of(form, panel, options) is likelihoods.squares_of_logs)
        ),
        # With a parameter more than its rivals and next to no rows to spare, it would win by fitting noise.
        f"There are too few rows to compare the {form.model} model with simpler ones. Ask for it by name.": (
            (panel.counts - covariates.kept.sum(axis=1) < needed + 2) & (options.model == "auto" and needed > 2)
        ),
        # The logit has no maximum then, and a rival that cannot follow the step would win by default.
        _TOO_STEEP: panel.separated & (options.model == "auto"),
    }
    faults = Faults()
    for detail, groups in unfit.items():
        for group in np.flatnonzero(groups).tolist():
            faults.setdefault(group, NotIdentifiable(detail))
    return faults


def fit_fault(fit: ModelFit, panel: Panel, covariates: Covariates, group: int) -> PricingError:
    """Why a fit that was tried is not usable."""
    model = fit.form.model
    if not fit.falls[group] if fit.converged[group] else covariates.rising[group]:
        flat = abs(fit.psi[group, -1]) <= NO_EFFECT
        cause = (
            f"Prices barely vary ({price_variation(panel, covariates, group):.1%}), so this is probably noise. Test a "
            "wider range of prices."
            if price_variation(panel, covariates, group) < WEAK_VARIATION
            else "Prices were probably higher when demand was high. Add what drove demand, such as season or "
            "promotion, as a covariate, or fit each product on its own."
        )
        cause = ORDER_LINES if panel.like_order_lines[group] else cause
        trend = "do not fall as the price rises" if flat else "rise with price"
        return DemandRisesWithPrice(f"Sales {trend} in these data, so no price can be recommended. {cause}")
    if fit.converged[group]:
        return NotIdentifiable(
            f"The fitted {model} curve has no positive demand at these covariate values. Change 'at', or the model."
            if model == "linear" and fit.fields["intercept"][group] <= 0
            else f"The fitted {model} curve is too steep, or too far from the data, for floating-point numbers. "
            "Test a wider range of prices, or use the constant_elasticity model."
        )
    effects = np.abs(fit.theta[group, 1 : -len(fit.form.terms)])
    if effects.size and effects.max() > np.abs(fit.theta[group, -len(fit.form.terms) :]).max():
        return NotIdentifiable(
            f"The effect of '{covariates.names(group)[effects.argmax()]}' has no finite estimate: where it applies, "
            "nothing sold or everything did. Remove that covariate, or those rows."
        )
    if fit.form.response == "market_share":
        return no_market_size(model)
    return NotIdentifiable(_TOO_STEEP)


def no_market_size(model: str) -> NotIdentifiable:
    return NotIdentifiable(
        f"The data cannot pin down the market size and shape of a {model} curve: sales do not level off at low "
        "prices and then fall gradually. Use the exponential model, give trials, or test more prices."
    )


def price_variation(panel: Panel, covariates: Covariates, group: int) -> float:
    """The standard deviation of price that the covariates leave unexplained, over the mean price."""
    return float(panel.level.spread[group] / panel.level.centre[group] * covariates.own_variation[group] ** 0.5)
