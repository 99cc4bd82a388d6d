"""The paper's equal-efficiency menu (§6.1 to §6.4), which needs only the range of the optimal prices.

A segment whose best markup is s keeps the share e(q, s) of its best profit at markup q. The menu cuts the
range at breakpoints so that e is the same, γ, at both ends of every interval. No segment then keeps less.
"""

import math
from bisect import bisect_left
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from shadowprice.core.arrays import Floats, quiet
from shadowprice.core.checks import NON_NEGATIVE, POSITIVE, Range, whole_number
from shadowprice.core.errors import InvalidInput, Notice, TooLarge
from shadowprice.core.messages import marked
from shadowprice.core.roots import find_root
from shadowprice.core.tolerances import ACCUMULATED_ROUNDING

LARGEST_MENU = 5_000

_TARGET = Range("a fraction between 0 and 1, such as 0.95 for 95%", 0, 1)
_WIDEST_RATIO = 1e100
_LARGEST_LOGIT_MARKUP = 1e10  # In units of 1/sensitivity.
_ONE_PRICE_SPREAD = 1e-7  # Over a range this narrow, one price is within 1e-14 of perfect.
_LAST_DIGIT = 1e-15
_LARGEST_LOSS = 1e30
_LEAST_LOG_LOSS = -60
_LOG_LOSS_TOLERANCE = 1e-13
_SERIES_BELOW = 1e-4
_RELATIVE_ONLY = 1e-300  # As an absolute tolerance, this leaves the relative one in charge.


@dataclass(frozen=True, eq=False)
class RobustMenu:
    """`prices[j]` serves the segments whose optimal price lies from `breakpoints[j]` to `breakpoints[j + 1]`."""

    size: int
    guarantee: float
    prices: Floats
    breakpoints: Floats
    warnings: tuple[Notice, ...] = ()


@quiet
def menu_bounds(
    model: Literal["linear", "exponential", "logit"],
    lowest_price: float,
    highest_price: float,
    *,
    cost: float = 0.0,
    sensitivity: float = 1.0,
    size: int | None = None,
    target: float | None = None,
) -> RobustMenu:
    """The robust menu of `size` prices, or the smallest that guarantees the efficiency `target`.

    Args:
        model: The demand model that all segments share.
        lowest_price, highest_price: The range of the segments' own optimal prices.
        cost: The cost of each unit sold.
        sensitivity: For logit, the price sensitivity that all segments share.
        size, target: The number of prices, or the share of profit to guarantee. Give one of them.

    >>> menu_bounds("linear", 20, 90, cost=10, target=0.95).size
    5
    """
    if model not in ("linear", "exponential", "logit"):
        raise InvalidInput("Must be 'linear', 'exponential' or 'logit'.", "model")
    low, high = POSITIVE.number(lowest_price, "lowest_price"), POSITIVE.number(highest_price, "highest_price")
    cost, sensitivity = NON_NEGATIVE.number(cost, "cost"), POSITIVE.number(sensitivity, "sensitivity")
    if low <= cost:
        raise InvalidInput(marked("Must be above `cost`. Leave out the segments that cannot earn."), "lowest_price")
    if high < low:
        raise InvalidInput(marked("Is below `lowest_price`. Swap them."), "highest_price")
    if model == "logit" and (low - cost) * sensitivity < 1 - ACCUMULATED_ROUNDING:
        least = cost + 1 / sensitivity
        detail = f"No logit segment has an optimal price below cost + 1/sensitivity = {least:.10g}. Check all three."
        raise InvalidInput(detail, "lowest_price")
    if model != "logit" and sensitivity != 1:
        raise InvalidInput("Applies only to the logit model. Remove it.", "sensitivity")
    if (size is None) == (target is None):
        raise InvalidInput(marked("Give either `size` or `target`, and not both."), "size")
    if size is None:
        size = _smallest_size(model, (low - cost) * sensitivity, (high - cost) * sensitivity, target)
    return robust_menu(model, sensitivity, low, high, cost, whole_number(size, "size"))


