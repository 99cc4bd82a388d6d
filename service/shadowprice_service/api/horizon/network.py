"""Requests and answers for products that share resources."""

from typing import Annotated, Any

from pydantic import Field

import shadowprice
from shadowprice_service.api.common.allowed import Allowed, Cost, FeeRate, TaxRate, allowed_to_engine
from shadowprice_service.api.common.base import Answer, AtMost, Id, Input, NonNegative, Output, Request
from shadowprice_service.api.common.demand import Demand, is_single_peaked
from shadowprice_service.api.horizon.work import seconds_to_solve_together
from shadowprice_service.settings import Settings


class Resource(Input):
    """A stock that products share, such as one night's rooms or one flight's seats."""

    id: Id
    """The name that `uses` knows it by."""
    capacity: NonNegative
    """The units left to sell."""


class NetworkProduct(Input):
    """Something sold from one or more resources, such as a stay or a trip."""

    id: Id | None = None
    """A name, which the answer repeats."""
    demand: Annotated[Demand, Field(description="The total over the horizon. A fixed fare is `steps` with one price.")]
    uses: dict[str, NonNegative]
    """The units of each resource that one sale takes, by id."""
    cost: Cost = 0.0
    allowed_prices: Allowed = None


class NetworkRequest(Request):
    """Resources, and the products that use them. To re-solve, send the capacity and the demand that remain."""

    less_work = "Send each group of resources that share no product on its own, use ladders"

    resources: Annotated[list[Resource], Field(min_length=1), AtMost("max_periods", "resources")]
    """The stocks."""
    products: Annotated[list[NetworkProduct], Field(min_length=1), AtMost("max_batch_items", "products")]
    """What is sold."""
    tax_rate: TaxRate = 0.0
    fee_rate: FeeRate = 0.0

    def to_engine(self) -> dict[str, Any]:
        # The engine is much faster where products with equal rules share one object.
        shared_rules: dict[str | None, shadowprice.AllowedPrices | None] = {}
        products = []
        for index, product in enumerate(self.products):
            key = product.allowed_prices.model_dump_json() if product.allowed_prices else None
            if key not in shared_rules:
                shared_rules[key] = allowed_to_engine(product.allowed_prices, "products", index)
            demand = product.demand.to_engine("products", index, "demand")
            products.append(
                shadowprice.NetworkProduct(demand, product.uses, product.cost, shared_rules[key], product.id)
            )
        resources = [shadowprice.Resource(resource.id, resource.capacity) for resource in self.resources]
        return {"resources": resources, "products": products, "tax_rate": self.tax_rate, "fee_rate": self.fee_rate}

    def estimate_seconds(self, settings: Settings) -> float:
        curves = [product.demand for product in self.products]
        rules = [product.allowed_prices for product in self.products]
        solving = seconds_to_solve_together(curves, settings)
        seconds = 0.01 + sum(3e-5 + 2e-8 * len(product.uses) ** 2 for product in self.products)
        if all(rule is None for rule in rules) and all(map(is_single_peaked, curves)):
            return seconds + 15 * solving
        # A linear programme is solved a few times for listed prices, and about ten times for any others.
        listed = all(map(_has_few_prices, self.products))
        programme = 3e-3 + sum(2e-6 * len(product.uses) for product in self.products) * (1 + len(curves) / 8_000)
        return seconds + (2 if listed else 18) * (programme + 7 * solving)


def _has_few_prices(product: NetworkProduct) -> bool:
    return product.demand.model == "steps" or bool(product.allowed_prices and product.allowed_prices.ladder)


class ResourcePlan(Output):
    """One resource."""

    id: Id
    """As given."""
    bid_price: float | None
    """What one more unit is worth, after tax and fees. Null where the capacity is 0."""
    used: float
    """Units that the plan sells. Never more than the capacity."""


class Offer(Output):
    """A price, for part of the time."""

    price: float
    """What the customer pays."""
    share: float
    """The share of the horizon's demand that meets this price."""


class ProductPlan(Output):
    """One product."""

    id: Id | None
    """As given."""
    bid_price: float | None
    """The worth of the resources in one sale. Null if one of them has a capacity of 0."""
    price: float | None
    """The offer with the largest share. Null if the product stays closed."""
    sales: float
    """Units sold under steady demand."""
    offers: list[Offer]
    """At most two, lowest price first. The product is closed for any share that they leave."""


class NetworkAnswer(Answer):
    """A plan for steady demand, in the order of the request."""

    profit: float
    """What the plan earns under steady demand. Random demand earns less, so it is a bound and not a forecast."""
    upper_bound: float
    """No policy earns more than this in expectation. It is within 1e-6 of `profit`."""
    resources: list[ResourcePlan]
    """Each resource's bid price."""
    products: list[ProductPlan]
    """Each product's prices."""
