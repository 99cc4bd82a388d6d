"""Returns, netted off the sales that they undo.

A return comes days or weeks after its sale, when the price may be another. So it is taken off the latest sale of the
same size at its price, or else the latest at its price, or else the latest of all.
"""

import polars as pl

_LONGEST_DELAY = 90  # In days, or in periods where those are numbered.
_PRICE_STEP = 0.001  # Prices are compared to this precision, in logs.


def net_of_returns(lines: pl.DataFrame, *, are_periods: bool = False) -> tuple[pl.DataFrame, pl.Series]:
    """The sales, with `units` net and `ordered` as they were; and the rows of returns that follow no sale.

    A line's units can end below 0, which the other lines of its period make up for. Where the lines
    `are_periods` there are no others, and so large a number is no return but marks a gap, as −999 does.
    """
    is_return = pl.col("units") < 0
    sales, returns = lines.filter(~is_return).with_columns(ordered="units"), lines.filter(is_return)
    if returns.is_empty():
        return sales, returns["row"]
    price = (pl.col("price").log() / _PRICE_STEP).round()
    sold = sales.select("row", "series", "day", "price", "units").filter(pl.col("units") > 0).drop_nulls("day")
    matched, waiting = [], returns
    for alike in [price, pl.col("units").abs()], [price], []:
        key = pl.struct("series", *alike).hash().alias("key")
        waiting = waiting.with_columns(key).sort("day", maintain_order=True)
        earlier = sold.select(key, "day", sale="row", sold="units").filter(
            pl.col("key").is_in(waiting["key"].implode())
        )
        found = waiting.join_asof(
            earlier.sort("day", maintain_order=True),
            on="day",
            by="key",
            tolerance=_LONGEST_DELAY,
            check_sortedness=False,
        )
        if are_periods:
            found = found.with_columns(sale=pl.when(pl.col("sold") + pl.col("units") >= 0).then("sale"))
        matched.append(found.drop_nulls("sale").select("sale", returned="units"))
        waiting = found.filter(pl.col("sale").is_null()).drop("sale", "sold")
    return _netted(sales, pl.concat(matched)), waiting["row"]


def net_of_undated_returns(lines: pl.DataFrame) -> tuple[pl.DataFrame, pl.Series]:
    """Likewise, off the nearest row above with the same price. It must have sold enough."""
    is_return = pl.col("units") < 0
    if not lines.select(is_return.any()).item():
        return lines, lines["row"].clear()
    sale, sold = (pl.when(~is_return).then(name).forward_fill().over("series", "price") for name in ("row", "units"))
    returns = lines.select("row", returned="units", sale=sale, fits=(sold + pl.col("units") >= 0).fill_null(False))
    returns = returns.filter(pl.col("returned") < 0)
    return _netted(lines.filter(~is_return), returns.filter("fits")), returns.filter(~pl.col("fits"))["row"]


def _netted(sales: pl.DataFrame, returns: pl.DataFrame) -> pl.DataFrame:
    totals = returns.group_by(row="sale").agg(pl.col("returned").sum())
    netted = sales.join(totals, on="row", how="left", maintain_order="left")
    return netted.with_columns(pl.col("units") + pl.col("returned").fill_null(0)).drop("returned")
