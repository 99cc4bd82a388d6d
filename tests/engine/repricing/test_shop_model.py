"""The shop's fast linear algebra, against the same normal model written out as dense matrices."""

import numpy as np
import pytest
from scipy.linalg import block_diag

from shadowprice.estimation.pooling.block import Block
from shadowprice.estimation.pooling.hierarchy import Evidence, period_kernels, prior_covariance, solve_shared
from shadowprice.estimation.pooling.noise import Covariance, Noise, Sample, estimate_noise
from shadowprice.estimation.pooling.response import elasticity, log_response

NOISE = Noise(dispersion=1.5, scatter=0.03, runs=0.05, persistence=0.7)


def dense(counts, scale):
    lag = np.abs(np.subtract.outer(np.arange(len(counts)), np.arange(len(counts))))
    return scale * (np.diag(NOISE.dispersion / counts + NOISE.scatter) + NOISE.runs * NOISE.persistence**lag)


def test_the_banded_covariance_is_the_dense_one_with_empty_periods_left_out():
    rng = np.random.default_rng(0)
    counts, scale = rng.uniform(1, 50, (3, 12)) * (rng.random((3, 12)) > 0.2), rng.uniform(0.5, 2, 3)
    columns, banded = rng.normal(size=(2, 3, 12)), Covariance(NOISE, counts, scale)
    inverses, log_determinant = np.zeros((3, 12, 12)), 0
    for product, known in enumerate(counts > 0):
        matrix = dense(np.where(known, counts[product], 1), scale[product])[np.ix_(known, known)]
        inverses[product][np.ix_(known, known)] = np.linalg.inv(matrix)
        log_determinant += np.linalg.slogdet(matrix)[1]
    assert banded.solve(columns) == pytest.approx(np.einsum("ist,kit->kis", inverses, columns))
    assert banded.total_precision() == pytest.approx(inverses.sum(axis=0), abs=1e-6)
    assert banded.log_determinant() == pytest.approx(log_determinant)


def test_the_noise_is_recovered_from_its_own_draws():
    rng = np.random.default_rng(0)
    counts = np.exp(rng.uniform(0, 6, (300, 1))).repeat(50, axis=1)
    residuals = np.array([np.linalg.cholesky(dense(row, 1)) @ rng.normal(size=50) for row in counts])
    found = estimate_noise(Sample(residuals[None], counts, np.ones(300)), Noise())
    assert vars(found) == pytest.approx(vars(NOISE), rel=0.2)


def test_passing_evidence_up_and_down_gives_the_joint_normal_posterior():
    rng, categories, each, periods, terms = np.random.default_rng(0), 2, 3, 6, 2
    columns, targets = rng.normal(size=(categories, terms, each, periods)), rng.normal(size=(categories, each, periods))
    counts, spreads = rng.uniform(2, 30, targets.shape), np.array([0.7, 0.2])
    kernels, prior_mean = period_kernels(periods, 3), np.r_[np.zeros(periods), 2, 0.5]
    shop = prior_covariance(kernels, np.array([0.1, 0.2]), np.array([2.0, 0.3]))
    category = prior_covariance(kernels, np.array([0.02, 0.05]), np.array([0.5, 0.0]))

    noises = [Covariance(NOISE, block, np.ones(each)) for block in counts]
    blocks, evidence = zip(*map(Block.regress, columns, targets, noises, [spreads] * categories), strict=True)
    shared = solve_shared(Evidence(*map(np.array, zip(*evidence, strict=True))), prior_mean, shop, category[None])
    found = np.concatenate([block.posterior(vector).mean for block, vector in zip(blocks, shared.mean, strict=True)])

    # Each product has a whole vector of its own: its category's period effects, and its own coefficients.
    count, own = categories * each, np.diag(np.r_[np.zeros(periods), spreads**2])
    alike = np.kron(np.eye(categories), np.ones((each, each)))
    prior = np.kron(np.ones((count, count)), shop) + np.kron(alike, category) + np.kron(np.eye(count), own)
    by_product = columns.transpose(0, 2, 3, 1).reshape(count, periods, terms)
    design, mean = block_diag(*(np.hstack([np.eye(periods), x]) for x in by_product)), np.tile(prior_mean, count)
    noise = block_diag(*(dense(row, 1) for row in counts.reshape(count, periods)))
    gain = prior @ design.T @ np.linalg.inv(design @ prior @ design.T + noise)
    expected = (mean + gain @ (targets.ravel() - design @ mean)).reshape(count, -1)
    assert found == pytest.approx(expected[:, periods:], abs=1e-5)
    effects = (prior - gain @ design @ prior)[:periods, :periods]
    assert shared.covariance[0, :periods, :periods] == pytest.approx(effects, abs=1e-6)


@pytest.mark.parametrize(
    ("shape", "curve"),
    [(0, lambda x: x**-2), (1 / 3, lambda x: np.exp(2 * (1 - x))), (1, lambda x: 3 - 2 * x)],
    ids=["constant elasticity", "exponential", "linear"],
)
def test_the_response_holds_the_classic_curves(shape, curve):
    ratio = np.linspace(0.6, 1.3, 8)
    assert np.exp(log_response(ratio, 2.0, shape)) == pytest.approx(curve(ratio), rel=1e-4)
    slope = np.log(curve(ratio * 1.000001) / curve(ratio)) / np.log(1.000001)
    assert elasticity(ratio, 2.0, shape) == pytest.approx(slope, rel=1e-3)
