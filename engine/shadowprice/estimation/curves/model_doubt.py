"""A price interval that allows for the choice of model: a profile likelihood over the models as well as the slope.

A price is in the interval if some model makes it best at a small enough loss of fit. That loss is the model's score,
plus the square of the number of standard errors by which its coefficients must move. So a model that fits as well as
the best brings its whole interval, and one that only just passes brings only its own price.

The logit with a free market size is a range of shapes. Where the data say little about that size, its own interval is
unreliable, and often it has no best fit at all. A few logits of known shape speak for it, with interpolation between.
"""

from itertools import pairwise

import numpy as np

from shadowprice.core.arrays import Flags, Floats
from shadowprice.estimation.curves.comparison import CLOSE_SCORE, scores, shape_in_doubt
from shadowprice.estimation.curves.model_fit import ModelFit
from shadowprice.estimation.curves.models import HeldLogitModel
from shadowprice.estimation.curves.options import Options
from shadowprice.estimation.curves.pricing import Pricing
from shadowprice.estimation.inference import NORMAL_QUANTILE

# At the mean price, these logits sell to 18%, 50% and 82% of their market.
_HELD_UTILITIES = (-1.5, 0.0, 1.5)


def price_intervals(pricings: list[Pricing], model_scores: Floats, options: Options) -> Floats:
    """The low and high end for each group's best model. `model_scores` has the axes (model, group)."""
    if len(pricings) == 1:
        return pricings[0].interval()
    groups, chosen = np.arange(model_scores.shape[1]), model_scores.argmin(axis=0)
    scatter = np.array([_unequal_scatter(pricing.fit) for pricing in pricings])[chosen, groups]
    intervals, held = [], []
    for place, pricing in enumerate(pricings):
        score = model_scores[place] / scatter
        if pricing.fit.model.size > 2:
            score[(chosen != place) & shape_in_doubt(pricing.fit)] = np.inf
            held = _of_held_logits(pricing, pricings, np.isfinite(model_scores.min(axis=0)), scatter, options)
        intervals.append(_interval_at(pricing, score))
    low, high = np.array(intervals + held).T
    widest = np.stack([np.fmin.reduce(low, axis=1), np.fmax.reduce(high, axis=1)], axis=1)
    return np.where(np.isnan(np.array(intervals)[chosen, groups]), np.nan, widest)


def _interval_at(pricing: Pricing, score: Floats) -> Floats:
    """What a model with this score brings to the interval. NaN where it is too far behind."""
    close = score < CLOSE_SCORE
    if not close.any():
        return np.full((len(score), 2), np.nan)
    reach = np.sqrt(np.maximum(CLOSE_SCORE - score, 0)) / NORMAL_QUANTILE
    return np.where(close[:, None], pricing.interval(np.minimum(reach, 1)[:, None]), np.nan)


def _unequal_scatter(fit: ModelFit) -> Floats:
    """How many times the rows that weigh most scatter more than the average row, which scores go by. At least 1."""
    _, score, curvature = fit.optimum.cells.terms
    weighted = fit.panel.counts * np.vecdot(score, score) / curvature.sum(axis=1)
    plain = np.where(curvature > 0, score * score / curvature, 0).sum(axis=1)
    return np.fmax(weighted / plain, 1)


def _of_held_logits(
    logit: Pricing, compared: list[Pricing], wanted: Flags, scatter: Floats, options: Options
) -> list[Floats]:
    panel, covariates, first_stage = logit.fit.panel, logit.fit.covariates, logit.fit.first_stage
    held = [
        Pricing(ModelFit(HeldLogitModel(panel, options, utility), panel, covariates, wanted, first_stage), logit.terms)
        for utility in _HELD_UTILITIES
    ]
    shapes = compared + held
    score = dict(zip(shapes, scores([pricing.fit for pricing in shapes]) / scatter, strict=True))
    intervals = [_interval_at(pricing, score[pricing]) for pricing in held]
    limit = [pricing for pricing in compared if type(pricing.fit.model) is logit.fit.model.limit]
    for one, other in pairwise(limit + held):
        # Between two shapes, the price and the root of the score are both about linear.
        root, other_root = np.sqrt(score[one]), np.sqrt(score[other])
        part = (np.sqrt(CLOSE_SCORE) - root) / (other_root - root)
        price = np.where((part > 0) & (part < 1), one.price + part * (other.price - one.price), np.nan)
        intervals.append(np.stack([one.nearest_allowed(price)] * 2, axis=1))
    return intervals
