"""Tell regular prices from promotions and clearances, and choose the periods that count as evidence."""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from shadowprice.core.arrays import Flags, Floats
from shadowprice.estimation.pooling.averages import are_averages, without_coupons
from shadowprice.estimation.pooling.neighbours import at_periods, interpolated, next_marked, previous_marked
from shadowprice.estimation.pooling.shop import ShopSales

SAME_PRICE = 0.02  # Log prices this close are one price: averages and rounding move them a little.
_STEADY_PERIODS = 3
_LONGEST_PROMOTION_WEEKS, _LONGEST_DOUBTFUL_WEEKS = 5, 13
_LONGEST_TURN_WEEKS = 2
_LEAST_DOUBTFUL_DEPTH = 0.045
# What is assumed of a cut that has not ended, until the shop's own cuts show otherwise.
_USUAL_PROMOTION_WEEKS, _USUAL_PROMOTION_DEPTH = 2, 0.1
_DEPTH_CLASSES = np.log(1 / np.array([0.95, 0.905, 0.86, 0.78]))
_CLEARANCE_DEPTH = np.log(1 / 0.82)
_CLEARANCE_WEEKS = 26
_RECENT_WEEKS = 4


@dataclass(frozen=True)
class Screened:
    """Prices and flags for each product and period.

    Attributes:
        price, regular: The price paid and the regular price, with gaps filled.
        brief_low, long_low: Periods that could be either a promotion or a lower regular price, by how long it lasted.
        usable: The periods that count as evidence.
        shown_by_sale: Periods that are known for what they are only because something sold, so cannot be 0.
        reference: Each product's usual regular price, at which its slope is measured.
        current: Each product's latest regular price.
        clearing: Products in a last markdown that is not lifting their sales.
    """

    price: Floats
    regular: Floats
    promoted: Flags
    brief_low: Flags
    long_low: Flags
    usable: Flags
    shown_by_sale: Flags
    reference: Floats
    current: Floats
    clearing: Flags

    def take(self, products: Any) -> Self:
        return type(self)(*(getattr(self, field.name)[products] for field in fields(self)))


def screen(sales: ShopSales) -> Screened:
    """Screen a shop in which every product shows a price in some period."""
    seen, paid = ~np.isnan(sales.price), np.log(sales.price)
    changes_within_periods = not np.allclose(sales.price, sales.last_price, 1e-9, 0, equal_nan=True)
    if not changes_within_periods and are_averages(sales):
        paid = without_coupons(paid, sales.units)
    regular = _regular(paid, sales)
    price = np.where(seen, paid, regular)
    closing = _regular(np.log(sales.last_price), sales) if changes_within_periods else regular
    current = _as_given(closing[:, -1], sales)
    promoted = (price < regular - SAME_PRICE) | sales.flagged

    periods, sold = np.arange(seen.shape[1]), sales.units > 0
    first_sale = sold.argmax(axis=1)[:, None]
    usable = (sales.exposure > 0) & (periods >= first_sale) & sold.any(axis=1, keepdims=True)
    cleared, clearing = _clearance(regular, sales, usable)
    hides_prices = (usable & ~seen).any() and not (seen & ~sold).any()
    shown_by_sale = sold & ((periods == first_sale) | hides_prices & promoted)
    reference = np.nanmedian(np.where(seen, regular, np.nan), axis=1)
    usable &= ~cleared
    brief_low, long_low = (low & ~promoted for low in _doubtful(regular, sales))
    return Screened(
        np.exp(price),
        np.exp(regular),
        promoted,
        brief_low,
        long_low,
        usable,
        shown_by_sale,
        np.exp(reference),
        current,
        clearing,
    )


def _regular(paid: Floats, sales: ShopSales) -> Floats:
    """The log of the regular price in every period."""
    seen, listed = ~np.isnan(paid), np.log(sales.list_price)
    posted = np.where(listed > paid + SAME_PRICE, listed, paid)
    regular = _without_promotions(interpolated(posted, higher=True), seen, sales)
    return interpolated(np.where(seen, regular, np.nan))


