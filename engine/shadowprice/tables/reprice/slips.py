"""Leave out periods that hold a slip of the hand, such as a barcode for a quantity or a price with no decimal point.

One such period would set its product's level or slope, and pull at those of its category.
"""

import polars as pl

from shadowprice.core.errors import Notice
from shadowprice.tables.faults import listed, quoted
from shadowprice.tables.sales.skips import counted

_PRICE_FACTOR, _UNITS_FACTOR = 5, 100
_LEAST_PERIODS = 5


def without_slips(rows: pl.DataFrame, ids: pl.Series, period: str) -> tuple[pl.DataFrame, list[Notice]]:
    """`rows` are sorted by product and period, and have prices above 0."""
    units = pl.col("units")
    usual = rows.group_by("product").agg(
        median=pl.col("price").median(), busy=units.filter(units > 0).quantile(0.9, "lower"), periods=(units > 0).sum()
    )
    rows = rows.join(usual, on="product", maintain_order="left")
    odd = _is_lone("price") | _is_lone("last_price") | (units > _UNITS_FACTOR * pl.col("busy"))
    slips = rows.select((odd & (pl.col("periods") >= _LEAST_PERIODS)).fill_null(False)).to_series()
    notices = []
    if count := int(slips.sum()):
        first = rows.filter(slips).head(10).select("product", "row").rows()
        named = listed([f"{quoted(ids[product] or '')} from row {row}" for product, row in first], count)
        detail = (
            f"In {counted(count, period)}, a price was over {_PRICE_FACTOR} times or under 1/{_PRICE_FACTOR} of the "
            f"usual one, or sales were over {_UNITS_FACTOR} times those of a busy {period}. That is taken as a slip, "
            f"and left out: {named}."
        )
        notices.append(Notice("slips_skipped", detail))
    return rows.filter(~slips).drop("median", "busy", "periods"), notices


def _is_lone(name: str) -> pl.Expr:
    """A price that is far from the product's usual one, and from both of its neighbours."""
    price, product = pl.col(name), pl.col("product")

    def is_far(other: pl.Expr) -> pl.Expr:
        return (price > _PRICE_FACTOR * other) | (other > _PRICE_FACTOR * price)

    # Only a price that was seen is a neighbour, since a slip is carried into the empty periods after it.
    seen = pl.when("seen").then(price)
    before, after = seen.shift().forward_fill().over(product), seen.shift(-1).backward_fill().over(product)
    return (price > 0) & is_far(pl.col("median")) & is_far(before).fill_null(True) & is_far(after).fill_null(True)
