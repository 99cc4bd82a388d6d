"""Requests and answers for the nested logit model."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from shadowprice import NestedLogitPrices, PricingError
from shadowprice_service.api.common.base import (
    Answer,
    AtMost,
    Id,
    Input,
    NonNegative,
    Output,
    Positive,
    Request,
    listed_with_gaps,
)
from shadowprice_service.settings import Settings


class NestProduct(Input):
    """A product whose utility is quality − sensitivity × price. Buying nothing has utility 0."""

    id: Id | None = None
    """Any text or whole number. It comes back with the price."""
    quality: float
    """α: the utility at a price of 0."""
    sensitivity: Positive
    """β: the utility lost for each unit of price."""
    cost: NonNegative = 0.0
    """The cost of each unit sold."""
    min_price: NonNegative | None = None
    """The lowest price. Equal to `max_price`, it holds the price fixed."""
    max_price: NonNegative | None = None
    """The highest price."""
    owner: Id | None = None
    """The firm that sets this price in an equilibrium, if it is not the nest's owner."""


class Nest(Input):
    """Products that customers see as alike."""

    id: Id | None = None
    """Any text or whole number. It comes back with the nest's result."""
    coefficient: Positive = 1.0
    """γ: the lower, the closer substitutes its products are. At 1 the nest has no effect."""
    owner: Id | None = None
    """The firm that sets these prices in an equilibrium; with none, a firm of its own. A monopoly sets them all."""
    scale_utilities: bool | None = None
    """Overrides the request's for this nest. A fit sets it, so that its nests keep their meaning in any request."""
    price_range: Annotated[list[NonNegative], Field(min_length=2, max_length=2)] | None = None
    """The lowest and highest price that the model was fitted on. A best price outside them gets a warning."""
    products: Annotated[
        list[NestProduct], Field(min_length=1), AtMost("max_nested_logit_products", "products", in_all=True)
    ]
    """The nest's products."""


class NestedLogitRequest(Request):
    """A market in which each customer picks a nest and then one of its products, or buys nothing."""

    less_work = "Send fewer products"

    nests: Annotated[list[Nest], Field(min_length=1), AtMost("max_nested_logit_products", "nests")]
    """The nests."""
    market_size: Positive = 1.0
    """The number of customers, those who buy nothing included."""
    scale_utilities: bool = False
    """Divide each utility by its nest's coefficient first, as most estimation packages define the model."""

    def estimate_seconds(self, settings: Settings) -> float:
        return 4e-3 + 1e-5 * (self._product_count() + len(self.nests) + self._unlike_product_count())

    def _product_count(self) -> int:
        return sum(len(nest.products) for nest in self.nests)

    def _unlike_product_count(self) -> int:
        """The products of nests whose profit may have several peaks, and so take a search."""
        count = 0
        for nest in self.nests:
            sensitivities = [product.sensitivity for product in nest.products]
            if nest.coefficient != 1 and max(sensitivities) > 2 * min(sensitivities):
                count += len(sensitivities)
        return count

    @contextmanager
    def engine_arguments(self) -> Iterator[dict[str, Any]]:
        """The engine's flat columns. An error about one of their entries is pointed back at its product."""
        products = [product for nest in self.nests for product in nest.products]
        nest = np.repeat(np.arange(len(self.nests)), [len(nest.products) for nest in self.nests])
        try:
            yield {
                "quality": [product.quality for product in products],
                "sensitivity": [product.sensitivity for product in products],
                "cost": [product.cost for product in products],
                "min_price": [product.min_price or 0.0 for product in products],
                "max_price": [math.inf if product.max_price is None else product.max_price for product in products],
                "nest": nest,
                "coefficient": [nest.coefficient for nest in self.nests],
                "market_size": self.market_size,
                "scale_utilities": [
                    self.scale_utilities if nest.scale_utilities is None else nest.scale_utilities
                    for nest in self.nests
                ],
                "price_range": [nest.price_range for nest in self.nests],
            }
        except PricingError as error:
            match error.field:
                case ("price_range", int(index), *rest):
                    error.field = ("nests", index, "price_range", *rest)
                case (str(name), int(index)):
                    first = int(np.searchsorted(nest, nest[index]))
                    error.field = ("nests", int(nest[index]), "products", index - first, name)
            raise

    def answer_fields(self, result: NestedLogitPrices) -> dict[str, Any]:
        """The engine's flat result in the nests of this request."""
        rows = zip(result.prices.tolist(), result.shares.tolist(), result.quantities.tolist(), strict=True)
        totals = listed_with_gaps(result.markup_constants), result.nest_shares.tolist(), result.nest_profits.tolist()
        nests = []
        for nest, markup, nest_share, profit in zip(self.nests, *totals, strict=True):
            products = [
                {"id": product.id, "price": price, "share": share, "quantity": quantity}
                for product, (price, share, quantity) in zip(
                    nest.products, islice(rows, len(nest.products)), strict=True
                )
            ]
            nests.append(
                {"id": nest.id, "markup_constant": markup, "share": nest_share, "profit": profit, "products": products}
            )
        return {**vars(result), "nests": nests}


class EquilibriumRequest(NestedLogitRequest):
    """A nested-logit market whose nests or products belong to competing firms."""

    def estimate_seconds(self, settings: Settings) -> float:
        # Best responses take some tens of rounds to settle.
        share_nests = any(product.owner is not None for nest in self.nests for product in nest.products)
        search = (6e-4 if share_nests else 5e-5) * self._unlike_product_count()
        return 0.015 + 1.2e-5 * (self._product_count() + len(self.nests)) + search

    def owners(self) -> dict[str, Any]:
        return {
            "owner": [nest.owner for nest in self.nests],
            "product_owner": [product.owner for nest in self.nests for product in nest.products],
        }


class PricedProduct(Output):
    """One product at its price."""

    id: Id | None
    """The product's id."""
    price: float
    """Its price."""
    share: float
    """The share of all customers who buy it."""
    quantity: float
    """share × market_size."""


class PricedNest(Output):
    """One nest at its prices."""

    id: Id | None
    """The nest's id."""
    markup_constant: float | None
    """θ: each price is cost + 1/sensitivity + θ, held to its bounds. Scaled utilities make that γ/sensitivity.

    Null only in an equilibrium where rivals share the nest, since each then has its own.
    """
    share: float
    """The share of all customers who buy from this nest."""
    profit: float
    """The nest's profit."""
    products: list[PricedProduct]
    """In the order of the request."""


class NestedLogitAnswer(Answer):
    """Prices and shares."""

    profit: float
    """The profit of all nests together."""
    no_purchase_share: float
    """The share of customers who buy nothing."""
    nests: list[PricedNest]
    """In the order of the request."""


class OwnerProfit(Output):
    """One firm."""

    owner: Id | None
    """Its name, or null for a nest that was given no owner."""
    nests: list[int]
    """The positions in the request of the nests in which it sells."""
    profit: float
    """Its profit."""


class EquilibriumAnswer(NestedLogitAnswer):
    """Prices from which no firm gains by moving."""

    owners: list[OwnerProfit]
    """The firms, in order of first appearance."""