def _without_promotions(price: Floats, seen: Flags, sales: ShopSales) -> Floats:
    """Log prices with each short dip below an established price filled in."""
    established = _established(price, sales)
    regular = _filled_dips(price, established, sales.periods_in(_LONGEST_PROMOTION_WEEKS))
    regular = _with_running_promotions(regular, price, established, seen, sales)
    return np.where(_in_a_test(price, sales), price, regular)


def _doubtful(regular: Floats, sales: ShopSales) -> tuple[Flags, Flags]:
    """Low prices that could be promotions too: brief spells that did not end as dips do, and longer dips."""
    from scipy.ndimage import maximum_filter1d

    longest = sales.periods_in(_LONGEST_DOUBTFUL_WEEKS)
    refilled = _filled_dips(regular, _established(regular, sales), longest)
    usual, brief = _highest_steady(regular, sales), ~_steady(regular, _STEADY_PERIODS)
    # A product that is nearly always on some offer has no steady price. Its highest one is then the regular one.
    usual = np.where(brief, np.maximum(usual, maximum_filter1d(regular, 2 * longest + 1, axis=1)), usual)
    short = ~_steady(regular, sales.periods_in(_LONGEST_PROMOTION_WEEKS) + 1)
    low = regular < np.where(short, np.maximum(usual, refilled), refilled) - _LEAST_DOUBTFUL_DEPTH
    low &= ~_in_a_test(regular, sales)
    return low & brief, low & ~brief


def _in_a_test(price: Floats, sales: ShopSales) -> Flags:
    """Spells in which two prices take turns. If the higher is the regular price, they are promotions instead."""
    longest = sales.periods_in(_LONGEST_TURN_WEEKS)
    starts, steady = _spell_starts(price), _steady(price, longest + 1)
    usual = at_periods(price, previous_marked(steady))
    usual = np.where(np.isnan(usual), _highest_steady(price, sales), usual)[starts]
    level, brief, product = price[starts], ~steady[starts], np.nonzero(starts)[0]

    def ahead(values: Any, spells: int) -> Any:
        return np.roll(values, -spells)

    returns = (np.abs(ahead(level, 2) - level) <= SAME_PRICE) & (ahead(product, 2) == product) & ahead(brief, 1)
    returns[-2:] = False
    above, tested = np.maximum(level, ahead(level, 1)) - usual, np.zeros(len(level), dtype=bool)
    # Offers below the regular price can take turns by chance, so they have to do it for longer.
    for spells, placed in (4, above > SAME_PRICE), (6, above < -SAME_PRICE):
        first = placed & np.all([ahead(returns, spell) for spell in range(spells - 2)], axis=0)
        tested |= np.any([ahead(first, -spell) for spell in range(spells)], axis=0)
    return (tested & brief)[np.cumsum(starts).reshape(price.shape) - 1]


def _spell_starts(price: Floats) -> Flags:
    return np.abs(np.diff(price, axis=1, prepend=np.inf)) > SAME_PRICE


def _steady(price: Floats, periods: int) -> Flags:
    """Marks each spell of one price that lasted at least so many periods."""
    starts = _spell_starts(price)
    return next_marked(np.roll(starts, -1, axis=1)) + 1 - previous_marked(starts) >= periods


def _highest_steady(price: Floats, sales: ShopSales) -> Floats:
    """The highest steady price near each period, or −∞."""
    from scipy.ndimage import maximum_filter1d

    steady = np.where(_steady(price, _STEADY_PERIODS), price, -np.inf)
    return maximum_filter1d(steady, 2 * sales.periods_in(_LONGEST_DOUBTFUL_WEEKS) + 1, axis=1)


def _established(price: Floats, sales: ShopSales) -> Flags:
    """Prices that were steady, then or nearby. A test's high price was not, so its low one is no dip."""
    steady = _steady(price, _STEADY_PERIODS)
    levels = [
        at_periods(price, previous_marked(steady)),
        at_periods(price, next_marked(steady)),
        _highest_steady(price, sales),
    ]
    return (np.abs(price - levels) <= SAME_PRICE).any(axis=0)


