"""Products that affect each other's demand."""

from shadowprice.products.nested import prices as nested
from shadowprice_service.operations import operation
from shadowprice_service.schemas.nested_logit import (
    EquilibriumAnswer,
    EquilibriumRequest,
    NestedLogitAnswer,
    NestedLogitRequest,
)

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
        return NestedLogitAnswer.of(request.answer_fields(nested.nested_logit_prices(**arguments)))


@operation("/v1/products/nested-logit/equilibrium", "Prices when firms compete", _COFFEE)
def nested_logit_equilibrium(request: EquilibriumRequest) -> EquilibriumAnswer:
    """Each owner prices its own nests. The answer is the equilibrium with the highest prices, checked firm by firm."""
    with request.engine_arguments() as arguments:
        result = nested.nested_logit_equilibrium(**arguments, owner=[nest.owner for nest in request.nests])
    return EquilibriumAnswer.of(request.answer_fields(result))
