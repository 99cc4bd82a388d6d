"""Periods in which a product was on sale and sold nothing.

An export has no row for them, and leaving them out would hide the sales that a high price lost. But a product can also
be out of stock, not yet launched or discontinued. So a gap is filled only if it could be chance, at the rate at which
the product sold before and after it.
"""

import numpy as np
import polars as pl

from shadowprice.core.arrays import Flags
from shadowprice.core.errors import TooLarge
from shadowprice.core.messages import Message
from shadowprice.tables.faults import the_option
from shadowprice.tables.sales.calendars import DAYS_IN, Calendar
from shadowprice.tables.sales.posted import SAME_PRICE

# A gap is no chance if this many purchases were to be expected in it. After the last sale, an end is likelier.
_MISSED_IN_GAP, _MISSED_AT_END = 12, 6
_NEARBY_PERIODS = 4
_UNITS_A_PURCHASE = 2  # For reports, which do not count purchases.
_BUSY_PERIOD = 10  # Purchases. If nearly every period has this many, one with none is a day off.
_LONGEST_DIP_DAYS = 28
_SHARED_PRICES = 0.9  # The share of periods in which all shops have one price.
_MOST_FILLED = 20_000_000


def purchases(frame: pl.DataFrame) -> pl.Expr:
    return pl.col("lines") if "lines" in frame.columns else pl.col("units").clip(0) / _UNITS_A_PURCHASE


def open_periods(rows: pl.DataFrame, calendar: Calendar) -> Flags:
    """The periods in which the shop was open."""
    counts = np.bincount(rows["period"].to_numpy(), rows.select(purchases(rows)).to_series().to_numpy(), len(calendar))
    has_rows = np.bincount(rows["period"].to_numpy(), minlength=len(calendar)) > 0
    return has_rows if np.quantile(counts[has_rows], 0.1) >= _BUSY_PERIOD else np.ones(len(calendar), dtype=bool)


def with_empty_periods(rows: pl.DataFrame, calendar: Calendar, last_share: float = 1) -> pl.DataFrame:
    """The rows, which are sorted by series and period, with those of no sales among them.

    `last_share` is how much of the last period the file covers.
    """
    is_open = open_periods(rows, calendar)
    slots, periods = np.cumsum(is_open) - 1, np.flatnonzero(is_open)
    rows = rows.with_columns(slot=slots[rows["period"].to_numpy()])
    counts = _periods_to_fill(rows, len(periods), calendar, last_share).to_numpy()
    if counts.sum() > _MOST_FILLED:
        cause = (
            f"Filling the {calendar.name}s with no sales needs {counts.sum():,} rows. Correct any stray dates, or set "
        )
        raise TooLarge(Message(cause, the_option("period"), " to a longer one."))
    before = np.repeat(np.arange(len(rows)), counts)
    steps = np.arange(len(before)) - np.repeat(np.cumsum(counts) - counts, counts) + 1
    source = before + _ends_a_dip(rows, calendar).to_numpy()[before]
    nothing = {"units": 0, "bulk_units": 0, "lines": 0, "seen": False, "sold_out": False, "exposure": 1}
    filled = rows[source].with_columns(
        *(pl.lit(value, rows.schema[name]).alias(name) for name, value in nothing.items() if name in rows.columns),
        period=pl.Series(periods[rows["slot"].to_numpy()[before] + steps], dtype=pl.Int32),
        price=pl.when(pl.Series(source == before)).then("last_price").otherwise("price"),
    )
    return pl.concat([rows, filled.with_columns(last_price="price")]).drop("slot").sort("series", "period")


def at_other_shops_prices(rows: pl.DataFrame) -> pl.DataFrame:
    """Where a product's shops share their prices, one that sold nothing had the price that the others show."""
    if rows["series"].equals(rows["product"]):
        return rows
    shown = pl.when("seen").then("price")
    low, high, count = (value.over("product", "period") for value in (shown.min(), shown.max(), shown.count()))
    rows = rows.with_columns(low=low, agreed=pl.when(count > 1).then(high <= low * (1 + SAME_PRICE)))
    borrows = ~pl.col("seen") & (pl.col("agreed").mean().over("product") >= _SHARED_PRICES)
    price = pl.coalesce(pl.when(borrows).then("low"), "price")
    return rows.with_columns(price=price, last_price=price).drop("low", "agreed")


def _periods_to_fill(rows: pl.DataFrame, slots: int, calendar: Calendar, last_share: float) -> pl.Series:
    """How many empty periods follow each row."""
    slot, running = pl.col("slot"), pl.col("running")
    counts_lines = "lines" in rows.columns
    rows = rows.select("series", "slot", running=purchases(rows).cast(pl.Float64).cum_sum(), own=purchases(rows))

    def at(value: pl.Expr, ahead: int) -> pl.Expr:
        """The value in a later or an earlier row of the same series."""
        return pl.when(pl.col("series").shift(-ahead) == pl.col("series")).then(value.shift(-ahead))

    def rate(start: int, end: int) -> pl.Expr:
        return (at(running, end) - at(running, start)) / (at(slot, end) - at(slot, start))

    overall = (pl.col("own").sum() / (slot.max() - slot.min() + 1)).over("series")
    lowest = pl.min_horizontal(overall, rate(-_NEARBY_PERIODS, 0), rate(1, 1 + _NEARBY_PERIODS))
    is_last = at(slot, 1).is_null()
    gap = at(slot, 1).fill_null(slots) - slot - 1
    missed = lowest * pl.when(is_last).then(gap - 1 + last_share).otherwise(gap)
    by_chance = missed < pl.when(is_last).then(_MISSED_AT_END).otherwise(_MISSED_IN_GAP)
    if calendar.is_daily and counts_lines:
        by_chance |= gap < DAYS_IN["week"]
    return rows.select(pl.when(by_chance).then(gap).otherwise(0)).to_series()


def _ends_a_dip(rows: pl.DataFrame, calendar: Calendar) -> pl.Series:
    """Rows that end a short spell below the prices on both sides. That is a promotion, which the next gap has not."""
    series, price = pl.col("series"), pl.col("last_price")
    starts = ((series != series.shift()) | ((price / price.shift() - 1).abs() > SAME_PRICE)).fill_null(True)
    rows = rows.select("series", "period", "last_price", starts=starts)
    earlier = pl.when(series == series.shift()).then(price.shift()).otherwise(float("inf"))
    earlier, first = (pl.when("starts").then(value).forward_fill() for value in (earlier, pl.col("period")))
    days = (pl.col("period") - first + 1) * DAYS_IN.get(calendar.name, DAYS_IN["week"])
    rises = pl.col("starts").shift(-1) & (series == series.shift(-1)) & (price.shift(-1) > price)
    return rows.select((rises & (earlier > price) & (days <= _LONGEST_DIP_DAYS)).fill_null(False)).to_series()
