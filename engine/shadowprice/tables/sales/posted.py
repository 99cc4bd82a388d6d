"""The price that was posted on each day, from the prices that order lines paid.

Revenue ÷ units falls whenever a bulk buyer gets a quantity discount, or a customer has a coupon. That looks like
elastic demand, although no price changed. So each line votes for its price, except a large one that paid less than its
neighbours. Where customers pay different prices on one day, prices that run beside the main one have no vote either.
"""

import math
from typing import NamedTuple

import numpy as np
import polars as pl

from shadowprice.tables.sales.calendars import MONDAY
from shadowprice.tables.sales.labels import positions_in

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

    `ordered` is a line's units before returns. `seen` is false on days when no one paid the posted price. The added
    column `slot` numbers the days of all series in turn.
    """
    slot = pl.col("series").cast(pl.Int64) * 2**32 + _day
    lines = lines.with_columns(slot=slot).sort("slot", maintain_order=True)
    lines = lines.with_columns(pl.col("slot").rle_id().set_sorted(), pl.col("series").set_sorted())
    lines = lines.with_columns(size=_ordered / _ordered.median().over("series"))
    has_mixed_days = varies_within_days(lines, "price")
    if has_mixed_days:
        lines = lines.sort("slot", "ordered", maintain_order=True).with_columns(pl.col("series").set_sorted())
    least_size, size = _least_bulk_size(lines) if has_mixed_days else None, pl.col("size")
    lines = lines.with_columns(
        large=(size >= _LARGE_SIZE) & (_ordered >= _LARGE_UNITS) if least_size is None else size >= least_size
    )
    votes = lines.select("series", "day", "slot", "price", "ordered").filter(
        ~_may_be_bulk(lines, least_size is not None)
    )
    if has_mixed_days and _customers_pay_different_prices(votes):
        votes = _without_stray_prices(votes)
    days = votes.group_by("slot").agg(_price.quantile(0.5, "higher") if has_mixed_days else _price.first())
    by_slot = pl.repeat(None, lines["slot"][-1] + 1, dtype=pl.Float64, eager=True).scatter(days["slot"], days["price"])
    posted, seen = pl.col("posted"), pl.col("seen")
    lines = lines.with_columns(posted=by_slot.gather(lines["slot"])).with_columns(seen=posted.is_not_null())
    lines = lines.with_columns(posted=pl.coalesce(_before(posted, seen), _after(posted, seen), _price))
    return lines.with_columns(price=posted, bulk=_large & _is_below(_price, posted)).drop("size", "large", "posted")


def varies_within_days(lines: pl.DataFrame, name: str) -> bool:
    slot, value = pl.col("slot"), pl.col(name)
    return bool(lines.select(((slot == slot.shift()) & (value != value.shift())).any()).item())


def _is_below(price: pl.Expr, other: pl.Expr) -> pl.Expr:
    return price < other * (1 - SAME_PRICE)


def _before(value: pl.Expr, among: pl.Expr) -> pl.Expr:
    """The value in the series' latest line among these. It is much faster than a window function."""
    series = pl.col("series")
    return pl.when(pl.when(among).then(series).forward_fill() == series).then(pl.when(among).then(value).forward_fill())


def _after(value: pl.Expr, among: pl.Expr) -> pl.Expr:
    series = pl.col("series")
    return pl.when(pl.when(among).then(series).backward_fill() == series).then(
        pl.when(among).then(value).backward_fill()
    )


