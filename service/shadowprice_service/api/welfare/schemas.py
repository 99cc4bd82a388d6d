"""Requests and answers for random costs, surplus and call options."""

from typing import Annotated

from pydantic import Field

from shadowprice_service.api.common.allowed import Allowed, Cost, FeeRate, TaxRate
from shadowprice_service.api.common.base import Answer, AtMost, Input, NonNegative, Numbers, Positive, Request
from shadowprice_service.api.common.chances import Probability
from shadowprice_service.api.common.demand import Demand, SumDemand, is_single_peaked
from shadowprice_service.api.prices.work import curve_seconds
from shadowprice_service.settings import Settings

Capacity = Annotated[Positive | None, Field(description="The most units that can be sold.")]


class PossibleCost(Input):
    """One value that the unit cost can take."""

    value: NonNegative
    """The cost of each unit sold."""
    probability: Probability


PossibleCosts = Annotated[list[PossibleCost], Field(min_length=1), AtMost("max_batch_items", "costs")]


def columns(costs: list[PossibleCost]) -> tuple[list[float], list[float]]:
    return [cost.value for cost in costs], [cost.probability for cost in costs]


def _pricing_seconds(demand: Demand, costs: int, settings: Settings, in_order: bool) -> float:
    """`in_order` is whether only the cost varies, so that solved costs narrow the search for those between."""
    solves: float = costs
    if in_order and not is_single_peaked(demand):
        solves = min(costs, 30) + (costs / 8 if isinstance(demand, SumDemand) else 0)
    solving = curve_seconds(demand.model, demand.to_mapping())[1]
    return demand.estimate_seconds(settings) + solving * solves / 3 + 1e-6 * costs


def _welfare_seconds(demand: Demand, costs: int, capacity: float | None, settings: Settings) -> float:
    curves = demand.segments if isinstance(demand, SumDemand) else [demand]
    integrated = sum(curve.model == "hybrid" for curve in curves)
    pricing = _pricing_seconds(demand, costs, settings, in_order=capacity is None)
    clearing = 0.0 if capacity is None else 2 * demand.estimate_seconds(settings)
    return pricing + clearing + 4e-3 * bool(integrated) + (6e-5 * integrated + 1e-7 * len(curves)) * costs


class RandomCostRequest(Request):
    """One product whose cost is seen before its price is set."""

    less_work = "Send fewer costs"

    demand: Demand
    costs: PossibleCosts
    """The values that the unit cost can take."""
    allowed_prices: Allowed = None
    current_price: Positive | None = None
    """Today's price: the base for `max_increase` and `max_decrease`."""
    tax_rate: TaxRate = 0.0
    fee_rate: FeeRate = 0.0

    def estimate_seconds(self, settings: Settings) -> float:
        has_margin = self.allowed_prices is not None and self.allowed_prices.min_margin is not None
        return _pricing_seconds(self.demand, len(self.costs), settings, in_order=not has_margin)


class RandomCostAnswer(Answer):
    """A price for each cost, and the gain over one price for all."""

    prices: Numbers
    """The best allowed price for each cost."""
    expected_profit: float
    """The expected profit from those prices."""
    profit_at_mean_cost: float
    """The best profit at the mean cost, which is also the most that one fixed price earns on average."""
    lift: float | None
    """The gain as a fraction of `profit_at_mean_cost`: 0.1 is 10%. Null where that is not above 0."""


class SurplusRequest(Request):
    """One product, whose demand counts the customers willing to pay each price."""

    demand: Demand
    cost: Cost = 0.0
    capacity: Capacity = None

    def estimate_seconds(self, settings: Settings) -> float:
        return _welfare_seconds(self.demand, 1, self.capacity, settings)


class SurplusAnswer(Answer):
    """How the gains from trade divide at the seller's best price."""

    price: float
    """The price that earns most."""
    profit: float
    """The seller's profit."""
    consumer_surplus: float
    """What buyers would have paid, less what they pay."""
    best_welfare: float
    """The most that profit and consumer surplus can add up to, at any price."""
    deadweight_loss: float
    """best_welfare − profit − consumer_surplus."""


class CallOptionRequest(Request):
    """One product whose customers can book before they learn what it is worth to them."""

    less_work = "Send fewer costs"

    demand: Demand
    cost: NonNegative | None = None
    """The cost of each unit sold. Give this or `costs`."""
    costs: PossibleCosts | None = None
    """The values that a random unit cost can take."""
    capacity: Capacity = None
    consumer_surplus: NonNegative | None = None
    """The total surplus to leave to consumers. By default, what spot pricing gives them."""
    customers: Positive | None = None
    """How many pay the fee. By default, the demand at a price of 0. A service contract has 1."""

    def estimate_seconds(self, settings: Settings) -> float:
        return _welfare_seconds(self.demand, len(self.costs or [self.cost]), self.capacity, settings)


class CallOptionAnswer(Answer):
    """The option that earns most. Every amount but the fee and the strike prices is an expected total."""

    strike_prices: Numbers
    """What a holder pays to use the option, for each cost."""
    fee: float
    """What each customer pays ahead."""
    profit: float
    """The seller's profit from fees and sales."""
    consumer_surplus: float
    """What consumers keep after the fee."""
    spot_profit: float
    """The profit from ordinary prices, set once the cost is known."""
    lift: float | None
    """The gain as a fraction of `spot_profit`: 0.1 is 10%. Null where spot pricing earns nothing."""
    win_win: Annotated[list[float], Field(min_length=2, max_length=2)]
    """The lowest and highest `consumer_surplus` that leave neither side worse off than spot pricing."""
