"""Every wanted model fitted to one panel, and each group's answer."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import chain
from typing import NamedTuple

import numpy as np

from shadowprice.core.arrays import Flags, Floats, Indices
from shadowprice.core.errors import NoFiniteOptimum, Notice, PricingError
from shadowprice.demand.base import Demand
from shadowprice.estimation.curves import cautions, diagnosis
from shadowprice.estimation.curves.comparison import above_best, scores
from shadowprice.estimation.curves.covariates import Covariates
from shadowprice.estimation.curves.instruments import FirstStage
from shadowprice.estimation.curves.model_doubt import price_intervals
from shadowprice.estimation.curves.model_fit import ModelFit
from shadowprice.estimation.curves.models import CurveModel, models_for
from shadowprice.estimation.curves.options import Options
from shadowprice.estimation.curves.panel import Panel
from shadowprice.estimation.curves.parameters import estimates, finite_or_nones
from shadowprice.estimation.curves.pricing import Pricing
from shadowprice.estimation.curves.prior import Prior
from shadowprice.estimation.curves.results import Candidate, DemandFit
from shadowprice.estimation.curves.selling import SellingTerms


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
        self.panel, self._options, self._compared = panel, options, options.model == "auto"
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
        faults = diagnosis.model_faults(model, panel, covariates, own_slope, self._compared)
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
        self._faults.append(faults)
        self.fits.append(ModelFit(model, panel, covariates, wanted, first_stage, prior))

    def answers(
        self, terms: SellingTerms | None, notices: Mapping[int, list[Notice]]
    ) -> list[DemandFit | PricingError]:
        """The result of each group of the panel. `notices` are its first warnings, by group number."""
        priced = [Pricing(fit, terms) for fit in self.fits] if terms else []
        pricings: list[Pricing | None] = [*priced] or [None] * len(self.fits)
        ranking = np.argsort(self.scores, axis=0, kind="stable")
        candidates = self._candidates(pricings, ranking) if self._compared else [()] * len(self.panel)
        intervals = price_intervals(priced, self.scores, self._options).tolist() if priced else []
        results: dict[int, DemandFit | PricingError] = {}
        for place, fit in enumerate(self.fits):
            chosen = ranking[0] == place
            results |= {group: self._fault(place, group) for group in np.flatnonzero(chosen & ~fit.usable).tolist()}
            if len(groups := np.flatnonzero(chosen & fit.usable)):
                found = self._answers_of(fit, groups, pricings[place], intervals, candidates, notices)
                results.update(zip(groups.tolist(), found, strict=True))
        return [results[group] for group in range(len(self.panel))]

    def _answers_of(
        self,
        fit: ModelFit,
        groups: Indices,
        pricing: Pricing | None,
        intervals: list[list[float]],
        candidates: list[tuple[Candidate, ...]],
        notices: Mapping[int, list[Notice]],
    ) -> Iterator[DemandFit | PricingError]:
        """The results of the usable groups that chose this model."""
        panel = self.panel
        curves, warnings = fit.curves(groups), self._warnings(fit, groups, notices)
        first_stage_f = fit.first_stage.f if fit.first_stage else np.full(len(panel), np.nan)
        overdispersion = np.where(fit.shape < np.inf, fit.shape**-0.5, np.nan)
        columns = zip(
            groups.tolist(),
            fit.single_curves(groups),
            estimates(fit, groups),
            panel.counts[groups].tolist(),
            zip(panel.lowest[groups].tolist(), panel.highest[groups].tolist(), strict=True),
            finite_or_nones(curves.elasticity_at(panel.scaled_price.centre[groups])),
            finite_or_nones(fit.log_likelihood[groups]),
            finite_or_nones(np.stack([first_stage_f, overdispersion, fit.pooled_share], axis=1)[groups]),
            strict=True,
        )
        for group, curve, parameters, rows, observed, elasticity, log_likelihood, extras in columns:
            own, best = warnings.get(group, []), None
            if pricing:
                result = pricing.results[group]
                if isinstance(result, NoFiniteOptimum):
                    own.append(Notice(result.code, result.detail))
                elif isinstance(result, PricingError):
                    yield result
                    continue
                else:
                    best = pricing.recommendation(result, *intervals[group])
                    own += cautions.about_price(best, *observed)
            if rivals := candidates[group]:
                own += cautions.about_rivals(rivals)
            yield DemandFit(
                curve, parameters, rows, observed, elasticity, log_likelihood, rivals, best, tuple(own), *extras
            )

    def _warnings(self, fit: ModelFit, groups: Indices, notices: Mapping[int, list[Notice]]) -> dict[int, list[Notice]]:
        warnings: dict[int, list[Notice]] = defaultdict(list)
        if notices:
            warnings |= {group: list(notices.get(self.panel.groups[group], ())) for group in groups.tolist()}
        for caution in chain(cautions.about_data(fit), cautions.about_curve(fit)):
            for group in groups[caution.groups[groups]].tolist():
                warnings[group].append(caution.notice(group))
        return warnings

    def _fault(self, place: int, group: int) -> PricingError:
        return self._faults[place].get(group) or diagnosis.fit_fault(self.fits[place], group)

    def _candidates(self, pricings: list[Pricing | None], ranking: Indices) -> list[tuple[Candidate, ...]]:
        by_model = [list(self._candidates_of(place, pricing)) for place, pricing in enumerate(pricings)]
        return [tuple([by_model[place][group] for place in order]) for group, order in enumerate(ranking.T.tolist())]

    def _candidates_of(self, place: int, pricing: Pricing | None) -> Iterator[Candidate]:
        fit, usable = self.fits[place], np.flatnonzero(self.fits[place].usable)
        curves: dict[int, Demand] = dict(zip(usable.tolist(), fit.single_curves(usable), strict=True))
        log_likelihoods = finite_or_nones(np.where(fit.converged, fit.log_likelihood, np.nan))
        for group, score in enumerate(finite_or_nones(self.scores[place])):
            result = (pricing and pricing.results[group]) if group in curves else self._fault(place, group)
            price, error = (None, result) if isinstance(result, PricingError | None) else (result.price, None)
            yield Candidate(fit.model.name, curves.get(group), log_likelihoods[group], score, price, error)
