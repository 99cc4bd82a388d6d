"""Tests on a sample of rows that tell what an amount is for."""

import polars as pl

from shadowprice.tables.sales.sample import share

UNITS = pl.col("quantity").abs()

_ROUNDING = 0.006  # Half a cent, or this share of a larger amount.
_MUCH_STEADIER = 0.35


def holds(rows: pl.DataFrame, condition: pl.Expr) -> float:
    """The share of rows that meet a condition, among those where it is known."""
    return share(rows.select(condition).to_series())


def agrees(amount: pl.Expr, other: pl.Expr) -> pl.Expr:
    return (amount - other).abs() <= _ROUNDING * other.abs().clip(1)


def is_for_the_line(rows: pl.DataFrame, role: str, least_pairs: int) -> bool | None:
    """Whether an amount is for the whole row rather than for a unit. None if the rows do not show it.

    From one of a product's rows to the next, a unit amount stays steady while the units change. A total follows them.
    """
    logs = rows.filter(pl.col(role).abs() > 0).select("product", amount=pl.col(role).abs().log(), units=UNITS.log())
    steps = logs.select(pl.col("amount", "units").diff().over("product")).filter(pl.col("units").abs() > 0.05)
    if len(steps) < least_pairs:
        return None
    as_unit, as_total = steps.select(
        pl.col("amount").abs().median(), (pl.col("amount") - pl.col("units")).abs().median().alias("total")
    ).row(0)
    if min(as_unit, as_total) > _MUCH_STEADIER * max(as_unit, as_total):
        return None
    return bool(as_total < as_unit)
