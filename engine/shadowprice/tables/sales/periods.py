"""Lines added up to a row for each series and period. A series is a product, or a product in one shop.

Units are summed. A price is averaged over time, never over units: weighting by sales would make a low price follow from
high sales, which looks like elastic demand.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from shadowprice.core.errors import InvalidInput
from shadowprice.tables.sales.calendars import (
    DAYS_IN,
    MONDAY,
    Calendar,
    calendar_of,
    day_exposures,
    weekday_shares,
)
from shadowprice.tables.sales.gaps import at_other_shops_prices, with_empty_periods
from shadowprice.tables.sales.options import Period
from shadowprice.tables.sales.posted import SAME_PRICE, varies_within_days, with_posted_prices
from shadowprice.tables.sales.returns import net_of_returns

_BATCH_LINES = 500_000
_LEAST_DAYS_FOR_WEEKS = 55
_LEAST_CHANGES = 10
_SUMMED = ("units", "bulk_units", "lines", "exposure", "trials")
_EXACT_DIGITS = 12  # An average of equal prices must be that price.


@dataclass(frozen=True)
class Periods:
    """Attributes:
    rows: Sorted by series and period.
    unmatched: The table's rows that hold returns of no sale.
    """

    rows: pl.DataFrame
    calendar: Calendar
    unmatched: pl.Series


def add_up_orders(lines: pl.DataFrame, own: Calendar, period: Period | None) -> Periods:
    """Order lines by period. `own` is the calendar in which they were recorded."""
    pieces, unmatched, calendar = [], [], None
    for batch in _batches(lines):
        sales, left = net_of_returns(batch)
        unmatched.append(left)
        if sales.is_empty():
            continue
        days = _by_day(with_posted_prices(sales))
        if calendar is None:
            calendar = _chosen_calendar(days, own, period) if own.is_daily else own
        pieces.append(_by_period(days, calendar))
    assert calendar is not None
    rows = pl.concat(pieces).sort("series", "period")
    if not own.is_daily:
        rows = with_empty_periods(rows, calendar).with_columns(exposure=1.0)
        return _in_longer_periods(Periods(rows, own, pl.concat(unmatched)), period)
    # The file's first and last periods can be cut short.
    exposures = day_exposures(calendar, weekday_shares(lines["day"].filter(lines["units"] > 0)))
    days_of_calendar = np.arange(calendar.edges[0], calendar.edges[-1])
    outside = (days_of_calendar < own.edges[0]) | (days_of_calendar >= own.edges[-1])
    covered = 1 - np.add.reduceat(exposures * outside, calendar.edges[:-1] - calendar.edges[0])
    rows = with_empty_periods(rows, calendar, last_share=covered[-1])
    return Periods(rows.with_columns(exposure=covered[rows["period"].to_numpy()]), calendar, pl.concat(unmatched))


def add_up_report(lines: pl.DataFrame, own: Calendar, period: Period | None, has_zeros: bool) -> Periods:
    """A report's rows by period. One that `has_zeros` has no other periods with no sales."""
    sales, unmatched = net_of_returns(lines, are_periods=True)
    sales = sales.drop("ordered").with_columns(own.period_of(sales["day"]), seen=True, last_price="price", weight=1.0)
    rows = combine(sales.sort("series", "period", maintain_order=True).drop("day"), "series", "period")
    if "exposure" not in rows.columns:
        rows = rows.with_columns(exposure=1.0)
        if own.regular and not has_zeros:
            rows = at_other_shops_prices(with_empty_periods(rows, own))
    return _in_longer_periods(Periods(rows, own, unmatched), period)


def add_up_shops(rows: pl.DataFrame) -> pl.DataFrame:
    """A row for each product and period. A shop counts by its usual sales, in the price and in the exposure."""
    if rows["series"].equals(rows["product"]):
        return rows
    usual = (pl.col("units").sum() + 1) / pl.col("exposure").sum()
    shops = rows.group_by("series", "product").agg(weight=usual)
    shops = shops.with_columns(pl.col("weight") / pl.col("weight").sum().over("product"))
    rows = rows.join(shops, on=["series", "product"], maintain_order="left")
    rows = rows.with_columns(pl.col("exposure") * pl.col("weight"), series="product")
    averaged = combine(rows.rename({"last_price": "shops last price"}), "series", "period")
    return averaged.rename({"shops last price": "last_price"}).sort("series", "period")


def combine(rows: pl.DataFrame, *keys: str) -> pl.DataFrame:
    """One row for each key, from rows in time order that have a `weight`."""
    # A price that was only carried counts where no other was seen.
    rows = rows.with_columns(pl.col("weight") * pl.when("seen").then(1).otherwise(10.0 ** -(_EXACT_DIGITS + 3)))
    weight, rules, averaged = pl.col("weight"), [], []
    for name, kind in rows.schema.items():
        column = pl.col(name)
        if name in (*keys, "weight"):
            continue
        if name in _SUMMED:
            rules.append(column.sum())
        elif name in ("cost", "last_price"):
            rules.append(column.last(ignore_nulls=True))
        elif kind == pl.Float64:
            averaged.append(name)
            rules.append(column.sum())
        elif kind == pl.Enum:
            rules.append(column.get(weight.arg_max()))
        else:
            rules.append(column.any() if kind == pl.Boolean else column.min())
    sums = rows.with_columns(pl.col(averaged) * weight).group_by(keys, maintain_order=True).agg(*rules, weight.sum())
    return sums.with_columns((pl.col(averaged) / weight).round_sig_figs(_EXACT_DIGITS)).drop("weight")


