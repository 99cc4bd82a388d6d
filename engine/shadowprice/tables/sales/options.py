"""The options for reading a sales export, and for fitting it."""

from dataclasses import dataclass
from typing import Any, ClassVar, Literal, TypeAlias, get_args

from shadowprice.core.checks import NON_NEGATIVE, POSITIVE, Range
from shadowprice.estimation.curves.options import Link, Method, Model
from shadowprice.tables.options import FileOptions, Names, option
from shadowprice.tables.source import Source
from shadowprice.tables.terms import price_rule_options

Period: TypeAlias = Literal["day", "week", "month"]

_COLUMNS = "Columns (found without these where they can be; '' means that there is none)"


def _column(description: str) -> Any:
    return option("column", description, section=_COLUMNS)


@dataclass(frozen=True, kw_only=True)
class SalesOptions(FileOptions):
    """How to read a sales export."""

    # Whether columns of promotions and of stock levels are read without being named.
    reads_events: ClassVar[bool] = True
    # Whether a table of products can limit each one's sales.
    reads_sales_limits: ClassVar[bool] = True

    price: str | None = _column("The column of prices.")
    quantity: str | None = _column("The column of units sold.")
    group: str | None = _column("The column that tells products apart, or several, comma-separated.")
    date: str | None = _column("The column of dates, times or period numbers.")
    revenue: str | None = _column("The column of revenue. It gives the price as revenue ÷ units.")
    discount: str | None = _column("The column of discounts off the price column.")
    list_price: str | None = _column("The column of regular prices, beside the price paid.")
    cost_column: str | None = _column("The column of costs, for a unit or for the whole row.")
    category: str | None = _column("The column that says which products are alike.")
    exposure: str | None = _column("The column of how long the price ran, or how much traffic saw it.")
    sold_out: str | None = _column("The yes/no column that marks rows where stock ran out.")
    covariates: Names = option(
        "columns", "Columns of other drivers of demand. Each holds numbers or labels.", section=_COLUMNS
    )
    categories: Names = option(
        "columns", "Covariates to read as labels even if they hold numbers, such as store codes.", section=_COLUMNS
    )
    period: Period | None = option(
        "text",
        "What order lines are added up to. Demand is then per period. By default a week, or a day if the file is short "
        "or prices change within weeks.",
        choices=get_args(Period),
        section="Reading",
    )
    day_first: bool | None = option(
        "flag", "Whether 03/04/2025 is 3 April. It is needed only where the dates do not show it.", section="Reading"
    )
    discount_unit: str | None = option(
        "text",
        "What the numbers in the discount column are. It is needed only where the file does not show it.",
        choices=("percent", "fraction", "per_unit", "per_line"),
        section="Reading",
    )
    products: Source | None = option(
        "table",
        "A table with a row for each product: its cost, category, current price and any price rule.",
        section="Pricing",
    )
    cost: float | None = option(
        "number",
        "The cost of each unit sold, for products with none in `products` or in a named `cost_column`. It replaces a "
        "column of costs that is not named.",
        range=NON_NEGATIVE,
        section="Pricing",
    )
    price_rules: dict[str, Any] = price_rule_options()


@dataclass(frozen=True, kw_only=True)
class HistoryOptions(SalesOptions):
    """How to read and fit a sales history."""

    reads_events: ClassVar[bool] = False
    reads_sales_limits: ClassVar[bool] = False

    quantity: str | None = _column("The column of units sold, or of yes/no answers.")
    trials: str | None = _column("The column of how many were offered the price, or a number for every row.")
    instruments: Names = option(
        "columns", "Columns that moved prices but not demand, such as a supplier's cost.", section=_COLUMNS
    )
    yes: Names = option(
        "names",
        "The answers in the quantity column that count as a purchase. Each row is then one trial.",
        section=_COLUMNS,
    )
    model: Model = option("text", "The curve to fit.", default="auto", choices=get_args(Model), section="Fitting")
    method: Method = option(
        "text",
        "`likelihood` is binomial with trials, else Poisson. `least_squares` is the textbook regression.",
        default="likelihood",
        choices=get_args(Method),
        section="Fitting",
    )
    link: Link | None = option(
        "text", "The link of a `hybrid` model. By default `exp`.", choices=get_args(Link), section="Fitting"
    )
    at: Names = option(
        "names",
        "The covariate values at which the curve holds, as in `promotion:0,season:high`. By default, their means.",
        section="Fitting",
    )
    pool: bool = option(
        "flag",
        "Let products with little evidence borrow their price response from their category and the whole file.",
        default=False,
        section="Fitting",
    )
    current_price: float | None = option(
        "number",
        "Today's price, for products with none in a column. By default, changes are measured from the latest price.",
        range=POSITIVE,
        section="Pricing",
    )
    points: int = option(
        "whole",
        "Return up to this many of each group's rows, for plotting. An answer holds at most 100,000 in all.",
        default=0,
        range=Range("from 0 to 5,000", 0, 5000, includes_low=True, includes_high=True),
    )
