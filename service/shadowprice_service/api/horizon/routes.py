"""Selling a stock over time."""

import shadowprice
from shadowprice_service.api.horizon.markdown import MarkdownAnswer, MarkdownRequest
from shadowprice_service.api.horizon.network import NetworkAnswer, NetworkRequest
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


_CLEARANCE = {
    "capacity": 60,
    "salvage": 5,
    "current_price": 60,
    "max_markdowns": 2,
    "min_periods": 1,
    "tax_rate": 0.2,
    "allowed_prices": {"ladder": [60, 48, 36, 24]},
    "periods": [{"duration": 2, "demand": {"model": "exponential", "size": size, "mean": 25}} for size in (70, 50, 30)],
}


@operation("/v1/horizon/markdown", "Markdowns that never rise", _CLEARANCE)
def markdown_prices(request: MarkdownRequest) -> MarkdownAnswer:
    """The best plan whose prices never rise and, on a ladder or step, the best rule under Poisson demand."""
    return MarkdownAnswer.of(shadowprice.markdown_prices(**request.to_engine()))


_WEEKEND = {
    "resources": [{"id": "friday", "capacity": 40}, {"id": "saturday", "capacity": 40}],
    "products": [
        {
            "id": "saturday only",
            "demand": {"model": "exponential", "size": 200, "mean": 80},
            "uses": {"saturday": 1},
            "cost": 20,
        },
        {
            "id": "weekend",
            "demand": {"model": "linear", "intercept": 60, "slope": -0.15},
            "uses": {"friday": 1, "saturday": 1},
            "cost": 35,
            "allowed_prices": {"ladder": [219, 259, 299]},
        },
        {"id": "coach tour", "demand": {"model": "steps", "prices": [70], "quantities": [30]}, "uses": {"friday": 1}},
    ],
    "fee_rate": 0.15,
}


@operation("/v1/horizon/network", "Bid prices for products that share resources", _WEEKEND)
def network_prices(request: NetworkRequest) -> NetworkAnswer:
    """A bid price for each resource and a price for each product, such as a hotel's nights and stays."""
    return NetworkAnswer.of(shadowprice.network_prices(**request.to_engine()))
