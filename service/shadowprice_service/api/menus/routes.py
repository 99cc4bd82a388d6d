"""A few prices for many segments."""

import shadowprice
from shadowprice_service.api.common.allowed import allowed_to_engine
from shadowprice_service.api.menus.schemas import MenuAnswer, MenuBoundsAnswer, MenuBoundsRequest, MenuRequest
from shadowprice_service.api.operations import operation

_REGIONS = {"north": (400, 20), "south": (300, 28), "east": (250, 45), "west": (100, 70)}


@operation(
    "/v1/menus/design",
    "A short menu of prices for many segments",
    {
        "segments": [
            {"id": name, "demand": {"model": "exponential", "size": size, "mean": mean}}
            for name, (size, mean) in _REGIONS.items()
        ],
        "size": 2,
        "cost": 10,
    },
)
def design_menu(request: MenuRequest) -> MenuAnswer:
    """At most `size` prices, the segments that pay each, and how much of individual pricing's profit they keep."""
    menu = shadowprice.design_menu(
        [segment.demand.to_engine("segments", index, "demand") for index, segment in enumerate(request.segments)],
        request.size,
        request.cost,
        method=request.method,
        allowed_prices=allowed_to_engine(request.allowed_prices),
    )
    return MenuAnswer.of({**vars(menu), "ids": [segment.id for segment in request.segments]})


@operation(
    "/v1/menus/bounds",
    "How many prices are enough",
    {"model": "linear", "lowest_price": 20, "highest_price": 90, "cost": 10, "target": 0.95},
)
def menu_bounds(request: MenuBoundsRequest) -> MenuBoundsAnswer:
    """The robust menu and its guarantee, from only the range of the segments' optimal prices."""
    return MenuBoundsAnswer.of(shadowprice.menu_bounds(**vars(request)))
