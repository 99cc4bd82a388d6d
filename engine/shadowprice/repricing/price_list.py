"""A price for each product of a fitted shop, with what it is expected to earn."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from shadowprice.catalog.portfolio.candidates import choose_candidates
from shadowprice.catalog.portfolio.items import Items
from shadowprice.catalog.portfolio.rules import Rules
from shadowprice.catalog.portfolio.summary import PortfolioSummary
from shadowprice.core.arrays import Flags, Floats, Indices
from shadowprice.repricing.candidates import Candidates
from shadowprice.repricing.choice import best_of, cautious, with_repairs, with_shared_prices
from shadowprice.repricing.outlook import Outlook, outcomes_at, outlook_of
from shadowprice.repricing.price_tests import PriceTests, best_tests
from shadowprice.repricing.scenarios import Scenarios

_BLOCK = 256


class Weighed(NamedTuple):
    """The outlook at today's price and at each candidate. A price that misses the sales floor is NaN."""

    prices: Floats
    today: Outlook
    candidates: Outlook


@dataclass(frozen=True)
class Chosen:
    """The chosen prices.

    Attributes:
        today, then: The outlook at today's price and at the chosen one.
        own_best: The price that each product would get without the catalogue's rules.
        held_back: Whether a price with more expected profit was passed over as too risky.
        at_limit: Whether no allowed price lies further from today's in the same direction.
        forced: Whether today's price is outside the product's own rules.
    """

    price: Floats
    today: Outlook
    then: Outlook
    own_best: Floats
    held_back: Flags
    at_limit: Flags
    forced: Flags
    portfolio: PortfolioSummary | None = None


def weigh(scenarios: Scenarios, candidates: Candidates, advance: Callable[[int], object]) -> Weighed:
    parts = []
    for block in _blocks(len(scenarios.current), advance):
        parts.append(outlook_of(outcomes_at(candidates.prices[block], scenarios.take(block), candidates.take(block))))
    columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
    today, outlook = Outlook(*(each[:, 0] for each in columns)), Outlook(*(each[:, 1:] for each in columns))
    return Weighed(
        np.where(outlook.quantity >= candidates.min_sales[:, None], candidates.prices, np.nan), today, outlook
    )


def choose(weighed: Weighed, current: Floats, may_move: Flags) -> Chosen:
    """Each product's own best price. It is NaN where no price is allowed."""
    prices, outlook = weighed.prices, weighed.candidates
    column = best_of(cautious(prices, current, outlook, may_move), outlook)
    price, chosen = _at(weighed, column)
    boldest = best_of(~np.isnan(prices), outlook)
    further = ((prices - price[:, None]) * (price - current)[:, None] > 0).any(axis=1)
    forced = ~(prices == current[:, None]).any(axis=1)
    return Chosen(price, weighed.today, chosen, price, _at(weighed, boldest)[0] != price, ~further, forced)


def under_rules(own: Chosen, weighed: Weighed, may_move: Flags, priced: Indices, items: Items, rules: Rules) -> Chosen:
    """The best prices that keep a catalogue's rules. `items` are the `priced` products, in that order."""
    prices, current = weighed.prices[priced], items.current_price
    outlook = Outlook(*(values[priced] for values in weighed.candidates))
    allowed = with_shared_prices(cautious(prices, current, outlook, may_move[priced]), prices, current, items.family)
    allowed = with_repairs(allowed, prices, items.relate(rules.relations), items.family)
    column = np.zeros(len(own.price), dtype=np.intp)
    column[priced], summary = choose_candidates(
        items, np.where(allowed, prices, np.nan), outlook.quantity, weighed.today.quantity[priced], rules
    )
    price, chosen = _at(weighed, column)
    return replace(own, price=price, then=chosen, portfolio=summary)


def plan_tests(
    scenarios: Scenarios,
    candidates: Candidates,
    baseline: Floats,
    noise: Floats,
    lengths: list[int],
    year: int,
    advance: Callable[[int], object],
) -> PriceTests:
    parts = []
    for block in _blocks(len(baseline), advance):
        outcomes = outcomes_at(candidates.prices[block], scenarios.take(block), candidates.take(block))
        prices = np.column_stack([scenarios.current[block], candidates.prices[block]])
        parts.append(best_tests(prices, outcomes, baseline[block], noise[block], lengths, year))
    return PriceTests(*map(np.concatenate, zip(*parts, strict=True)))


def _at(weighed: Weighed, column: Indices) -> tuple[Floats, Outlook]:
    rows = np.arange(len(column))
    return weighed.prices[rows, column], Outlook(*(values[rows, column] for values in weighed.candidates))


def _blocks(count: int, advance: Callable[[int], object]) -> Iterator[slice]:
    """A few products at a time, since each has thousands of outcomes."""
    for start in range(0, count, _BLOCK):
        yield slice(start, start + _BLOCK)
        advance(min(_BLOCK, count - start))
