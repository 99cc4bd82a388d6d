"""Each row's unit cost, from a column of costs or of profits. Either can be for a unit or for the whole row."""

import polars as pl

from shadowprice.core.errors import Notice
from shadowprice.tables.faults import quoted
from shadowprice.tables.reading.units import is_percent
from shadowprice.tables.sales.evidence import UNITS, holds, is_for_the_line
from shadowprice.tables.sales.vocabulary import says

_UNIT_WORDS = r"\b(unit\w*|per|each|price|prix|precio|prezzo|preco)\b|preis|prijs|stuck"
_LINE_WORDS = r"\b(total|cogs|goods|sales|line|extended|amount|wareneinsatz)\b"
_cost, _profit = pl.col("cost_column"), pl.col("profit")


def unit_cost(rows: pl.DataFrame, headers: dict[str, str], price: pl.Expr) -> tuple[pl.Expr | None, list[Notice]]:
    """`rows` is a sample of the sales, and `headers` has the header for each role."""
    if "profit" in headers:
        return _from_profit(rows, headers["profit"], price)
    if "cost_column" not in headers:
        return None, []
    if "quantity" not in headers and rows["quantity"].n_unique() == 1:
        return _cost, []
    if not _is_total(rows, price, headers["cost_column"]):
        return _cost, []
    # A return's cost is negative, and a ledger writes every cost so.
    cost = _cost.abs() / UNITS if holds(rows, _cost < 0) > 0.9 else _cost / pl.col("quantity")
    detail = f"{quoted(headers['cost_column'])} is the cost of the whole row, so it was divided by the units."
    return pl.when(UNITS > 0).then(cost.round_sig_figs(12)), [Notice("cost_derived", detail)]


def _is_total(rows: pl.DataFrame, price: pl.Expr, header: str) -> bool:
    above_price = holds(rows.filter(UNITS > 1), (_cost > price) & (_cost / UNITS < 1.5 * price)) > 0.5
    shown = is_for_the_line(rows, "cost_column", least_pairs=2)
    if says(header, _UNIT_WORDS) and not says(header, r"\btotal\b"):
        return bool(shown) and above_price
    return (above_price or says(header, _LINE_WORDS)) if shown is None else shown


def _from_profit(rows: pl.DataFrame, header: str, price: pl.Expr) -> tuple[pl.Expr | None, list[Notice]]:
    """No cost, unless the header or the cells show what the profit is for."""
    for_the_line = is_for_the_line(rows, "profit", least_pairs=2)
    is_fraction = holds(rows, _profit.abs() <= 1) == 1
    above_price = holds(rows, _profit > price) > 0.5
    if is_percent(header) or (is_fraction and says(header, "^(gross |profit )?marg") and not for_the_line):
        margin, meaning = price * _profit / (1 if is_fraction else 100), "a share of the price"
    elif for_the_line or (for_the_line is None and "price" not in rows.columns):
        margin, meaning = _profit / UNITS, "the profit on the whole row"
    elif for_the_line is False and above_price and holds(rows, _profit <= 100) == 1:
        margin, meaning = price * _profit / 100, "a percentage of the price"
    elif says(header, _UNIT_WORDS):
        margin, meaning = _profit, "the profit on a unit"
    else:
        return None, []
    if holds(rows, margin < price) <= 0.9:
        return None, []
    cost = pl.when(pl.col("quantity") > 0, price > 0).then((price - margin).round_sig_figs(6))
    return cost, [Notice("cost_derived", f"The unit cost is the price less {quoted(header)}, read as {meaning}.")]
