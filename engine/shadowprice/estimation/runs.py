"""What runs of good and bad periods add to the variance of an estimate.

An estimate's error is Σ influence·residual over the rows. Each period's residuals are added up, and taken to be white
noise plus a first-order autoregression. A cosine transform makes the terms of such a series nearly independent, so the
restricted likelihood of each persistence on a grid is cheap. The variance is averaged over the grid by that
likelihood, since a year of weeks cannot pin the persistence down.

Where a period has several rows, such as shops, the contrasts between them can run too. Their variance comes from the
slowest cosines alone (the equal-weighted cosine estimator). Only the order of the periods is used.
"""

from typing import NamedTuple

import numpy as np
import scipy  # Its subpackages load on first use, which keeps start-up short.

from shadowprice.core.arrays import Flags, Floats, Indices
from shadowprice.estimation.collinearity import orthonormal_rows
from shadowprice.estimation.newton import gram

# Each pair is the correlation of one period's run with the next, and the share of the variance that is in runs.
_GRID = np.array([(0.0, 0.0), *((rho, share) for rho in (0.35, 0.6, 0.8, 0.9, 0.96) for share in (0.4, 0.7, 1.0))])
_CHANCE_OF_NO_RUNS = 0.25
_LOG_PRIOR = np.log([_CHANCE_OF_NO_RUNS, *[(1 - _CHANCE_OF_NO_RUNS) / (len(_GRID) - 1)] * (len(_GRID) - 1)])
# Fewer periods than this cannot show runs.
_LEAST_PERIODS = 6
_LEAST_SPARE_PERIODS = 3
# The contrasts use this many cosines, times periods^(2/3).
_COSINES = 0.6
_RIDGE = 1e-12


class Runs(NamedTuple):
    """What to add to each group's covariance, and the degrees of freedom for the coefficient of interest."""

    added: Floats
    freedom: Floats


def added_by_runs(influence: Floats, residual: Floats, period: Floats, real: Flags, interest: int) -> Runs:
    """The change from a covariance that takes rows as independent.

    Args:
        influence: Axes (group, coefficient, row). It spans the regression's columns, and is 0 in padding.
        residual: Axes (group, row). Of about equal variance, and 0 in padding.
        period: Each row's period, as a number.
        real: False for padding.
        interest: The coefficient whose degrees of freedom are wanted.
    """
    groups, coefficients, _ = influence.shape
    influence, residual = (np.nan_to_num(values, posinf=0, neginf=0) for values in (influence, residual))
    runs = Runs(np.zeros((groups, coefficients, coefficients)), np.full(groups, np.inf))
    rank = _ranks(period)
    lengths = rank.max(axis=1) + 1
    for length in np.unique(lengths[lengths >= _LEAST_PERIODS]).tolist():
        like = lengths == length
        found = _of_equal_length(influence[like], residual[like], rank[like], real[like], interest)
        runs.added[like], runs.freedom[like] = found
    return runs


def _ranks(period: Floats) -> Indices:
    """Each row's period as 0, 1, 2... within its group."""
    order = np.argsort(period, axis=1, kind="stable")
    ordered = np.take_along_axis(period, order, axis=1)
    rank = np.zeros(period.shape, dtype=np.intp)
    np.put_along_axis(rank, order[:, 1:], np.cumsum(ordered[:, 1:] > ordered[:, :-1], axis=1), axis=1)
    return rank


