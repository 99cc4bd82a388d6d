"""The price that was posted on each day, from the prices that order lines paid.

Revenue ÷ units falls whenever a bulk buyer gets a quantity discount, or a customer has a coupon. That looks like
elastic demand, although no price changed. So each line votes for its price, except a large one that paid less than its
neighbours. Where customers pay different prices on one day, prices that run beside the main one have no vote either.
"""

import math

import polars as pl

# Prices closer than this are one price, rounded in different ways.
SAME_PRICE = 0.005

# A line's size is its units over its product's median. Where the file shows quantity discounts, it also shows how large
# a line must be to get one. Elsewhere a cheaper line must be large and have ordinary lines close by, or be huge.
_LEAST_BULK_SIZE = 1.5
_LARGE_SIZE, _LARGE_UNITS = 3, 5
_HUGE_SIZE = 10
# Many lines far below the others are on a price list of their own, such as one for the trade.
_DEEP_CUT, _MANY_LINES = 0.6, 0.15

# Lines this many days apart are close. A promotion of a week or more leaves a longer gap in the regular price.
_CLOSE_DAYS = 7
# Customers pay different prices if this share of the days with several lines show it, and at least so many days.
_MIXED_SHARE, _MIXED_DAYS = 0.05, 5
_MAIN_PRICES = 4
_DAYS_AROUND_DEAR = 90  # A price far above the main one is no passing change, even among few lines.
_ENCLOSED_SHARE, _ENCLOSED_LINES = 0.2, 2
_NEIGHBOURING_LINES = 5
_AGREEING_LINES, _AGREEING_SHARE = 3, 0.7

_price, _ordered, _day, _large = pl.col("price"), pl.col("ordered"), pl.col("day"), pl.col("large")


def with_posted_prices(lines: pl.DataFrame) -> pl.DataFrame:
    """Lines sorted by series and day, with `price` as posted, and the flags `seen` and `bulk`.

    `ordered` is a line's units before returns. `seen` is false on days when no one paid the posted price.
    """
    lines = lines.sort("series", "day", "ordered").with_columns(size=_ordered / _ordered.median().over("series"))
    days = lines.group_by("series", "day").agg(mixed=_is_below(_price.min(), _price.max()), lines=pl.len())
    least_size = _least_bulk_size(lines) if days["mixed"].any() else None
    size = pl.col("size")
    lines = lines.with_columns(
        large=(size >= _LARGE_SIZE) & (_ordered >= _LARGE_UNITS) if least_size is None else size >= least_size
    )
    votes = lines.filter(~_may_be_bulk(least_size is not None)).select("series", "day", "price", "ordered")
    if days["mixed"].any() and _customers_pay_different_prices(votes):
        votes = _without_stray_prices(votes)
    posted = votes.group_by("series", "day").agg(posted=_price.quantile(0.5, "higher"))
    lines = lines.join(posted, on=["series", "day"], how="left", maintain_order="left")
    lines = lines.with_columns(
        pl.col("posted").forward_fill().backward_fill().over("series"), seen=pl.col("posted").is_not_null()
    )
    lines = lines.with_columns(price="posted", bulk=_large & _is_below(_price, pl.col("posted")))
    return lines.drop("size", "large", "posted")


def _is_below(price: pl.Expr, other: pl.Expr) -> pl.Expr:
    return price < other * (1 - SAME_PRICE)


def _before(value: pl.Expr, among: pl.Expr) -> pl.Expr:
    return pl.when(among).then(value).forward_fill().over("series")


def _after(value: pl.Expr, among: pl.Expr) -> pl.Expr:
    return pl.when(among).then(value).backward_fill().over("series")


def _least_bulk_size(lines: pl.DataFrame) -> float | None:
    """The size from which lines get a quantity discount, if a sign test on lines of the same day shows one."""
    days = lines.group_by("series", "day").agg(
        size=pl.col("size").last(),
        varied=_ordered.last() > _ordered.first(),
        of_smallest=_price.first(),
        of_largest=_price.last(),
    )
    cheaper = days.filter("varied", _is_below(pl.col("of_largest"), pl.col("of_smallest")))
    dearer = days.filter("varied", _is_below(pl.col("of_smallest"), pl.col("of_largest")))
    if cheaper.is_empty() or len(cheaper) - len(dearer) < 2 * math.sqrt(len(cheaper) + len(dearer)):
        return None
    smallest: float = cheaper.select(pl.col("size").quantile(0.02, "lower")).item()
    return max(smallest, _LEAST_BULK_SIZE)


