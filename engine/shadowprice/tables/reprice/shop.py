"""From sales by product and period to the matrices that the shop's model takes."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from shadowprice.core.arrays import Floats, Indices
from shadowprice.core.errors import InvalidInput, Notice, TooLarge
from shadowprice.core.messages import Message
from shadowprice.estimation.pooling.shop import WEEKS_A_YEAR, ShopSales
from shadowprice.tables.faults import quoted, the_option
from shadowprice.tables.reprice.slips import without_slips
from shadowprice.tables.sales.sales import Sales

_PERIODS_A_YEAR = {"day": 7 * WEEKS_A_YEAR, "week": WEEKS_A_YEAR, "month": 12.0}
_MOST_PERIODS = 400
_MOST_CELLS = 20_000_000
_MOST_COVARIATE_COLUMNS = 30
# Each category has a few matrices with a side of about its periods, and this many entries are allowed in each set.
_MOST_CATEGORY_ENTRIES, _TERMS = 4_000_000, 20
_NO_DATES = Notice(
    "no_dates",
    Message(
        "The file has no dates, so each product's rows are taken to be in order of time, and the last has today's "
        "price. If they are not, name the dates with ",
        the_option("date"),
        ".",
    ),
)


@dataclass(frozen=True)
class Shop:
    """The goods that sold at a known price, sorted by category.

    Attributes:
        members: Each one's row in `Sales.products`.
        categories: The name of each category. None is the one for products that have none.
        period: What a period is called.
        starts: The first day or the number of each period. Empty without dates.
    """

    sales: ShopSales
    members: Indices
    categories: list[str | None]
    period: str
    starts: list[date] | list[int]
    warnings: list[Notice]


def shop_of(sales: Sales) -> Shop:
    rows, warnings = sales.rows, [] if sales.period else [_NO_DATES]
    period, name = pl.col("period"), sales.period or "period"
    count: int = rows.select(period.max() + 1).item()
    if sales.period is None:  # Every product's last row is then the latest period.
        rows = rows.with_columns(period + count - 1 - period.max().over("product"))
    if (older := count - _MOST_PERIODS) > 0:
        rows, count = rows.filter(period >= older).with_columns(period - older), _MOST_PERIODS
        detail = f"Only the last {count} {name}s are used, and the {older:,} before them are left out."
        warnings.append(Notice("old_periods_skipped", detail))
    # Goods that were given away say nothing about a price that could be charged.
    rows = rows.filter(pl.col("price") > 0, pl.col("exposure") > 0).with_columns(pl.col("units") - pl.col("bulk_units"))
    rows, slips = without_slips(rows, sales.products["id"], name)
    warnings += slips
    selling = rows.group_by("product").agg(sold=(pl.col("units").sum() > 0) & pl.col("seen").any())
    members = np.sort(selling.filter("sold")["product"].to_numpy()).astype(np.intp)
    members = members[sales.products["goods"].to_numpy()[members]]
    if not len(members):
        raise InvalidInput("No product has a sale at a price above 0. Check that the right columns were read.", "file")
    if len(members) * count > _MOST_CELLS:
        raise TooLarge(
            f"{len(members):,} products over {count:,} {name}s are past the limit of {_MOST_CELLS:,} in all. Split the "
            "file by store or category, or leave out its oldest sales."
        )
    category, names = _categories(sales.products["category"].gather(members), count, warnings)
    order = np.argsort(category, kind="stable")
    members = members[order]
    place = np.full(len(sales.products), -1)
    place[members] = np.arange(len(members))
    rows = rows.filter(place[rows["product"].to_numpy()] >= 0)
    cells = place[rows["product"].to_numpy()], rows["period"].to_numpy()

    def matrix(values: pl.Expr, elsewhere: float = np.nan) -> Floats:
        filled = np.full((len(members), count), elsewhere)
        filled[cells] = rows.select(values.cast(pl.Float64)).to_series().to_numpy()
        return filled

    covariates = [matrix(column) for column in _covariate_columns(rows, sales.covariates)]
    seen = pl.when("seen")
    shop_sales = ShopSales(
        units=matrix(pl.col("units"), 0),
        price=matrix(seen.then("price")),
        last_price=matrix(seen.then(pl.when(pl.col("last_price") > 0).then("last_price").otherwise("price"))),
        list_price=matrix(seen.then("list_price")),
        exposure=matrix(pl.col("exposure"), 0),
        flagged=matrix(pl.col("promotion")) > 0,
        sold_out=matrix(pl.col("sold_out")) > 0,
        covariates=np.moveaxis(np.array(covariates).reshape(-1, len(members), count), 0, 2),
        category=category[order],
        periods_a_year=_PERIODS_A_YEAR.get(name),
    )
    return Shop(shop_sales, members, names, name, sales.starts[-count:], warnings)


def _categories(labels: pl.Series, periods: int, warnings: list[Notice]) -> tuple[Indices, list[str | None]]:
    """Number the categories. A product that is alone in one can learn nothing from it, so it counts as having none."""
    sizes = labels.drop_nulls().rename("label").value_counts().sort("count", "label", descending=[True, False])
    shared = sizes.filter(pl.col("count") > 1)["label"].to_list()
    most = _MOST_CATEGORY_ENTRIES // (periods + _TERMS) ** 2
    if len(shared) > most:
        detail = f"Only the {most:,} largest of {len(shared):,} categories are kept apart, and the rest count as one."
        warnings.append(Notice("categories_merged", f"{detail} Broader categories would give each more evidence."))
    numbers = {name: number for number, name in enumerate(shared[:most])}
    category = np.array([numbers.get(label, len(numbers)) for label in labels], dtype=np.intp)
    return category, [*numbers, None][: category.max() + 1]


def _covariate_columns(rows: pl.DataFrame, covariates: dict[str, str]) -> list[pl.Expr]:
    """A number is one column. A label has one for each value but the commonest, which is the ordinary one."""
    columns: list[pl.Expr] = []
    for header, name in covariates.items():
        if rows[name].dtype.is_numeric():
            columns.append(pl.col(name))
        else:
            labels = rows[name].drop_nulls().rename("label").value_counts().sort("count", "label", descending=True)
            columns += [pl.col(name) == label for label in labels["label"][1 : _MOST_COVARIATE_COLUMNS + 2]]
        if len(columns) > _MOST_COVARIATE_COLUMNS:
            raise InvalidInput(
                f"With {quoted(header)} there are more than {_MOST_COVARIATE_COLUMNS} effects to fit. Leave it out, or "
                "merge its labels. Seasons and differences between products are allowed for without a covariate.",
                "covariates",
            )
    return columns
