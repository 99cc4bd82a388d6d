"""Every measure as a sum over items, and every limit as a linear row in those sums.

With the price p and the quantity q, an item adds its weight times (p − z)·q to profit, p·q to revenue, q to quantity,
p to an index, and 1 to changes if p is not today's price. A margin of at least m is profit − m·revenue ≥ 0.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, get_args

import numpy as np

from shadowprice.catalog.portfolio.items import Items
from shadowprice.catalog.portfolio.rules import Measure, Target, quoted
from shadowprice.core.arrays import Flags, Floats, Indices
from shadowprice.core.errors import InvalidInput
from shadowprice.core.messages import Mention, Message, suggestion

# A price this close to today's, relative to it, is the same price.
SAME_PRICE = 1e-9
INDICES: tuple[Measure, ...] = ("price_index", "competitor_index")
_MOST_TAGS_NAMED = 20


@dataclass(frozen=True)
class PortfolioTotals:
    """The measures of a price list. One is None where it is undefined, such as an index with no prices to compare."""

    profit: float
    revenue: float
    quantity: float
    margin: float | None
    price_index: float | None
    competitor_index: float | None
    changes: int | None


class Row(NamedTuple):
    """weights·sums ≥ limit. `target` is the index of the target that it comes from, if any."""

    weights: Floats
    limit: float
    target: int | None = None


class Column(NamedTuple):
    """One sum: its measure, and each item's weight in it."""

    measure: Measure
    weight: Floats


class Measures:
    """The sums that the rules need. Profit and revenue over the whole catalogue are the first two."""

    def __init__(self, items: Items, targets: Sequence[Target]) -> None:
        self.items = items
        wanted: list[tuple[Measure, str | None]] = [("profit", None), ("revenue", None)]
        for index, target in enumerate(targets):
            _check_target(items, target, index)
            parts: list[Measure] = ["profit", "revenue"] if target.measure == "margin" else [target.measure]
            wanted += [(part, target.tag) for part in parts]
        self._places = {key: place for place, key in enumerate(dict.fromkeys(wanted))}
        self.columns = [_column(items, measure, tag) for measure, tag in self._places]
        self.is_count: Flags = np.array([column.measure == "changes" for column in self.columns])
        # Items under a `changes` target may keep today's price, even off their ladder or step.
        self.may_stay: Flags = self.weight_of("changes", np.ones(len(self.columns))) > 0

    def sums(self, item: Indices, price: Floats, quantity: Floats) -> Floats:
        """What each item adds to each sum, with a row for each sum."""
        return np.array([_terms(self.items, column, item, price, quantity) for column in self.columns])

    def weight_of(self, measure: Measure, weights: Floats) -> Floats:
        """Each item's weight on one measure, in a weighted total of the sums."""
        total = np.zeros(self.items.count)
        for column, weight in zip(self.columns, weights, strict=True):
            if column.measure == measure and weight:
                total += weight * column.weight
        return total

    def only(self, measure: Measure, tag: str | None = None) -> Floats:
        """The weights that pick out one sum."""
        return np.eye(len(self.columns))[self._places[measure, tag]]

    def excess(self, target: Target, level: float) -> Row:
        """The row that says that the target's measure is at least `level`."""
        if target.measure == "margin":
            return Row(self.only("profit", target.tag) - level * self.only("revenue", target.tag), 0.0)
        return Row(self.only(target.measure, target.tag), level)

    def value(self, target: Target, sums: Floats) -> float:
        """The target's measure. It is NaN for a margin with no revenue."""
        if target.measure != "margin":
            return float(sums[self._places[target.measure, target.tag]])
        profit, revenue = sums[self._places["profit", target.tag]], sums[self._places["revenue", target.tag]]
        return float(profit / revenue) if revenue > 0 else math.nan

    def rows(self, target: Target, index: int) -> list[Row]:
        """The rows of a target whose limits are absolute."""
        whole = target.measure == "changes"
        rows = []
        if target.min is not None:
            weights, limit, _ = self.excess(target, math.ceil(target.min) if whole else target.min)
            rows.append(Row(weights, limit, index))
        if target.max is not None:
            weights, limit, _ = self.excess(target, math.floor(target.max) if whole else target.max)
            rows.append(Row(-weights, -limit, index))
        return rows

    def at_current(self, current_quantity: Floats) -> Floats:
        """The sums at today's prices. One is NaN if an item that it counts has no current price."""
        terms = self.sums(np.arange(self.items.count), self.items.current_price, current_quantity)
        return np.where([column.weight != 0 for column in self.columns], terms, 0.0).sum(axis=1)


