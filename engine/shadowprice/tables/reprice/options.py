"""The options of a price list."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from shadowprice.core.checks import Range
from shadowprice.tables.options import option
from shadowprice.tables.sales.options import SalesOptions

DEFAULT_MOVE = 0.15


@dataclass(frozen=True, kw_only=True)
class RepriceOptions(SalesOptions):
    """How to read a sales export, and what its new prices must keep to."""

    margin: float | None = option(
        "fraction",
        "Gives a product with no cost one from today's price net of tax: 0.4 means that it costs 60% of that.",
        range=Range("a fraction between 0 and 1, such as 0.4 for 40%", 0, 1),
        section="Pricing",
    )
    rules: Mapping[str, Any] | None = option(
        "json",
        "Rules for the whole list, as for a portfolio: `objective`, `targets`, `relations` and `frontier`.",
        section="Pricing",
    )
    points: int = option(
        "whole",
        "Return up to this many of each product's last periods, and its curve, for plotting. At most 500,000 in all.",
        default=0,
        range=Range("from 0 to 5,000", 0, 5000, includes_low=True, includes_high=True),
    )
