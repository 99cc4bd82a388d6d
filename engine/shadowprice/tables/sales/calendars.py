"""The periods that all of a file's products share."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from shadowprice.core.arrays import Floats, Indices
from shadowprice.tables.sales.dates import Dates, to_date
from shadowprice.tables.sales.options import Period

MONDAY = 4  # Day 0 was a Thursday.
DAYS_IN = {"day": 1.0, "week": 7.0, "month": 30.4}

_MOST_PERIODS = 100_000
_LEAST_FOR_WEEKDAYS = 100
_LEAST_FOR_STRAYS = 5  # Distinct days.
_UNUSUAL_GAP = 5  # Times the usual gap between days.
_FAR_DAYS = 90
_FEW_STRAYS, _STRAY_SHARE = 5, 0.2


@dataclass(frozen=True)
class Calendar:
    """Period i holds the days, or the period numbers, from `edges[i]` up to `edges[i + 1]`.

    Attributes:
        name: `day`, `week`, `month`, or `period` for any other.
        real: Whether the edges are dates.
        regular: Whether periods with no rows have their place in it too.
    """

    name: str
    edges: Indices
    real: bool = True
    regular: bool = True

    def __len__(self) -> int:
        return len(self.edges) - 1

    @property
    def is_daily(self) -> bool:
        return self.real and self.name == "day"

    @property
    def starts(self) -> list[date] | list[int]:
        days: list[int] = self.edges[:-1].tolist()
        return [to_date(day) for day in days] if self.real else days

    def period_of(self, days: pl.Series) -> pl.Series:
        return pl.Series("period", np.searchsorted(self.edges, days.to_numpy(), "right") - 1, pl.Int32)


def calendar_of(period: Period, first: int, last: int, week_start: int = MONDAY, real: bool = True) -> Calendar:
    """The periods that cover the days from `first` to `last`."""
    if period == "month":
        months = np.array([first, last], "datetime64[D]").astype("datetime64[M]")
        edges = np.arange(months[0], months[1] + 2).astype("datetime64[D]").astype(np.intp)
    elif period == "week":
        edges = np.arange(first - (first - week_start) % 7, last + 8, 7)
    else:
        edges = np.arange(first, last + 2)
    return Calendar(period, edges, real)


def own_calendar(days: pl.Series, dates: Dates) -> Calendar:
    """The periods in which these days were recorded, from their spacing."""
    counts = days.rename("day").value_counts().sort("day")
    distinct, rows = counts["day"].to_numpy().astype(np.intp), counts["count"].to_numpy()
    first, last = int(distinct[0]), int(distinct[-1])
    gaps = np.diff(distinct)
    step = int(np.gcd.reduce(gaps)) if len(gaps) else 1
    irregular = Calendar("period", np.append(distinct, last + 1), dates.real, regular=False)
    if not dates.real:
        if (last - first) // step > min(_MOST_PERIODS, 20 * len(distinct)):
            return irregular
        return Calendar(dates.unit or "period", np.arange(first, last + step + 1, step), real=False)
    months = calendar_of("month", first, last)
    if dates.unit == "month" or (len(gaps) and gaps.min() >= 28 and step % 7 and gaps.min() <= 31):
        return months if len(np.unique(months.period_of(pl.Series(distinct)))) == len(distinct) else irregular
    if step > 7 and step % 7 == 0 and dates.unit is None and len(gaps) > 2:
        return Calendar("period", np.arange(first, last + step + 1, step))
    # The first and last weeks of a weekly report can be cut short.
    weekday = int(np.bincount(distinct % 7, rows).argmax())
    strays = (distinct[1:-1] % 7 != weekday).sum() if len(gaps) > 4 else (distinct % 7 != weekday).sum()
    if dates.unit == "week" or (len(gaps) and strays <= len(gaps) // 20):
        return calendar_of("week", first, last, weekday)
    return irregular if len(gaps) and gaps.min() > 7 else calendar_of("day", first, last)


def stray_days(days: pl.Series, real: bool) -> list[int]:
    """The days of a few rows that lie far before or after all others, as 2052 does among dates in 2025."""
    counts = days.rename("day").drop_nulls().value_counts().sort("day")
    if len(counts) < _LEAST_FOR_STRAYS:
        return []
    distinct, rows = counts["day"].to_numpy().astype(np.intp), counts["count"].to_numpy().astype(np.intp)
    unusual = _UNUSUAL_GAP * np.quantile(np.diff(distinct), 0.75, method="lower")
    far = _FAR_DAYS if real else len(distinct)
    strays: list[int] = []
    for inward in slice(None), slice(None, None, -1):
        # For each gap, what lies outside it.
        gaps, outside = np.abs(np.diff(distinct[inward])), np.cumsum(rows[inward])[:-1]
        is_thin = 2 * outside < np.median(rows)
        # A seasonal shop's first days after its break are no strays.
        is_few = (outside <= _FEW_STRAYS) | (np.arange(len(gaps)) == 0)
        cuts = (gaps > unusual) & (is_thin | (is_few & (gaps > far))) & (outside <= _STRAY_SHARE * rows.sum())
        strays += distinct[inward][: np.flatnonzero(cuts).max(initial=-1) + 1].tolist()
    return strays


def weekday_shares(days: pl.Series, amounts: pl.Series | None = None) -> Floats:
    """Each weekday's share of a week's trade, by day modulo 7. They are equal unless whole weeks show otherwise."""
    numbers = days.to_numpy()
    first, weeks = numbers.min(), (numbers.max() - numbers.min() + 1) // 7
    whole = numbers < first + 7 * weeks
    totals = np.bincount(numbers[whole] % 7, None if amounts is None else amounts.to_numpy()[whole], 7)
    if weeks < 2 or totals.sum() < _LEAST_FOR_WEEKDAYS:
        return np.full(7, 1 / 7)
    # No day with a sale may count for nothing.
    shares: Floats = (totals + 0.01) / (totals + 0.01).sum()
    return shares


def day_exposures(calendar: Calendar, shares: Floats) -> Floats:
    """For each day from the calendar's first, its share of its period."""
    days = np.arange(calendar.edges[0], calendar.edges[-1])
    weights, periods = shares[days % 7], np.repeat(np.arange(len(calendar)), np.diff(calendar.edges))
    exposures: Floats = weights / np.bincount(periods, weights)[periods]
    return exposures
