"""Each product's price today, its cost, and the rules that its new price must keep."""

from typing import Any

import numpy as np
import polars as pl

from shadowprice.catalog.portfolio.items import Labels
from shadowprice.catalog.products import Catalog
from shadowprice.core.arrays import Flags, Floats, to_decimal
from shadowprice.core.coded import Coded
from shadowprice.core.errors import InvalidInput, Notice
from shadowprice.core.messages import Message
from shadowprice.core.ragged import Ragged
from shadowprice.static.rates import HIGH_TAX, Rates
from shadowprice.static.terms import price_terms
from shadowprice.tables.faults import InvalidColumns, listed, long_ending, quoted, the_option
from shadowprice.tables.reprice.options import DEFAULT_MOVE, RepriceOptions
from shadowprice.tables.sales.sales import Sales
from shadowprice.tables.terms import allowed_prices_of

_CENT, _FIVE_CENTS = 0.01, 0.05
_LEAST_ROUND_PRICES = 10  # Fewer could be round by chance.
# Whole prices this large are in a currency with no cents, or in a trade that ignores them.
_LEAST_WHOLE_PRICE = 200
_NEARLY_ALL, _MOST = 0.95, 0.7
_ENDINGS = (0.99, 0.95, 0.9)


def refuse_missing_terms(sales: Sales, options: RepriceOptions) -> None:
    """Refuse what would make every price wrong, before any work."""
    allowed_prices_of(options.price_rules)
    Rates.single(options.price_rules.get("tax_rate", 0.0), options.price_rules.get("fee_rate", 0.0))
    if sales.tax_included:
        detail = "A header says that prices include tax. Give its rate, such as 0.2 for 20%, or 0 if there is none."
        raise InvalidInput(detail, "tax_rate")
    if options.margin is None and not sales.products["cost"].count():
        cause = "No costs were found, and the best price depends on them. Name their column with "
        others = ", give a table of costs in ", the_option("products"), ", or set ", the_option("margin"), "."
        raise InvalidColumns({"cost": Message(cause, the_option("cost_column"), *others)}, sales.columns)


def with_terms(products: pl.DataFrame, latest: Floats, margin: float | None) -> pl.DataFrame:
    """The products, with the defaults filled in. `latest` is each one's latest regular price."""
    steps, is_average = _price_steps(latest)
    latest = np.where(is_average, to_decimal(np.rint(latest / steps) * steps), latest)
    free = pl.all_horizontal(pl.col("step", "ladder", "ending").is_null())
    products = products.with_columns(
        pl.col("current_price").fill_null(pl.Series(latest)),
        pl.col("max_increase", "max_decrease").fill_null(DEFAULT_MOVE),
        pl.col("tax_rate", "fee_rate").fill_null(0.0),
        step=pl.when(free).then(pl.Series(steps)).otherwise("step"),
        cost_assumed=pl.col("cost").is_null(),
        free=free,
    )
    if margin is None:
        return products
    net = Rates.of(products["tax_rate"].to_numpy().clip(0)).net_of_tax(products["current_price"].to_numpy())
    return products.with_columns(pl.col("cost").fill_null(pl.Series(to_decimal(net * (1 - margin)))))


def catalog_of(products: pl.DataFrame, wanted: Flags) -> Catalog:
    """The products' checked terms. A catalogue needs curves, so each has a unit one, which nothing reads."""
    count = len(products)
    columns: dict[str, Any] = {"model": Coded(np.zeros(count, dtype=np.intp), ["exponential"])}
    columns |= dict.fromkeys(("size", "mean"), np.ones(count))
    for term in price_terms().values():
        if term.column in products and (column := products[term.column]).count():
            if term.kind == "list":
                values = column.explode().drop_nulls().to_numpy()
                columns[term.name] = Ragged.of(values, column.list.len().fill_null(0).to_numpy())
            else:
                columns[term.name] = column.to_numpy()
    return Catalog.from_columns(count, columns, wanted)


def labels_of(products: pl.DataFrame) -> Labels:
    tags = [each or [] for each in products["tags"].to_list()]
    return Labels(products["id"].to_list(), products["family"].to_list(), tags, products["competitor_price"].to_numpy())


def family_numbers(products: pl.DataFrame) -> Any:
    """For each product, the position of the first in its family."""
    position = pl.int_range(pl.len())
    leaders = products.with_columns(position=position).select(
        pl.when(pl.col("family") != "").then(pl.col("position").min().over("family")).otherwise("position")
    )
    return leaders.to_series().to_numpy()


def notices_on_terms(products: pl.DataFrame, break_even: Floats, margin: float | None) -> list[Notice]:
    notices = []
    if margin is not None and (assumed := products["cost_assumed"].sum()):
        detail = f"{assumed:,} of {len(products):,} products have no cost, so a margin of {margin:.0%} was assumed."
        notices.append(Notice("cost_assumed", f"{detail} Their prices are only as good as that guess."))
    losing = products["id"].fill_null("").filter(break_even > products["current_price"].to_numpy())
    if len(losing):
        named = listed([quoted(id) for id in losing.head(10)], len(losing))
        detail = f"The cost is more than a sale brings in for {named}. Selling fewer then counts as a gain"
        notices.append(Notice("below_cost", f"{detail}, so check that each cost is for one unit."))
    if (products["max_increase"] > 1).any():
        cause = " is above 1, which means 100%. For 10%, write 0.1. No price is more than doubled."
        notices.append(Notice("wide_limit", Message("The limit in ", the_option("max_increase"), cause)))
    if (products["tax_rate"] >= 1).any():
        notices.append(HIGH_TAX)
    if (long := products.filter(pl.col("ending").list.max() >= pl.col("step").fill_null(1))["ending"]).len():
        notices.append(long_ending(f"The ending {max(long[0]):g}"))
    cents = products.filter("free")["current_price"].to_numpy() % 1
    for ending in _ENDINGS:
        if len(cents) and np.isclose(cents, ending).mean() >= _MOST:
            cause = f"Most prices end in {ending:.2f}, and the new ones need not. To keep that, set "
            notices.append(Notice("ending_not_kept", Message(cause, the_option("ending"), f" to {ending:.2f}.")))
    return notices


def _price_steps(prices: Floats) -> tuple[Floats, Flags]:
    """The smallest change that each price can show, and whether it is an average that no one was charged."""

    def on(step: Floats) -> Flags:
        return np.abs(prices / step - np.rint(prices / step)) < 1e-6

    if np.median(prices) >= _LEAST_WHOLE_PRICE and on(1.0).mean() >= _NEARLY_ALL:
        return np.where(on(1.0) & (prices >= _LEAST_WHOLE_PRICE / 4), 1.0, _CENT), ~on(_CENT)
    if on(_CENT).mean() < _MOST and on(_CENT / 10).mean() >= _NEARLY_ALL:  # Such as fuel.
        return np.full(len(prices), _CENT / 10), np.zeros(len(prices), dtype=bool)
    if len(np.unique(prices)) >= _LEAST_ROUND_PRICES and on(_FIVE_CENTS).mean() >= _NEARLY_ALL:
        return np.where(on(_FIVE_CENTS) & (prices >= 50 * _FIVE_CENTS), _FIVE_CENTS, _CENT), ~on(_CENT)
    # A price by the ounce or the minute is far finer than a cent.
    fine = ~on(_CENT) & (prices < 0.5) | (on(_CENT).mean() < _MOST) & (np.median(prices) < 0.5)
    steps = np.where(fine, np.minimum(10.0 ** (np.floor(np.log10(prices)) - 2), _CENT), _CENT)
    return to_decimal(steps), ~fine & ~on(_CENT)
