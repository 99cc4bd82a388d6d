"""Products that affect each other's demand."""

import shadowprice
from shadowprice_service.api.common.chances import outcomes_in
from shadowprice_service.api.operations import operation
from shadowprice_service.api.products.nested_logit import (
    EquilibriumAnswer,
    EquilibriumRequest,
    NestedLogitAnswer,
    NestedLogitRequest,
)
from shadowprice_service.api.products.schemas import (
    LinearAnswer,
    LinearRequest,
    LogLinearAnswer,
    LogLinearRequest,
    ProcurementAnswer,
    ProcurementRequest,
    open_ended,
)

_BICYCLES = {"slopes": [[-0.5, 0.1], [0.15, -0.25]], "recipe": [[1, 0], [1, 1]], "component_costs": [200, 300]}
_COFFEE = {
    "nests": [
        {
            "id": "beans",
            "owner": "roaster",
            "coefficient": 0.6,
            "products": [
                {"id": "house", "quality": 3, "sensitivity": 0.4, "cost": 4},
                {"id": "single origin", "quality": 4, "sensitivity": 0.3, "cost": 7},
            ],
        },
        {
            "id": "pods",
            "owner": "grocer",
            "coefficient": 0.8,
            "products": [{"id": "classic", "quality": 2.5, "sensitivity": 0.5, "cost": 2, "max_price": 7}],
        },
    ],
    "market_size": 1000,
}


@operation("/v1/products/nested-logit", "The best prices for a line of substitutes", _COFFEE)
def nested_logit_prices(request: NestedLogitRequest) -> NestedLogitAnswer:
    """The prices that earn one seller most under nested-logit demand: the global optimum, within any bounds."""
    with request.engine_arguments() as arguments:
        return NestedLogitAnswer.of(request.answer_fields(shadowprice.nested_logit_prices(**arguments)))


@operation("/v1/products/nested-logit/equilibrium", "Prices when firms compete", _COFFEE)
def nested_logit_equilibrium(request: EquilibriumRequest) -> EquilibriumAnswer:
    """Each owner prices its own products, and every firm's global best response confirms the answer.

    It is the equilibrium with the highest prices, unless the warning `largest_not_proven` says otherwise.
    """
    with request.engine_arguments() as arguments:
        result = shadowprice.nested_logit_equilibrium(**arguments, **request.owners())
    return EquilibriumAnswer.of(request.answer_fields(result))


@operation(
    "/v1/products/linear",
    "The best prices under linear cross-price effects",
    {"intercepts": [400, 250], **_BICYCLES, "component_capacities": [None, 40]},
)
def linear_prices(request: LinearRequest) -> LinearAnswer:
    """The prices that earn most with no negative quantity, and a bid price for each component that runs out."""
    arguments = {**vars(request), "component_capacities": open_ended(request.component_capacities)}
    return LinearAnswer.of(shadowprice.linear_prices(**arguments))


@operation(
    "/v1/products/linear/procurement",
    "Components to buy before demand is known",
    {
        **_BICYCLES,
        "scenarios": [{"probability": 0.7, "intercepts": [400, 250]}, {"probability": 0.3, "intercepts": [200, 120]}],
    },
)
def procurement_plan(request: ProcurementRequest) -> ProcurementAnswer:
    """The order that earns most on average, and the prices to set in each scenario once it is seen."""
    with outcomes_in("scenarios", "intercepts", "intercepts"):
        plan = shadowprice.procurement_plan(
            [scenario.intercepts for scenario in request.scenarios],
            request.slopes,
            request.recipe,
            request.component_costs,
            probabilities=[scenario.probability for scenario in request.scenarios],
        )
    rows = zip(plan.prices, plan.quantities, strict=True)
    return ProcurementAnswer.of({**vars(plan), "scenarios": [{"prices": p, "quantities": q} for p, q in rows]})


@operation(
    "/v1/products/log-linear",
    "The best prices under log-linear cross-price effects",
    {"intercepts": [6, 5], "slopes": [[-0.05, -0.01], [-0.02, -0.1]], "costs": [15, 6]},
)
def log_linear_prices(request: LogLinearRequest) -> LogLinearAnswer:
    """Prices for independent products, complements, and substitutes that have highest prices."""
    bounds = {"min_prices": open_ended(request.min_prices, absent=0.0), "max_prices": open_ended(request.max_prices)}
    return LogLinearAnswer.of(
        shadowprice.log_linear_prices(request.intercepts, request.slopes, request.costs, **bounds)
    )
