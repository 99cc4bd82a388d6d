"""The function that a fit maximises: coefficients → fitted rates → likelihood, less any penalty."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from shadowprice.core.arrays import Flags, Floats, Indices
from shadowprice.estimation.curves.likelihoods import Likelihood, Terms, negative_binomial
from shadowprice.estimation.curves.panel import Sales
from shadowprice.estimation.newton import Point, gram


class Layout:
    """Where each coefficient is: `level`, the covariates, any `control`, and then the terms in price.

    Attributes:
        position: That of each coefficient but the covariates, by name.
        in_level, in_index: The coefficients that make up the level, and the index of price.
    """

    def __init__(self, covariates: int, controlled: bool, terms: list[str]) -> None:
        self.covariates = slice(1, 1 + covariates)
        later = ["control"] * controlled + terms
        self.position = {"level": 0} | {name: 1 + covariates + place for place, name in enumerate(later)}
        self.size = 1 + covariates + len(later)
        self.in_level, self.in_index = slice(0, self.size - len(terms)), slice(self.size - len(terms), self.size)


class Cells(NamedTuple):
    """Each cell's terms along its own `direction` in the space of coefficients, and any curvature beyond that."""

    terms: Terms
    direction: Floats
    index_curvature: Floats | None = None


class Penalty(NamedTuple):
    """Σ weight·(coefficient − target)²/2, with a row for each group."""

    target: Floats
    weight: Floats


@dataclass(frozen=True)
class Objective:
    """One likelihood for each group.

    Attributes:
        response: From coefficients to each cell's terms.
        design: Axes (group, coefficient, cell).
        free: Coefficients that are not free have a design of 0, and stay at 0.
        shape: For groups whose likelihood is negative binomial instead, its shape. Infinite for the others.
        softness: A line clipped at 0 has a corner, and a chance cannot pass 1. Newton's method needs such
            edges rounded off, by an amount that the caller shrinks to nothing.
    """

    sales: Sales
    likelihood: Likelihood
    response: Callable[["Objective", Floats], Cells]
    layout: Layout
    design: Floats
    free: Flags
    shape: Floats
    penalty: Penalty | None = None
    softness: float = 0.0

    def take(self, groups: Indices) -> Self:
        """Some groups, in ascending order."""
        if len(groups) == len(self.free):
            return self
        arrays = {name: getattr(self, name)[groups] for name in ("design", "free", "shape")}
        penalty = self.penalty and Penalty(*(part[groups] for part in self.penalty))
        return replace(self, sales=self.sales.take(groups), penalty=penalty, **arrays)

    def freeing(self, free: Flags) -> Self:
        """The same objective with fewer coefficients."""
        return (
            self if np.array_equal(free, self.free) else replace(self, design=self.design * free[..., None], free=free)
        )

    def evaluate(self, groups: Indices, theta: Floats) -> Point:
        """The objective of some groups, each at its row of `theta`."""
        if 2 * len(groups) < len(self.free) or len(groups) == len(self.free):
            return self.take(groups).at(theta)
        # Evaluating a few groups in vain is cheaper than copying the many others.
        padded = np.zeros(self.free.shape)
        padded[groups] = theta
        return self.at(padded).take(groups)

    def at(self, theta: Floats) -> Point:
        return self.summed(self.cells(theta), theta)

    def cells(self, theta: Floats) -> Cells:
        return self.response(self, theta)

    def terms(self, t: Floats) -> Terms:
        """The likelihood at each cell's fitted value."""
        overdispersed = np.flatnonzero(self.shape < np.inf)
        if len(overdispersed) == len(t):
            return negative_binomial(self.sales, t, self.shape[:, None])
        terms = self.likelihood(self.sales, t, self.softness)
        if len(overdispersed):
            others = negative_binomial(
                self.sales.take(overdispersed), t[overdispersed], self.shape[overdispersed, None]
            )
            for part, other in zip(terms, others, strict=True):
                part[overdispersed] = other
        return terms

    def summed(self, cells: Cells, theta: Floats) -> Point:
        (value, score, curvature), direction, index_curvature = cells
        gradient, information = np.matvec(direction, score), gram(direction, curvature)
        if index_curvature is not None:
            index = self.layout.in_index
            information[:, index, index] += gram(self.design[:, index], index_curvature)
        if self.penalty is not None:
            pull = self.penalty.weight * (self.penalty.target - theta) * self.free
            value = value - np.vecdot(pull, self.penalty.target - theta) / 2
            gradient += pull
            information += self.penalty.weight[:, None] * np.eye(self.layout.size)
        group, held = np.nonzero(~self.free)
        information[group, held, held] = 1.0
        return Point(value, gradient, information)