def robust_menu(model: str, sensitivity: float, low: float, high: float, cost: float, size: int) -> RobustMenu:
    """The menu for checked arguments."""
    first, last = (low - cost) * sensitivity, (high - cost) * sensitivity
    if last - first <= _ONE_PRICE_SPREAD * first:
        return RobustMenu(1, 1.0, np.array([(low + high) / 2]), np.array([low, high]))
    if size > LARGEST_MENU:
        raise TooLarge(f"A menu can have at most {LARGEST_MENU:,} prices. Ask for fewer.", "size")
    _check_spread(model, first, last)
    if model == "logit":
        guarantee, markups, edges = _logit_menu(first, last, size)
    else:
        guarantee, ratio = _geometric_step(model, math.log(last / first) / size)
        edges = np.geomspace(first, last, size + 1)
        markups = edges[:-1] * ratio
    breakpoints = cost + edges / sensitivity
    breakpoints[[0, -1]] = low, high
    return RobustMenu(size, guarantee, cost + markups / sensitivity, breakpoints)


def _check_spread(model: str, first: float, last: float) -> None:
    if not last < _WIDEST_RATIO * first or (model == "logit" and last > _LARGEST_LOGIT_MARKUP):
        raise InvalidInput("The optimal prices are too far apart for one menu. Split the segments into groups.")


def _geometric_step(model: str, log_width: float) -> tuple[float, float]:
    """For an interval whose ends are in the ratio w: γ, and its price's markup over its lower end's."""
    if model == "linear":
        return math.cosh(log_width / 2) ** -2, 2 / (1 + math.exp(-log_width))
    share = log_width / math.expm1(log_width)
    return min(share * math.exp(1 - share), 1.0), share * math.exp(log_width)


def _smallest_size(model: str, first: float, last: float, target: float | None) -> int:
    target = _TARGET.number(target, "target")
    _check_spread(model, first, last)
    if last <= first:
        return 1
    if model == "logit":
        size = len(_logit_walk(first, last, min(1 / target - 1, _LARGEST_LOSS), LARGEST_MENU + 1)[0])
    else:
        sizes, spread = range(1, LARGEST_MENU + 1), math.log(last / first)
        size = 1 + bisect_left(sizes, target - _LAST_DIGIT, key=lambda size: _geometric_step(model, spread / size)[0])
    if size > LARGEST_MENU:
        raise TooLarge(f"That target needs more than {LARGEST_MENU:,} prices. Lower it.", "target")
    return size


def _logit_menu(first: float, last: float, size: int) -> tuple[float, Floats, Floats]:
    def overshoot(log_loss: float) -> float:
        markups, edges = _logit_walk(first, 2 * last, math.exp(log_loss), size)
        return math.log(edges[-1] / last) + size - len(markups)

    loss = math.exp(find_root(overshoot, _LEAST_LOG_LOSS, math.log(last / first) + 2, _LOG_LOSS_TOLERANCE))
    markups, edges = _logit_walk(first, math.inf, loss, size)
    return 1 / (1 + loss), np.array(markups), np.array(edges)


def _logit_walk(first: float, last: float, loss: float, most: int) -> tuple[list[float], list[float]]:
    """Prices and breakpoints in turn, where 1/e − 1 equals `loss`, until `last` or `most` prices are reached.

    With e(q, s) = q/(s + e^(q − s) − 1), that condition reads e^u − 1 − u = loss·q for u = q − s.
    """

    def above(edge: float, gap: float) -> float:
        return _curvature(gap) - loss * (edge + gap)

    def below(markup: float, gap: float) -> float:
        return _curvature(-gap) - loss * markup

    markups: list[float] = []
    edges = [first]
    while len(markups) < most and edges[-1] < last:
        edge = edges[-1]
        markup = edge + find_root(partial(above, edge), 0, 4 + 2 * math.log1p(loss * edge), _RELATIVE_ONLY)
        markups.append(markup)
        edges.append(markup + find_root(partial(below, markup), 0, 2 + 2 * loss * markup, _RELATIVE_ONLY))
    return markups, edges


def _curvature(x: float) -> float:
    """e^x − 1 − x, without cancellation near 0."""
    return math.expm1(x) - x if abs(x) > _SERIES_BELOW else x * x * (0.5 + x / 6 + x * x / 24)
