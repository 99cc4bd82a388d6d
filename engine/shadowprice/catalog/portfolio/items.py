"""What the rules need to know about each item, apart from its demand."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from shadowprice.catalog.portfolio.flat_lists import expand, offsets
from shadowprice.catalog.portfolio.rules import Id, Relation, quoted
from shadowprice.core.arrays import Flags, Floats, Indices
from shadowprice.core.errors import Infeasible, InvalidInput
from shadowprice.core.tolerances import ROUNDING
from shadowprice.static.rates import Rates

_MOST_NAMED = 5


@dataclass(frozen=True)
class Labels:
    """The columns that only catalogue rules read, each with an entry for every item.

    Attributes:
        ids: What relations call each item.
        families: Items with equal labels share one price. None and "" are no family.
        tags: Each item's tags.
        competitor_price: NaN where there is none.
        rows: For items from a file, the row that a message calls one by if it has no id.
    """

    ids: Sequence[Id | None]
    families: Sequence[Id | None] | None = None
    tags: Sequence[Sequence[str]] | None = None
    competitor_price: Floats | None = None
    rows: Indices | None = None


class Relations(NamedTuple):
    """Relations as arrays, between families."""

    cheaper: Indices
    dearer: Indices
    ratio: Floats
    gap: Floats

    def take(self, index: Indices) -> "Relations":
        return Relations(*(column[index] for column in self))

    def among(self, families: Flags) -> "Relations":
        """The relations between the marked families, which are numbered afresh."""
        inside = self.take(families[self.cheaper] & families[self.dearer])
        number = np.cumsum(families) - 1
        return inside._replace(cheaper=number[inside.cheaper], dearer=number[inside.dearer])

    def least_dearer(self, cheaper_price: Floats) -> Floats:
        """The lowest price that each relation lets the dearer item have. 1.1 × 10 must admit exactly 11."""
        scaled = self.ratio * cheaper_price
        return scaled + self.gap - ROUNDING * (scaled + np.abs(self.gap))

    def broken(self, prices: Floats) -> Flags:
        return prices[self.dearer] < self.least_dearer(prices[self.cheaper])


class Items:
    """A catalogue's items, merged into families. An item with no family is a family of one.

    `cost` and `current_price` have an entry for each item, and a missing current price is NaN.
    """

    def __init__(self, labels: Labels, cost: Floats, current_price: Floats, rates: Rates) -> None:
        self.labels, self.current_price, self.count = labels, current_price, len(labels.ids)
        if not self.count:
            raise InvalidInput("Has no items. Give at least one.", "items")
        ones = np.ones(self.count)
        self.break_even = rates.break_even(cost) * ones
        self.kept, self.untaxed = rates.received(ones), rates.net_of_tax(ones)
        self.competitor_price = ones * np.nan if labels.competitor_price is None else labels.competitor_price
        self.family = self._number_families()
        self.family_count = int(self.family.max()) + 1
        self._members = np.argsort(self.family, kind="stable")
        self._starts = offsets(self.family[self._members], self.family_count)
        self.family_size = np.diff(self._starts)
        self.first_member = self._members[self._starts[:-1]]

    def members(self, families: Indices) -> tuple[Indices, Indices]:
        """Every member of these families: which of `families` it belongs to, and the item."""
        if self.family_count == self.count:
            return np.arange(len(families)), families
        row, place = expand(self._starts, families)
        return row, self._members[place]

    def by_family(self, values: Floats) -> Floats:
        """Add up a value of each item."""
        return np.bincount(self.family, values, self.family_count)

    def tagged(self, tag: str | None) -> Flags:
        """The items that have the tag, or all of them."""
        flags = np.full(self.count, tag is None)
        if tag is not None:
            flags[self.by_tag.get(tag, [])] = True
        return flags

    @cached_property
    def by_tag(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for index, tags in enumerate(() if self.labels.tags is None else self.labels.tags):
            for tag in tags:
                found.setdefault(tag, []).append(index)
        return found

    def name(self, item: int) -> str:
        if (label := self.labels.ids[item]) is not None:
            return f"item {quoted(label)}"
        return f"item {item}" if self.labels.rows is None else f"row {self.labels.rows[item]}"

    def relate(self, relations: Sequence[Relation]) -> Relations:
        """Find the families that relations name. A file's ids are text, so 7 also finds "7"."""
        places: dict[object, list[int]] = {}
        for index, label in enumerate(self.labels.ids if relations else ()):
            if label is not None:
                places.setdefault(str(label), []).append(index)
        ends = np.empty((2, len(relations)), dtype=np.intp)
        for index, relation in enumerate(relations):
            for side, (field, label) in enumerate([("cheaper", relation.cheaper), ("dearer", relation.dearer)]):
                found = places.get(str(label), [])
                if len(found) > 1:
                    found = [item for item in found if self.labels.ids[item] == label] or found
                if len(found) != 1:
                    several = f"{len(found)} items have the id {quoted(label)}. Give each its own."
                    missing = f"No item has the id {quoted(label)}. Use an id from the items."
                    raise InvalidInput(several if found else missing, "relations", index, field)
                ends[side, index] = self.family[found[0]]
        ratios, gaps = [relation.ratio for relation in relations], [relation.gap for relation in relations]
        return Relations(ends[0], ends[1], np.array(ratios), np.array(gaps))

    def no_common_price(self, family: int) -> Infeasible:
        """The error for a family whose members each have allowed prices, but none in common."""
        members = np.flatnonzero(self.family == family).tolist()
        assert self.labels.families is not None
        names = ", ".join(map(self.name, members[:_MOST_NAMED])) + (", …" if len(members) > _MOST_NAMED else "")
        detail = (
            f"The family {quoted(self.labels.families[members[0]])} shares one price, but no price is allowed for all "
            f"of its items ({names}). Give them the same price rules, or split the family."
        )
        return Infeasible(detail, "items", members[0], "family")

    def _number_families(self) -> Indices:
        """Families are numbered in order of first appearance, so with no shared family an item is its own number."""
        leader = np.arange(self.count)
        first: dict[Id, int] = {}
        for index, label in enumerate(() if self.labels.families is None else self.labels.families):
            if label is not None and label != "":
                leader[index] = first.setdefault(label, index)
        return np.unique(leader, return_inverse=True)[1] if first else leader
