"""Which model explains sales best: the Bayesian information criterion, allowing for overdispersion and runs."""

import numpy as np

from shadowprice.core.arrays import Flags, Floats
from shadowprice.estimation.curves.model_fit import ModelFit

# The data cannot tell a model with a lower score than this from the best.
CLOSE_SCORE = 6.0
# ln(rows) is too light a price for a parameter when rows are few.
_LEAST_PENALTY = 4.0
# A difference in score that is barely worth a mention.
_BARE_LEAD = 2.0
# A curve steeper than this loses most of its sales within a tenth of the price. Its slope must then be known to
# within this share.
_CLIFF = 30.0
_CLIFF_PRECISION = 0.25
# A deviance this small is rounding, and so is a difference in score beyond this many decimals.
_EXACT_DEVIANCE = 1e-13
_SCORE_DECIMALS = 6


def scores(fits: list[ModelFit]) -> Floats:
    """Axes (model, group). The best model scores 0, and one with no fit infinity."""
    converged = np.array([fit.converged for fit in fits])
    if len(fits) == 1:
        return np.where(converged, 0.0, np.inf)
    panel, spare_rows = fits[0].panel, np.array([fit.spare_rows for fit in fits])
    misfit = _misfit(fits, converged, spare_rows)
    if panel.period is not None:
        # Runs make the rows worth fewer. A wrong model shows runs of its own, so take the best one's.
        inflation = np.array([fit.scatter.inflation for fit in fits])
        misfit = misfit / np.take_along_axis(inflation, misfit.argmin(axis=0)[None], axis=0)
    criterion = misfit - spare_rows * np.maximum(np.log(panel.counts), _LEAST_PENALTY)
    for place, fit in enumerate(fits):
        if fit.model.response.below_one:
            criterion[place] -= _BARE_LEAD  # It alone keeps a chance between 0 and 1 at every price.
        if fit.model.size > 2:
            best_rival = np.delete(criterion, place, axis=0).min(axis=0)
            demoted = shape_in_doubt(fit) & np.isfinite(best_rival)
            criterion[place, demoted] = np.maximum(criterion[place], best_rival + _BARE_LEAD)[demoted]
    return above_best(criterion, converged)


def above_best(criterion: Floats, converged: Flags) -> Floats:
    """Each model's criterion less the lowest, among those that converged."""
    criterion = np.where(converged, criterion, np.inf)
    return np.where(converged, np.round(criterion - criterion.min(axis=0), _SCORE_DECIMALS), np.inf)


def _misfit(fits: list[ModelFit], converged: Flags, spare_rows: Floats) -> Floats:
    """−2 × the log likelihood, but for a constant in each group."""
    panel, sales = fits[0].panel, fits[0].panel.sales
    deviance = np.where(converged, np.maximum([fit.deviance for fit in fits], _EXACT_DEVIANCE), np.inf)
    if fits[0].model.least_squares:
        # The Jacobian puts a regression on log quantity on the same scale as one on quantity.
        in_logs = np.array([[fit.model.in_log_quantity] for fit in fits]) & (spare_rows > 0)
        return panel.counts * (np.log(deviance) + np.where(in_logs, 2 * np.vecdot(sales.portion, sales.log_rate), 0))
    dispersion = np.where(converged, [fit.dispersion for fit in fits], np.inf).min(axis=0)
    least_dispersion = np.maximum(panel.counted / sales.total[:, 0], _EXACT_DEVIANCE / spare_rows.max(axis=0).clip(1))
    return np.where(converged, deviance / np.maximum(dispersion, least_dispersion), np.inf)


def shape_in_doubt(fit: ModelFit) -> Flags:
    """A curve with a free market size can win by bending around a few odd rows. Its robust interval gives that away."""
    precision = np.where(fit.model.cliff_steepness(fit.fields) > _CLIFF, _CLIFF_PRECISION, 1.0)
    return fit.margins({"price": 1}).above > np.abs(fit.coefficient("price")) * precision
