"""The function that a fit maximises: coefficients → fitted rates → likelihood."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, Self, TypeAlias

import numpy as np
from scipy.special import expit, log_expit

from shadowprice.core.arrays import Flags, Floats, Indices
from shadowprice.estimation.curves.likelihoods import Likelihood, Terms
from shadowprice.estimation.curves.panel import Sales

# How the rate follows from a level u, which takes the covariates, and an index v of price:
# u + v unchanged, max(0, u + v), e^(u + v), expit(u + v), or e^u·expit(v).
Response: TypeAlias = Literal["line", "clipped_line", "exponential", "chance", "market_share"]


class Point(NamedTuple):
    """Each group's objective with its gradient and its information matrix, the negative Hessian."""

    value: Floats
    gradient: Floats
    information: Floats


class Cells(NamedTuple):
    """Each cell's terms along its own `direction` in the space of coefficients, and any curvature beyond that."""

    terms: Terms
    direction: Floats
    index_curvature: Floats | None = None


@dataclass(frozen=True)
class Objective:
    """One likelihood for each group.

    Attributes:
        design: Axes (group, coefficient, cell). The last `price_terms` coefficients make up the index.
        free: Coefficients that are not free have a design of 0, and stay where they start.
        softness: A line clipped at 0 has a corner, and a chance cannot pass 1. Newton's method needs such
            edges rounded off, by an amount that the caller shrinks to nothing.
    """

    sales: Sales
    likelihood: Likelihood
    response: Response
    design: Floats
    price_terms: int
    free: Flags
    softness: float = 0.0

    def take(self, groups: Indices) -> Self:
        """Some groups, in ascending order."""
        if len(groups) == len(self.free):
            return self
        return replace(self, sales=self.sales.take(groups), design=self.design[groups], free=self.free[groups])

    def holding(self, coefficient: int) -> Self:
        """The same objective with one coefficient left out."""
        free = self.free.copy()
        free[:, coefficient] = False
        return replace(self, design=self.design * free[..., None], free=free)

    def at(self, theta: Floats) -> Point:
        return self.summed(self.cells(theta))

    def summed(self, cells: Cells) -> Point:
        (value, score, curvature), direction, index_curvature = cells
        information = gram(direction, curvature)
        if index_curvature is not None:
            index = slice(-self.price_terms, None)
            information[:, index, index] += gram(self.design[:, index], index_curvature)
        group, held = np.nonzero(~self.free)
        information[group, held, held] = 1.0
        return Point(value.sum(axis=1), np.matvec(direction, score), information)

    def cells(self, theta: Floats) -> Cells:
        if self.response == "market_share":
            return self._market_share(theta)
        predictor = np.vecmat(theta, self.design)
        if self.response in ("line", "exponential"):
            return Cells(self.likelihood(self.sales, predictor, self.softness), self.design)
        t, slope, bend = self._chance(predictor) if self.response == "chance" else self._clipped_line(predictor)
        value, score, curvature = self.likelihood(self.sales, t, self.softness)
        return Cells(Terms(value, score * slope, curvature * slope * slope - score * bend), self.design)

    def _chance(self, predictor: Floats) -> tuple[Floats, Floats, Floats]:
        miss = expit(-predictor)
        return log_expit(predictor) - np.log(self.sales.scale), miss, -miss * expit(predictor)

    def _clipped_line(self, predictor: Floats) -> tuple[Floats, Floats, Floats]:
        # Only a cell with no sales can sit on the corner. There max(0, x) becomes a hyperbola.
        width = np.where(self.sales.rate > 0, 0.0, 2 * self.softness)
        radius = np.sqrt(predictor * predictor + width * width)
        rate = np.where(predictor > 0, predictor + radius, width * width / (radius - predictor)) / 2
        slope = np.where(rate > 0, 1 / radius, 0.0)
        return np.log(np.fmax(rate, 0)), slope, -predictor * slope * slope * slope

    def _market_share(self, theta: Floats) -> Cells:
        split = -self.price_terms
        index = np.vecmat(theta[:, split:], self.design[:, split:])
        log_share = np.minimum(index, 0) - np.log1p(np.exp(-np.abs(index)))  # Several times faster than log_expit.
        t = np.vecmat(theta[:, :split], self.design[:, :split]) + log_share
        terms, miss = self.likelihood(self.sales, t, self.softness), np.exp(log_share - index)
        direction = self.design.copy()
        direction[:, split:] *= miss[:, None]
        return Cells(terms, direction, terms.score * miss * (1 - miss))


def gram(columns: Floats, weights: Floats) -> Floats:
    """Σ weight·x·x′ over each group's cells."""
    return (columns * weights[:, None]) @ columns.mT
