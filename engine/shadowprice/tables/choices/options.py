"""The options of `fit_choices` and `fit_market_shares`."""

from dataclasses import dataclass

from shadowprice.tables.options import FileOptions, Names, option
from shadowprice.tables.source import Source


@dataclass(frozen=True, kw_only=True)
class LogitOptions(FileOptions):
    """What both kinds of table have. An option for an optional column can be empty, to say that there is none."""

    price: str | None = option("column", "The column of prices.")
    attributes: Names = option("columns", "Columns that describe a product: numbers, yes/no, or words.")
    categories: Names = option(
        "columns", "Columns in which each label has an effect of its own, even if it is a number."
    )
    nest: str | None = option("column", "The column that groups close substitutes. Set it empty to fit without nests.")
    scale_utilities: bool = option(
        "flag", "Give effects that are divided by the nest coefficient, as most estimation packages do.", default=False
    )
    products: Source | None = option(
        "table",
        "The products to price: a row for each, with its attributes, and any of `id`, `nest`, `owner`, `cost`, "
        "`min_price` and `max_price`.",
    )


@dataclass(frozen=True, kw_only=True)
class ChoiceOptions(LogitOptions):
    situation: Names = option("columns", "The column, or columns, that say which question or visit a row belongs to.")
    choice: str | None = option("column", "The column that has 1 for the chosen product, and 0 for the others.")
    person: str | None = option(
        "column", "The column that says who chose. The intervals then allow for repeat choosers."
    )
    alternative: str | None = option("column", "The column that names each product on offer.")
    no_purchase: str | None = option(
        "text", "The alternative that means leaving. A situation with nothing chosen means the same."
    )


@dataclass(frozen=True, kw_only=True)
class ShareOptions(LogitOptions):
    market: Names = option("columns", "The column, or columns, that say which place and period a row belongs to.")
    product: str | None = option("column", "The column that names each product.")
    share: str | None = option("column", "The column of shares of all possible customers, non-buyers included.")
    quantity: str | None = option("column", "The column of units sold. With `market_size`, it replaces `share`.")
    market_size: str | None = option(
        "column", "The most units that a market could buy: a column, or one number for all markets."
    )
    owner: str | None = option("column", "The column of firms. It gives the costs that the prices imply.")
    instruments: Names = option(
        "columns", "Columns that move prices, or shares within nests, but not a product's appeal."
    )
