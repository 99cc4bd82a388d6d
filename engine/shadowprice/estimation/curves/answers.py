"""Each group's answer from the fits of its panel: the best model's curve, price and warnings, or an error."""

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from shadowprice.core.arrays import Indices
from shadowprice.core.errors import NoFiniteOptimum, Notice, PricingError
from shadowprice.estimation.curves import cautions
from shadowprice.estimation.curves.model_doubt import price_intervals
from shadowprice.estimation.curves.model_fit import ModelFit
from shadowprice.estimation.curves.panel_fit import PanelFit
from shadowprice.estimation.curves.parameters import estimates
from shadowprice.estimation.curves.pricing import Pricing
from shadowprice.estimation.curves.records import finite_or_nones, records
from shadowprice.estimation.curves.results import Candidate, DemandFit, Recommendation
from shadowprice.estimation.curves.rows import Notices
from shadowprice.estimation.curves.selling import SellingTerms


def answers(fitted: PanelFit, terms: SellingTerms | None, notices: Notices) -> list[DemandFit | PricingError]:
    """The result of each group of the panel. `notices` are its first warnings."""
    ranking = np.argsort(fitted.scores, axis=0, kind="stable")
    pricings = [Pricing(fit, terms) for fit in fitted.fits] if terms else []
    intervals = price_intervals(pricings, fitted.scores, fitted.options).tolist() if pricings else []
    candidates = _candidates(fitted, pricings, ranking)
    results: dict[int, DemandFit | PricingError] = {}
    for place, fit in enumerate(fitted.fits):
        chosen = ranking[0] == place
        errors = {group: fitted.fault(place, group) for group in np.flatnonzero(chosen & ~fit.usable).tolist()}
        if len(groups := np.flatnonzero(chosen & fit.usable)):
            warnings, recommendations = _warnings(fit, groups, notices), {}
            for group in groups.tolist() if pricings else ():
                best = pricings[place].recommendation(group, *intervals[group])
                if isinstance(best, Recommendation):
                    recommendations[group] = best
                    warnings[group] += cautions.about_price(best, fit.panel.lowest[group], fit.panel.highest[group])
                elif isinstance(best, NoFiniteOptimum):
                    warnings[group].append(Notice(best.code, best.detail))
                else:
                    errors[group] = best
                warnings[group] += cautions.about_rivals(candidates[group])
            results |= zip(groups.tolist(), _fits(fit, groups, candidates, recommendations, warnings), strict=True)
        results |= errors
    return [results[group] for group in range(len(fitted.panel))]


def _fits(
    fit: ModelFit,
    groups: Indices,
    candidates: Sequence[tuple[Candidate, ...]],
    recommendations: dict[int, Recommendation],
    warnings: dict[int, list[Notice]],
) -> list[DemandFit]:
    panel, positions = fit.panel, groups.tolist()
    return records(
        DemandFit,
        len(groups),
        demand=fit.single_curves(groups),
        parameters=estimates(fit, groups),
        observations=panel.counts[groups].tolist(),
        price_range=zip(panel.lowest[groups].tolist(), panel.highest[groups].tolist(), strict=True),
        observed_elasticity=finite_or_nones(fit.curves(groups).elasticity_at(panel.scaled_price.centre[groups])),
        log_likelihood=finite_or_nones(fit.log_likelihood[groups]),
        candidates=map(candidates.__getitem__, positions),
        recommendation=map(recommendations.get, positions),
        warnings=map(tuple, warnings.values()),
        first_stage_f=fit.first_stage.f[groups].tolist() if fit.first_stage else [None] * len(groups),
        overdispersion=finite_or_nones(np.where(fit.shape < np.inf, fit.shape**-0.5, np.nan)[groups]),
        pooled_share=finite_or_nones(fit.pooled_share[groups]),
    )


def _warnings(fit: ModelFit, groups: Indices, notices: Notices) -> dict[int, list[Notice]]:
    """The warnings about the rows, the data and the curve, for each of these groups in order."""
    numbers = zip(groups.tolist(), fit.panel.groups[groups].tolist(), strict=True)
    warnings = {group: [*notices[number]] if number in notices else [] for group, number in numbers}
    for caution in chain(cautions.about_data(fit), cautions.about_curve(fit)):
        for group in groups[caution.groups[groups]].tolist():
            warnings[group].append(caution.notice(group))
    return warnings


def _candidates(fitted: PanelFit, pricings: list[Pricing], ranking: Indices) -> Sequence[tuple[Candidate, ...]]:
    """Each group's models, best first, if `auto` compared them."""
    if fitted.options.model != "auto":
        return [()] * len(fitted.panel)
    by_model = [
        list(_candidates_of(fitted, place, pricings[place] if pricings else None)) for place in range(len(fitted.fits))
    ]
    return [tuple([by_model[place][group] for place in order]) for group, order in enumerate(ranking.T.tolist())]


def _candidates_of(fitted: PanelFit, place: int, pricing: Pricing | None) -> Iterator[Candidate]:
    fit = fitted.fits[place]
    usable = np.flatnonzero(fit.usable)
    curves = dict(zip(usable.tolist(), fit.single_curves(usable), strict=True))
    log_likelihoods = finite_or_nones(np.where(fit.converged, fit.log_likelihood, np.nan))
    for group, score in enumerate(finite_or_nones(fitted.scores[place])):
        result = (pricing and pricing.results[group]) if group in curves else fitted.fault(place, group)
        price, error = (None, result) if isinstance(result, PricingError | None) else (float(result.price), None)
        yield Candidate(fit.model.name, curves.get(group), log_likelihoods[group], score, price, error)
