"""Numbers as people write them: `1.234,50 €`, `$1,234.50`, `1 234`, `(800)`.

A cell such as `1,234` has two readings. The file's other numbers settle which, or else the user must.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from shadowprice.core.arrays import Indices
from shadowprice.tables.options import Mark

CURRENCY = r"(?:(?:(?:US|CA|AU|NZ|HK|MX|[ACRS]) ?)?\p{Sc}|(?i:USD|EUR|GBP|CHF|CAD|AUD|JPY|CNY|INR|BRL|SEK|NOK|DKK|PLN|CZK|kr\.?|zł|Kč|Ft|Fr\.|Rs\.?|円|元))"  # noqa: E501
CENTS = "¢"
# What people and programs write for no amount. An accounting format shows 0 as a dash.
NOTHING = rf"(?i)^({CURRENCY}?\s*[-–—]+\s*{CURRENCY}?|none|no|null|nil|nan|n/?a|\\N|no discount|keine?r?)$"
_SIGN_OF = {"USD": "$", "US$": "$", "US $": "$", "EUR": "€", "GBP": "£", "JPY": "¥", "円": "¥", "INR": "₹", "￠": CENTS}
_TWO_READINGS = r"^[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}%?$"
# A stray cell in the other style does not put the whole file in doubt.
_OVERWHELMING = 20


class Reading(NamedTuple):
    """A column's numbers, null where a cell is empty or is not a finite number, and the currencies that it names."""

    values: pl.Series
    currencies: list[str]


class Ambiguous(Exception):
    """A cell has two readings, and nothing in the file chooses between them."""

    def __init__(self, column: int, position: int) -> None:
        self.column, self.position = column, position


def read_numbers(
    columns: Sequence[pl.Series], mark: Mark | None, usual: Mark | None, counts: Sequence[Indices] | None = None
) -> list[Reading]:
    """Read each column. `25%` is 0.25, and `99¢` is 0.99.

    `mark` is the user's choice, and `usual` the mark that goes with the file's separator. Where the columns hold
    distinct cells, `counts` says how many rows have each.
    """
    is_plain = [plain_numbers(column) is not None for column in columns]
    signs = [[] if simple else _currencies(column) for column, simple in zip(columns, is_plain, strict=True)]
    bare = [column if simple else _bare(column) for column, simple in zip(columns, is_plain, strict=True)]
    if mark is None:
        readings = [(_reading(column, "point"), _reading(column, "comma")) for column in bare]
        counts = counts or [np.ones(len(column), dtype=np.intp) for column in columns]
        likely = _settle(bare, readings, counts, usual, any(sign in ("$", "£") for found in signs for sign in found))
        parsed = [comma.fill_null(point) if likely == "comma" else point.fill_null(comma) for point, comma in readings]
    else:
        parsed = [_reading(column, mark) for column in bare]
    results = []
    for column, numbers, found in zip(columns, parsed, signs, strict=True):
        if CENTS in found:
            numbers = numbers / (1 + 99 * column.str.contains("[¢￠]").cast(pl.Float64))
        results.append(Reading(numbers.set(numbers.is_infinite(), None), found))
    return results


def plain_numbers(text: pl.Series) -> pl.Series | None:
    """The numbers, if every filled cell is written as a program would write it."""
    numbers = text.cast(pl.Float64, strict=False)
    return numbers if numbers.null_count() == text.null_count() else None


def _currencies(column: pl.Series) -> list[str]:
    around = column.unique().str.replace(r"[0-9](?:.*[0-9])?", "0").unique()
    found = around.str.extract(rf"^[(+-]?\s*({CURRENCY})[\s.,+-]*0").fill_null(
        around.str.extract(rf"0[\s.,-]*({CURRENCY})\)?$")
    )
    return sorted({_SIGN_OF.get(sign.upper(), sign.upper().rstrip(".")) for sign in found.drop_nulls()})


def _bare(column: pl.Series) -> pl.Series:
    """In ASCII digits without currency, and with any kind of minus as a leading hyphen."""
    return (
        column.str.replace_many(list("−–‒－．，０１２３４５６７８９"), list("----.,0123456789"))
        .str.replace(r"^'", "")
        .str.replace(r"(?i)\s*(off|nos|pcs?|ea|each|units?|stk?|stück|uds?)\.?$", "")
        .str.replace(rf"^([(+-]?)\s*{CURRENCY}\s*|\s*{CURRENCY}(\)?)$", "${1}${2}")
        .str.replace(r"[.,]-$", "")  # A whole amount, as in "5,-".
        .str.replace(r"^\(\s*([0-9.,].*?)\s*\)$|^([0-9].*)-$|^-\s+(.*)$", "-${1}${2}${3}")
        .str.replace(r"\s+%$", "%")
    )


def _reading(column: pl.Series, mark: Mark) -> pl.Series:
    decimal, thousands = (".", ",") if mark == "point" else (",", ".")
    gap = rf"[{thousands}\s'’]"
    whole = rf"[0-9]*|[1-9][0-9]{{0,2}}(?:{gap}[0-9]{{3}})+|[1-9][0-9]?(?:,[0-9]{{2}})+{gap}[0-9]{{3}}"
    cell = pl.lit(column)
    valid = cell.str.contains(rf"^[+-]?(?:{whole})(?:[{decimal}][0-9]*)?(?:[eE][+-]?[0-9]+)?%?$")
    digits = cell.str.replace_all(gap, "").str.replace(",", ".", literal=True).str.replace("%", "e-2", literal=True)
    return pl.select(pl.when(valid).then(digits.cast(pl.Float64, strict=False))).to_series()


def _settle(
    columns: list[pl.Series],
    readings: list[tuple[pl.Series, pl.Series]],
    counts: Sequence[Indices],
    usual: Mark | None,
    dollars_or_pounds: bool,
) -> Mark:
    """The mark for cells with two readings, from the cells that have only one."""

    def rows_with(marked: list[pl.Series]) -> int:
        return sum(int(rows[cells.to_numpy()].sum()) for cells, rows in zip(marked, counts, strict=True))

    points = rows_with([point.is_not_null() & comma.is_null() for point, comma in readings])
    commas = rows_with([comma.is_not_null() & point.is_null() for point, comma in readings])
    doubtful = [column.str.contains(_TWO_READINGS).fill_null(False) for column in columns]
    # One typing slip must not turn a whole file's decimals into thousands.
    against_custom = rows_with(doubtful) / _OVERWHELMING
    if points > max(_OVERWHELMING * commas, against_custom if usual == "comma" else 0):
        return "point"
    if commas > max(_OVERWHELMING * points, against_custom if usual == "point" else 0):
        return "comma"
    if usual == "point" and dollars_or_pounds and not commas:
        return "point"
    for index, (column, cells) in enumerate(zip(columns, doubtful, strict=True)):
        if usual == "point" and not commas:
            cells = cells & column.str.contains(",", literal=True)
        if cells.any():
            raise Ambiguous(index, cells.arg_true()[0])
    return "point"
