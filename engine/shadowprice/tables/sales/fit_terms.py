"""The cost, price rules and current price under which each product's fitted curve is priced."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from shadowprice.core.arrays import Floats
from shadowprice.core.errors import InvalidInput, Notice
from shadowprice.core.messages import Message
from shadowprice.static.allowed import AllowedPrices
from shadowprice.static.rates import Rates
from shadowprice.tables.faults import long_ending, the_option
from shadowprice.tables.sales.options import HistoryOptions
from shadowprice.tables.sales.result import TERM_COLUMNS
from shadowprice.tables.sales.sales import Sales
from shadowprice.tables.terms import allowed_prices_of

_NO_COST = Notice(
    "no_cost",
    Message("The file gives no cost for this group, so it has no price. Add one, or set ", the_option("cost"), "."),
)
_FROM_LATEST = Notice(
    "current_price_assumed",
    Message(
        "Changes are measured from each product's latest regular price in the file. If today's is another, give it in ",
        the_option("current_price"),
        " or ",
        the_option("products"),
        ".",
    ),
)


@dataclass(frozen=True)
class FitTerms:
    """Each product's terms. A product with no cost has no rules and no current price, since it gets no price.

    Attributes:
        columns: The rules, rates and current price, named as a catalogue's columns.
        faults: The products whose terms are refused.
    """

    costs: Floats
    current_prices: Floats
    allowed_prices: list[AllowedPrices | None]
    columns: list[dict[str, Any]]
    faults: dict[int, InvalidInput]
    warnings: list[Notice]
    product_warnings: dict[int, list[Notice]]


def terms_of(sales: Sales, options: HistoryOptions) -> FitTerms:
    products, warnings = sales.products, []
    costs = products["mean_cost"].to_numpy()
    if _checked(options.price_rules) is not None and np.isnan(costs).all():
        raise InvalidInput("Is needed to recommend a price within limits. Give it; 0 maximises revenue.", "cost")
    limits_change = pl.col("max_increase").is_not_null() | pl.col("max_decrease").is_not_null()
    lacks_price = limits_change & pl.col("current_price").is_null()
    if products.select(lacks_price.any()).item():
        current = pl.when(lacks_price).then(_latest_prices(sales)).otherwise("current_price")
        products = products.with_columns(current_price=current)
        warnings.append(_FROM_LATEST)
    if (long := products.filter(pl.col("ending").list.max() >= pl.col("step").fill_null(1))["ending"]).len():
        warnings.append(long_ending(f"The ending {max(long[0]):g}"))

    given = [name for name in TERM_COLUMNS if products[name].count()]
    columns = [
        {name: value for name, value in row.items() if name != "id" and value is not None}
        for row in products.select("id", *given).iter_rows(named=True)
    ]
    faults = {product: InvalidInput(fault) for product, fault in enumerate(products["fault"]) if fault}
    allowed: list[AllowedPrices | None] = [None] * len(products)
    shared: dict[str, AllowedPrices | None] = {}
    for product in np.flatnonzero(~np.isnan(costs)).tolist():
        rules = {name: value for name, value in columns[product].items() if name != "current_price"}
        try:
            if repr(rules) not in shared:
                shared[repr(rules)] = _checked(rules)
            allowed[product] = shared[repr(rules)]
        except InvalidInput as error:
            faults.setdefault(product, InvalidInput(Message(f"{error.field[0]}: ", error.detail)))
    costs = costs.copy()
    costs[list(faults)] = np.nan
    current_prices = np.where(np.isnan(costs), np.nan, products["current_price"].to_numpy())
    allowed = [None if product in faults else rules for product, rules in enumerate(allowed)]
    return FitTerms(costs, current_prices, allowed, columns, faults, warnings, _on_costs(sales))


def _checked(terms: dict[str, Any]) -> AllowedPrices | None:
    Rates.single(terms.get("tax_rate", 0.0), terms.get("fee_rate", 0.0))
    return allowed_prices_of(terms)


def _latest_prices(sales: Sales) -> pl.Series:
    rows = sales.rows.filter("seen", pl.col("price") > 0).sort("period", maintain_order=True)
    latest = rows.group_by("product").agg(price=pl.coalesce("list_price", "last_price").last())
    return pl.repeat(None, len(sales.products), dtype=pl.Float64, eager=True).scatter(*latest)


def _on_costs(sales: Sales) -> dict[int, list[Notice]]:
    notices = defaultdict(list)
    has_costs = not sales.used_columns.keys().isdisjoint(("cost_column", "profit", "products.cost"))
    for product, (low, high, mean) in enumerate(sales.products.select("least_cost", "most_cost", "mean_cost").rows()):
        if mean is None and has_costs:
            notices[product].append(_NO_COST)
        elif mean is not None and low < high:
            detail = f"Costs range from {low:.6g} to {high:.6g}, so their mean, {mean:.6g}, is used."
            notices[product].append(Notice("cost_varies", f"{detail} Set today's cost if that differs."))
    return notices
