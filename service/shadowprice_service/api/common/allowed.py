"""The rules on which prices may be charged."""

from typing import Annotated

from pydantic import Field

import shadowprice
from shadowprice.core.errors import within
from shadowprice_service.api.common.base import Input, NonNegative, NonNegatives, Positive


class AllowedPrices(Input):
    """Every rule given applies. The answer is the best price in this set, not a rounded optimum."""

    min: NonNegative | None = None
    """The lowest price, inclusive."""
    max: NonNegative | None = None
    """The highest price, inclusive."""
    ladder: NonNegatives | None = None
    """Only these prices. Not with `step` or `endings`."""
    step: Positive | None = None
    """Only k·step + an ending, for whole k ≥ 0. It is 1 if only `endings` is given."""
    endings: Annotated[list[NonNegative], Field(min_length=1, max_length=100)] | None = None
    """Amounts added to a multiple of `step`, such as `[0.49, 0.99]`. By default `[0]`."""
    min_margin: Annotated[float, Field(ge=0, lt=1)] | None = None
    """The least (price − cost)/price: 0.25 is 25%."""
    max_increase: NonNegative | None = None
    """The largest rise, as a fraction of the request's `current_price`."""
    max_decrease: Annotated[float, Field(ge=0, le=1)] | None = None
    """The largest cut, as a fraction of the request's `current_price`."""


def allowed_to_engine(allowed: AllowedPrices | None, *parent: str | int) -> shadowprice.AllowedPrices | None:
    """The engine's rules. `parent` is the path to the object that holds `allowed_prices`."""
    if allowed is None:
        return None
    with within(*parent, "allowed_prices"):
        return shadowprice.AllowedPrices(**allowed.__dict__)