def _filled_dips(price: Floats, established: Flags, longest: int) -> Floats:
    from scipy.ndimage import grey_closing

    anchors = np.pad(np.where(established, price, -np.inf), ((0, 0), (longest, longest)), constant_values=-np.inf)
    closed = grey_closing(anchors, size=(1, longest + 1))[:, longest:-longest]
    return np.where(closed > price + SAME_PRICE, closed, price)


def _with_running_promotions(
    regular: Floats, price: Floats, established: Flags, seen: Flags, sales: ShopSales
) -> Floats:
    """Fill in a cut at the very end, if most of this shop's earlier cuts of that depth and age were promotions."""
    count, longest = price.shape[1], sales.periods_in(_LONGEST_PROMOTION_WEEKS)
    depth = -np.diff(price, axis=1, prepend=price[:, :1])
    cut = depth > SAME_PRICE
    cut[:, 1:] &= established[:, :-1] & (regular[:, :-1] == price[:, :-1])
    product, start = np.nonzero(cut)
    kind, before = _DEPTH_CLASSES.searchsorted(depth[product, start]), price[product, start - 1]
    length = next_marked(regular == price)[product, start] - start  # 0 for a cut that lasted.
    age = previous_marked(seen)[product, -1] + 1 - start
    settled = (age > longest) | (length > 0)
    ended = np.zeros((len(_DEPTH_CLASSES) + 1, longest + 1))
    np.add.at(ended, (kind[settled], np.minimum(length[settled], longest)), 1)
    lasted, reached_age = ended[:, 0], np.cumsum(ended[:, ::-1], axis=1)[:, ::-1]

    highest_since = np.maximum.accumulate(price[:, ::-1], axis=1)[:, ::-1][product, start]
    usual = (age <= sales.periods_in(_USUAL_PROMOTION_WEEKS)) & (depth[product, start] > _USUAL_PROMOTION_DEPTH)
    likely = reached_age[kind, np.clip(age, 1, longest)] + usual > lasted[kind]
    running = ~settled & likely & (highest_since < before - SAME_PRICE)
    filled = np.full(price.shape, -np.inf)
    filled[product[running], np.minimum(start[running], count - 1)] = before[running]
    return np.maximum(regular, np.maximum.accumulate(filled, axis=1))


def _clearance(regular: Floats, sales: ShopSales, usable: Flags) -> tuple[Flags, Flags]:
    """The periods of a deep, final markdown that did not lift sales, and the products that have one."""
    periods = np.arange(regular.shape[1])
    last_sale = previous_marked(sales.units > 0)[:, -1:]
    lately = periods > last_sale - sales.periods_in(_CLEARANCE_WEEKS)
    height = np.where(lately, regular, -np.inf).max(axis=1, keepdims=True)
    start = previous_marked(lately & (regular >= height - SAME_PRICE))[:, -1:] + 1
    deep = regular[:, -1] < height[:, 0] - _CLEARANCE_DEPTH

    def mean_units(chosen: Flags) -> Floats:
        return (sales.units * chosen).sum(axis=1) / np.maximum((sales.exposure * chosen).sum(axis=1), 1e-9)

    recent = sales.periods_in(_RECENT_WEEKS)
    at_the_end = periods >= np.maximum(start, len(periods) - recent)
    clearing = deep & (mean_units(at_the_end & usable) <= mean_units(usable & (periods < start)))
    return clearing[:, None] & (periods >= start), clearing


def _as_given(log_price: Floats, sales: ShopSales) -> Floats:
    """The price in the data that has this log. Going through exp would turn 9.99 into 9.990000000000002."""
    given = np.concatenate([sales.last_price, sales.list_price], axis=1)
    distance = np.nan_to_num(np.abs(np.log(given) - log_price[:, None]), nan=np.inf)
    return given[np.arange(len(given)), distance.argmin(axis=1)]
