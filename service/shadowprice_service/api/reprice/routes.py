"""A sales export in, a price list out."""

import shadowprice
from shadowprice_service.api.files.operation import FileOperation
from shadowprice_service.api.reprice.schemas import RepriceAnswer

_WEEKS = [(11, 95), (9, 131), (10, 108), (9, 127), (11, 91), (10, 113)] * 2

REPRICE = FileOperation(
    "/v1/files/reprice",
    shadowprice.reprice,
    RepriceAnswer,
    summary="A price list from a sales export",
    description=(
        "Raise, lower or hold the price of each product, as far as the evidence carries. Products borrow evidence from "
        "their category and the shop, and are assumed not to take sales from each other.\n\n"
        "`max_increase` and `max_decrease` are 0.15 unless they are given. Each product needs a cost: from a column, "
        "the `products` part, `cost` or `margin`."
    ),
    example="week,product,price,units,cost\n"
    + "".join(f"{week},mug,{price},{units},6\n" for week, (price, units) in enumerate(_WEEKS, start=1)),
    seconds_per_byte=3e-7,
)
