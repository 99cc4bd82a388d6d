"""One problem for the search: maximise a weighted total of the sums, under rows and relations."""

import copy
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from shadowprice.catalog.portfolio.items import Relations
from shadowprice.catalog.portfolio.measures import Row
from shadowprice.catalog.portfolio.space import Space
from shadowprice.core.arrays import Flags, Floats
from shadowprice.core.tolerances import ROUNDING

# A limit is met if it is missed by less than this share of the amounts that add up to it.
MET = 1e-9


class NoSolutionError(Exception):
    """It is proven that no prices meet the rows and relations."""


class PriceList(NamedTuple):
    """A price for each family, and the sums that they give."""

    prices: Floats
    sums: Floats


class Model:
    """The objective and rows, scaled to about 1.

    Attributes:
        weights: The objective's weights on the sums, and then each row's.
        scales: What each of those was divided by.
        limits: Each row's limit.
        eased: The limits less rounding, for proofs.
        shares: For the objective and each row, each family's ordinary part in it.
    """

    def __init__(self, space: Space, objective: Floats, rows: Sequence[Row], relations: Relations) -> None:
        self.space, self.relations = space, relations
        weights, limits = np.array([objective, *(row.weights for row in rows)]), np.array([row.limit for row in rows])
        sizes = np.abs(weights) @ space.sizes
        scales = np.maximum(sizes.sum(axis=1), np.append(0.0, np.abs(limits)))
        self.scales = np.where(scales > 0, scales, 1.0)
        self.weights, self.shares = weights / self.scales[:, None], sizes / self.scales[:, None]
        self.limits = limits / self.scales[1:]
        self.eased = self.limits - ROUNDING
        self.is_count: Flags = (weights[1:, space.measures.is_count] != 0).any(axis=1)

    def on(self, space: Space) -> "Model":
        """The same problem over a narrowed space."""
        model = copy.copy(self)
        model.space = space
        return model

    def combined(self, objective_weight: float, multipliers: Floats) -> Floats:
        """The weights on the sums of objective + λ·rows."""
        return np.append(objective_weight, multipliers) @ self.weights

    def value(self, price_list: PriceList) -> float:
        return float(self.weights[0] @ price_list.sums)

    def checked(self, prices: Floats) -> PriceList | None:
        """The price list if it keeps every rule, judged from the items' own demand and not from any solver."""
        families, listed = np.arange(self.space.count), np.flatnonzero(~self.space.ranged)
        if not np.isfinite(prices).all() or not self.space.find(listed, prices[listed])[1].all():
            return None
        terms, allowed = self.space.sums_at(families, prices)
        if not allowed.all() or self.relations.broken(prices).any():
            return None
        sums, rows = terms.sum(axis=1), self.weights[1:]
        rounding = np.minimum(np.abs(rows) @ np.abs(terms).sum(axis=1), np.abs(self.limits) + 1e-2)
        return PriceList(prices, sums) if (rows @ sums >= self.limits - MET * rounding).all() else None
