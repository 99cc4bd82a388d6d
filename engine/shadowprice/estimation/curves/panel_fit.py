"""Every wanted model fitted to one panel, and each group's answer."""

import numpy as np

from shadowprice.core.arrays import finite_or_none, pick
from shadowprice.core.errors import NoFiniteOptimum, Notice, PricingError
from shadowprice.estimation.curves import cautions
from shadowprice.estimation.curves.comparison import CANDIDATES, scores
from shadowprice.estimation.curves.covariates import Covariates
from shadowprice.estimation.curves.diagnosis import Faults, data_faults, fit_fault, model_faults, no_market_size
from shadowprice.estimation.curves.forms import form_of
from shadowprice.estimation.curves.history import Options
from shadowprice.estimation.curves.model_fit import ModelFit
from shadowprice.estimation.curves.panel import Panel
from shadowprice.estimation.curves.pricing import Pricing
from shadowprice.estimation.curves.results import Candidate, DemandFit


class PanelFit:
    def __init__(self, panel: Panel, covariates: Covariates, options: Options) -> None:
        self._panel, self._covariates, self._options = panel, covariates, options
        self._fits: list[ModelFit] = []
        self._faults: list[Faults] = []
        hopeless = data_faults(panel, covariates)
        for model in CANDIDATES if options.model == "auto" else [options.model]:
            form = form_of(model, panel, options)
            faults = model_faults(form, panel, covariates, options) | hopeless
            if self._fits and form.response == "market_share" and options.method == "likelihood":
                # Most of the time of `auto` would otherwise go on watching these sizes grow without end.
                exponential = self._fits[CANDIDATES.index("exponential")]
                faults = (
                    dict.fromkeys(np.flatnonzero(exponential.bends_upward).tolist(), no_market_size(model)) | faults
                )
            self._faults.append(faults)
            wanted = np.isin(np.arange(len(panel.groups)), list(faults), invert=True)
            self._fits.append(ModelFit(form, panel, covariates, options, wanted))
        self._scores = scores(self._fits, panel, options)
        self._ranking = np.argsort(self._scores, axis=0, kind="stable").T.tolist()
        cost = pick(options.cost, panel.groups)
        self._pricing = [
            Pricing(fit, panel, cost, options) if cost is not None and fit.usable.any() else None for fit in self._fits
        ]

    def answer(self, group: int, notices: list[Notice]) -> DemandFit | PricingError:
        """The result for the group at this position, with these warnings first."""
        panel, chosen = self._panel, self._ranking[group][0]
        fit, pricing = self._fits[chosen], self._pricing[chosen]
        if not fit.usable[group]:
            return self._fault(chosen, group)
        estimates, observed = fit.estimates(group), (float(panel.lowest[group]), float(panel.highest[group]))
        warnings = [*notices, *cautions.about_data(fit, panel, self._covariates, group)]
        warnings += cautions.about_curve(fit, estimates, group)
        if inelastic := cautions.about_elasticity(fit, group):
            warnings.append(inelastic)
        recommendation = None
        error: PricingError | None = pricing.error(group) if pricing else None
        if error:
            if not isinstance(error, NoFiniteOptimum):
                return error
            warnings.append(Notice(error.code, error.detail))
        elif pricing:
            recommendation = pricing.recommendation(group)
            warnings += cautions.about_price(recommendation, *observed)
        candidates: tuple[Candidate, ...] = ()
        if self._options.model == "auto":
            candidates = tuple([self._candidate(model, group) for model in self._ranking[group]])
            warnings += cautions.about_rivals(candidates)
        return DemandFit(
            demand=fit.curves(group),
            parameters=estimates,
            observations=int(panel.counts[group]),
            price_range=observed,
            observed_elasticity=finite_or_none(fit.observed_elasticity[group]),
            log_likelihood=finite_or_none(fit.log_likelihood[group]),
            candidates=candidates,
            recommendation=recommendation,
            warnings=tuple(warnings),
        )

    def _fault(self, model: int, group: int) -> PricingError:
        return self._faults[model].get(group) or fit_fault(self._fits[model], self._panel, self._covariates, group)

    def _candidate(self, model: int, group: int) -> Candidate:
        fit, pricing = self._fits[model], self._pricing[model]
        score = finite_or_none(self._scores[model, group])
        log_likelihood = None if score is None else finite_or_none(fit.log_likelihood[group])
        if not fit.usable[group]:
            return Candidate(fit.form.model, None, log_likelihood, score, None, self._fault(model, group))
        price, error = (finite_or_none(pricing.price[group]), pricing.error(group)) if pricing else (None, None)
        return Candidate(fit.form.model, fit.curves(group), log_likelihood, score, price, error)
