"""What like groups say about each group's coefficient: empirical Bayes.

A group's true coefficient is the shop's mean, plus its category's departure from that, plus its own. The departures
are normal, and each group's estimate adds an error of known variance. The two spreads are estimated by restricted
maximum likelihood. A weak gamma prior keeps them above 0, which would make a few groups look identical.
"""

from typing import NamedTuple

import numpy as np
import scipy  # Its subpackages load on first use, which keeps start-up short.
from scipy.special import polygamma, softmax

from shadowprice.core.arrays import Floats, Indices

# The spreads are searched between these multiples of the scale.
_SPREAD_RANGE = (1e-4, 1e3)
# The shop's noise counts for between this many and that many rows beside a group's own.
_PRIOR_FREEDOM_RANGE = (2.0, 50.0)
_LEAST_NOISE = 1e-8
_MIXTURE_ITERATIONS = 200


class Belief(NamedTuple):
    """A normal belief about each group's coefficient. A variance of infinity is no knowledge."""

    mean: Floats
    variance: Floats


def like_groups(estimate: Floats, variance: Floats, category: Indices, scale: float) -> Belief:
    """What the other groups say about each group. Weigh it with the group's own estimate by their precisions.

    Args:
        estimate, variance: Each group's own. A variance of infinity is no evidence.
        category: Each group's category, numbered from 0.
        scale: A spread that would be no surprise. It matters only where few groups have evidence.
    """
    known = np.isfinite(estimate) & np.isfinite(variance)
    if not known.any():
        return Belief(np.zeros(len(estimate)), np.full(len(estimate), np.inf))
    estimate, variance = np.where(known, estimate / scale, 0.0), np.where(known, variance / scale**2, np.inf)
    within, between = _spreads(estimate, variance, category)

    # The precision and the weighted sum of the rest of each group's category, and then of the other categories.
    weight = 1 / (variance + within)
    precision, total = np.bincount(category, weight), np.bincount(category, weight * estimate)
    near, near_total = precision[category] - weight, total[category] - weight * estimate
    damping = 1 / (1 + between * precision)
    far = np.maximum(precision @ damping - (precision * damping)[category], 0)
    far_total = total @ damping - (total * damping)[category]
    far, far_total = far / (1 + between * far), far_total / (1 + between * far)

    others = near + far
    informed = np.count_nonzero(known) - known > 0
    mean = np.where(informed, (near_total + far_total) / others, 0.0)
    return Belief(mean * scale, np.where(informed, 1 / np.maximum(others, 0) + within, np.inf) * scale**2)


def _spreads(estimate: Floats, variance: Floats, category: Indices) -> tuple[float, float]:
    """The variances of groups within a category, and of categories."""
    known = np.isfinite(variance)

    def misfit(log_spreads: Floats) -> float:
        within, between = np.exp(2 * log_spreads)
        weight = 1 / (variance + within)
        precision, total = np.bincount(category, weight), np.bincount(category, weight * estimate)
        damping = 1 / (1 + between * precision)
        shop_precision, shop_total = precision @ damping, total @ damping
        squares = weight @ estimate**2 - between * damping @ total**2 - shop_total**2 / shop_precision
        volume = np.log(shop_precision) - np.log(weight[known]).sum() - np.log(damping).sum()
        log_prior = (log_spreads - np.exp(log_spreads)).sum()
        return float((squares + volume) / 2 - log_prior)

    bounds = [tuple(np.log(_SPREAD_RANGE))] * 2
    found = scipy.optimize.minimize(misfit, np.array([-0.5, -1.0]), method="Powell", bounds=bounds)
    within, between = np.exp(2 * found.x)
    return float(within), float(between)


def moderated_noise(noise: Floats, freedom: Floats, chance: Floats) -> tuple[Floats, Floats]:
    """Each group's variance of a row, drawn toward the shop's, and its degrees of freedom.

    A dozen rows can lie close to a curve by luck, and such a group must not pass for precise. The more alike the
    groups' variances are, the more the shop's counts.

    Args:
        noise, freedom: Each group's own variance, NaN where it has none, and its degrees of freedom.
        chance: The part that the chance of small counts explains, which groups do not share.
    """
    measured = np.isfinite(noise) & (freedom > 0)
    noise, freedom = np.where(measured, np.maximum(noise, _LEAST_NOISE), 0.0), np.where(measured, freedom, 0.0)
    own, own_freedom = noise[measured], freedom[measured]
    shared, prior_freedom = 0.0, _PRIOR_FREEDOM_RANGE[0]
    if len(own):
        chi_squared_median = scipy.special.chdtri(own_freedom, 0.5) / own_freedom
        shared = float(np.median(own / chi_squared_median - chance[measured]))
    expected = chance + max(shared, _LEAST_NOISE)
    if len(own) > 2:
        # The log of a variance with d degrees of freedom has a variance of trigamma(d/2), or about 2/(d − 1).
        unexplained = np.log(own / expected[measured]).var(ddof=1) - polygamma(1, own_freedom / 2).mean()
        prior_freedom = float(np.clip(1 + 2 / np.maximum(unexplained, 0), *_PRIOR_FREEDOM_RANGE))
    return (prior_freedom * expected + freedom * noise) / (prior_freedom + freedom), prior_freedom + freedom


def mixture_shares(log_likelihood: Floats) -> Floats:
    """The share of groups that follow each model, from log likelihoods with the axes (model, group).

    It is found by expectation-maximisation. Each model is granted one group more, so that no share is 0.
    """
    models = len(log_likelihood)
    likelihood = softmax(log_likelihood[:, np.isfinite(log_likelihood).any(axis=0)], axis=0)
    shares = np.full(models, 1 / models)
    for _ in range(_MIXTURE_ITERATIONS):
        members = shares * (likelihood @ (1 / (shares @ likelihood))) + 1
        shares = members / members.sum()
    return shares
