"""Which model explains sales best: the Bayesian information criterion, allowing for overdispersion."""

import numpy as np

from shadowprice.core.arrays import Flags, Floats
from shadowprice.estimation.curves import likelihoods
from shadowprice.estimation.curves.history import Options
from shadowprice.estimation.curves.model_fit import ModelFit
from shadowprice.estimation.curves.panel import Panel

CANDIDATES = ("exponential", "constant_elasticity", "linear", "logit")

# ln(rows) is too light a price for a parameter when rows are few.
_LEAST_PENALTY = 4.0
# A difference in score that is barely worth a mention.
_BARE_LEAD = 2.0
# With a higher quality, a logit loses most of its sales within a tenth of the price.
_CLIFF = 30.0
_EXACT = 1e-13


def scores(fits: list[ModelFit], panel: Panel, options: Options) -> Floats:
    """Axes (model, group). The best model scores 0, and one with no fit infinity. Ties go to the first."""
    converged, spare = np.array([fit.converged for fit in fits]), np.array([fit.spare_rows for fit in fits])
    deviance = np.where(converged, np.maximum([fit.deviance for fit in fits], _EXACT), np.inf)
    if options.method == "least_squares":
        # The Jacobian puts a regression on log quantity on the same scale as one on quantity.
        mean_log = (panel.sales.portion * np.log(panel.sales.rate)).sum(axis=1)
        jacobian = [2 * mean_log if fit.likelihood is likelihoods.squares_of_logs else 0 * spare[0] for fit in fits]
        misfit = panel.counts * (np.log(deviance) + np.where(spare > 0, jacobian, 0))
    else:
        dispersion = (deviance / np.maximum(spare, 1)).min(axis=0)
        misfit = deviance / np.maximum(dispersion, panel.counted / panel.sales.total[:, 0])
    criterion = np.where(converged, misfit - spare * np.maximum(np.log(panel.counts), _LEAST_PENALTY), np.inf)
    logit = CANDIDATES.index("logit")
    if options.model == "auto" and panel.binomial:
        criterion[logit] -= _BARE_LEAD  # It alone keeps a chance between 0 and 1 at every price.
    elif options.model == "auto":
        best_rival = np.delete(criterion, logit, axis=0).min(axis=0)
        demoted = _shape_in_doubt(fits[logit]) & np.isfinite(best_rival)
        criterion[logit, demoted] = np.maximum(criterion[logit], best_rival + _BARE_LEAD)[demoted]
    return np.where(converged, np.round(criterion - criterion.min(axis=0), 6), np.inf)


def _shape_in_doubt(logit: ModelFit) -> Flags:
    """A logit with a free size can win by bending around a few odd rows. Its robust interval gives that away."""
    reach = logit.curve_uncertainty.along(np.array([[[0.0, 0.0, 1.0]]]))[1][:, 0]
    return reach > np.abs(logit.psi[:, -1]) * np.where(np.abs(logit.fields["quality"]) > _CLIFF, 0.25, 1.0)
