"""Nests of products, priced by one markup constant θ each: p = clip(z + 1/β + θ).

A nest has the weight W = Σ exp(α − βp) and the share-weighted margin R. Among all prices that give it one
weight, those of this form earn most, so nothing else needs searching. Weights are kept as logarithms.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from shadowprice.core.arrays import Flags, Floats, Indices
from shadowprice.core.errors import NotConverged

# Arrays of this length stay in the processor's cache, so the time per product does not grow with the line.
PRODUCTS_AT_ONCE = 2**14
MOST_NEWTON_STEPS = 300


def not_converged() -> NotConverged:
    return NotConverged(
        "The search for prices did not converge, because qualities, sensitivities or coefficients span too many "
        "orders of magnitude. Check their units, and remove products that nobody would buy."
    )


class NestState(NamedTuple):
    """Each nest at its markup constant."""

    markup: Floats
    log_weight: Floats
    margin: Floats
    excess: Floats  # R − θ, summed on its own because the two can agree in most digits.
    decay: Floats  # −d ln W/dθ.

    def take(self, index: Indices) -> "NestState":
        return NestState(*(column[index] for column in self))

    def put(self, index: Indices, other: "NestState") -> None:
        for column, values in zip(self, other, strict=True):
            column[index] = values


def concatenated(*states: NestState) -> NestState:
    return NestState(*map(np.concatenate, zip(*states, strict=True)))


@dataclass(frozen=True, eq=False)
class Nests:
    """`sizes` and `coefficient` have an entry for each nest, and the rest for each product, nest after nest."""

    sizes: Indices
    coefficient: Floats
    utility_at_cost: Floats
    sensitivity: Floats
    least_margin: Floats
    most_margin: Floats

    @cached_property
    def starts(self) -> Indices:
        return np.cumsum(self.sizes) - self.sizes

    @cached_property
    def own_margin(self) -> Floats:
        """1/β: the part of its margin that a product does not share with its nest."""
        return 1 / self.sensitivity

    @property
    def has_alike_sensitivities(self) -> Flags:
        """Whether (1 − γ)·mean(β)·mean(1/β) ≤ 1 at any shares, by Kantorovich's inequality.

        Without bounds such a nest has only one maximum. This proves more cases than Theorem 7's condition does.
        """
        ratio = self.highest(self.sensitivity) / self.lowest(self.sensitivity)
        return (1 - self.coefficient) * (ratio + 2 + 1 / ratio) <= 4

    def blocks(self) -> list[tuple[Indices, "Nests"]]:
        """Runs of whole nests, each with about `PRODUCTS_AT_ONCE` products, and their positions."""
        runs = np.split(np.arange(len(self.sizes)), np.flatnonzero(np.diff(self.starts // PRODUCTS_AT_ONCE)) + 1)
        return [(run, self.take(run)) for run in runs]

    def spread(self, by_nest: Floats) -> Floats:
        return by_nest.repeat(self.sizes)

    def total(self, by_product: Floats) -> Floats:
        return np.add.reduceat(by_product, self.starts)

    def highest(self, by_product: Floats) -> Floats:
        return np.maximum.reduceat(by_product, self.starts)

    def lowest(self, by_product: Floats) -> Floats:
        return np.minimum.reduceat(by_product, self.starts)

    def bounded(self, margins: Floats) -> Floats:
        return np.minimum(np.maximum(margins, self.least_margin), self.most_margin)

    def utilities(self, margins: Floats) -> Floats:
        return self.utility_at_cost - self.sensitivity * margins

    def evaluate(self, markup: Floats) -> NestState:
        shared = self.spread(markup)
        wanted = self.own_margin + shared
        margins = self.bounded(wanted)
        free = margins == wanted
        utilities = self.utilities(margins)
        top = self.highest(utilities)
        weights = np.exp(utilities - self.spread(top))
        weight = self.total(weights)
        return NestState(
            markup=markup,
            log_weight=top + np.log(weight),
            margin=self.total(weights * margins) / weight,
            excess=self.total(weights * np.where(free, self.own_margin, margins - shared)) / weight,
            decay=self.total(weights * self.sensitivity * free) / weight,
        )

    def take(self, index: Indices) -> "Nests":
        """The nests at `index`, which may repeat."""
        sizes = self.sizes[index]
        ends = np.cumsum(sizes)
        products = np.arange(ends[-1]) + (self.starts[index] - ends + sizes).repeat(sizes)
        columns = self.utility_at_cost, self.sensitivity, self.least_margin, self.most_margin
        return Nests(sizes, self.coefficient[index], *(column[products] for column in columns))
