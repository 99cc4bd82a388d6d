"""The price rules, tax and fees as fields of a request. Ranges and descriptions come from the engine."""

import math
from typing import Annotated, Any

from pydantic import Field

import shadowprice
from shadowprice_service.api.common.base import Input

_MOST_ENDINGS = 100


def term_field(name: str) -> Any:
    """The description of one of the engine's terms, and its range if it is a number."""
    term = shadowprice.price_terms()[name]
    return Field(description=term.description, **({} if term.kind == "list" else _bounds(name)))


def _bounds(name: str) -> dict[str, Any]:
    allowed = shadowprice.price_terms()[name].range
    bounds = {
        "ge" if allowed.includes_low else "gt": allowed.low,
        "le" if allowed.includes_high else "lt": allowed.high,
    }
    return {comparison: bound for comparison, bound in bounds.items() if math.isfinite(bound)}


Cost = Annotated[float, term_field("cost")]
TaxRate = Annotated[float, term_field("tax_rate")]
FeeRate = Annotated[float, term_field("fee_rate")]
Ladder = Annotated[list[Annotated[float, Field(**_bounds("ladder"))]], Field(min_length=1)]
Endings = Annotated[list[Annotated[float, Field(**_bounds("endings"))]], Field(min_length=1, max_length=_MOST_ENDINGS)]


class AllowedPrices(Input):
    """Every rule given applies. The answer is the best price in this set, not a rounded optimum."""

    min: Annotated[float | None, term_field("min")] = None
    max: Annotated[float | None, term_field("max")] = None
    ladder: Annotated[Ladder | None, term_field("ladder")] = None
    step: Annotated[float | None, term_field("step")] = None
    endings: Annotated[Endings | None, term_field("endings")] = None
    min_margin: Annotated[float | None, term_field("min_margin")] = None
    max_increase: Annotated[float | None, term_field("max_increase")] = None
    max_decrease: Annotated[float | None, term_field("max_decrease")] = None


Allowed = Annotated[AllowedPrices | None, Field(description="The prices that may be charged. By default, any.")]


def allowed_to_engine(allowed: AllowedPrices | None, *parent: str | int) -> shadowprice.AllowedPrices | None:
    """The engine's rules. `parent` is the path to the object that holds `allowed_prices`."""
    if allowed is None:
        return None
    with shadowprice.within(*parent, "allowed_prices"):
        return shadowprice.AllowedPrices(**allowed.__dict__)
