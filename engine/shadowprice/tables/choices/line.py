"""A line of products under a fitted model, in the two forms that nested-logit pricing takes."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from shadowprice.core.arrays import Floats, Indices, finite_or_none
from shadowprice.core.errors import TooLarge
from shadowprice.estimation.choices.design import Labels
from shadowprice.estimation.choices.model import LogitModel

if TYPE_CHECKING:
    from shadowprice.tables.choices.offers import Offers

_MOST_PRODUCTS = 200_000


@dataclass(frozen=True, eq=False)
class ProductLine:
    """`nest_ids` and `price_ranges` have an entry for each nest, and the other lists for each product.

    An unknown cost or price limit is NaN.
    """

    ids: list[str | int]
    owners: list[str | None]
    quality: Floats
    cost: Floats
    min_price: Floats
    max_price: Floats
    nest: Indices
    nest_ids: list[str | None]
    price_ranges: list[list[float]]
    sensitivity: float
    coefficient: float
    scale_utilities: bool

    @classmethod
    def of(cls, model: LogitModel, offers: "Offers", seen: "Offers", terms: dict[str, Floats]) -> Self:
        """`seen` is the data behind the model, and `terms` has any of `cost`, `min_price` and `max_price`."""
        count = len(offers.rows)
        if count > _MOST_PRODUCTS:
            raise TooLarge(f"{count:,} products to price are past the limit of {_MOST_PRODUCTS:,}. Send fewer.")
        # Without nests, all products share one that has no effect.
        own, of_data = (each.nest if model.nested else None for each in (offers, seen))
        own = own or Labels([""], np.zeros(count, dtype=np.intp))
        of_data = of_data or Labels([""], np.zeros(len(seen.rows), dtype=np.intp))
        lowest, highest = np.full(len(own.names), np.inf), np.zeros(len(own.names))
        np.minimum.at(lowest, of_data.codes, seen.attributes.price)
        np.maximum.at(highest, of_data.codes, seen.attributes.price)
        used, nest = np.unique(own.codes, return_inverse=True)
        unknown = np.full(count, np.nan)
        return cls(
            ids=offers.ids(),
            owners=offers.owners(),
            quality=model.quality(offers.attributes),
            cost=terms.get("cost", unknown),
            min_price=terms.get("min_price", unknown),
            max_price=terms.get("max_price", unknown),
            nest=nest,
            nest_ids=[own.names[code] or None for code in used],
            price_ranges=np.column_stack([lowest, highest])[used].tolist(),
            sensitivity=model.sensitivity,
            coefficient=model.coefficient,
            scale_utilities=model.scaled,
        )

    def arguments(self) -> dict[str, Any]:
        """For `nested_logit_prices`."""
        return {
            "quality": self.quality,
            "sensitivity": self.sensitivity,
            "cost": np.nan_to_num(self.cost),
            "nest": self.nest,
            "coefficient": self.coefficient,
            "min_price": np.nan_to_num(self.min_price),
            "max_price": np.where(np.isnan(self.max_price), np.inf, self.max_price),
            "scale_utilities": self.scale_utilities,
            "price_range": self.price_ranges,
        }

    def nests(self) -> list[dict[str, Any]]:
        """For the field `nests` of the nested-logit routes."""
        shared = {"coefficient": self.coefficient, "scale_utilities": self.scale_utilities}
        nests: list[dict[str, Any]] = [
            {"id": name, **shared, "price_range": prices, "products": []}
            for name, prices in zip(self.nest_ids, self.price_ranges, strict=True)
        ]
        costs = np.nan_to_num(self.cost)
        for index, nest in enumerate(self.nest):
            product = {
                "id": self.ids[index],
                "owner": self.owners[index],
                "quality": float(self.quality[index]),
                "sensitivity": self.sensitivity,
                "cost": float(costs[index]),
                "min_price": finite_or_none(self.min_price[index]),
                "max_price": finite_or_none(self.max_price[index]),
            }
            nests[nest]["products"].append(product)
        return nests
