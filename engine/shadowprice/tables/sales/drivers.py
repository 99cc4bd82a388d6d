"""Covariates and instruments, as the fit takes them."""

import numpy as np
import polars as pl

from shadowprice.core.arrays import Floats
from shadowprice.core.errors import InvalidInput, Notice
from shadowprice.core.messages import Message
from shadowprice.estimation.curves.history import Category
from shadowprice.tables.faults import quoted, the_option
from shadowprice.tables.options import Names
from shadowprice.tables.reading.headers import Headers
from shadowprice.tables.reading.numbers import read_numbers
from shadowprice.tables.reading.units import is_percent
from shadowprice.tables.sales.labels import folded
from shadowprice.tables.sales.sales import Sales

# An effect for each shop takes work that grows with their square.
_MOST_SHOPS, _MOST_CELLS = 150, 15_000_000
_LEAST_ROWS_A_SHOP = 4
_LEAST_WITHIN_SHARE = 0.2


def driver(values: pl.Series) -> Floats | Category:
    if isinstance(values.dtype, pl.Enum):
        return Category(values.to_physical().to_numpy().astype(np.intp), values.dtype.categories.to_list())
    return values.to_numpy()


def shop_effects(sales: Sales, rows: pl.DataFrame) -> tuple[dict[str, pl.Series], list[Notice]]:
    """The shop as a covariate, if its prices vary enough. Otherwise a large shop's low prices would pass for demand."""
    if "shop" not in rows.columns:
        return {}, []
    header, shops = sales.used_columns["shop"], rows["shop"].n_unique()
    log_price = pl.col("price").clip(1e-300).log()
    within, total = rows.select(
        within=((log_price - log_price.mean().over("product", "shop")) ** 2).sum(),
        total=((log_price - log_price.mean().over("product")) ** 2).sum(),
    ).row(0)
    has_rows = len(rows) >= _LEAST_ROWS_A_SHOP * rows.select("product", "shop").n_unique()
    if has_rows and within >= _LEAST_WITHIN_SHARE * total and shops <= min(_MOST_SHOPS, _MOST_CELLS / len(rows)):
        cause = f"Each {quoted(header)} has its own level of sales in the fit, and demand is for an average one. "
        remedy = "For a curve and a price in each, add that column to ", the_option("group"), "."
        return {header: rows["shop"]}, [Notice("shop_effects", Message(cause, *remedy))]
    cause = (
        f"Rows that differ in {quoted(header)} share one curve, so any difference in their sales is put down to price. "
    )
    advice = "If they differ in size, add that column to ", the_option("group"), " or ", the_option("categories"), "."
    return {}, [Notice("shops_pooled", Message(cause, *advice))]


def covariate_values(pairs: Names, sales: Sales) -> dict[str, float | str]:
    """The option `at`, such as `promotion:0`, as values of the covariates."""
    values: dict[str, float | str] = {}
    for pair in pairs:
        name, _, text = pair.partition(":" if ":" in pair else "=")
        header = sales.columns[Headers(sales.columns).require(name, "at")] if text.strip() else ""
        if header not in sales.covariates:
            raise InvalidInput(f"{quoted(pair)} is not a covariate and its value. Write it as in promotion:0.", "at")
        cells = sales.rows[sales.covariates[header]]
        values[header] = _value(header, text.strip(), cells)
    return values


def _value(header: str, text: str, cells: pl.Series) -> float | str:
    if isinstance(cells.dtype, pl.Enum):
        labels = cells.dtype.categories
        return next(iter(labels.filter(folded(labels) == folded(pl.Series([text]))[0])), text)
    if is_percent(header) and (cells > 1).any():
        text = text.removesuffix("%")  # The cells count in percent.
    ((numbers, _),) = read_numbers([pl.Series([text])], "point", None)
    if numbers[0] is None:
        raise InvalidInput(f"{quoted(text)} is not a number, as that covariate's values are.", "at")
    return float(numbers[0])
