"""How well a fitted value explains each cell's sales.

Each function takes t, the log of the fitted rate over the group's mean rate, and is scaled so that its sum
over a group is of order 1 at any scale of quantity. It is 0 for a perfect fit, so −2 × the sum is a deviance.
A row that sold out contributes the chance that demand was at least its quantity.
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
# Above this count, Stirling's series is more precise than terms that cancel.
_LARGE_COUNT = 1e4


class Terms(NamedTuple):
    """Each group's log likelihood, with each cell's first derivative and the negative of its second."""

    value: Floats
    score: Floats
    curvature: Floats


# The last argument is how far a hard edge of the likelihood is softened; see `Objective`.
Likelihood: TypeAlias = Callable[[Sales, Floats, float], Terms]


def poisson(sales: Sales, t: Floats, softness: float) -> Terms:
    rate = np.exp(t)
    value = np.vecdot(sales.in_stock_sales, t) - np.vecdot(sales.in_stock_share, rate) - sales.perfect_poisson_value
    fitted = sales.in_stock_share * rate
    terms = Terms(value, sales.in_stock_sales - fitted, fitted)
    if sales.censored.any():
        least, mean = sales.quantity[sales.sold_out], (rate * sales.share * sales.total)[sales.sold_out]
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
    value = sold * (t - sales.log_rate) + xlogy(failures, miss) - xlogy(failures, missed)
    terms = Terms(value.sum(axis=1), sold - pull, np.where(failures > 0, pull / miss, 0.0))
    if cells.any():
        least, chance = sales.quantity[cells], np.exp(log_chance[cells])
        rest = sales.weight[cells] - least
        log_density = xlogy(least, chance) + xlog1py(rest, -chance) - betaln(least, rest + 1)
        tail = betainc(least, rest + 1, chance)
        log_tail, score = _tail(tail, log_density, least, (rest + 1) * chance, chance)
        _censor(terms, sales, cells, log_tail, score, least - rest * odds[cells])
    return terms


def negative_binomial(sales: Sales, t: Floats, shape: Floats) -> Terms:
    """Poisson counts whose mean is multiplied by gamma noise of variance 1/`shape`, a column.

    Its value is the whole log likelihood over the total quantity, and so is not 0 for a perfect fit.
    """
    count, odds = sales.quantity, np.exp(t) * sales.weight * sales.scale / shape
    miss = 1 / (1 + odds)
    chance = odds * miss
    kernel = xlogy(count, chance) - shape * np.log1p(odds)
    log_mass = kernel - np.log(count + shape) - betaln(shape, count + 1)
    slope, counts = count * miss - shape * chance, (sales.in_stock_share > 0) / sales.total
    terms = Terms(np.vecdot(counts, log_mass), counts * slope, counts * (count + shape) * chance * miss)
    cells = sales.sold_out
    least, shapes, chances = count[cells], np.broadcast_to(shape, cells.shape)[cells], chance[cells]
    log_density = kernel[cells] - np.log(miss[cells]) - betaln(least, shapes)
    log_tail, score = _tail(betainc(least, shapes, chances), log_density, least, shapes * chances, chances)
    _censor(terms, sales, cells, log_tail, score * miss[cells], slope[cells])
    return terms


def squares_of_logs(sales: Sales, t: Floats, softness: float) -> Terms:
    return _squares(sales, sales.log_rate - t)


def squares_of_rates(sales: Sales, t: Floats, softness: float) -> Terms:
    fitted = np.exp(t)
    value, score, curvature = _squares(sales, sales.rate - fitted)
    return Terms(value, score * fitted, (curvature * fitted - score) * fitted)


def squares_about_line(sales: Sales, fitted: Floats, softness: float) -> Terms:
    """The one exception: it takes the fitted rate itself, since the textbook's line may pass below 0."""
    return _squares(sales, sales.rate - fitted)


def saturated_log_likelihood(sales: Sales, trials: bool) -> Floats:
    """Each group's Poisson or binomial log likelihood under a perfect fit."""
    cells = _poisson_peak(sales.quantity)
    if trials:
        cells += _poisson_peak(sales.weight - sales.quantity) - _poisson_peak(sales.weight)
    return cells.sum(axis=1, where=sales.in_stock_share > 0)


def _squares(sales: Sales, residual: Floats) -> Terms:
    score = sales.portion * residual
    return Terms(-0.5 * np.vecdot(score, residual), score, sales.portion)


def _poisson_peak(count: Floats) -> Floats:
    """ln P(N = count) at a mean of `count`."""
    if (most := count.max(initial=0)) + 1 < count.size / 2 and ((whole := count.astype(np.intp)) == count).all():
        return _poisson_peak(np.arange(most + 1))[whole]  # Many small counts are cheaper to look up.
    stirling = -0.5 * np.log(2 * np.pi * count) - 1 / (12 * count)
    return np.where(count > _LARGE_COUNT, stirling, xlogy(count, count) - count - gammaln(count + 1))


def _tail(tail: Floats, log_density: Floats, a: Floats, bx: Floats, x: Floats) -> tuple[Floats, Floats]:
    """ln P and its derivative in t, from P = I_x(a, b) and the log of dP/dt, where t = ln x.

    Poisson is the limit x → 0.
    """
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
    group = np.nonzero(cells)[0]
    total = sales.total[group, 0]
    terms.value[:] += np.bincount(group, log_tail / total, len(cells))
    terms.score[cells] += score / total
    terms.curvature[cells] += np.maximum(score * (score - bend), 0) / total
