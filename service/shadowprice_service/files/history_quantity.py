"""Finding the column of units sold without mistaking revenue for it."""

import re
from collections.abc import Sequence

import numpy as np
import polars as pl

from shadowprice.tables.faults import quoted
from shadowprice.tables.reading.headers import key_without_unit
from shadowprice.tables.reading.numbers import CURRENCY, read_numbers
from shadowprice.tables.reading.table import Table

_SAMPLE_ROWS = 200
_MOST_COLUMNS = 100
_MONEY_HEADER = rf"\p{{Sc}}|[\W_]{CURRENCY}\W*$|(?i:dollars|euros?|revenue|value|amount)\W*$"
_COUNT_HEADER = re.compile(r"(?<![a-z])(qty|quantity|units|pieces|pcs)(?![a-z])", re.I)
_STOCK_HEADER = re.compile(r"stock|inventory|hand", re.I)


def find_quantity(table: Table, spellings: Sequence[str], price: int | None) -> int | None:
    """Take the first column with one of these spellings that is not money. Refuse if there is only money."""
    headers, doubts = table.headers, dict[int, str]()
    while True:
        rivals = [column for column in headers.matching(spellings) if column not in doubts]
        if not rivals:
            break
        best = [c for c in rivals if key_without_unit(headers.names[c]) == key_without_unit(headers.names[rivals[0]])]
        doubts |= {column: doubt for column in best if (doubt := _why_money(table, column, price))}
        if any(column not in doubts for column in best):
            return headers.find(spellings, "quantity", excluded=doubts)
    for column, doubt in doubts.items():
        detail = f"{quoted(headers.names[column])} looks like revenue: {doubt}."
        raise headers.refusal({"quantity": f"{detail} Name the column of units sold with the option quantity."})
    return None


def _why_money(table: Table, column: int, price: int | None) -> str | None:
    names = table.headers.names
    if pl.Series([names[column]]).str.contains(_MONEY_HEADER).item():
        return "its header names money"
    if table.text(column).gather(_sample(table)).str.contains(rf"{CURRENCY}\s*-?[0-9]|[0-9]\s*{CURRENCY}").any():
        return "its cells have a currency"
    others = [other for other in range(len(names))[:_MOST_COLUMNS] if other not in (column, price)]
    if price is not None and others and (units := _factor(table, column, price, others)) is not None:
        return f"it is the price times {quoted(names[units])}"
    if key_without_unit(names[column]) == "sales" and not _COUNT_HEADER.search(names[column]):
        for other in set(others).intersection(table.headers.unused):
            if _COUNT_HEADER.search(names[other]) and not _STOCK_HEADER.search(names[other]):
                return f"it stands beside {quoted(names[other])}"
    return None


def _sample(table: Table) -> list[int]:
    return list(range(0, len(table), -(-len(table) // _SAMPLE_ROWS)))


def _factor(table: Table, column: int, price: int, others: list[int]) -> int | None:
    """The column that, times the price, gives this one in most rows, allowing for rounding and total rows."""
    rows = _sample(table)
    cells = pl.concat([table.text(each).gather(rows) for each in (column, price, *others)])
    for mark in "point", "comma":
        ((values, _),) = read_numbers([cells], mark, None)
        amounts, prices, *factors = values.to_numpy().reshape(-1, len(rows))
        known = (amounts > 0) & (prices > 0) & (np.abs(prices - 1) > 0.02)
        with np.errstate(all="ignore"):
            agreeing = (known & (np.abs(prices * factors / amounts - 1) < 0.01)).sum(axis=1)
        if agreeing.max() >= max(2, 0.7 * known.sum()):
            return others[int(agreeing.argmax())]
    return None
