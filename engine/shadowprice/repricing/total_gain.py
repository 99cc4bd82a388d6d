"""How sure the total gain is. Products' errors do not cancel where they lean on the same category and shop."""

import numpy as np
from scipy.special import ndtri

from shadowprice.core.arrays import Floats
from shadowprice.estimation.pooling.estimate import ShopEstimate
from shadowprice.repricing.scenarios import Scenarios

_RIDGE = 1e-9


def gain_interval(gains: Floats, scenarios: Scenarios, estimate: ShopEstimate) -> tuple[float, float]:
    """A 95% interval for the sum of the gains, which have a row for each product and a column for each scenario."""
    drawn = np.stack([scenarios.slope, scenarios.shape], axis=1)
    drawn -= drawn.mean(axis=2, keepdims=True)
    gram = drawn @ drawn.transpose(0, 2, 1) + _RIDGE * np.eye(2)
    gradient = np.linalg.solve(gram, drawn @ gains[:, :, None])[:, :, 0]
    by_vector = np.einsum("ij,ijk->ik", gradient, estimate.products.loadings)

    weights, counted_twice = np.zeros_like(estimate.shared.mean), 0.0
    for category, covariance in enumerate(estimate.shared.covariance):
        members = by_vector[estimate.category == category]
        weights[category] = members.sum(axis=0)
        counted_twice += ((members @ covariance) * members).sum()
    variance = gains.var(axis=1).sum() + estimate.shared.variance_of_total(weights) - counted_twice
    total, reach = gains.mean(axis=1).sum(), ndtri(0.975) * np.sqrt(max(variance, 0.0))
    return float(total - reach), float(total + reach)