def _may_be_bulk(file_shows_discounts: bool) -> pl.Expr:
    earlier, later = _before(_day, ~_large), _after(_day, ~_large)
    same_day = (earlier == _day).fill_null(False)
    nearby = _before(_price, ~_large), _after(_price, ~_large)
    usual = pl.when(same_day).then(nearby[0]).otherwise(pl.min_horizontal(nearby))
    deep = (_large & (_price < _DEEP_CUT * usual)).fill_null(False)
    cheaper = _large & _is_below(_price, usual)
    if not file_shows_discounts:
        close = later.fill_null(_day) - earlier.fill_null(_day) <= _CLOSE_DAYS
        cheaper &= same_day | close | (pl.col("size") >= _HUGE_SIZE)
    return cheaper.fill_null(False) & ~(deep & (deep.mean().over("series") >= _MANY_LINES))


def _customers_pay_different_prices(votes: pl.DataFrame) -> bool:
    days = votes.group_by("series", "day").agg(lines=pl.len(), mixed=_is_below(_price.min(), _price.max()))
    mixed = days.filter(pl.col("lines") > 1)["mixed"]
    return mixed.sum() >= max(_MIXED_DAYS, _MIXED_SHARE * len(mixed))


def _without_stray_prices(votes: pl.DataFrame) -> pl.DataFrame:
    """Drop the prices of coupons and side channels. A running median smooths the rest, and keeps real changes."""
    # Larger orders count for more, but not in proportion.
    votes = votes.with_columns(
        support=_ordered.log1p().sum().over("series", "price"),
        week=(_day + 3) // 7,  # Day 0 was a Thursday.
        undecided=True,
        side=False,
    )
    main = _price.get(pl.col("support").arg_max()).over("series")
    votes = votes.with_columns(promoted=(_is_agreed("week") | _is_agreed("day")) & (_price < main))
    for _ in range(_MAIN_PRICES):
        votes = _beside_the_next_main_price(votes)
    votes = votes.filter(pl.col("promoted") | ~pl.col("side"))
    median = _price.rolling_quantile(0.5, "higher", _NEIGHBOURING_LINES, min_samples=1, center=True).over("series")
    return votes.with_columns(price=pl.when("promoted").then(_price).otherwise(median))


def _is_agreed(span: str) -> pl.Expr:
    """Whether most of the several lines of a day or a week paid this price."""
    agreeing = pl.len().over("series", span, "price")
    least = _AGREEING_LINES if span == "week" else 2 * _AGREEING_LINES
    return (agreeing >= least) & (agreeing >= _AGREEING_SHARE * pl.len().over("series", span))


def _beside_the_next_main_price(votes: pl.DataFrame) -> pl.DataFrame:
    """Take the undecided price with most support, and mark as `side` those that often sold between its close lines."""
    undecided, is_main = pl.col("undecided"), pl.col("is_main")
    main = _price.get((pl.col("support") * undecided).arg_max()).over("series")
    votes = votes.with_columns(is_main=undecided & (_price == main))
    earlier, later = _before(_day, is_main), _after(_day, is_main)
    reach = pl.when(_DEEP_CUT * _price > main).then(_DAYS_AROUND_DEAR).otherwise(_CLOSE_DAYS)
    votes = votes.with_columns(enclosed=(later - earlier <= reach) | (earlier == _day) | (later == _day))
    enclosed = pl.col("enclosed").sum()
    often = (enclosed >= _ENCLOSED_LINES) & (enclosed >= _ENCLOSED_SHARE * pl.len())
    votes = votes.with_columns(side=pl.col("side") | (undecided & ~is_main & often.over("series", "price")))
    return votes.with_columns(undecided=undecided & ~is_main & ~pl.col("side"))
