"""From a table of shares or quantities to each product's share of its market."""

from typing import NamedTuple

import numpy as np

from shadowprice.core.arrays import Floats, Indices
from shadowprice.core.errors import InvalidInput, Notice
from shadowprice.core.messages import Mention, Message
from shadowprice.estimation.choices.from_shares import MarketShares
from shadowprice.tables.choices import cells
from shadowprice.tables.choices.columns import Columns
from shadowprice.tables.choices.offers import Offers
from shadowprice.tables.faults import quoted, the_option
from shadowprice.tables.reading.table import Table

# Shares that leave less than this for buying nothing add up to 1 but for rounding.
_LEAST_OUTSIDE_SHARE = 1e-5
# Shares among buyers can leave this much, once they are rounded or lack the smallest brands.
_DOUBTFUL_OUTSIDE_SHARE = 0.05


class Markets(NamedTuple):
    """The estimator's input, the same rows as products, and the rows and size of the last market."""

    shares: MarketShares
    offers: Offers
    last: Indices
    last_size: float | None
    notices: list[Notice]


def read_markets(table: Table, columns: Columns, one_size: float | None) -> Markets:
    """`one_size` is the size of every market, where no column gives it."""
    cells.refuse_overlong_rows(table, "file")
    market = cells.combined_codes([cells.labels(table, c, "market").codes for c in columns.by_option["market"]])
    _refuse_repeated_products(table, columns, market)
    share, size = _shares(table, columns, market, one_size)

    notices, sold = _on_nearly_full_markets(market, share), np.flatnonzero(share)
    if not sold.size:
        raise InvalidInput("Nothing was sold in any row. Check the column of shares or quantities.", "share")
    sold_table = table if len(sold) == len(table) else table.take(sold)
    instrument_columns = columns.by_option["instruments"]
    attributes, parsed = cells.read_attributes(sold_table, columns, instrument_columns, instrument_columns)
    attributes.check_size(len(instrument_columns))
    instruments = np.empty((len(sold), len(instrument_columns)))
    for position, column in enumerate(instrument_columns):
        instruments[:, position] = cells.numbers(sold_table, column, parsed[column], "instruments")
    offers = Offers.read(sold_table, attributes, columns.one("product"), columns.one("nest"), columns.one("owner"))
    if sold_table is not table:
        detail = (
            f"{len(table) - len(sold):,} of {len(table):,} rows sold nothing and were left out; the first is row "
            f"{table.rows[np.argmin(share)]}. If many are, the price effect is too weak. Add up longer periods or "
            "larger regions."
        )
        notices += [*sold_table.notices, Notice("zero_shares", detail)]

    market = market[sold]
    shares = MarketShares(attributes, market, offers.nest and offers.nest.codes, share[sold], instruments)
    last_size = None if size is None else float(size[sold[-1]])
    return Markets(shares, offers, np.flatnonzero(market == market[-1]), last_size, notices)


def _refuse_repeated_products(table: Table, columns: Columns, market: Indices) -> None:
    if (column := columns.one("product")) is None:
        return
    product = cells.optional_labels(table, column).codes
    repeated = product >= 0
    repeated[np.unique(cells.combined_codes([market, product]), return_index=True)[1]] = False
    remedy = Message(
        "Its market already has that product. A market is one place in one period, so name all such columns in ",
        the_option("market"),
        ", or add up the rows.",
    )
    cells.refuse_rows(table, column, repeated, remedy, "market")


def _shares(table: Table, columns: Columns, market: Indices, one_size: float | None) -> tuple[Floats, Floats | None]:
    """Each row's share, and its market's size if that is known."""
    of_share, of_quantity, of_size = map(columns.one, ("share", "quantity", "market_size"))
    if of_share is None and (of_quantity is None or (of_size is None and one_size is None)):
        detail = Message(
            "No column of shares was found. Name it with ",
            the_option("share"),
            ", or give both ",
            the_option("quantity"),
            " and ",
            the_option("market_size"),
            ".",
        )
        raise table.headers.refusal({"share" if of_quantity is None else "market_size": detail})
    if of_share is not None and of_quantity is not None:
        raise InvalidInput(Message("Cannot go with ", the_option("share"), ". Give one or the other."), "quantity")
    # The prices are read too, since they can show which decimal mark the file has.
    amounts = [column for column in (of_share, of_quantity, of_size) if column is not None]
    parsed = table.numbers([*amounts, *columns.by_option["price"]], percentages=columns.by_option["share"])

    size = None if one_size is None else np.full(len(table), one_size)
    if of_size is not None:
        size = table.in_header_unit(of_size, parsed[of_size], count=True).values
        cells.refuse_rows(table, of_size, ~(size > 0), "Give a number above 0.", "market_size")
        of_market = size[np.unique(market, return_index=True)[1]]
        cells.refuse_rows(table, of_size, size != of_market[market], "Give each market one size.", "market_size")

    if of_share is not None:
        share = table.in_header_unit(of_share, parsed[of_share], fraction=True).values
        remedy = "Give a share from 0 to 1, such as 0.12 or 12%."
        cells.refuse_rows(table, of_share, ~((share >= 0) & (share <= 1)), remedy, "share")
    else:
        assert of_quantity is not None
        assert size is not None
        quantity = table.in_header_unit(of_quantity, parsed[of_quantity], count=True).values
        cells.refuse_rows(table, of_quantity, ~(quantity >= 0), "Give a number, 0 or more.", "quantity")
        share = quantity / size
    _refuse_full_markets(table, columns, market, share)
    return share, size


def _on_nearly_full_markets(market: Indices, share: Floats) -> list[Notice]:
    outside = 1 - np.median(np.bincount(market, share))
    if outside >= _DOUBTFUL_OUTSIDE_SHARE:
        return []
    detail = (
        f"In a typical market only {100 * outside:.2g}% buy nothing. If these are shares among buyers, the best prices "
        "are far too high. Give shares of all possible customers, those who buy nothing included."
    )
    return [Notice("few_non_buyers", detail)]


def _refuse_full_markets(table: Table, columns: Columns, market: Indices, share: Floats) -> None:
    totals = np.bincount(market, share)
    full = totals > 1 - _LEAST_OUTSIDE_SHARE
    if not full.any():
        return
    row = int(np.argmax(full[market]))
    name = " ".join(table.text(column, [row])[0] for column in columns.by_option["market"])
    detail = Message(
        f"The shares of market {quoted(name)} add up to {totals[market[row]]:.6g}, which leaves nobody who buys "
        f"nothing ({np.count_nonzero(full):,} of {len(full):,} markets are so). With no way to leave, no price is too "
        "high. Give shares of all possible customers, with no row for buying nothing, or give quantities and a larger ",
        Mention("market_size"),
        ".",
    )
    raise InvalidInput(detail, "market_size" if columns.one("share") is None else "share")
