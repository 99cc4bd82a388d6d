"""Dates as people write them, in seven languages, and the numbers that stand for periods.

A date is the day that the cell shows: a time and its zone are dropped, since shops price by their own clock. A week or
a month stands for its first day.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import polars as pl

from shadowprice.tables.sales.options import Period
from shadowprice.tables.sales.words import without_accents

EPOCH = date(1970, 1, 1)

_MONTH_NAMES = (
    "january januar janner janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz maerz mrz mars marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"  # Both juin and juillet.
}
_WEEK_WORDS = {"w", "wk", "week", "cw", "kw", "woche", "s", "sem", "semaine", "semana", "settimana"}
_QUARTER_WORDS = {"q", "qtr", "quarter", "quartal", "trimestre"}
_PERIOD_WORDS = {"p", "period", "periode", "periodo", "t", "d", "day", "m", "month"}

_TIME = r"(?i)(?:T|[\s,_]+(?:at\s+|um\s+|-\s+)?)\d{1,2}(?:[:h]\d\d|\s?[ap]\.?m\b).*?(\s\d{4})?$"
_ISO_WITH_TIME = r"^\d{4}-\d\d-\d\d[T ]\d"
_RANGE = re.compile(r"\s+(?:-|–|—|to|bis|au|al)\s+|(?<=\d{4}-\d\d-\d\d)/")
_WEEK_ENDING = re.compile(r"^\d+ ?(w/e|weeks? ending)")  # Market data write "1 w/e 03/15/25".
_TOKEN = re.compile(r"[0-9]{1,9}|[a-z]+")
_PLACEHOLDERS = {date(1899, 12, 30), date(1899, 12, 31), date(1900, 1, 1)}
_YEARS = range(1800, 2200)
_MOST_DISTINCT = 100_000
_LONGEST_CELL = 80

# Bare numbers in these ranges are dates from 1982 to 2064 (spreadsheet serials) or from 1990 to 2065 (Unix times).
_SERIALS = (30_000, 60_000)
_SERIAL_OF_EPOCH = 25_569
_UNIX_SECONDS = (6.3e8, 3e9)
_LARGEST_PERIOD_NUMBER = 1e8


@dataclass(frozen=True)
class Dates:
    """A column's dates.

    Attributes:
        days: Days since 1970 if `real`, and otherwise period numbers. Null where a cell is empty or unreadable.
        unit: The period that the cells name, as `2025-03` names a month.
        swapped: The days with day and month exchanged, where nothing shows which comes first.
    """

    days: pl.Series
    real: bool
    unit: Period | None = None
    swapped: pl.Series | None = None


@dataclass(frozen=True)
class _Cell:
    """One cell, read with the day first and with the month first. Most cells read the same both ways."""

    day_first: int | None
    month_first: int | None
    real: bool = True
    unit: Period | None = None


_UNREADABLE = _Cell(None, None)


def to_date(day: int) -> date:
    return EPOCH + timedelta(int(day))


def without_time(cells: pl.Series) -> pl.Series:
    """A year that follows the time, as in "Fri Mar 14 10:00:00 2025", is kept."""
    if cells.str.contains(_ISO_WITH_TIME).all():
        return cells.str.head(len("2025-03-14"))  # Many times faster.
    return cells.str.replace(_TIME, "${1}")


def read_dates(cells: pl.Series, day_first: bool | None = None, unit: Period | None = None) -> Dates:
    """Read text without times. `unit` is the period that the header names.

    >>> read_dates(pl.Series(["13/01/1970", "2 févr. 1970", "soon"])).days.to_list()
    [12, 32, None]
    """
    numbers = cells.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
    if 2 * numbers.count() > cells.count() and (dates := _from_numbers(numbers, unit)) is not None:
        return dates
    texts = cells.drop_nulls().unique(maintain_order=True).head(_MOST_DISTINCT)
    read = [_read_cell(text, unit) for text in texts]
    readable = [cell for cell in read if cell != _UNREADABLE]
    real = 2 * sum(cell.real for cell in readable) >= len(readable)
    read = [cell if cell.real == real else _UNREADABLE for cell in read]
    units = {cell.unit for cell in read if cell != _UNREADABLE}

    def spread(days: Sequence[int | None]) -> pl.Series:
        if texts.is_empty():
            return pl.repeat(None, len(cells), dtype=pl.Int32, eager=True)
        return cells.replace_strict(texts, pl.Series(days, dtype=pl.Int32), default=None)

    by_day, by_month = [cell.day_first for cell in read], [cell.month_first for cell in read]
    named = units.pop() if len(units) == 1 else None
    if day_first is None:
        day_first = _day_comes_first(texts, by_day, by_month)
    if day_first is not None:
        return Dates(spread(by_day if day_first else by_month), real, named)
    likelier, other = sorted([by_day, by_month], key=_unlikeliness)
    return Dates(spread(likelier), real, named, swapped=spread(other))


def _from_numbers(numbers: pl.Series, unit: Period | None) -> Dates | None:
    """Serials, Unix times or period numbers. None for digits that spell a date, as 20250106 and 202503 do."""
    middle = numbers.to_frame().select(pl.first().median()).item()

    def days(values: pl.Series, low: float, high: float) -> pl.Series:
        return pl.select(pl.when(values.is_between(low, high)).then(values.floor()).cast(pl.Int32)).to_series()

    if _SERIALS[0] <= middle <= _SERIALS[1]:
        return Dates(days(numbers, *_SERIALS) - _SERIAL_OF_EPOCH, real=True)
    for per_second in 1, 1e3:
        if _UNIX_SECONDS[0] <= middle / per_second <= _UNIX_SECONDS[1]:
            return Dates(days(numbers / per_second / 86_400, 0, _UNIX_SECONDS[1] / 86_400), real=True)
    if any(_YEARS.start <= middle / shift < _YEARS.stop for shift in (100, 10_000)):
        if middle < 1e6 and unit is None and (numbers % 100 > 12).any():
            return read_dates(numbers.cast(pl.Int64, strict=False).cast(pl.String), unit="week")
        return None
    if (numbers != numbers.floor()).any():
        return None  # 03.2025 is a month.
    return Dates(days(numbers, -_LARGEST_PERIOD_NUMBER, _LARGEST_PERIOD_NUMBER), real=False, unit=unit)


def _read_cell(text: str, unit: Period | None) -> _Cell:
    if len(text) > _LONGEST_CELL:
        return _UNREADABLE
    text = _WEEK_ENDING.sub("", without_accents(text).lower())
    first, *rest = (_TOKEN.findall(part) for part in _RANGE.split(text, maxsplit=1))
    numbers = [token for token in first if token.isdigit()]
    words = [token for token in first if not token.isdigit()]
    # The last, since a weekday can look like a month: "mar 7 ene".
    month = next((_MONTHS[word] for word in reversed(words) if word in _MONTHS), None)
    try:
        if month and rest and len(numbers) == 1 and len(numbers[0]) <= 2:
            return _start_of_range(month, int(numbers[0]), rest[0])
        if month:
            return _with_month_name(month, numbers)
        if len(numbers) == 3 or (len(numbers) == 1 and len(numbers[0]) == 8):
            return _all_digits(numbers)
        return _coarse(numbers, set(words), unit)
    except (ValueError, IndexError):
        return _UNREADABLE


def _start_of_range(month: int, day: int, end: list[str]) -> _Cell:
    """As in "Dec 30 - Jan 5, 2025", where only the end has a year."""
    end_month = next((_MONTHS[token] for token in end if token in _MONTHS), month)
    return _on(date(_year(end[-1]) - (end_month < month), month, day))


def _with_month_name(month: int, numbers: list[str]) -> _Cell:
    if not numbers:
        return _Cell(month, month, real=False, unit="month")
    if len(numbers) == 1:
        if len(numbers[0]) < 2:
            return _UNREADABLE
        return _on(date(_year(numbers[0]), month, 1), "month")
    year, day = numbers[:2] if len(numbers[0]) == 4 else (numbers[-1], numbers[0])
    return _on(date(_year(year), month, int(day)))


def _all_digits(numbers: list[str]) -> _Cell:
    if len(numbers) == 1:
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    if len(numbers[0]) == 4:
        return _on(date(_year(numbers[0]), int(numbers[1]), int(numbers[2])))
    first, second, year = int(numbers[0]), int(numbers[1]), _year(numbers[2])
    return _Cell(_day_or_none(year, second, first), _day_or_none(year, first, second))


def _coarse(numbers: list[str], words: set[str], unit: Period | None) -> _Cell:
    """A week, a month or a quarter, with or without its year."""
    if words - _WEEK_WORDS - _QUARTER_WORDS - _PERIOD_WORDS - {"fy", "of"}:
        return _UNREADABLE
    is_week = bool(words & _WEEK_WORDS) or (unit == "week" and not words)
    if len(numbers) == 1 and len(numbers[0]) == 6:
        numbers = [numbers[0][:4], numbers[0][4:]]
    if len(numbers) == 1:
        return _Cell(int(numbers[0]), int(numbers[0]), real=False, unit="week" if is_week else unit)
    year_text, number_text = numbers if len(numbers[0]) == 4 else numbers[::-1]
    if len(year_text) != 4 and not words:
        return _UNREADABLE
    year, number = _year(year_text), int(number_text)
    if is_week and number <= 53:
        # Counted on from week 1, since tills also have a week 0, and a week 53 in any year.
        monday = (date.fromisocalendar(year, 1, 1) - EPOCH).days + 7 * (number - 1)
        return _Cell(monday, monday, unit="week")
    if words & _QUARTER_WORDS:
        return _on(date(year, 3 * number - 2, 1))
    return _on(date(year, number, 1), "month")


def _year(text: str) -> int:
    year = int(text) if len(text) > 2 else int(text) + (2000 if int(text) < 70 else 1900)
    if year not in _YEARS:
        raise ValueError(text)
    return year


def _on(day: date, unit: Period | None = None) -> _Cell:
    if day in _PLACEHOLDERS:
        return _UNREADABLE
    return _Cell((day - EPOCH).days, (day - EPOCH).days, unit=unit)


def _day_or_none(year: int, month: int, day: int) -> int | None:
    try:
        return _on(date(year, month, day)).day_first
    except ValueError:
        return None


def _day_comes_first(texts: pl.Series, by_day: list[int | None], by_month: list[int | None]) -> bool | None:
    """Whether the day comes first, if the column shows it."""
    if by_day == by_month:
        return True
    if by_day.count(None) != by_month.count(None):
        return by_day.count(None) < by_month.count(None)
    if texts.str.contains(r"\d\.\s?\d+\.").any():
        return True  # No country writes month.day.year.
    return None


def _unlikeliness(days: list[int | None]) -> int:
    """The span of a reading, unless it gives the starts of months, as 01/02, 01/03 and 01/04 can."""
    known = [day for day in days if day is not None]
    return 0 if all(to_date(day).day == 1 for day in known) else max(known) - min(known)
