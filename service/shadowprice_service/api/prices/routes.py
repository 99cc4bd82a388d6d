"""One product at a time, or a batch of them."""

import shadowprice
from shadowprice_service.api.common.allowed import allowed_to_engine
from shadowprice_service.api.operations import operation
from shadowprice_service.api.prices.batch import price_items
from shadowprice_service.api.prices.schemas import (
    BatchAnswer,
    BatchRequest,
    ConstrainedAnswer,
    ConstrainedRequest,
    EvaluateAnswer,
    EvaluateRequest,
    FailedItem,
    OptimalAnswer,
    OptimalRequest,
)

_WIDGET = {"model": "linear", "intercept": 10_000, "slope": -800}


def _price_one(request: OptimalRequest) -> shadowprice.OptimalPrice:
    terms = dict(vars(request))
    terms.update(demand=request.demand.to_engine("demand"), allowed_prices=allowed_to_engine(request.allowed_prices))
    return shadowprice.optimal_price(**terms)


@operation(
    "/v1/prices/optimal",
    "The best price for one product",
    {"demand": _WIDGET, "cost": 5, "allowed_prices": {"endings": [0.49, 0.99]}, "current_price": 10},
)
def optimal_price(request: OptimalRequest) -> OptimalAnswer:
    """The allowed price that earns most, with a proven bound on what any allowed price can earn."""
    return OptimalAnswer.of(_price_one(request))


@operation(
    "/v1/prices/constrained",
    "The best price under a capacity or a sales floor",
    {"demand": _WIDGET, "cost": 5, "capacity": 2000},
)
def constrained_price(request: ConstrainedRequest) -> ConstrainedAnswer:
    """The allowed price that earns most within limits on sales, and what one more unit of room is worth."""
    return ConstrainedAnswer.of(_price_one(request))


@operation(
    "/v1/prices/batch",
    "The best price for each of many products",
    {
        "items": [
            {"id": "widget", "demand": _WIDGET, "cost": 5},
            {"id": "seat", "demand": {"model": "exponential", "size": 100, "mean": 10}, "cost": 2, "capacity": 5},
        ]
    },
)
def batch_prices(request: BatchRequest) -> BatchAnswer:
    """Each item is a constrained request. Results keep their order, and a bad item fails only itself."""
    results = price_items(request.items)
    failed = sum(isinstance(result, FailedItem) for result in results)
    return BatchAnswer.model_construct(results=results, succeeded=len(results) - failed, failed=failed, warnings=[])


@operation("/v1/demand/evaluate", "Read a demand curve", {"demand": _WIDGET, "prices": [5, 8.75, 10], "cost": 5})
def evaluate_demand(request: EvaluateRequest) -> EvaluateAnswer:
    """Quantity, profit, elasticity and consumer surplus at each of the given prices."""
    demand, rates = request.demand.to_engine("demand"), {"tax_rate": request.tax_rate, "fee_rate": request.fee_rate}
    return EvaluateAnswer.of(shadowprice.evaluate(demand, request.prices, request.cost, **rates))
