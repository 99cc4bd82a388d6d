"""Two-stage least squares for outcome = endogenous·a + exogenous·b + error.

The endogenous columns, such as price, may move with the error. Instruments move them but not the error, so only the
part of them that the instruments explain is used. The exogenous columns are projected out of everything first.
"""

from dataclasses import dataclass

import numpy as np
import scipy  # Its subpackages load on first use, which keeps start-up short.
from scipy.special import fdtri

from shadowprice.core.arrays import Floats, Indices
from shadowprice.estimation.clusters import clustered_covariance
from shadowprice.estimation.collinearity import COLLINEARITY_TOLERANCE, independent_columns, triangular_factor

_CONFIDENCE = 0.95
_IMAGINARY_TOLERANCE = 1e-7


@dataclass(frozen=True, eq=False)
class TwoStageFit:
    """The endogenous columns' coefficients come first, and then the exogenous ones'.

    Attributes:
        covariance: Robust to unequal scatter, and to clusters if they were given.
        freedom: The degrees of freedom for Student's t.
        first_stage_f: How strongly the instruments move each endogenous column, apart from the others (Sanderson and
            Windmeijer's F, robust). It is infinite where they explain a column exactly.
    """

    coefficients: Floats
    covariance: Floats
    freedom: int
    residuals: Floats
    first_stage_f: Floats


def two_stage_least_squares(
    outcome: Floats, endogenous: Floats, exogenous: Floats, instruments: Floats, clusters: Indices | None = None
) -> TwoStageFit | None:
    """The fit, or None where the instruments do not move every endogenous column in a way of its own.

    The matrices have a row for each observation. `exogenous` holds any constant, and its columns must be independent.
    Instruments that repeat other columns are left out.
    """
    controls, directions, to_exogenous = _bases(exogenous, instruments)
    parameters = endogenous.shape[1] + exogenous.shape[1]
    on_controls = controls.T @ endogenous
    own = endogenous - controls @ on_controls
    first_stage = directions.T @ own
    strengths = np.linalg.svd(first_stage / np.fmax(np.linalg.norm(endogenous, axis=0), 1e-300), compute_uv=False)
    if np.count_nonzero(strengths > COLLINEARITY_TOLERANCE) < endogenous.shape[1]:
        return None

    to_slopes = _least_squares_map(first_stage)
    slopes = to_slopes @ (outcome @ directions)
    rest = outcome - endogenous @ slopes
    residuals = rest - controls @ (rest @ controls)
    # Each coefficient is a weighted sum of the outcomes. These are the weights.
    slope_weights = directions @ to_slopes.T
    influence = np.hstack([slope_weights, (controls - slope_weights @ on_controls.T) @ to_exogenous.T])
    influence *= residuals[:, None]
    covariance, freedom = clustered_covariance(influence, clusters, parameters)
    first_stage_parameters = controls.shape[1] + directions.shape[1]
    return TwoStageFit(
        coefficients=np.append(slopes, to_exogenous @ (rest @ controls)),
        covariance=covariance,
        freedom=freedom,
        residuals=residuals,
        first_stage_f=_first_stage_f(own, directions, clusters, first_stage_parameters),
    )


def anderson_rubin_interval(
    outcome: Floats, endogenous: Floats, exogenous: Floats, instruments: Floats
) -> tuple[float | None, float | None] | None:
    """The 95% interval of one endogenous column's coefficient, which holds however weak the instruments are.

    It spans every slope at which the instruments fail to explain outcome − slope·endogenous, by a robust F test.
    Both ends are None where the data set no limit. The whole is None where every slope is rejected, which means
    that the instruments contradict each other.
    """
    controls, directions, _ = _bases(exogenous, instruments)
    count, parameters = directions.shape[1], controls.shape[1] + directions.shape[1]
    both = np.column_stack([outcome, endogenous])
    both = both - controls @ (controls.T @ both)
    lengths = np.fmax(np.linalg.norm(both, axis=0), 1e-300)
    both /= lengths
    explained = directions.T @ both
    residuals = both - directions @ explained
    influence = np.hstack([directions * residuals[:, :1], directions * residuals[:, 1:]])
    covariance, freedom = clustered_covariance(influence, None, parameters)
    if not 0 < count <= freedom:
        return None, None

    # With g the instruments' coefficients and V their covariance, a slope passes where critical·V − g·g′ is positive
    # semidefinite. That matrix is quadratic in the slope, so the ends solve a quadratic eigenvalue problem.
    critical = count * fdtri(count, freedom, _CONFIDENCE)
    blocks = critical * covariance - np.outer(explained.T, explained.T)
    constant, mixed, square = blocks[:count, :count], blocks[:count, count:], blocks[count:, count:]
    if np.linalg.eigvalsh(square)[0] >= 0:
        return None, None
    zeros, identity = np.zeros((count, count)), np.eye(count)
    roots = scipy.linalg.eigvals(
        np.block([[zeros, identity], [-constant, mixed + mixed.T]]), np.block([[identity, zeros], [zeros, square]])
    )
    roots = roots[np.isfinite(roots)]
    ends = roots.real[np.abs(roots.imag) <= _IMAGINARY_TOLERANCE * (1 + np.abs(roots))] * lengths[0] / lengths[1]
    return (float(ends.min()), float(ends.max())) if ends.size else None


def _bases(exogenous: Floats, instruments: Floats) -> tuple[Floats, Floats, Floats]:
    """Orthonormal columns for the exogenous ones and for what the instruments add, and the map back to the former."""
    columns, count = np.hstack([exogenous, instruments]), exogenous.shape[1]
    units = np.fmax(np.abs(columns).max(axis=0, initial=0.0), 1e-300)
    columns = columns / units
    factor = triangular_factor(columns)
    kept = independent_columns(factor)
    to_basis = np.zeros((len(kept), np.count_nonzero(kept)))
    to_basis[kept] = np.linalg.inv(np.linalg.qr(factor[:, kept], mode="r"))
    basis, controls = columns @ to_basis, np.count_nonzero(kept[:count])
    return basis[:, :controls], basis[:, controls:], to_basis[:count, :controls] / units[:count, None]


def _least_squares_map(columns: Floats) -> Floats:
    """The matrix that turns a target into its coefficients on these columns, whatever their units."""
    lengths = np.linalg.norm(columns, axis=0)
    return np.linalg.pinv(columns / lengths) / lengths[:, None]


def _first_stage_f(own: Floats, directions: Floats, clusters: Indices | None, parameters: int) -> Floats:
    first_stage = directions.T @ own
    restrictions = directions.shape[1] - own.shape[1] + 1
    statistics = np.zeros(own.shape[1])
    for column in range(own.shape[1]):
        others = np.arange(own.shape[1]) != column
        apart = own[:, column] - own[:, others] @ (_least_squares_map(first_stage[:, others]) @ first_stage[:, column])
        explained = apart @ directions
        residuals = apart - directions @ explained
        covariance, freedom = clustered_covariance(directions * residuals[:, None], clusters, parameters)
        if freedom < (1 if clusters is None else len(explained)):
            continue  # Too few rows or clusters to show any strength.
        if np.linalg.norm(residuals) <= COLLINEARITY_TOLERANCE * np.linalg.norm(apart):
            statistics[column] = np.inf
        else:
            statistics[column] = explained @ np.linalg.pinv(covariance, hermitian=True) @ explained / restrictions
    return statistics
