"""A sales export in, a price list out."""

from typing import Any

from shadowprice.core.errors import within
from shadowprice.tables.options import with_options
from shadowprice.tables.reprice.options import RepriceOptions
from shadowprice.tables.reprice.result import PriceList
from shadowprice.tables.source import Progress, Source, TableLimits


@with_options(RepriceOptions)
def reprice(
    source: Source, *, limits: TableLimits | None = None, progress: Progress | None = None, **options: Any
) -> PriceList:
    """Raise, lower or hold the price of each product in a sales export, as far as the evidence carries.

    Products borrow evidence from their category and the shop. A price moves by at most 15%, unless `max_increase` or
    `max_decrease` says otherwise. Each product needs a cost: from a column, `products`, `cost` or `margin`.

    Args:
        source: A path, a file's bytes, or a pandas, Polars or Arrow table.
        limits: How large the table may be.
        progress: Called with how much of the work is done, and of how much.

    >>> weeks = [f"{week},mug,{sold}" for week, sold in enumerate(["11,90", "9,110", "10,99"] * 8)]
    >>> prices = reprice("\\n".join(["week,product,price,units", *weeks]).encode(), cost=4)
    >>> prices.to_polars().select("id", "action", "current_price", "price").rows()
    [('mug', 'raise', 10.0, 11.5)]
    """
    from shadowprice.catalog.portfolio.rules import check_rules
    from shadowprice.tables.reprice.stages import reprice_sales
    from shadowprice.tables.sales.sales import read_sales

    chosen, limits = RepriceOptions.parse(options), limits or TableLimits()
    with within("rules"):
        rules = None if chosen.rules is None else check_rules(chosen.rules)
    return reprice_sales(read_sales(source, chosen, limits), chosen, rules, limits, progress or (lambda *_: None))
