"""A shop's sales, as matrices with a row for each product and a column for each period."""

from dataclasses import dataclass, fields, replace
from typing import Any, Self

from shadowprice.core.arrays import Flags, Floats, Indices

WEEKS_A_YEAR = 52.18


@dataclass(frozen=True)
class ShopSales:
    """What a shop sold.

    Attributes:
        units: Units sold at the posted price.
        price: The price paid. NaN where the data do not show it, as in a period of order lines with no sales.
        last_price: The price paid at the end of the period, where `price` is an average over it.
        list_price: The regular price, where the data give one beside the price paid. Otherwise NaN.
        exposure: The share of the period that is covered. 0 where nothing is known of the product.
        flagged: Marks periods that the data call a promotion, whatever the price.
        sold_out: Marks periods whose demand was at least `units`.
        covariates: Other drivers of demand, along a third axis.
        category: Each product's category, numbered from 0.
        periods_a_year: None where the periods have no known length. They are then taken to be like weeks.
    """

    units: Floats
    price: Floats
    last_price: Floats
    list_price: Floats
    exposure: Floats
    flagged: Flags
    sold_out: Flags
    covariates: Floats
    category: Indices
    periods_a_year: float | None

    def periods_in(self, weeks: float) -> int:
        """How many periods make up so many weeks, and at least one."""
        return max(1, round(weeks * (self.periods_a_year or WEEKS_A_YEAR) / WEEKS_A_YEAR))

    def take(self, products: Any) -> Self:
        """Some of the products."""
        arrays = {field.name: getattr(self, field.name) for field in fields(self) if field.name != "periods_a_year"}
        return replace(self, **{name: values[products] for name, values in arrays.items()})