def _batches(lines: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """Whole series, a share of them at a time, so that sorting and joining need little memory."""
    count = len(lines) // _BATCH_LINES + 1
    numbers = (lines["series"] % count).cast(pl.UInt16)
    for number in range(count):
        yield lines.filter(numbers == number)


def _by_day(lines: pl.DataFrame) -> pl.DataFrame:
    lines = lines.with_columns(bulk_units=pl.col("units") * pl.col("bulk"), lines=pl.lit(1, pl.UInt32), weight=1.0)
    if "list_price" in lines.columns:
        lines = lines.with_columns(list_price=pl.max_horizontal("list_price", "price"))
        if varies_within_days(lines, "list_price"):  # Like the price, it is the one that most lines show.
            lines = lines.with_columns(pl.col("list_price").quantile(0.5, "higher").over("slot"))
    return combine(lines.drop("ordered", "bulk"), "slot").drop("slot").with_columns(last_price="price")


def _by_period(days: pl.DataFrame, calendar: Calendar) -> pl.DataFrame:
    """Each day with a sale stands for the days of its period that are nearer to it than to another."""
    periods = calendar.period_of(days["day"])
    starts, ends = (pl.Series(calendar.edges[periods.to_numpy() + side]) for side in (0, 1))
    day, series, period = pl.col("day"), pl.col("series"), pl.col("period")

    def midway(shift: int, edge: pl.Series) -> pl.Expr:
        together = (series == series.shift(shift)) & (period == period.shift(shift))
        return pl.when(together).then((day + day.shift(shift) + 1) / 2).otherwise(edge)

    days = days.with_columns(periods).with_columns(weight=midway(-1, ends) - midway(1, starts))
    return combine(days.drop("day"), "series", "period")


def default_period(days: pl.DataFrame, own: Calendar) -> Period:
    """Weeks, unless there are few, or most products' prices vary mainly within them."""
    if len(own) < _LEAST_DAYS_FOR_WEEKS:
        return "day"
    week_start = _week_start(days)
    logs = days.filter(pl.col("price") > 0).select(
        "series", week=(pl.col("day") - week_start) // 7, x=pl.col("price").log()
    )
    x = pl.col("x")
    squares = logs.select(
        "series", within=(x - x.mean().over("series", "week")) ** 2, total=(x - x.mean().over("series")) ** 2
    )
    # Each series has one vote, or a till's "Miscellaneous" would decide alone.
    varying = squares.group_by("series").sum().filter(pl.col("total") > 2 * SAME_PRICE**2)
    return "day" if 2 * (varying["within"] > 0.5 * varying["total"]).sum() > len(varying) else "week"


def _chosen_calendar(days: pl.DataFrame, own: Calendar, period: Period | None) -> Calendar:
    start = _week_start(days)
    return calendar_of(period or default_period(days, own), int(own.edges[0]), int(own.edges[-2]), start)


def _week_start(days: pl.DataFrame) -> int:
    """Monday, unless the shop clearly changes its prices on another day of the week."""
    price, series = pl.col("price"), pl.col("series")
    changes = days.select("day", before=pl.col("day").shift()).filter(
        days.select((series == series.shift()) & ((price / price.shift() - 1).abs() > SAME_PRICE)).to_series()
    )
    after, before = changes["day"], changes["before"]
    inside = [int(((after - start) // 7 == (before - start) // 7).sum()) for start in range(7)]
    best = int(np.argmin(inside))
    return best if inside[MONDAY] >= max(_LEAST_CHANGES, 2 * inside[best]) else MONDAY


def _in_longer_periods(periods: Periods, period: Period | None) -> Periods:
    rows, own = periods.rows, periods.calendar
    if period is None or period == own.name or (own.name == "period" and not own.real):
        return periods
    can_join = own.real or (own.name, period) == ("day", "week")
    lengths = np.diff(own.edges)
    if not can_join or np.median(lengths) > DAYS_IN[period] + 1:
        rows_are = f"for {own.name}s" if own.name != "period" else f"{np.median(lengths):g} days apart"
        raise InvalidInput(f"The rows are {rows_are}, which cannot be added up to {period}s. Remove it.", "period")
    day = pl.Series("day", own.edges[rows["period"].to_numpy()])
    start = int(own.edges[0]) if not own.real else _week_start(rows.with_columns(day))
    calendar = calendar_of(period, int(own.edges[0]), int(own.edges[-2]), start, own.real)
    exposures = day_exposures(calendar, weekday_shares(day, rows["units"]) if own.name == "day" else np.ones(7))
    share = exposures[day.to_numpy() - calendar.edges[0]] * lengths[rows["period"].to_numpy()]
    rows = rows.with_columns(calendar.period_of(day), weight=pl.col("exposure"), exposure=pl.col("exposure") * share)
    return Periods(combine(rows, "series", "period"), calendar, periods.unmatched)
