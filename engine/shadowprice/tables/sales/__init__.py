"""Sales exports: from order lines or a report to sales by product and period, and from those to demand curves."""

from typing import Any

from shadowprice.tables.options import with_options
from shadowprice.tables.sales.options import HistoryOptions
from shadowprice.tables.sales.result import HistoryFits
from shadowprice.tables.source import Progress, Source, TableLimits


@with_options(HistoryOptions)
def fit_history(
    source: Source, *, limits: TableLimits | None = None, progress: Progress | None = None, **options: Any
) -> HistoryFits:
    """Fit a demand curve to each product of a sales export, and with a cost recommend its price.

    Order lines are added up by period. Columns are found from their headers and cells, and `used_columns` and
    `warnings` say what was read as what. A product with no curve fails alone.

    Args:
        source: A path, a file's bytes, or a pandas, Polars or Arrow table.
        limits: How large the table may be.
        progress: Called with how many products are fitted, and of how many.

    >>> sales = b"product,price,units\\nmug,8,202\\nmug,10,135\\nmug,12,91\\nmug,13,74"
    >>> fits = fit_history(sales, cost=4, model="exponential", step=0.5)
    >>> fits.to_polars().select("id", "price").rows()
    [('mug', 9.0)]
    """
    from shadowprice.tables.sales.fitting import fit_sales
    from shadowprice.tables.sales.sales import read_sales

    chosen, limits = HistoryOptions.parse(options), limits or TableLimits()
    return fit_sales(read_sales(source, chosen, limits, as_given=True), chosen, limits, progress)
