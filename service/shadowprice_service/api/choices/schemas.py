"""The answer to a file of choices or market shares."""

from shadowprice_service.api.common.base import Answer, Id, Output
from shadowprice_service.api.fit.schemas import Estimate


class FittedProduct(Output):
    """A product, as the nested-logit routes take it."""

    id: Id
    """Its name, or else the number of its row."""
    owner: str | None
    """Its firm."""
    quality: float
    """Its utility at a price of 0."""
    sensitivity: float
    """The utility lost for each unit of price."""
    cost: float
    """From `products`, or implied by its price. Where it is unknown it is 0, with the warning `no_costs`."""
    min_price: float | None
    """From `products`."""
    max_price: float | None
    """From `products`."""


class FittedNest(Output):
    """A nest, as the nested-logit routes take it. The plain logit has one, whose coefficient is 1."""

    id: str | None
    """Its label."""
    coefficient: float
    """γ: the lower, the closer substitutes its products are."""
    scale_utilities: bool
    """Whether its utilities are to be divided by the coefficient."""
    price_range: list[float]
    """The lowest and highest price that the data have in this nest."""
    products: list[FittedProduct]
    """In the order of their rows."""


class RecommendedPrice(Output):
    """One of `products` at its best price."""

    id: Id
    """Its name, or else the number of its row."""
    owner: str | None
    """Its firm."""
    cost: float
    """Its unit cost."""
    price: float
    """Its best price."""
    share: float
    """The share of all customers who buy it at these prices."""


class ImpliedCost(Output):
    """A product of the last market."""

    id: Id
    """Its name, or else the number of its row."""
    owner: str | None
    """Its firm."""
    price: float
    """Its observed price."""
    cost: float
    """The unit cost at which that price is its owner's best. Below 0, it is a sign of a poor model."""


class ChoiceFitAnswer(Answer):
    """A fitted logit or nested logit."""

    parameters: dict[str, Estimate]
    """The effects on utility of `price`, the `constant` and each attribute, and the nests' `coefficient`.

    A label's effect is named `column=label`, and is measured from the column's first label.
    """
    willingness_to_pay: dict[str, Estimate]
    """What one unit of each attribute is worth, in money. An interval has no ends where price may have no effect."""
    log_likelihood: float | None
    """Null for market shares."""
    observations: int
    """How many situations, or rows of shares, were used."""
    first_stage_f: float | None
    """The strength of the instruments. Null without any, or where they explain prices exactly."""
    nests: list[FittedNest] | None
    """The `products`, or else those of the last market. Post it as it is to the nested-logit routes.

    Null where nobody left without buying.
    """
    recommendation: list[RecommendedPrice] | None
    """The best prices of `products`, or their equilibrium if they have several owners. Null unless all have a cost."""
    implied_costs: list[ImpliedCost] | None
    """Null without `owner`."""
    market_size: float | None
    """That of the last market, if it was given."""
    scale_utilities: bool
    """As it was asked for."""
    used_columns: dict[str, list[str]]
    """The headers that were read, by option."""
