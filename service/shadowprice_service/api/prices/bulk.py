"""Price many like products as arrays, setting aside those that break a rule."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

import shadowprice
from shadowprice.core.arrays import Flags, Indices
from shadowprice.core.errors import within
from shadowprice.demand.base import SinglePeaked
from shadowprice.static.optimal import OptimalPrices


@dataclass(frozen=True)
class LikeProducts:
    """Products of one model that give the same fields, as keyword arguments for the engine.

    An array has an entry for each product. Any other value holds for them all.
    """

    family: type[shadowprice.Demand]
    count: int
    demand: dict[str, Any]
    allowed_prices: dict[str, Any] = field(default_factory=dict)
    terms: dict[str, Any] = field(default_factory=dict)

    def solve(self) -> Iterator[tuple[Indices, OptimalPrices | shadowprice.PricingError]]:
        """Yield positions with their prices, or with the error that they share."""
        if issubclass(self.family, SinglePeaked):
            yield from self._solve_together(np.arange(self.count))
        else:  # A curve made of lists cannot stand for an array of curves.
            for position in np.arange(self.count)[:, None]:
                yield from self._solve_together(position)

    def _solve_together(self, positions: Indices) -> Iterator[tuple[Indices, OptimalPrices | shadowprice.PricingError]]:
        while len(positions):
            try:
                prices = self._solve(positions)
            except shadowprice.InvalidInput as error:
                faulty = _faulty_products(error.where, len(positions))
                error.field = tuple(part for part in error.field if isinstance(part, str))
                yield positions[faulty], error
                positions = positions[~faulty]
            else:
                yield positions, prices
                return

    def _solve(self, positions: Indices) -> OptimalPrices:
        def chosen(columns: dict[str, Any]) -> dict[str, Any]:
            if len(positions) == self.count:
                return columns
            return {name: v[positions] if isinstance(v, np.ndarray) else v for name, v in columns.items()}

        fields = chosen(self.demand)
        if not issubclass(self.family, SinglePeaked):
            fields = {name: values[0] for name, values in fields.items()}
        with within("demand"):
            demand = self.family(**fields)
        with within("allowed_prices"):
            allowed = shadowprice.AllowedPrices(**chosen(self.allowed_prices)) if self.allowed_prices else None
        return shadowprice.optimal_prices(demand, allowed_prices=allowed, **chosen(self.terms))


def _faulty_products(where: Flags | None, count: int) -> Flags:
    if where is None or not np.ndim(where):
        return np.ones(count, dtype=bool)
    return where.reshape(count, -1).any(axis=1)
