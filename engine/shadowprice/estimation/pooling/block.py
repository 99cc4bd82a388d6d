"""The regressions of a block of products in one category, each with its own coefficients integrated out."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from shadowprice.core.arrays import Floats, Indices
from shadowprice.estimation.pooling.hierarchy import Evidence
from shadowprice.estimation.pooling.noise import Covariance, cross_products


class Posterior(NamedTuple):
    """Each product's coefficients, given its category's vector.

    Attributes:
        score, precision: The gradient and curvature of the log likelihood in each coefficient's prior mean.
        freedom: How many observations the coefficients use up.
    """

    mean: Floats
    covariance: Floats
    score: Floats
    precision: Floats
    freedom: Floats


@dataclass(frozen=True)
class Block:
    """The model target = period effects + X·coefficients + noise, with coefficients normal around shared means.

    Attributes:
        gram, moment, weighted: X′V⁻¹X, X′V⁻¹·target and X′V⁻¹, for each product.
        covariance: Of its coefficients, given the category's vector.
        follows: How much of a change in its prior mean each coefficient follows.
    """

    gram: Floats
    moment: Floats
    weighted: Floats
    covariance: Floats
    follows: Floats

    @classmethod
    def regress(cls, columns: Floats, target: Floats, noise: Covariance, spreads: Floats) -> tuple[Self, Evidence]:
        """The block, and what it says about its category's vector."""
        count, _, periods = columns.shape
        solved = noise.solve(np.concatenate([columns, target[None]]))
        weighted = np.ascontiguousarray(solved[:-1].transpose(1, 0, 2))
        gram, moment = cross_products(columns, solved[:-1]), np.einsum("ikt,it->ik", weighted, target)
        outer = np.outer(spreads, spreads)
        covariance = outer * np.linalg.inv(np.eye(count) + outer * gram)
        follows = np.eye(count) - covariance @ gram

        stacked, explained = weighted.reshape(-1, periods), (covariance @ weighted).reshape(-1, periods)
        mixed = stacked.T @ follows.reshape(-1, count)
        precision = [[noise.total_precision() - stacked.T @ explained, mixed], [mixed.T, (gram @ follows).sum(axis=0)]]
        shift = [solved[-1].sum(axis=0) - moment.ravel() @ explained, np.einsum("ikj,ik->j", follows, moment)]
        # `weighted` is the largest thing that a fit keeps.
        block = cls(gram, moment, weighted.astype(np.float32), covariance, follows)
        return block, Evidence(np.block(precision), np.concatenate(shift))

    def overwrite(self, places: Indices, other: Self) -> None:
        """Put another block's products in these places."""
        for name, values in vars(self).items():
            values[places] = getattr(other, name)

    def posterior(self, vector: Floats) -> Posterior:
        effects, means = np.split(vector, [self.weighted.shape[2]])
        gradient = self.moment - self.weighted @ effects - self.gram @ means
        return Posterior(
            mean=means + np.einsum("ijk,ik->ij", self.covariance, gradient),
            covariance=self.covariance,
            score=np.einsum("ikj,ik->ij", self.follows, gradient),
            precision=np.einsum("ijk,ikj->ij", self.gram, self.follows),
            freedom=len(means) - np.trace(self.follows, axis1=1, axis2=2),
        )

    def loadings(self, combinations: Floats) -> Floats:
        """How some combinations of each product's coefficients move with its category's vector."""
        by_period = -(combinations @ self.covariance) @ self.weighted
        return np.concatenate([by_period, combinations @ self.follows], axis=2)
