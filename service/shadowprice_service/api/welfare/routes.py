"""Random costs, surplus and call options."""

import shadowprice
from shadowprice import InvalidInput
from shadowprice_service.api.common.allowed import allowed_to_engine
from shadowprice_service.api.common.chances import outcomes_in
from shadowprice_service.api.operations import operation
from shadowprice_service.api.welfare.schemas import (
    CallOptionAnswer,
    CallOptionRequest,
    RandomCostAnswer,
    RandomCostRequest,
    SurplusAnswer,
    SurplusRequest,
    columns,
)

_SEATS = {"model": "uniform", "size": 200, "low": 40, "high": 160}
_FUEL = [{"value": 50, "probability": 0.6}, {"value": 90, "probability": 0.4}]


@operation("/v1/prices/random-cost", "Prices that follow a random cost", {"demand": _SEATS, "costs": _FUEL})
def random_cost_prices(request: RandomCostRequest) -> RandomCostAnswer:
    """The best allowed price for each possible cost, and what following the cost gains over one fixed price."""
    with outcomes_in("costs", "costs", "value"):
        result = shadowprice.random_cost_prices(
            request.demand.to_engine("demand"),
            *columns(request.costs),
            allowed_prices=allowed_to_engine(request.allowed_prices),
            current_price=request.current_price,
            tax_rate=request.tax_rate,
            fee_rate=request.fee_rate,
        )
    return RandomCostAnswer.of(result)


@operation("/v1/welfare/surplus", "Consumer surplus and dead-weight loss", {"demand": _SEATS, "cost": 50})
def welfare_surplus(request: SurplusRequest) -> SurplusAnswer:
    """What the seller and the buyers gain at the price that earns most, and the gains that nobody gets."""
    demand = request.demand.to_engine("demand")
    return SurplusAnswer.of(shadowprice.welfare_surplus(demand, request.cost, capacity=request.capacity))


@operation("/v1/welfare/call-option", "A booking fee and a strike price", {"demand": _SEATS, "costs": _FUEL})
def call_option(request: CallOptionRequest) -> CallOptionAnswer:
    """The fee and strike prices that recover the dead-weight loss, and the range in which both sides gain."""
    if (request.cost is None) == (request.costs is None):
        raise InvalidInput("Give either cost, or costs for a random one, and not both.", "cost")
    costs, probabilities = (request.cost, None) if request.costs is None else columns(request.costs)
    with outcomes_in("costs", "costs", "value"):
        result = shadowprice.call_option(
            request.demand.to_engine("demand"),
            costs,
            probabilities,
            capacity=request.capacity,
            consumer_surplus=request.consumer_surplus,
            customers=request.customers,
        )
    return CallOptionAnswer.of(result)
