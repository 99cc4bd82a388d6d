"""Selling a stock over time."""

import shadowprice
from shadowprice_service.api.horizon.policies import CompareAnswer, CompareRequest, DynamicAnswer, DynamicRequest
from shadowprice_service.api.horizon.schemas import QuasiStaticAnswer, QuasiStaticRequest
from shadowprice_service.api.operations import operation

_HOTEL_NIGHT = {
    "capacity": 40,
    "cost": 20,
    "periods": [
        {"duration": 25, "demand": {"model": "exponential", "size": 6, "mean": 70}},
        {"duration": 5, "demand": {"model": "logit", "size": 5, "quality": 4, "sensitivity": 0.02}},
    ],
}


@operation("/v1/horizon/quasi-static", "A price schedule for a season", _HOTEL_NIGHT)
def quasi_static_prices(request: QuasiStaticRequest) -> QuasiStaticAnswer:
    """One bid price for the season, and the schedule that sells the stock for most under deterministic demand."""
    return QuasiStaticAnswer.of(shadowprice.quasi_static_prices(**request.to_engine(), max_prices=request.max_prices))


@operation("/v1/horizon/dynamic", "The best price for each time and stock", {**_HOTEL_NIGHT, "time_points": 4})
def dynamic_prices(request: DynamicRequest) -> DynamicAnswer:
    """The optimal policy under Poisson demand, from the Hamilton–Jacobi–Bellman equation."""
    return DynamicAnswer.of(shadowprice.dynamic_prices(**request.to_engine(), time_points=request.time_points))


@operation(
    "/v1/horizon/compare",
    "What simpler policies give up",
    {**_HOTEL_NIGHT, "resolves": 5, "simulation": {"runs": 500, "seed": 1}},
)
def compare_policies(request: CompareRequest) -> CompareAnswer:
    """The exact expected profit of a fixed price, the quasi-static schedule, re-solving and dynamic pricing."""
    simulation = vars(request.simulation) if request.simulation else {}
    return CompareAnswer.of(
        shadowprice.compare_policies(**request.to_engine(), resolves=request.resolves, **simulation)
    )
