"""The rows that demand is estimated from, and an account of what was done to get them."""

from dataclasses import dataclass

import polars as pl

from shadowprice.core.errors import Notice
from shadowprice.tables.sales.calendars import Calendar
from shadowprice.tables.sales.lines import Lines
from shadowprice.tables.sales.options import SalesOptions
from shadowprice.tables.sales.periods import Periods, add_up_orders, add_up_report, default_period
from shadowprice.tables.sales.returns import net_of_returns, net_of_undated_returns
from shadowprice.tables.sales.shapes import Shape, lacks_zeros
from shadowprice.tables.sales.skips import Skips, counted

_FEW_SHARE = 0.02
_UNMATCHED = "the row is a return, of no sale in the file"

_units, _price = pl.col("units"), pl.col("price")


@dataclass(frozen=True)
class Observations:
    """Attributes:
    rows: Like the lines, with `series` and `period`, and with `seen` and the like if they were added up.
    calendar: None if the rows have no dates.
    """

    rows: pl.DataFrame
    calendar: Calendar | None
    warnings: list[Notice]


def observations_of(lines: Lines, shape: Shape, options: SalesOptions, skips: Skips, as_given: bool) -> Observations:
    """Add up order lines. A report is added up too, unless it is wanted `as_given`."""
    frame = lines.frame.with_columns(series=shape.series)

    def without(condition: pl.Expr, reason: str) -> pl.DataFrame:
        flags = frame.select(condition.fill_null(False)).to_series()
        skips.add(frame["row"].filter(flags), reason)
        return frame.filter(~flags) if flags.any() else frame

    if shape.is_orders and (frame["price"] < 0).any():
        frame = frame.with_columns(units=pl.when(_price < 0).then(-_units.abs()).otherwise(_units), price=_price.abs())
    if shape.is_orders:
        frame = without(_units == 0, "nothing was sold, or all was returned")
    else:
        frame = without((_price < 0) & (_units >= 0), "the price is negative")
    # A report of revenue shows no price where nothing sold, so those periods must be filled in.
    unpriced = (_units == 0) & _price.is_null()
    keeps_rows = as_given and not shape.is_orders and options.period is None
    keeps_rows = keeps_rows and not frame.select(unpriced.any()).item() and not _omits_zeros(frame, shape.calendar)
    if not keeps_rows:
        frame = without(_price == 0, "the price is 0")
    if shape.calendar is None:
        return _undated(frame, skips)
    if keeps_rows:
        return _as_given(frame, shape.calendar, skips)
    frame = without(pl.col("day").is_null(), "the date is empty or unreadable")
    frame = frame if shape.is_orders else frame.filter(~unpriced)
    if not (frame["units"] >= 0).any():
        return Observations(without(_units < 0, _UNMATCHED), None, [])

    if shape.is_orders:
        periods = add_up_orders(frame, shape.calendar, options.period)
    else:
        period = options.period
        if period is None and shape.calendar.is_daily and not as_given:
            period = default_period(frame.filter(_units >= 0).sort("series", "day"), shape.calendar)
        periods = add_up_report(frame, shape.calendar, period, has_zeros=bool((frame["units"] == 0).any()))
    skips.add(periods.unmatched, _UNMATCHED)
    returns = int((frame["units"] < 0).sum())
    warnings = _on_adding_up(periods, len(frame) - returns, shape.is_orders) + _on_returns(returns, periods.unmatched)
    return Observations(periods.rows, periods.calendar, warnings)


def _in_row_order() -> pl.Expr:
    return pl.int_range(pl.len(), dtype=pl.Int32).over("product")


def _omits_zeros(frame: pl.DataFrame, calendar: Calendar | None) -> bool:
    """Whether a report has no rows for the periods in which nothing sold."""
    if calendar is None or not calendar.regular or {"trials", "exposure"} & set(frame.columns):
        return False
    sales = frame.filter(_units >= 0)
    if sales["day"].has_nulls() or not lacks_zeros(sales["units"], _FEW_SHARE):
        return False
    periods = sales.select("series", calendar.period_of(sales["day"]))
    spans = periods.group_by("series").agg(span=pl.col("period").max() - pl.col("period").min() + 1)
    return int(spans["span"].sum()) > (1 + _FEW_SHARE) * len(periods) and periods.n_unique() == len(periods)


def _undated(frame: pl.DataFrame, skips: Skips) -> Observations:
    rows, unmatched = net_of_undated_returns(frame)
    skips.add(unmatched, "the units are negative, and no row above sold as many at that price")
    return Observations(rows.with_columns(period=_in_row_order()), None, _on_returns(len(frame) - len(rows), unmatched))


def _as_given(frame: pl.DataFrame, calendar: Calendar, skips: Skips) -> Observations:
    rows, unmatched = net_of_returns(frame, are_periods=True)
    skips.add(unmatched, _UNMATCHED)
    warnings = _on_returns(len(frame) - len(rows), unmatched)
    if rows["day"].has_nulls():
        return Observations(rows.drop("ordered", "day").with_columns(period=_in_row_order()), None, warnings)
    rows = rows.with_columns(calendar.period_of(rows["day"]))
    return Observations(rows.drop("ordered", "day"), calendar, warnings)


def _on_returns(returns: int, unmatched: pl.Series) -> list[Notice]:
    if not (netted := returns - len(unmatched)):
        return []
    return [Notice("returns_netted", f"{counted(netted, 'return')} came off the latest sale at the same price.")]


def _on_adding_up(periods: Periods, count: int, is_orders: bool) -> list[Notice]:
    rows, name, starts = periods.rows, periods.calendar.name, periods.calendar.starts
    filled = len(rows.filter(~pl.col("seen") & (_units == 0)))
    if not is_orders and len(rows) == count:
        return []
    first = f"{starts[0]:%A %Y-%m-%d}" if periods.calendar.real else f"{name} {starts[0]}"
    parts = [f"{counted(count, 'order line' if is_orders else 'row')} gave sales by {name}, from {first}."]
    parts.append(f"Demand and profit are for a {name}.")
    if filled:
        parts.append(f"{counted(filled, name)} in which a product sold nothing count as 0, at its nearby price.")
    if is_orders and (rows["exposure"] < 1).any():
        parts.append(f"A part {name} at either end counts for its share.")
    warnings = [Notice("rows_added_up", " ".join(parts))]
    if is_orders and (bulk := float(rows["bulk_units"].sum())) > 0:
        share = bulk / max(float(rows["units"].sum()), bulk)
        detail = (
            f"{share:.1%} of the units were in large lines that paid less than others at the time. That is taken as a "
            "quantity discount, and not as a change of price."
        )
        warnings.append(Notice("quantity_discounts", detail))
    return warnings