def _least_bulk_size(lines: pl.DataFrame) -> float | None:
    """The size from which lines get a quantity discount, if a sign test on lines of the same day shows one."""
    days = lines.group_by("slot").agg(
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


def _may_be_bulk(lines: pl.DataFrame, file_shows_discounts: bool) -> pl.Series:
    lines = lines.select(
        "series",
        "day",
        "price",
        "size",
        "large",
        earlier=_before(_day, ~_large),
        later=_after(_day, ~_large),
        before=_before(_price, ~_large),
        after=_after(_price, ~_large),
    )
    same_day = (pl.col("earlier") == _day).fill_null(False)
    usual = pl.when(same_day).then("before").otherwise(pl.min_horizontal("before", "after"))
    cheaper = _large & _is_below(_price, usual)
    if not file_shows_discounts:
        close = pl.col("later").fill_null(_day) - pl.col("earlier").fill_null(_day) <= _CLOSE_DAYS
        cheaper &= same_day | close | (pl.col("size") >= _HUGE_SIZE)
    lines = lines.select("series", cheaper=cheaper, deep=_large & (_price < _DEEP_CUT * usual)).fill_null(False)
    deep = pl.col("deep")
    return lines.select(pl.col("cheaper") & ~(deep & (deep.mean().over("series") >= _MANY_LINES))).to_series()


def _customers_pay_different_prices(votes: pl.DataFrame) -> bool:
    days = votes.group_by("slot", maintain_order=True).agg(lines=pl.len(), low=_price.min(), high=_price.max())
    low, high = pl.col("low"), pl.col("high")
    # A price that changed during a day leaves the days before and after it with no price in common.
    changed = _is_below(high.shift(), low.shift(-1)) | _is_below(high.shift(-1), low.shift())
    days = days.with_columns(mixed=_is_below(low, high) & ~changed.fill_null(False))
    mixed = days.filter(pl.col("lines") > 1)["mixed"]
    return mixed.sum() >= max(_MIXED_DAYS, _MIXED_SHARE * len(mixed))


def _without_stray_prices(votes: pl.DataFrame) -> pl.DataFrame:
    """Drop the prices of coupons and side channels. A running median smooths the rest, and keeps real changes."""
    # A level is one price of one series.
    keys = votes.select("series", "price").hash_rows()
    votes = votes.with_columns(
        level=positions_in(keys, keys.unique(maintain_order=True)),
        week=(pl.col("series").cast(pl.Int64) * 2**32 + (_day - MONDAY) // 7).rle_id(),
    )
    # Larger orders count for more, but not in proportion.
    levels = votes.group_by("level").agg(pl.first("series", "price"), lines=pl.len(), support=_ordered.log1p().sum())
    levels = levels.sort("level").with_columns(undecided=True, side=False)
    not_dear = levels.select(_DEEP_CUT * _price <= _main_price()).to_series().gather(votes["level"])
    week, day = _agreement(votes, "week"), _agreement(votes, "slot")
    agreed = week.reaches(_AGREEING_LINES, _AGREEING_SHARE) | day.reaches(2 * _AGREEING_LINES, _AGREEING_SHARE)
    # A promotion can have the price that a coupon gives in other weeks. But a coupon's is never the week's highest.
    is_highest = votes.select(_price == _price.max().over("week")).to_series()
    agreed |= is_highest & week.reaches(_AGREEING_LINES, 0.5)
    votes = votes.with_columns(agreed=agreed & not_dear)
    for _ in range(_MAIN_PRICES):
        levels = _beside_the_next_main_price(votes, levels)
    votes = votes.filter(pl.col("agreed") | ~levels["side"].gather(votes["level"]))
    median = _price.rolling_quantile(0.5, "higher", _NEIGHBOURING_LINES, min_samples=1, center=True).over("series")
    return votes.with_columns(price=pl.when("agreed").then(_price).otherwise(median))


def _main_price() -> pl.Expr:
    """Among levels, the series' undecided price with most support."""
    return _price.get((pl.col("support") * pl.col("undecided")).arg_max()).over("series")


class _Agreement(NamedTuple):
    """For each line, how many lines of its day or week paid its price, and how many there are in all."""

    agreeing: pl.Series
    lines: pl.Series

    def reaches(self, least: int, share: float) -> pl.Series:
        return (self.agreeing >= least) & (self.agreeing >= share * self.lines)


def _agreement(votes: pl.DataFrame, span: str) -> _Agreement:
    spans = votes[span].to_numpy()
    agreeing = votes.select(pl.len().over(pl.col(span).cast(pl.Int64) * 2**32 + pl.col("level"))).to_series()
    return _Agreement(agreeing, pl.Series(np.bincount(spans)[spans]))


def _beside_the_next_main_price(votes: pl.DataFrame, levels: pl.DataFrame) -> pl.DataFrame:
    """Take each series' main price, and mark as `side` the levels that often sold between its close lines."""
    undecided, is_main = pl.col("undecided"), pl.col("is_main")
    levels = levels.with_columns(main=_main_price())
    levels = levels.with_columns(
        is_main=undecided & (_price == pl.col("main")),
        reach=pl.when(_DEEP_CUT * _price > pl.col("main")).then(_DAYS_AROUND_DEAR).otherwise(_CLOSE_DAYS),
    )
    lines = votes.select("series", "day", "level").filter(levels["undecided"].gather(votes["level"]))
    lines = lines.hstack(levels.select("is_main", "reach")[lines["level"]])
    lines = lines.with_columns(earlier=_before(_day, is_main), later=_after(_day, is_main))
    earlier, later = pl.col("earlier"), pl.col("later")
    enclosed = lines.filter((later - earlier <= pl.col("reach")) | (earlier == _day) | (later == _day))["level"]
    counts = pl.Series(np.bincount(enclosed.to_numpy(), minlength=len(levels)))
    often = (counts >= _ENCLOSED_LINES) & (counts >= _ENCLOSED_SHARE * levels["lines"])
    levels = levels.with_columns(side=pl.col("side") | (undecided & ~is_main & often))
    return levels.with_columns(undecided=undecided & ~is_main & ~pl.col("side"))
