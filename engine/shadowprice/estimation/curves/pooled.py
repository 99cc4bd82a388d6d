"""The first pass of a pooled fit: each group's own evidence, and from all of it a prior for each group.

Groups share their elasticity at their mean price, the effects of covariates that are numbers, the size of their
scatter, and with `auto` how often each model is the right one. Each keeps its own level and its labels' effects.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from shadowprice.core.arrays import Flags, Floats, Indices
from shadowprice.estimation.curves.comparison import CLOSE_SCORE
from shadowprice.estimation.curves.history import History
from shadowprice.estimation.curves.model_fit import ModelFit
from shadowprice.estimation.curves.panel_fit import PanelFit, Pool
from shadowprice.estimation.curves.prior import Prior
from shadowprice.estimation.inference import NORMAL_QUANTILE
from shadowprice.estimation.shrinkage import like_groups, mixture_shares, moderated_noise

# Spreads between groups that would be no surprise: of the elasticity, and of the relative effect of one standard
# deviation of a covariate. They matter only where few groups have evidence.
_ELASTICITY_SPREAD = 1.0
_EFFECT_SPREAD = 0.2
_TIE_BREAK = 1e-3


class _Evidence(NamedTuple):
    """What each group's own rows say about one model.

    Attributes:
        estimate, unit_variance: A column for each coefficient of the `SharedScale`: the estimate, and its variance
            at a dispersion of 1, which is infinite where there is no evidence.
        noise, chance: The relative variance of a row, NaN if unknown, and the part of it that counting explains.
        noise_per_dispersion: The factor from the fit's dispersion to `noise`.
    """

    estimate: Floats
    unit_variance: Floats
    noise: Floats
    chance: Floats
    freedom: Floats
    noise_per_dispersion: Floats
    shape: Floats


def pool_of(first_pass: Iterable[PanelFit], history: History, category: Indices) -> Pool | None:
    """The priors and scores of all groups, or None if no group was fitted."""
    numbers, evidence, scores = [], [], []
    for panel_fit in first_pass:
        numbers.append(panel_fit.panel.groups)
        evidence.append([_evidence(fit) for fit in panel_fit.fits])
        scores.append(panel_fit.scores)
    if not numbers:
        return None
    fitted = np.concatenate(numbers)
    # Groups that were not fitted are never looked up, so any row serves for them.
    row_of_group = np.zeros(len(category), dtype=np.intp)
    row_of_group[fitted] = np.arange(len(fitted))

    spreads = [_ELASTICITY_SPREAD, *(_EFFECT_SPREAD / (values.std() or 1.0) for values in history.numbers.values())]
    priors = []
    for of_one_model in zip(*evidence, strict=True):
        joined = _Evidence(*map(np.concatenate, zip(*of_one_model, strict=True)))
        priors.append(_prior(joined, category[fitted], spreads).take(row_of_group))
    return Pool(priors, _pooled_scores(np.concatenate(scores, axis=1))[:, row_of_group])


def _evidence(fit: ModelFit) -> _Evidence:
    panel, (positions, units), slope = fit.panel, fit.shared_scale, fit.shared_scale.positions[0]
    inverse = fit.optimum.inverse[:, positions, positions]
    sloped = fit.converged & fit.free[:, slope]
    # Where price moves only with the covariates, their effects hold some of its own.
    informative = (sloped | fit.converged & (panel.different_prices == 1))[:, None] & fit.free[:, positions]

    # The slope's robust variance knows of unequal scatter, runs and instruments, and the deviance does not.
    error = fit.scatter.uncertainty.along(np.eye(fit.layout.size)[None, [slope]]).error[:, 0]
    dispersion = np.where(sloped, error**2 / inverse[:, 0], fit.dispersion)
    gain = fit.model.response.relative_gain(panel.sales)
    level_information = fit.optimum.cells.terms.curvature.sum(axis=1)
    noise_per_dispersion = panel.counts * gain**2 / np.where(fit.converged, level_information, gain)
    return _Evidence(
        estimate=fit.theta[:, positions] * units,
        unit_variance=np.where(informative, inverse * units**2, np.inf),
        noise=np.where(fit.converged & (fit.spare_rows > 0), dispersion * noise_per_dispersion, np.nan),
        chance=np.where(panel.counted, panel.counts * gain / panel.sales.total[:, 0], 0.0),
        freedom=fit.scatter.freedom,
        noise_per_dispersion=noise_per_dispersion,
        shape=fit.shape,
    )


def _prior(evidence: _Evidence, category: Indices, spreads: list[float]) -> Prior:
    noise, freedom = moderated_noise(evidence.noise, evidence.freedom, evidence.chance)
    dispersion = noise / evidence.noise_per_dispersion
    estimate, variance = evidence.estimate, evidence.unit_variance * dispersion[:, None]
    trusted = np.where(_confounded(estimate[:, 0], variance[:, 0])[:, None], np.inf, variance)
    beliefs = [like_groups(estimate[:, j], trusted[:, j], category, spread) for j, spread in enumerate(spreads)]
    mean, doubt = (np.stack(part, axis=1) for part in zip(*beliefs, strict=True))

    # An upward slope that the others cannot outweigh would leave a curve that is flat, and a price without limit.
    precision = 1 / variance[:, 0] + 1 / doubt[:, 0]
    blended = (estimate[:, 0] / variance[:, 0] + mean[:, 0] / doubt[:, 0]) / precision
    upward = (estimate[:, 0] >= 0) & (variance[:, 0] < np.inf)
    overrules = upward & (mean[:, 0] < 0) & (blended + NORMAL_QUANTILE / np.sqrt(precision) >= 0)
    return Prior(mean, doubt, overrules, dispersion, freedom, evidence.shape)


def _confounded(elasticity: Floats, variance: Floats) -> Flags:
    """Groups whose sales clearly rise with price, while more groups' clearly fall. They say nothing of the others."""
    margin = NORMAL_QUANTILE * np.sqrt(variance)
    rising, falling = elasticity > margin, elasticity < -margin
    return rising & (np.count_nonzero(rising) < np.count_nonzero(falling))


def _pooled_scores(scores: Floats) -> Floats:
    """Each group's scores, with a head start for each model by the share of groups that follow it.

    The commonest model also wins wherever a group's rows cannot tell it from the best, so that shapes do not differ
    by luck.
    """
    shares = mixture_shares(-scores / 2)
    pooled = np.where(np.isfinite(scores), scores, 0.0) - 2 * np.log(shares)[:, None]
    pooled -= pooled.min(axis=0)
    commonest = pooled[shares.argmax()]
    commonest[(commonest > 0) & (commonest < CLOSE_SCORE)] = -_TIE_BREAK
    return pooled
