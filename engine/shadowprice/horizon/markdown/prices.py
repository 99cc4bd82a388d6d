"""Markdowns: one price in each period, never above the one before, while the stock lasts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shadowprice.core.arrays import quiet
from shadowprice.core.checks import POSITIVE, whole_number
from shadowprice.core.errors import Notice
from shadowprice.core.messages import Mention, Message
from shadowprice.horizon.markdown.candidates import Candidates
from shadowprice.horizon.markdown.policy import MOST_THRESHOLDS, Threshold, fits, most_rungs, solve_policy, thresholds
from shadowprice.horizon.markdown.rungs import Limits
from shadowprice.horizon.markdown.steady import PROVEN_GAP, best_path
from shadowprice.horizon.season import Period, Season
from shadowprice.static.allowed import AllowedPrices
from shadowprice.static.rates import Rates

_POLICY_TOO_LARGE = Notice(
    "policy_too_large",
    Message(
        "The rule for random demand has too many prices, units and periods to work out, so there is only a schedule. "
        "Use a coarser ",
        Mention("allowed_prices.step"),
        " or a short ladder, merge periods, or count stock and demand in packs.",
    ),
)
_FORCED_MARKDOWN = Notice(
    "forced_markdown",
    Message(
        "The price rules do not allow ",
        Mention("current_price"),
        ", so the plan has to start with a markdown. If today's price may stay, add it to ",
        Mention("allowed_prices"),
        ".",
    ),
)


@dataclass(frozen=True, slots=True)
class MarkdownEntry:
    """One period's price, and its sales under steady demand."""

    period: int
    price: float
    sales: float


@dataclass(frozen=True)
class MarkdownPolicy:
    """The best rule when customers arrive at random.

    Attributes:
        expected_profit: What following it earns on average, salvage included.
        price: The price for the first period.
        thresholds: When to mark down after that. Where none applies, the price stays.
    """

    expected_profit: float
    price: float
    thresholds: tuple[Threshold, ...]


@dataclass(frozen=True)
class MarkdownPrices:
    """The best plan under steady demand, and the best rule under random demand. Profits include salvage.

    Attributes:
        upper_bound: No plan that keeps the rules earns more under steady demand.
        policy: None unless every period has a ladder or a step, and the capacity is whole.
    """

    profit: float
    upper_bound: float
    sales: float
    leftover: float
    schedule: tuple[MarkdownEntry, ...]
    policy: MarkdownPolicy | None
    warnings: tuple[Notice, ...]


@quiet
def markdown_prices(
    periods: Sequence[Period],
    capacity: float,
    *,
    cost: float = 0.0,
    salvage: float = 0.0,
    allowed_prices: AllowedPrices | None = None,
    current_price: float | None = None,
    max_markdowns: int | None = None,
    min_periods: int = 1,
    tax_rate: float = 0.0,
    fee_rate: float = 0.0,
) -> MarkdownPrices:
    """The prices that clear a stock for most, when a price can never go back up.

    Args:
        periods: The season, in calendar order. Each period has one price.
        capacity: The stock to sell.
        cost: The cost of each unit sold.
        salvage: What the seller gets for each unit left at the end. No tax or fee is taken from it.
        allowed_prices: The price rules, for each period that has none of its own.
        current_price: Today's price, which may be marked down at any time. Without it the first price is free.
        max_markdowns: The most times that the price may fall. Starting below `current_price` counts as one.
        min_periods: How many periods a new price stays before the next markdown.
        tax_rate, fee_rate: The tax that prices include and the fee on them, as fractions.

    >>> from shadowprice import Linear
    >>> weeks = [Period(1, Linear(80, -1))] * 4
    >>> plan = markdown_prices(weeks, capacity=120, allowed_prices=AllowedPrices(ladder=[60, 45, 30]))
    >>> [entry.price for entry in plan.schedule], plan.profit
    ([60.0, 45.0, 45.0, 45.0], 5700.0)
    """
    limits = Limits(
        None if current_price is None else POSITIVE.number(current_price, "current_price"),
        None if max_markdowns is None else whole_number(max_markdowns, "max_markdowns", least=0),
        whole_number(min_periods, "min_periods"),
    )
    rates = Rates.single(tax_rate, fee_rate)
    season = Season.checked(periods, capacity, cost, salvage, allowed_prices, rates, limits.current_price)
    # With no stock every plan ties, so the candidates are those for one unit.
    candidates = Candidates(season, limits, stock=season.capacity or 1.0)
    path, most_earned = best_path(candidates)
    policy, warnings = _policy(season, limits) if candidates.discrete and season.capacity.is_integer() else (None, [])

    if limits.current_price is not None and not season.markets.price_sets[0].holds(np.float64(limits.current_price)):
        warnings.append(_FORCED_MARKDOWN)

    salvaged = season.salvage * season.capacity
    profit, bound = (season.received(salvaged + earned) for earned in (path.earned, max(most_earned, path.earned)))
    if bound - profit > PROVEN_GAP * abs(bound):
        detail = f"This is the best schedule found, but not proven best. None earns over {bound - profit:.3g} more."
        warnings.append(Notice("not_proven_optimal", detail))
    sales = min(float(path.sales.sum()), season.capacity)
    schedule = tuple(map(MarkdownEntry, range(len(periods)), path.prices.tolist(), path.sales.tolist()))
    return MarkdownPrices(
        profit, bound, sales, season.capacity - sales, schedule, policy, (*season.warnings, *warnings)
    )


def _policy(season: Season, limits: Limits) -> tuple[MarkdownPolicy | None, list[Notice]]:
    candidates = Candidates(season, limits, stock=1.0)  # Random sales can leave any number of units.
    prices = candidates.complete(most_rungs(len(season.durations)))
    if prices is None or not fits(rungs := candidates.rungs(prices)):
        return None, [_POLICY_TOO_LARGE]
    earned, decisions = solve_policy(rungs)
    rows, first_missing = thresholds(rungs, decisions)
    profit = season.received(season.salvage * season.capacity + earned)
    policy = MarkdownPolicy(profit, float(rungs.prices[decisions[0, -1, 0, -1]]), tuple(rows))
    if first_missing is None:
        return policy, []
    detail = (
        f"The rule has over {MOST_THRESHOLDS:,} thresholds, so those from period {first_missing} on are left out. "
        "Ask again by then with what remains, or allow fewer prices."
    )
    return policy, [Notice("thresholds_cut_short", detail)]