def _of_equal_length(influence: Floats, residual: Floats, rank: Indices, real: Flags, interest: int) -> Runs:
    rows_in_period = _period_sums(real[:, None], rank)
    between = _period_sums(influence, rank) / np.sqrt(rows_in_period)
    period_residual = _period_sums(residual[:, None], rank) / np.sqrt(rows_in_period)
    lengths = np.linalg.norm(influence, axis=2)
    covariance, spare_periods = _averaged_covariance(_cosines(between), _cosines(period_residual), lengths)

    spare_rows = np.maximum(real.sum(axis=1) - np.count_nonzero(lengths, axis=1), 1)
    independent = (np.vecdot(residual, residual) / spare_rows)[:, None, None] * (between @ between.mT)
    measurable = spare_periods >= _LEAST_SPARE_PERIODS
    covariance = np.where(measurable[:, None, None], covariance, independent)
    freedom = np.where(measurable, spare_periods, np.inf)
    if (rows_in_period == 1).all():
        return Runs(covariance - independent, freedom)

    period_mean = np.take_along_axis(between / np.sqrt(rows_in_period), rank[:, None], axis=2)
    contrasts = (influence - period_mean) * residual[:, None]
    periods = rows_in_period.shape[2]
    count = round(_COSINES * periods ** (2 / 3))
    slowest = _cosines(_period_sums(contrasts, rank))[..., 1 : count + 1]
    within = slowest @ slowest.mT * (periods / count)
    # Satterthwaite's degrees of freedom for the sum of the two parts.
    share = np.nan_to_num(within[:, interest, interest] / (within + covariance)[:, interest, interest])
    freedom = 1 / (share**2 / count + (1 - share) ** 2 / freedom)
    return Runs(covariance - independent + within - contrasts @ contrasts.mT, freedom)


def _averaged_covariance(influence: Floats, residual: Floats, lengths: Floats) -> tuple[Floats, Indices]:
    """The covariance averaged over the grid, and the number of spare periods. The last axis is the frequency."""
    basis = orthonormal_rows(influence, lengths)
    periods, unused = residual.shape[2], ~basis.any(axis=2)
    spare = periods - np.count_nonzero(~unused, axis=1)
    size = np.linalg.norm(residual, axis=2, keepdims=True)
    columns = np.concatenate([basis, residual / np.where(size > 0, size, 1.0)], axis=1)
    padding = np.pad(unused, ((0, 0), (0, 1))) + _RIDGE
    diagonal = np.arange(columns.shape[1])

    spectra = _spectra(periods)
    log_posterior, variance = np.zeros((2, len(residual), len(spectra)))
    for point, spectrum in enumerate(spectra):
        products = gram(columns, 1 / spectrum[None])
        products[:, diagonal, diagonal] += padding
        # The last pivot of the Cholesky factor is the root of the residual sum of squares.
        pivots = np.linalg.cholesky(products)[:, diagonal, diagonal]
        volume = np.log(spectrum).sum() / 2 + np.log(pivots[:, :-1]).sum(axis=1)
        log_posterior[:, point] = _LOG_PRIOR[point] - volume - spare * np.log(pivots[:, -1])
        variance[:, point] = (pivots[:, -1] * size[:, 0, 0]) ** 2 / np.maximum(spare - 2, 1)
    posterior = scipy.special.softmax(log_posterior, axis=1)
    return gram(influence, (posterior * variance) @ spectra), spare


def _spectra(periods: int) -> Floats:
    """The variance of each cosine's term, with a row for each point of the grid."""
    # The mean of a finite series behaves like a frequency of √2/periods, not 0.
    frequency = np.maximum(np.pi * np.arange(periods), np.sqrt(2)) / periods
    rho, share = _GRID.T[..., None]
    return 1 - share + share * (1 - rho**2) / (1 - 2 * rho * np.cos(frequency) + rho**2)


def _period_sums(values: Floats, rank: Indices) -> Floats:
    """From the axes (group, column, row) to (group, column, period)."""
    groups, columns, _ = values.shape
    periods = rank.max() + 1
    cells = np.arange(groups * columns).reshape(groups, columns, 1) * periods + rank[:, None]
    return np.bincount(cells.ravel(), values.ravel()).reshape(groups, columns, periods)


def _cosines(series: Floats) -> Floats:
    return scipy.fft.dct(series, norm="ortho")
