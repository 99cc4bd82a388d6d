"""Whether dated rows are order lines, to be added up, or a report, whose rows are periods already."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from shadowprice.core.messages import Message
from shadowprice.tables.faults import quoted, the_option
from shadowprice.tables.reading.table import Table
from shadowprice.tables.sales.calendars import Calendar, own_calendar
from shadowprice.tables.sales.columns import Columns, no_quantity
from shadowprice.tables.sales.dates import Dates, to_date
from shadowprice.tables.sales.labels import positions_in
from shadowprice.tables.sales.lines import Lines
from shadowprice.tables.sales.options import SalesOptions
from shadowprice.tables.sales.sample import Sample, share

_EVIDENCE_ROWS = 300_000
_SMALL_LINE = 5  # Units. A quarter of all order lines are no larger.
_LEAST_LINES = 20
_SPARSE_SHARE = 0.6
_LEAST_PRODUCTS, _COST_SPREAD, _COST_CORRELATION = 5, 0.3, 0.9
_SIDE_BY_SIDE_SHARE = 0.2
_UNLIKE_PRICES, _LEAST_DAYS = 1.5, 5

_NEEDS_DATES = Message(
    "The rows look like order lines, but no dates were found to add them up by. Name their column with ",
    the_option("date"),
    ", or set that to '' if each row is a whole period's sales.",
)

IS_SALE = (pl.col("units") >= 0) & (pl.col("price") >= 0).fill_null(True)


@dataclass(frozen=True)
class Shape:
    """Attributes:
    calendar: The periods in which the rows were recorded. None without dates.
    series: For each line, its product's number, or where shops are kept apart a number for the product and shop.
    """

    is_orders: bool
    calendar: Calendar | None
    series: pl.Series


def some_products(frame: pl.DataFrame, rows: int = _EVIDENCE_ROWS) -> pl.DataFrame:
    """All rows of enough products to serve as evidence."""
    if len(frame) <= rows:
        return frame
    some = frame.filter(pl.col("product") % (len(frame) // rows + 1) == frame["product"][0] % (len(frame) // rows + 1))
    return some.head(3 * rows)


def find_shape(table: Table, sample: Sample, columns: Columns, lines: Lines, options: SalesOptions) -> Shape:
    frame, roles = lines.frame, columns.roles
    labels = [name for name in lines.covariates.values() if frame.schema[name] == pl.Enum]
    shops = ["shop"] if columns.shops else []
    days = frame.select("day", "units", "price").filter(IS_SALE)["day"].drop_nulls() if lines.dates else pl.Series()
    if lines.dates is None or days.is_empty():
        if options.date is None and _are_undated_order_lines(frame, "order" in roles):
            raise table.headers.refusal({"date": _NEEDS_DATES})
        if "quantity" not in roles:
            raise table.headers.refusal({"quantity": no_quantity()})
        return Shape(False, None, frame["product"])
    calendar = own_calendar(days, lines.dates)
    frame = frame.select("product", "day", "units", "price", *labels, *shops)
    sales = some_products(frame).filter(IS_SALE).drop_nulls("day")
    labels = [name for name in labels if _stand_side_by_side(sales, name)]
    is_orders = not {"trials", "exposure"} & set(lines.frame.columns) and _are_order_lines(
        sales, ["product", *labels, *shops], calendar, sample, columns
    )
    if not is_orders and "quantity" not in roles and frame["units"].n_unique() == 1:
        raise table.headers.refusal({"quantity": no_quantity()})
    if not (keys := labels if is_orders else [*labels, *shops]):
        return Shape(is_orders, calendar, frame["product"])
    hashes = frame.select("product", *keys).hash_rows()
    return Shape(is_orders, calendar, positions_in(hashes, hashes.unique(maintain_order=True)))


def is_catalogue(frame: pl.DataFrame) -> bool:
    """Whether the rows' costs differ far more than one product's would, and their prices with them."""
    if "cost" not in frame.columns:
        return False
    logs = frame.select(pl.col("price", "cost").log()).filter(pl.all_horizontal(pl.all().is_finite()))
    telling = (pl.col("cost").std() > _COST_SPREAD) & (pl.corr("price", "cost") > _COST_CORRELATION)
    return len(logs) >= _LEAST_PRODUCTS and bool(logs.select(telling).item())


def has_unlike_prices(frame: pl.DataFrame) -> bool:
    """Whether on most days the small order lines paid prices too far apart for one product."""
    price, units = pl.col("price"), pl.col("units")
    sales = frame.head(_EVIDENCE_ROWS).filter(price > 0, units > 0).filter(units <= units.median())
    days = sales.group_by("day").agg(pl.len(), wide=price.max() > _UNLIKE_PRICES * price.min())
    wide = days.filter(pl.col("len") > 1)["wide"]
    return len(wide) >= _LEAST_DAYS and share(wide) > 0.5


def depends_on_day_first(dates: Dates, adds_up: bool, period_given: bool) -> bool:
    """Whether exchanging day and month would put the rows in other periods, or in another order."""
    if dates.swapped is None:
        return False
    pairs = pl.DataFrame({"day": dates.days, "swapped": dates.swapped}).drop_nulls().unique().sort("day")
    if not pairs["swapped"].is_sorted() or period_given:
        return True
    periods = [own_calendar(days, dates).period_of(days) for days in pairs]
    return adds_up and not periods[0].equals(periods[1])


def ask_day_first(table: Table, column: int, dates: Dates) -> Message:
    assert dates.swapped is not None
    row = int((dates.days != dates.swapped).arg_true()[0])
    one, other = (f"{to_date(days[row]):%d %B}".lstrip("0") for days in (dates.days, dates.swapped))
    cause = (
        f"Row {table.rows[row]}, column {quoted(table.headers.names[column])}: {quoted(table.text(column, [row])[0])} "
        f"could be {one} or {other}, and no other date shows which. Set "
    )
    return Message(cause, the_option("day_first"), " to true if the day comes first, and otherwise to false.")


def _are_undated_order_lines(frame: pl.DataFrame, has_order_ids: bool) -> bool:
    if not _has_small_lines(frame) or {"trials", "exposure"} & set(frame.columns):
        return False
    rows_a_price = len(frame) / frame.select("product", "price").n_unique()
    return has_order_ids or (lacks_zeros(frame["units"]) and len(frame) >= 2 * _LEAST_LINES and rows_a_price >= 5)


def lacks_zeros(units: pl.Series, least_share: float = 0.1) -> bool:
    """Whether many rows sold one unit and none sold nothing. Whole periods would not be so."""
    return share(units == 1) >= least_share and not (units == 0).any()


def _has_small_lines(sales: pl.DataFrame) -> bool:
    return len(sales) >= _LEAST_LINES and share(sales["units"].is_between(1, _SMALL_LINE)) >= 0.25


def _stand_side_by_side(sales: pl.DataFrame, label: str) -> bool:
    """Whether a product has several of these labels on one day, as with shops, or only one, as with holidays."""
    days = sales.group_by("product", "day").agg(pl.len(), labels=pl.col(label).n_unique())
    return share(days.filter(pl.col("len") > 1)["labels"] > 1) >= _SIDE_BY_SIDE_SHARE


def _are_order_lines(
    sales: pl.DataFrame, keys: list[str], calendar: Calendar, sample: Sample, columns: Columns
) -> bool:
    roles = columns.roles
    days = sales.group_by(*keys, "day").agg(pl.len(), prices=pl.col("price").n_unique())
    repeated = days.filter(pl.col("len") > 1)
    times = sample.text(roles["date"]).str.extract_groups(r"(?<hour>\d?\d):(?<minute>\d\d)").struct.unnest()
    has_minutes = times["minute"].drop_nulls().n_unique() > 2
    if "order" in roles and (calendar.is_daily or len(repeated)):
        return True
    if "quantity" not in roles:
        return has_minutes or len(repeated) > 0 or _are_sparse(days, keys, calendar)
    small = _has_small_lines(sales) and share(sales["units"] == 0) < 0.1
    if len(repeated) < (1 if small and calendar.is_daily else 0.05 * len(days)):
        return small and (has_minutes or _are_sparse(days, keys, calendar))
    one_price = share(repeated["prices"] == 1) >= 0.5
    # Unnamed shops, the hours of a day and the arms of a price test give the same number of rows every time.
    counts = days["len"].to_numpy()
    steady = bool(np.std(counts) < 0.25 * np.mean(counts))
    if not calendar.real:
        is_covariate = roles["date"] in columns.covariates
        return one_price and (small or not steady) and not is_covariate
    return one_price or small or (calendar.is_daily and (has_minutes or not steady))


def _are_sparse(days: pl.DataFrame, keys: list[str], calendar: Calendar) -> bool:
    """Whether most days of a product's life have no row."""
    spans = days.group_by(keys).agg(span=pl.col("day").max() - pl.col("day").min() + 1)
    return calendar.is_daily and len(days) >= _LEAST_LINES and len(days) < _SPARSE_SHARE * int(spans["span"].sum())
