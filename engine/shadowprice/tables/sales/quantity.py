"""Finding the column of units sold without mistaking revenue for it."""

import polars as pl

from shadowprice.core.messages import Message
from shadowprice.tables.faults import quoted, the_option
from shadowprice.tables.reading.numbers import CURRENCY
from shadowprice.tables.sales.evidence import is_for_the_line
from shadowprice.tables.sales.sample import Sample, share
from shadowprice.tables.sales.vocabulary import is_spelling, period_named, ranked, says

_MONEY_HEADER = rf"\p{{Sc}}|[\W_]{CURRENCY}\W*$|(?i:dollars|euros?|revenue|value|amount)\W*$"
_COUNT_WORDS = r"\b(qty|quantity|units|pieces|pcs)\b"
_NOT_UNITS = r"\b(id|code|no|nr|key|line|rating|stars|till|register|table|hour|size|class|type|tier|level|group|zone)\b"
_AGREEING_SHARE = 0.7  # The rest may be totals, or have a discount.
_ROUNDING = 0.01
_LEAST_MULTIPLES, _NEARLY_ALL = 6, 0.9


def find_quantity(sample: Sample, headers: list[str], price: int | None) -> tuple[list[int], Message | None]:
    """The columns that could hold units, the likeliest first; and why not, if all of them look like money."""
    candidates = ranked("quantity", headers, sample.unused)
    if len(candidates) > 1 and ranked(
        "stock", headers, sample.unused
    ):  # A stock report's purchases are the shop's own.
        candidates = [column for column in candidates if not says(headers[column], "^purchases$")]
    doubts = {column: _why_money(sample, column, price) for column in candidates}
    counts = [column for column in candidates if doubts[column] is None]
    # An unfamiliar header is a guess, which must not overrule a doubt about a familiar one.
    if counts and (is_spelling("quantity", headers[counts[0]]) or len(counts) == len(candidates) == 1):
        return counts, None
    if not candidates:
        return [], None
    name = quoted(headers[candidates[0]])
    cause = f"{name} looks like revenue: {doubts[candidates[0]]}." if doubts[candidates[0]] else ""
    cause = cause or f"Both {name} and {quoted(headers[candidates[1]])} could hold the units sold."
    return [], Message(f"{cause} Name the column of units sold with ", the_option("quantity"), ".")


def factor(sample: Sample, amount: int, price: int) -> int | None:
    """The unused column that, times the price, gives the amount in most rows."""
    amounts, prices = sample.numbers(amount), sample.numbers(price)
    known = (amounts > 0) & (prices > 0) & ((prices - 1).abs() > 2 * _ROUNDING)
    for column in sample.unused:
        if column not in (amount, price) and sample.is_numeric(column):
            agreeing = known & ((prices * sample.numbers(column) / amounts - 1).abs() < _ROUNDING)
            if agreeing.sum() >= max(2, _AGREEING_SHARE * int(known.sum())):
                return column
    return None


def is_multiple(sample: Sample, amount: int, price: int) -> bool:
    """Whether the amount is the price times a whole number, in too many rows for chance."""
    prices = sample.numbers(price)
    ratios = (sample.numbers(amount) / prices).filter((prices > 2) & (sample.numbers(amount) > 0))
    is_whole = (ratios - ratios.round()).abs() < _ROUNDING / 5
    return len(ratios) >= _LEAST_MULTIPLES and share(is_whole) > _NEARLY_ALL and ratios.round().n_unique() > 2


def is_count(numbers: pl.Series) -> bool:
    return bool((numbers == numbers.round()).all())


def units_behind(sample: Sample, revenue: int, group: tuple[int, ...]) -> list[int]:
    """The unused columns of counts that each product's revenue is in proportion to."""
    rows = pl.DataFrame({"product": sample.key(group), "revenue": sample.numbers(revenue)})
    return [
        column
        for column in filter(sample.is_numeric, sample.unused)
        if is_count(sample.numbers(column))
        and not ranked("tax", sample.headers, [column])
        and is_for_the_line(rows.with_columns(quantity=sample.numbers(column)), "revenue", _LEAST_MULTIPLES)
    ]


def doubt_of_units(sample: Sample) -> Message | None:
    """A question, if an unused column could hold the units of rows that would each count as one sale."""
    for column in filter(sample.is_numeric, sample.unused):
        header, numbers = sample.header(column), sample.numbers(column)
        if says(header, _NOT_UNITS) or is_spelling("shop", header) or period_named(header):
            continue
        if is_count(numbers) and share(numbers == 1) >= 0.1 and (numbers > 1).any() and not (numbers == 0).any():
            cause = f"No column of units sold was found, but {quoted(header)} could be one. Name it with "
            return Message(cause, the_option("quantity"), ", or set that to '' if each row is one sale.")
    return None


def _why_money(sample: Sample, column: int, price: int | None) -> str | None:
    header = sample.header(column)
    if pl.Series([header]).str.contains(_MONEY_HEADER).item():
        return "its header names money"
    if sample.text(column).str.contains(rf"{CURRENCY}\s*-?[0-9]|[0-9]\s*{CURRENCY}").any():
        return "its cells have a currency"
    if says(header, _COUNT_WORDS):
        return None
    if price is not None and (units := factor(sample, column, price)) is not None:
        return f"it is the price times {quoted(sample.header(units))}"
    if is_spelling("revenue", header):
        if price is not None and is_multiple(sample, column, price):
            return "it is a multiple of the price"
        for other in map(sample.header, sample.unused):
            if says(other, _COUNT_WORDS) and not says(other, "stock|inventory|hand"):
                return f"it stands beside {quoted(other)}"
    return None