def absolute(target: Target, today: float, index: int) -> Target:
    """The target with its limits in the measure's own units."""
    if not target.relative:
        return target
    if not math.isfinite(today):
        detail = f"Today's prices give no {target.subject} to multiply. Give absolute limits."
        raise InvalidInput(detail, "targets", index, "relative")
    low, high = (None if limit is None else limit * today for limit in (target.min, target.max))
    if low is not None and high is not None and low > high:  # Multiples of a loss change places.
        low, high = high, low
    return replace(target, min=low, max=high, relative=False)


def totals(items: Items, price: Floats, quantity: Floats) -> PortfolioTotals:
    """Every measure over the whole catalogue."""
    found: dict[str, float] = {}
    for measure in get_args(Measure):
        if measure != "margin":
            column = _column(items, measure, None)
            found[measure] = float(_terms(items, column, np.arange(items.count), price, quantity).sum())
    has_current = not np.isnan(items.current_price).any()
    return PortfolioTotals(
        profit=found["profit"],
        revenue=found["revenue"],
        quantity=found["quantity"],
        margin=found["profit"] / found["revenue"] if found["revenue"] > 0 else None,
        price_index=found["price_index"] if has_current else None,
        competitor_index=None if np.isnan(items.competitor_price).all() else found["competitor_index"],
        changes=round(found["changes"]) if has_current else None,
    )


def _column(items: Items, measure: Measure, tag: str | None) -> Column:
    counted = items.tagged(tag)
    if measure in INDICES:
        base = items.current_price if measure == "price_index" else items.competitor_price
        counted &= ~np.isnan(base)
        return Column(measure, np.where(counted, 1 / (base * counted.sum()), 0.0))
    weight = {"profit": items.kept, "revenue": items.untaxed}.get(measure, 1.0)
    return Column(measure, counted * weight)


def _terms(items: Items, column: Column, item: Indices, price: Floats, quantity: Floats) -> Floats:
    if column.measure == "profit":
        term = (price - items.break_even[item]) * quantity
    elif column.measure == "revenue":
        term = price * quantity
    elif column.measure == "changes":
        term = np.abs(price - items.current_price[item]) > SAME_PRICE * price
    else:
        term = quantity if column.measure == "quantity" else price
    return column.weight[item] * term


def _check_target(items: Items, target: Target, index: int) -> None:
    counted = items.tagged(target.tag)
    if not counted.any():
        known = [tag for tag in items.by_tag if tag.isprintable()]
        advice = suggestion(target.tag, known) if 0 < len(known) <= _MOST_TAGS_NAMED else "Add it to the items' tags."
        raise InvalidInput(f"No item has the tag {quoted(target.tag)}. {advice}", "targets", index, "tag")
    if target.measure == "competitor_index":
        counted &= ~np.isnan(items.competitor_price)
        if not counted.any():
            advice = Message("None of its items has a ", Mention("competitor_price"), ". Give at least one.")
            raise InvalidInput(advice, "targets", index, "measure")
    if target.relative or target.measure in ("price_index", "changes"):
        for item in np.flatnonzero(counted & np.isnan(items.current_price))[:1].tolist():
            detail = (
                f"Is missing for {items.name(item)}, and the target on {target.subject} is measured from today's "
                "prices. Give one for every item that the target counts."
            )
            raise InvalidInput(detail, "items", item, "current_price")
