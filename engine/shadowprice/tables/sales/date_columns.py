"""Which columns say when a row was sold: one of dates, or a year beside a week or a month."""

from dataclasses import replace

import polars as pl

from shadowprice.tables.reading.table import Table
from shadowprice.tables.sales.dates import Dates, read_dates, without_time
from shadowprice.tables.sales.sample import Sample
from shadowprice.tables.sales.vocabulary import period_named, ranked, says

_READABLE_SHARE = 0.7  # The rest may be totals and notes.
_OTHER_EVENTS = r"birth|dob|cancel|refund|return|expir|due|launch|releas|sign|regist|updat|modif|export|join|since"
_LATER_EVENTS = r"ship|deliver|dispatch|fulfil|settle|payout"
_EIGHT_DIGIT_DATE = r"^20\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])$"
_PIECE_ROWS = 500_000
_A_YEAR = {"week": 52, "month": 12}


def find_date(sample: Sample, headers: list[str], free: list[int]) -> int | None:
    """The column of dates, or failing that of period numbers."""
    familiar = ranked("date", headers, free)
    others = [column for column in free if column not in familiar and not says(headers[column], _OTHER_EVENTS)]
    numbered = []
    for column in *familiar, *sorted(others, key=lambda column: says(headers[column], _LATER_EVENTS)):
        cells = sample.text(column).drop_nulls()
        # An unfamiliar column of bare numbers is more likely to hold ids than dates.
        is_unlikely = column in others and not says(headers[column], r"date|time|\bweek\b")
        if is_unlikely and sample.is_numeric(column) and not cells.str.contains(_EIGHT_DIGIT_DATE).all():
            continue
        if not _is_readable(cells.head(50), headers[column]) and not _is_readable(cells.tail(50), headers[column]):
            continue
        dates = read_dates(without_time(cells), unit=period_named(headers[column]))
        if dates.days.count() < _READABLE_SHARE * len(cells) or dates.days.drop_nulls().n_unique() < 2:
            continue
        if dates.real and (column in familiar or dates.unit is None or says(headers[column], "date|week|month")):
            return column
        if column in familiar:
            numbered.append(column)
    # A bare number under "Time" can be the time of day.
    return min(numbered, key=lambda column: says(headers[column], "time$"), default=None)


def date_parts(sample: Sample, headers: list[str], free: list[int], date: int) -> dict[str, int]:
    """The columns `year` and `month` that complete a column of week, month, day or period numbers."""
    unit = period_named(headers[date])
    dates = read_dates(without_time(sample.text(date)), unit=unit)
    years = ranked("year", headers, free)
    if dates.real or not years or date in years:
        return {}
    months = [column for column in free if period_named(headers[column]) == "month"]
    if dates.unit == "day":
        return {"year": years[0], "month": months[0]} if months and not (dates.days > 31).any() else {}
    return {"year": years[0]} if not (dates.days > 53).any() else {}


def dates_of(table: Table, roles: dict[str, int], day_first: bool | None) -> Dates:
    """Each row's date."""
    column, unit = table.column(roles["date"]), period_named(table.headers.names[roles["date"]])
    if (typed := column.dates) is not None:
        return Dates(typed.dt.date().cast(pl.Int32), real=True)
    if "year" in roles:
        dates = read_dates(column.text(), unit=unit)
        number = dates.days.cast(pl.String)
        if "month" in roles:
            number = read_dates(table.text(roles["month"]), unit="month").days.cast(pl.String) + "-" + number
        years = table.text(roles["year"]).str.extract(r"(\d{4}|\d\d)$").str.replace(r"^(\d\d)$", "20${1}")
        if dates.unit is None:  # A year has as many periods as the file shows.
            numbers = pl.lit(dates.days)
            year = pl.lit(years.cast(pl.Int32))
            return Dates(pl.select((year - year.min()) * numbers.max() + numbers).to_series(), real=False)
        return read_dates(years + "-" + number, unit=dates.unit)
    if column.is_numeric:
        return read_dates(column.text(), day_first, unit)
    # Times make nearly every cell distinct, so they are dropped a piece at a time.
    pieces = [
        without_time(column.values.slice(start, _PIECE_ROWS)).cast(pl.Categorical(pl.Categories.random()))
        for start in range(0, len(column.values), _PIECE_ROWS)
    ]
    distinct = pl.concat([piece.unique().cast(pl.String) for piece in pieces]).unique().sort()
    dates = read_dates(distinct, day_first, unit)

    def by_row(days: pl.Series) -> pl.Series:
        return column.by_row(pl.concat([piece.cast(pl.String).replace_strict(distinct, days) for piece in pieces]))

    return Dates(by_row(dates.days), dates.real, dates.unit, None if dates.swapped is None else by_row(dates.swapped))


def across_years(dates: Dates, series: pl.Series) -> Dates:
    """Count on where weeks or months with no year start again, as in 51, 52, 1, 2. `series` says whose each row is."""
    if dates.real or dates.unit not in _A_YEAR or (dates.days > _A_YEAR[dates.unit] + (dates.unit == "week")).any():
        return dates
    number, length = pl.col("number"), _A_YEAR[dates.unit] + int((dates.days == 53).any())
    rows = pl.DataFrame({"number": dates.days, "series": series})
    steps = number.forward_fill().diff()
    years = (steps < -length / 2).fill_null(False).cum_sum().cast(pl.Int32)
    in_order = rows.select(years.max() <= years.over("series").max()).item()
    if rows.select(steps.over("series").is_between(-length / 2, -1).any()).item():
        return dates
    # Where each product's rows stand together, all are taken to end in the same year.
    year = years if in_order else years.over("series").max() + (years - years.max()).over("series")
    return replace(dates, days=rows.select(number + length * year).to_series())


def period_headers(sample: Sample) -> list[str]:
    """Headers that name periods above columns of amounts, as in a sheet with a column for each month."""
    columns = [column for column in sample.unused if sample.is_numeric(column) and (sample.numbers(column) > 1).any()]
    headers = pl.Series([sample.header(column) for column in columns], dtype=pl.String)
    bare = headers.str.replace_all(r"(?i)price|units|sold|qty|quantity|sales|volume|revenue|_", " ").str.strip_chars()
    return [header for header, text in zip(headers, bare, strict=True) if _is_readable(pl.Series([text]), "")]


def _is_readable(cells: pl.Series, header: str) -> bool:
    return 2 * read_dates(without_time(cells), unit=period_named(header)).days.count() > len(cells)
