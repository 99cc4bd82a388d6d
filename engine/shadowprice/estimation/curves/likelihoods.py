"""How well a fitted value explains each cell's sales.

Each function takes t, the log of the fitted rate over the group's mean rate, and is scaled so that its sum
over a group is of order 1 at any scale of quantity. It is 0 for a perfect fit, so −2 × the sum is a deviance.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.special import betainc, betaln, gammainc, gammaln, xlog1py, xlogy

from shadowprice.core.arrays import Flags, Floats
from shadowprice.estimation.curves.panel import Sales

# Below this, SciPy's tail probabilities are about to underflow, and a continued fraction converges fast.
_FAR_TAIL = 1e-30
_FRACTION_TERMS = 20


class Terms(NamedTuple):
    """Each cell's log likelihood, with its first derivative and the negative of its second."""

    value: Floats
    score: Floats
    curvature: Floats


# The last argument is how far a hard edge of the likelihood is softened; see `Objective`.
Likelihood: TypeAlias = Callable[[Sales, Floats, float], Terms]


def poisson(sales: Sales, t: Floats, softness: float) -> Terms:
    fitted, sold = sales.share * np.exp(t), sales.share * sales.rate
    terms = Terms(_gain(sold, t, sales.rate) + (sold - fitted), sold - fitted, fitted.copy())
    if sales.sold_out.any():
        for part in terms:
            part[sales.sold_out] = 0
        least, mean = sales.quantity[sales.sold_out], (fitted * sales.total)[sales.sold_out]
        log_density = xlogy(least, mean / least) + (least - mean) + _poisson_peak(least) + np.log(least)
        log_tail, score = _tail(gammainc(least, mean), log_density, least, mean, 0.0)
        _censor(terms, sales, sales.sold_out, log_tail, score, least - mean)
    return terms


def binomial(sales: Sales, t: Floats, softness: float) -> Terms:
    log_chance, sold = t + np.log(sales.scale), sales.share * sales.rate
    miss, missed = -np.expm1(log_chance), 1 - sales.quantity / sales.weight
    odds = np.exp(log_chance) / miss
    # Where no trial is known to have failed, a sliver of a failure keeps the fitted chance below 1.
    missed = np.where((missed > 0) & ~sales.sold_out, missed, softness)
    cells = sales.sold_out & (sales.quantity < sales.weight)
    sold = np.where(cells, 0.0, sold)
    failures = sales.share / sales.scale * missed
    pull = np.where(failures > 0, failures * odds, 0.0)
    value = _gain(sold, t, sales.rate) + xlogy(failures, miss) - xlogy(failures, missed)
    terms = Terms(value, sold - pull, np.where(failures > 0, pull / miss, 0.0))
    if cells.any():
        least, chance = sales.quantity[cells], np.exp(log_chance[cells])
        rest = sales.weight[cells] - least
        log_density = xlogy(least, chance) + xlog1py(rest, -chance) - betaln(least, rest + 1)
        tail = betainc(least, rest + 1, chance)
        log_tail, score = _tail(tail, log_density, least, (rest + 1) * chance, chance)
        _censor(terms, sales, cells, log_tail, score, least - rest * odds[cells])
    return terms


def squares_of_logs(sales: Sales, t: Floats, softness: float) -> Terms:
    return _squares(sales, np.log(sales.rate) - t)


def squares_of_rates(sales: Sales, t: Floats, softness: float) -> Terms:
    fitted = np.exp(t)
    value, score, curvature = _squares(sales, sales.rate - fitted)
    return Terms(value, score * fitted, (curvature * fitted - score) * fitted)


def squares_about_line(sales: Sales, fitted: Floats, softness: float) -> Terms:
    """The one exception: it takes the fitted rate itself, since the textbook's line may pass below 0."""
    return _squares(sales, sales.rate - fitted)


def best_log_likelihood(sales: Sales, trials: bool) -> Floats:
    """Each group's log likelihood under a perfect fit."""
    cells = _poisson_peak(sales.quantity)
    if trials:
        cells += _poisson_peak(sales.weight - sales.quantity) - _poisson_peak(sales.weight)
    return np.where((sales.portion > 0) & ~sales.sold_out, cells, 0.0).sum(axis=1)


def _squares(sales: Sales, residual: Floats) -> Terms:
    score = sales.portion * residual
    return Terms(-0.5 * score * residual, score, sales.portion)


def _gain(sold: Floats, t: Floats, rate: Floats) -> Floats:
    return np.where(sold > 0, sold * (t - np.log(np.where(rate > 0, rate, 1.0))), 0.0)


def _poisson_peak(count: Floats) -> Floats:
    """ln P(N = count) at a mean of `count`. Stirling's series takes over before the terms cancel."""
    stirling = -0.5 * np.log(2 * np.pi * count) - 1 / (12 * count)
    return np.where(count > 1e4, stirling, xlogy(count, count) - count - gammaln(count + 1))


def _tail(tail: Floats, log_density: Floats, a: Floats, bx: Floats, x: Floats) -> tuple[Floats, Floats]:
    """ln P and its derivative in t, from P = I_x(a, b) and the log of dP/dt. Poisson is the limit x → 0."""
    log_tail = np.log(tail)
    score = np.exp(log_density - log_tail)
    if (far := tail < _FAR_TAIL).any():
        fraction = np.ones_like(a)
        for m in range(_FRACTION_TERMS, -1, -1):
            fraction = 1 + (m + 1) * (bx - (m + 1) * x) / (a + 2 * m + 1) / (a + 2 * m + 2) / fraction
            fraction = 1 - (a + m) / (a + 2 * m) * (bx + (a + m) * x) / (a + 2 * m + 1) / fraction
        score = np.where(far, a * fraction / (1 - x), score)
        log_tail = np.where(far, log_density - np.log(score), log_tail)
    return np.where(a > 0, log_tail, 0.0), np.where(a > 0, score, 0.0)


def _censor(terms: Terms, sales: Sales, cells: Flags, log_tail: Floats, score: Floats, bend: Floats) -> None:
    """Add to sold-out cells the terms of P(demand ≥ quantity). `bend` is the derivative of ln dP/dt."""
    total = np.broadcast_to(sales.total, cells.shape)[cells]
    terms.value[cells] += log_tail / total
    terms.score[cells] += score / total
    terms.curvature[cells] += np.maximum(score * (score - bend), 0) / total
