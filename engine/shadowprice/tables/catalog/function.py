"""`price_catalog` and its options."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from shadowprice.catalog.portfolio.rules import check_rules
from shadowprice.core.errors import within
from shadowprice.tables.catalog.result import CatalogPrices
from shadowprice.tables.options import FileOptions, option, with_options
from shadowprice.tables.source import Progress, Source, TableLimits


@dataclass(frozen=True, kw_only=True)
class CatalogOptions(FileOptions):
    model: str | None = option("text", "The demand model of rows that name none.")
    rules: Mapping[str, Any] | None = option(
        "json", "Rules across the catalogue, as a JSON object of `objective`, `targets`, `relations` and `frontier`."
    )


@with_options(CatalogOptions)
def price_catalog(
    source: Source, *, limits: TableLimits | None = None, progress: Progress | None = None, **options: Any
) -> CatalogPrices:
    """The best price for each row of a table. A bad row fails alone, unless there are `rules`.

    The columns are `id`, `model`, that model's fields, `cost`, `current_price`, `capacity`, `min_sales`,
    `partial_orders`, `tax_rate`, `fee_rate`, the price rules (`min_price`, `max_price`, `ladder`, `step`, `ending`,
    `min_margin`, `max_increase`, `max_decrease`), `family`, `tags` and `competitor_price`.

    Args:
        source: A path, a file's bytes, a pandas, Polars or Arrow table, or the result of `fit_history`.
        limits: How large the table may be.
        progress: Is called with how many rows are done, and how many there are.

    >>> table = b"id,model,intercept,slope,cost\\nmug,linear,10000,-800,5\\n"
    >>> price_catalog(table).to_polars().select("id", "price").rows()
    [('mug', 8.75)]
    """
    from shadowprice.tables.catalog.columns import SPELLINGS
    from shadowprice.tables.catalog.pricing import price_rows
    from shadowprice.tables.catalog.rows import CatalogRows
    from shadowprice.tables.reading.formats import read_table

    chosen, limits = CatalogOptions.parse(options), limits or TableLimits()
    with within("rules"):
        rules = None if chosen.rules is None else check_rules(chosen.rules)
    table = read_table(source, chosen, [name for names in SPELLINGS.values() for name in names], limits)
    return price_rows(CatalogRows(table, chosen.model, has_rules=rules is not None), rules, progress)
