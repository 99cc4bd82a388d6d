"""Every wanted model fitted to one panel."""

from typing import NamedTuple

import numpy as np

from shadowprice.core.arrays import Flags, Floats
from shadowprice.core.errors import PricingError
from shadowprice.estimation.curves import diagnosis
from shadowprice.estimation.curves.comparison import above_best, scores
from shadowprice.estimation.curves.covariates import Covariates
from shadowprice.estimation.curves.instruments import FirstStage
from shadowprice.estimation.curves.model_fit import ModelFit
from shadowprice.estimation.curves.models import CurveModel, models_for
from shadowprice.estimation.curves.options import Options
from shadowprice.estimation.curves.panel import Panel
from shadowprice.estimation.curves.prior import Prior


class Pool(NamedTuple):
    """What all the groups say about each: a prior for each model, and each model's score, by (model, group)."""

    priors: list[Prior]
    scores: Floats


class PanelFit:
    """The fits of one panel. With `options.pool` and no `pool` yet, it is the first pass, of each group on its own.

    Attributes:
        scores: Axes (model, group). The lowest wins, and ties go to the first.
    """

    def __init__(self, panel: Panel, covariates: Covariates, options: Options, pool: Pool | None = None) -> None:
        self.panel, self.options = panel, options
        self.fits: list[ModelFit] = []
        self._faults: list[diagnosis.Faults] = []
        for place, kind in enumerate(models_for(options, panel.binomial)):
            prior = pool and pool.priors[place].take(panel.groups)
            own_slope = np.full(len(panel), not options.pool) if prior is None else ~prior.gives_slope
            self._add(kind(panel, options), covariates, own_slope, prior)
        if pool is None:
            self.scores = scores(self.fits)
        else:
            self.scores = above_best(pool.scores[:, panel.groups], np.array([fit.converged for fit in self.fits]))

    def _add(self, model: CurveModel, covariates: Covariates, own_slope: Flags, prior: Prior | None) -> None:
        panel = self.panel
        faults = diagnosis.model_faults(model, panel, covariates, own_slope, self.options.model == "auto")
        faults |= diagnosis.data_faults(panel, covariates, own_slope)
        first_stage = None
        if panel.instruments:
            first_stage = FirstStage(model.slopes[-1].observed, panel, covariates)
            diagnosis.note_weak_instruments(faults, first_stage)
        for simpler in self.fits:
            # Most of the time of `auto` would otherwise go on watching these sizes grow without end.
            if type(simpler.model) is model.limit and not model.least_squares:
                diagnosis.note(faults, simpler.bends_upward, diagnosis.no_market_size(model))
        wanted = np.ones(len(panel), dtype=bool)
        wanted[list(faults)] = False
        fit = ModelFit(model, panel, covariates, wanted, first_stage, prior)
        # Pooling the covariates' effects can tip a slope upward, which the first pass cannot foresee.
        if prior and (rising := fit.converged & ~fit.falls & prior.falls).any():
            fit = ModelFit(
                model, panel, covariates, wanted, first_stage, prior._replace(overrules=prior.overrules | rising)
            )
        self._faults.append(faults)
        self.fits.append(fit)

    def fault(self, place: int, group: int) -> PricingError:
        """Why the model at this place has no usable curve for the group at this position."""
        return self._faults[place].get(group) or diagnosis.fit_fault(self.fits[place], group)
