"""How sales scatter around their expectation, and least squares that allows for it.

Relative to an expectation μ, a period's sales have variance dispersion/μ + scatter + runs. The last part is an AR(1)
process, whose inverse covariance is tridiagonal. So all of a block's products are solved as one tridiagonal system.
"""

from dataclasses import astuple, dataclass
from typing import NamedTuple

import numpy as np

from shadowprice.core.arrays import Floats

_NEGLIGIBLE_COVARIANCE = 1e-9
_LOG_BOUNDS = [(-9.0, 12.0), (-11.0, 2.0), (-11.0, 2.0)]
_MOST_PERSISTENCE = 0.93
_PRIOR_SPREADS = np.array([2.0, 2.5, 2.5, 0.35])  # Of the three log variances, and the persistence.
_MOST_EVALUATIONS = 45


@dataclass(frozen=True)
class Noise:
    """The levels of noise in a shop. `persistence` is the correlation of a run from one period to the next."""

    dispersion: float = 1.0
    scatter: float = 0.02
    runs: float = 0.02
    persistence: float = 0.5


class Covariance:
    """The covariance V of each product's periods.

    Args:
        counts: The expected count behind each observation, or 0 for a period that is left out.
        scale: How much noisier than the shop each product is.
    """

    def __init__(self, noise: Noise, counts: Floats, scale: Floats) -> None:
        from scipy.linalg.lapack import dpttrf

        self.weight = counts / (noise.dispersion + noise.scatter * counts) / scale[:, None]
        rho = noise.persistence
        self._innovation = noise.runs * (1 - rho**2) * scale[:, None]
        pattern = np.full(counts.shape[1], 1 + rho**2)
        pattern[0] -= rho**2
        pattern[-1] -= rho**2
        self._diagonal = pattern / self._innovation + self.weight
        self._links = np.where(np.arange(counts.shape[1]) < counts.shape[1] - 1, -rho / self._innovation, 0.0)
        self._pivots, self._factors, _ = dpttrf(self._diagonal.ravel(), self._links.ravel()[:-1])

    def solve(self, columns: Floats) -> Floats:
        """V⁻¹ times each column. `columns` has the axes column, product and period."""
        from scipy.linalg.lapack import dpttrs

        weighted = columns * self.weight
        runs, _ = dpttrs(self._pivots, self._factors, weighted.reshape(len(columns), -1).T)
        return weighted - runs.T.reshape(columns.shape) * self.weight

    def log_determinant(self) -> float:
        """The sum of log det V over products, up to a constant."""
        periods = self.weight.shape[1]
        prior = periods * np.log(self._innovation).sum() - np.log(self._stationary_share()).sum()
        return float(np.log(self._pivots).sum() + prior - np.log(self.weight[self.weight > 0]).sum())

    def total_precision(self) -> Floats:
        """The sum of V⁻¹ over products, a diagonal at a time."""
        from scipy.linalg.lapack import dpttrf

        shape = self.weight.shape
        backward, _, _ = dpttrf(self._diagonal.ravel()[::-1], self._links.ravel()[:-1][::-1])
        variance = 1 / (self._pivots + backward[::-1] - self._diagonal.ravel()).reshape(shape)
        decay = -np.append(self._factors, 0).reshape(shape)
        total, band = np.diag(self.weight.sum(axis=0)), variance * self.weight
        smallest = _NEGLIGIBLE_COVARIANCE * total.max()
        for lag in range(shape[1]):
            rows = np.arange(shape[1] - lag)
            entries = np.einsum("it,it->t", self.weight[:, : len(rows)], band)
            total[rows, rows + lag] -= entries
            total[rows + lag, rows] = total[rows, rows + lag]
            if lag % 8 == 7 and band.max() * self.weight.max() * shape[0] < smallest:
                break
            band = band[:, 1:] * decay[:, : len(rows) - 1]
        return total

    def _stationary_share(self) -> Floats:
        return 1 - (self._links[:, 0] * self._innovation[:, 0]) ** 2


class Sample(NamedTuple):
    """Products from which to estimate the noise.

    Attributes:
        columns: Each column times its coefficient's prior spread, and last the residual from the prior mean.
    """

    columns: Floats
    counts: Floats
    scale: Floats


def estimate_noise(sample: Sample, start: Noise) -> Noise:
    """The noise that makes the sample most likely, with each product's own coefficients integrated out."""
    from scipy.optimize import minimize

    observations = max(int(np.count_nonzero(sample.counts)), 1)
    typical = np.array([*np.log(astuple(Noise())[:3]), Noise().persistence])

    def noise_at(point: Floats) -> Noise:
        dispersion, scatter, runs = np.exp(point[:3]).tolist()
        return Noise(dispersion, scatter, runs, float(point[3]))

    def cost(point: Floats) -> float:
        covariance = Covariance(noise_at(point), sample.counts, sample.scale)
        gram = cross_products(sample.columns, covariance.solve(sample.columns))
        gram += np.eye(gram.shape[-1])
        log_pivots = 2 * np.log(np.diagonal(np.linalg.cholesky(gram), axis1=1, axis2=2))
        deviance = covariance.log_determinant() + log_pivots[:, :-1].sum() + np.exp(log_pivots[:, -1]).sum()
        # A weak prior settles what a few short histories cannot.
        return float((deviance + (((point - typical) / _PRIOR_SPREADS) ** 2).sum()) / np.sqrt(observations))

    point = np.array([*np.log(astuple(start)[:3]), start.persistence])
    found = minimize(
        cost,
        point,
        method="L-BFGS-B",
        bounds=[*_LOG_BOUNDS, (0.0, _MOST_PERSISTENCE)],
        options={"maxfun": _MOST_EVALUATIONS, "eps": 1e-5, "ftol": 1e-6},
    )
    return noise_at(found.x)


def cross_products(left: Floats, right: Floats) -> Floats:
    """For each product, every left column times every right one."""
    return left.transpose(1, 0, 2) @ right.transpose(1, 2, 0)
