"""Rows of a sales history that sum up other rows, and so are not sales.

A real row can equal a sum by chance, so a sum alone proves nothing. A row with a date of its own is a total only if a
cell says just that.
"""

from collections.abc import Collection, Iterable

import numpy as np
import polars as pl

from shadowprice.core.arrays import Flags, Floats, Indices, quiet
from shadowprice.tables.reading.summary_words import AVERAGE, NAMED_TOTAL, STEMS, TOTAL
from shadowprice.tables.reading.table import Table

_SUM_ROUNDING = 1e-9
_MOST_COLUMNS = 50


def labelled_totals(
    table: Table, columns: Iterable[int], naming: Collection[int], quantity: Floats, dated: Flags
) -> Flags:
    """Rows that one of `columns` calls a total or an average.

    In the `naming` columns, of products and categories, a word that repeats is a name: there is a brand Total.
    """
    totals, averages = np.zeros((2, len(table)), dtype=bool)
    for column in columns:
        if table.column(column).values.dtype != pl.String:
            continue
        mentions = table.column(column).map_text(lambda text: text.str.contains_any(STEMS, ascii_case_insensitive=True))
        if not len(rows := mentions.arg_true().to_numpy().astype(np.intp)):
            continue
        cells = table.text(column, rows)
        once = cells.is_unique().to_numpy()
        # A note can mention a total too, but then its row is no larger than those beside it.
        beside = np.fmin(quantity.take(rows - 1, mode="clip"), quantity.take(rows + 1, mode="clip"))
        large = ~(quantity[rows] < 1.5 * beside)
        exact = _matches(cells, rf"^\W*(?:{TOTAL})\W*$")
        partial = exact | (_matches(cells, NAMED_TOTAL) & ~dated[rows])
        may_repeat = column not in naming and 2 * exact.sum() < len(table)
        totals[rows] |= (exact & (once | may_repeat)) | (partial & once & large)
        closing = rows[exact | (partial & (once | (column not in naming)))]
        totals[closing] |= closes_a_block(closing, quantity)
        averages[rows] |= _matches(cells, rf"^\W*(?:{AVERAGE})\W*$") & (once | (column not in naming)) & ~dated[rows]
        # "Average" can also be a grade, but a summary stands at an end or by a total.
        totals[rows] |= averages[rows] & once & np.isin(rows, (0, len(table) - 1))
    for _ in range(2):
        totals |= averages & (np.roll(totals, 1) | np.roll(totals, -1))
    return totals


@quiet
def unlabelled_totals(
    table: Table, group: Indices, price: Floats, quantity: Floats, keys: Collection[int], dated: Flags
) -> Flags:
    """Rows that sold as much as the rest of their group together, and show another sign of being its total.

    Rows whose group is −1 are left out. `keys` are the columns that no real row leaves empty, such as its date.
    """
    sold = np.where((group >= 0) & (quantity > 0), quantity, 0.0)
    slot = group + 1
    found = (sold > 0) & ~dated & (np.abs(np.bincount(slot, sold)[slot] - 2 * sold) <= _SUM_ROUNDING * sold)
    if not len(rows := np.flatnonzero(found)):
        return found
    price = np.nan_to_num(price)

    def of_others(values: Floats) -> Floats:
        return np.bincount(slot, values)[slot[rows]] - values[rows]

    others, price_sum = of_others(np.ones(len(group))), of_others(price)
    mean_prices = price_sum / np.maximum(others, 1), of_others(price * sold) / sold[rows]
    sign = np.isclose(price[rows], price_sum, rtol=_SUM_ROUNDING, atol=0) & (others >= 3)
    # Steep demand, or a deep cut in price, gives such a row too. But that row has the lowest price.
    beyond_chance = (of_others(1.0 * (sold > 0)) >= 4) & (sold[rows] >= 100)
    sign |= np.isclose(price[rows], mean_prices, rtol=0.005, atol=0).any(axis=0) & beyond_chance
    beyond_chance &= (price[rows] >= mean_prices[1] * 0.9) | (price[rows] == 0)
    for column in range(min(len(table.headers.names), _MOST_COLUMNS)):
        empty = ~table.column(column).filled
        sign |= empty[rows] & (of_others(1.0 * empty) == 0) & (beyond_chance | (column in keys))
        called_total = _matches(table.text(column), NAMED_TOTAL)
        sign |= called_total[rows] & (of_others(1.0 * called_total) == 0)
    found[rows] = sign & (others >= 2)
    return found


@quiet
def closes_a_block(rows: Indices, quantity: Floats) -> Flags:
    """Whether each of these rows sold as much as the several rows since the one before it, or as all rows above."""
    if not len(rows):
        return np.zeros(0, dtype=bool)
    running, starts = np.append(0, np.nancumsum(quantity)), np.append(0, rows + 1)[:-1]
    block = running[rows] - running[starts]
    adds_up = np.isclose(block, quantity[rows], rtol=_SUM_ROUNDING, atol=0) & (rows - starts > 1)
    adds_up |= np.isclose(np.cumsum(block), quantity[rows], rtol=_SUM_ROUNDING, atol=0) & (rows > 2)
    return adds_up & (quantity[rows] > 10)  # Small counts add up by chance.


def _matches(cells: pl.Series, pattern: str) -> Flags:
    return cells.str.contains(f"(?i){pattern}").fill_null(False).to_numpy()
