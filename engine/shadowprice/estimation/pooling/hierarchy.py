"""What products share: period effects and mean coefficients, by category and for the shop.

Each category has one vector, of its period effects and then its mean coefficients. It is normal around the shop's
vector. Solving for both parts together matters where prices moved together: the slope is then only as certain as the
period effects let it be.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from shadowprice.core.arrays import Flags, Floats


class Evidence(NamedTuple):
    """Each category's log likelihood, as shift′·a − a′·precision·a/2 in its vector a."""

    precision: Floats
    shift: Floats


class PeriodVariances(NamedTuple):
    """The variances of period effects, each as a pair: from one period to the next, and in slow swings."""

    shop: Floats = np.array([0.01, 0.05])
    category: Floats = np.array([0.002, 0.01])


@dataclass(frozen=True)
class Shared:
    """The posterior of the shared vectors.

    Attributes:
        mean, covariance: Of each category's vector.
        shop_mean, shop_covariance: Of the shop's vector.
        follows_shop: How each category's mean moves with the shop's vector.
        score, precision: The gradient and curvature of the log likelihood in a shift of one category's prior mean.
        shop_score, shop_precision: The same for the shop.
    """

    mean: Floats
    covariance: Floats
    shop_mean: Floats
    shop_covariance: Floats
    follows_shop: Floats
    score: Floats
    precision: Floats
    shop_score: Floats
    shop_precision: Floats

    def variance_of_total(self, weights: Floats) -> float:
        """The variance of the sum over categories of weights′·vector."""
        through_shop = np.einsum("cj,cjk->ck", weights, self.follows_shop)
        between = through_shop @ self.shop_covariance @ through_shop.T
        return float(np.einsum("cj,cjk,ck->", weights, self.covariance, weights) + between.sum() - between.trace())


def solve_shared(evidence: Evidence, prior_mean: Floats, shop_prior: Floats, category_prior: Floats) -> Shared:
    """Pass evidence up to the shop, and the shop's estimate back down. The prior covariances can be singular."""
    identity = np.eye(len(prior_mean))
    follows = np.linalg.inv(identity + category_prior @ evidence.precision)
    upward = evidence.precision @ follows
    upward_shift = np.einsum("ckj,ck->cj", follows, evidence.shift)
    total = upward.sum(axis=0)
    follows_prior = np.linalg.inv(identity + shop_prior @ total)
    shop_score = follows_prior.T @ (upward_shift.sum(axis=0) - total @ prior_mean)
    shop_mean, shop_covariance = prior_mean + shop_prior @ shop_score, follows_prior @ shop_prior
    score = upward_shift - upward @ shop_mean
    return Shared(
        mean=shop_mean + np.einsum("cjk,ck->cj", category_prior, score),
        covariance=follows @ (category_prior + shop_covariance @ follows.transpose(0, 2, 1)),
        shop_mean=shop_mean,
        shop_covariance=shop_covariance,
        follows_shop=follows,
        score=score,
        precision=upward - upward @ shop_covariance @ upward,
        shop_score=shop_score,
        shop_precision=total @ follows_prior,
    )


def period_kernels(periods: int, swing_periods: int) -> Floats:
    """The two correlation matrices that `PeriodVariances` scales."""
    lag = np.abs(np.subtract.outer(np.arange(periods), np.arange(periods)))
    return np.array([np.eye(periods), np.exp(-lag / swing_periods)])


def prior_covariance(kernels: Floats, variances: Floats, spreads: Floats) -> Floats:
    """The prior covariance of one shared vector."""
    periods = kernels.shape[1]
    covariance = np.diag(np.concatenate([np.zeros(periods), spreads**2]))
    covariance[:periods, :periods] = np.tensordot(variances, kernels, 1)
    return covariance


def revised_variances(now: PeriodVariances, shared: Shared, kernels: Floats, own_effects: Flags) -> PeriodVariances:
    """One fixed-point step of restricted maximum likelihood, with one prior observation at each default."""
    periods = kernels.shape[1]

    def step(variances: Floats, default: Floats, score: Floats, precision: Floats) -> Floats:
        score, precision = score[:, :periods], precision[:, :periods, :periods].sum(axis=0)
        squares = variances**2 * np.einsum("kst,st->k", kernels, score.T @ score)
        return (squares + default / 4) / (variances * np.einsum("kst,st->k", kernels, precision) + 1)

    defaults = PeriodVariances()
    return PeriodVariances(
        step(now.shop, defaults.shop, shared.shop_score[None], shared.shop_precision[None]),
        step(now.category, defaults.category, shared.score[own_effects], shared.precision[own_effects]),
    )
