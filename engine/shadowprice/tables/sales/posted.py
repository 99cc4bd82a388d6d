"""The price that was posted on each day, from the prices that order lines paid.

Revenue ÷ units falls whenever a bulk buyer gets a quantity discount, or a customer has a coupon. That looks like elastic
demand, although no price changed. So large lines that paid less than their neighbours have no say in the posted price,
and where customers pay different prices on one day, the price that most of them paid counts.
"""

import math

import polars as pl

# Prices closer than this are one price, rounded in different ways.
SAME_PRICE = 0.005

# A line's size is its units over its product's median. Where the file shows quantity discounts, it also shows how large
# a line must be to get one. Elsewhere a cheaper line must be large and have ordinary lines close by, or be huge.
_LEAST_BULK_SIZE = 1.5
_LARGE_SIZE, _LARGE_UNITS, _CLOSE_DAYS = 3, 5, 7
_HUGE_SIZE = 10

# Customers pay different prices if this share of the days with several lines show it, and at least so many days.
_MIXED_SHARE, _MIXED_DAYS = 0.05, 5
_OUTVOTED_SHARE = 0.5
_NEIGHBOURING_LINES = 7
_AGREEING_LINES, _AGREEING_SHARE = 3, 2 / 3

_price, _ordered, _day = pl.col("price"), pl.col("ordered"), pl.col("day")


def with_posted_prices(lines: pl.DataFrame) -> pl.DataFrame:
    """Lines sorted by series and day, with `price` as posted, and the flags `seen` and `bulk`.

    `ordered` is a line's units before returns. `seen` is false on days when no one paid the posted price.
    """
    lines = lines.sort("series", "day", "ordered").with_columns(size=_ordered / _ordered.median().over("series"))
    lines = lines.with_columns(suspect=_may_be_bulk(_least_bulk_size(lines)))
    votes = lines.filter(~pl.col("suspect")).select("series", "day", "price")
    if _customers_pay_different_prices(votes):
        votes = _without_stray_prices(votes)
    days = votes.group_by("series", "day").agg(posted=_price.quantile(0.5, "higher"))
    lines = lines.join(days, on=["series", "day"], how="left", maintain_order="left")
    posted = pl.col("posted").forward_fill().backward_fill().over("series")
    return lines.with_columns(
        price=posted, seen=pl.col("posted").is_not_null(), bulk=pl.col("suspect") & _is_below(_price, posted)
    ).drop("size", "suspect", "posted")


def _is_below(price: pl.Expr, other: pl.Expr) -> pl.Expr:
    return price < other * (1 - SAME_PRICE)


def _least_bulk_size(lines: pl.DataFrame) -> float | None:
    """The size from which lines get a quantity discount, if a sign test on lines of the same day shows one."""
    days = lines.group_by("series", "day").agg(
        size=pl.col("size").last(),
        varied=_ordered.last() > _ordered.first(),
        small=_price.first(),
        large=_price.last(),
    )
    cheaper = days.filter("varied", _is_below(pl.col("large"), pl.col("small")))
    dearer = days.filter("varied", _is_below(pl.col("small"), pl.col("large")))
    if cheaper.is_empty() or len(cheaper) - len(dearer) < 2 * math.sqrt(len(cheaper) + len(dearer)):
        return None
    return max(cheaper.select(pl.col("size").quantile(0.02, "lower")).item(), _LEAST_BULK_SIZE)  # type: ignore[no-any-return]


def _may_be_bulk(least_size: float | None) -> pl.Expr:
    size = pl.col("size")
    large = (size >= _LARGE_SIZE) & (_ordered >= _LARGE_UNITS) if least_size is None else size >= least_size

    def before(value: pl.Expr) -> pl.Expr:
        return pl.when(~large).then(value).forward_fill().over("series")

    def after(value: pl.Expr) -> pl.Expr:
        return pl.when(~large).then(value).backward_fill().over("series")

    same_day = (before(_day) == _day).fill_null(False)
    usual = pl.when(same_day).then(before(_price)).otherwise(pl.min_horizontal(before(_price), after(_price)))
    cheaper = large & _is_below(_price, usual)
    if least_size is None:
        close = after(_day).fill_null(_day) - before(_day).fill_null(_day) <= _CLOSE_DAYS
        cheaper &= same_day | close | (size >= _HUGE_SIZE)
    return cheaper.fill_null(False)


def _customers_pay_different_prices(votes: pl.DataFrame) -> bool:
    days = votes.group_by("series", "day").agg(lines=pl.len(), mixed=_is_below(_price.min(), _price.max()))
    mixed = days.filter(pl.col("lines") > 1)["mixed"]
    return mixed.sum() >= max(_MIXED_DAYS, _MIXED_SHARE * len(mixed))


def _without_stray_prices(votes: pl.DataFrame) -> pl.DataFrame:
    """Drop the prices of coupons and side channels, and smooth the rest by a running median, which keeps real changes.

    A side price is one that mostly sold on the same days as a commoner one. But where most of a week's lines paid one
    lower price, that was a promotion.
    """
    week = (_day + 3) // 7  # Day 0 was a Thursday.
    votes = votes.with_columns(week=week, uses=pl.len().over("series", "price"))
    uses, agreeing = pl.col("uses"), pl.len().over("series", "week", "price")
    votes = votes.with_columns(
        outvoted=pl.when(pl.len().over("series", "day") > 1).then(uses < uses.max().over("series", "day")),
        agreed=(agreeing >= _AGREEING_LINES)
        & (agreeing >= _AGREEING_SHARE * pl.len().over("series", "week"))
        & (_price < _price.median().over("series")),
    )
    is_side_price = (pl.col("outvoted").mean().over("series", "price") >= _OUTVOTED_SHARE).fill_null(False)
    votes = votes.filter(pl.col("agreed") | ~is_side_price)
    median = _price.rolling_quantile(0.5, "higher", _NEIGHBOURING_LINES, min_samples=1, center=True).over("series")
    return votes.with_columns(price=pl.when("agreed").then(_price).otherwise(median))
