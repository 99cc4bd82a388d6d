"""Which options of two related families can go together.

An option is one price, or a range of them. A family's options ascend, so a relation says: if the cheaper family is at
or above this option, the dearer one must be at or above that one. The lists that keep every relation therefore have
a lowest and a highest, and the best of them is a minimum cut (Picard's closure problem), whatever the graph.
"""

from typing import NamedTuple

import numpy as np

from shadowprice.catalog.portfolio.flat_lists import expand, offsets, paired
from shadowprice.catalog.portfolio.items import Relations
from shadowprice.core.arrays import Floats, Indices

# SciPy's flows are 32-bit integers.
_UNCUTTABLE = 2**30
_TOTAL_CAPACITY = 2**28


class Options(NamedTuple):
    """Ranges of prices, sorted by family and then by price. For a single price, `low` equals `high`."""

    family: Indices
    low: Floats
    high: Floats

    def take(self, index: Indices) -> "Options":
        return Options(self.family[index], self.low[index], self.high[index])


class Links:
    """For each relation and each option of its cheaper family, the first option that the dearer family may take.

    Attributes:
        starts: Where each family's options start.
        relation, option, needs: The links, in order. `needs` is past the dearer family's last option if none will do.
    """

    def __init__(self, options: Options, relations: Relations, family_count: int) -> None:
        self.options, self.relations = options, relations
        self.starts = offsets(options.family, family_count)
        self.relation, self.option = expand(self.starts, relations.cheaper)
        self.first_link = offsets(self.relation, len(relations.cheaper))
        self.needs = self.option
        if len(self.option):
            each = relations.take(self.relation)
            least = paired(each.dearer, each.least_dearer(options.low[self.option]))
            self.needs = paired(options.family, options.high).searchsorted(least)
        self._stride = len(options.family) + 1
        self._keys = self.relation * self._stride + self.needs

    def needed(self, relation: Indices, cheaper_option: Indices) -> Indices:
        """The first option of the dearer family that goes with each of these."""
        return self.needs[self.first_link[relation] + cheaper_option - self.starts[self.relations.cheaper[relation]]]

    def permitted(self, relation: Indices, dearer_option: Indices) -> Indices:
        """The last option of the cheaper family that goes with each of these, or the one before its first."""
        link = self._keys.searchsorted(relation * self._stride + dearer_option, side="right") - 1
        return link - self.first_link[relation] + self.starts[self.relations.cheaper[relation]]

    def raised(self, choice: Indices) -> Indices | None:
        """The lowest choice at or above this one that keeps every relation, or None."""
        cheaper, dearer = self.relations.cheaper, self.relations.dearer
        choice, pending = choice.copy(), np.arange(len(cheaper))
        while len(pending):
            before = choice.copy()
            np.maximum.at(choice, dearer[pending], self.needed(pending, choice[cheaper[pending]]))
            if (choice >= self.starts[1:]).any():
                return None
            pending = np.flatnonzero((choice != before)[cheaper])
        return choice

    def highest(self) -> Indices:
        """The highest choice that keeps every relation. There must be one."""
        cheaper, dearer = self.relations.cheaper, self.relations.dearer
        choice, pending = self.starts[1:] - 1, np.arange(len(cheaper))
        while len(pending):
            before = choice.copy()
            np.minimum.at(choice, cheaper[pending], self.permitted(pending, choice[dearer[pending]]))
            pending = np.flatnonzero((choice != before)[dearer])
        return choice

    def best_by_cut(self, values: Floats, group: Indices) -> tuple[Indices, Floats]:
        """The choice with the most value, and for each group of related families, what rounding may have cost it.

        Node j is on the source's side if its family takes option j or a later one.
        """
        from scipy.sparse import csgraph, csr_array

        family, count = self.options.family, len(values)
        source, sink = count, count + 1
        first = self.starts[:-1]
        later = np.flatnonzero(np.arange(count) != first[family])
        spread = np.bincount(group[family[later]], np.abs(values[later] - values[later - 1]), group.max() + 1)
        grain = spread[group] / _TOTAL_CAPACITY
        level = np.rint((values - values[first][family]) / np.where(grain > 0, grain, 1.0)[family]).astype(np.int64)
        gain = level[later] - level[later - 1]
        needs = np.where(self.needs < self.starts[self.relations.dearer[self.relation] + 1], self.needs, sink)
        arcs = [
            (np.where(gain > 0, source, later), np.where(gain > 0, later, sink), np.abs(gain)),
            np.broadcast_arrays(source, first, _UNCUTTABLE),
            np.broadcast_arrays(later, later - 1, _UNCUTTABLE),
            np.broadcast_arrays(self.option, needs, _UNCUTTABLE * (self.option != needs)),
        ]
        tails, heads, capacities = (np.concatenate(part) for part in zip(*arcs, strict=True))
        network = csr_array((capacities, (tails.astype(np.int32), heads.astype(np.int32))), shape=(sink + 1, sink + 1))
        network.data = np.minimum(network.data, _UNCUTTABLE).astype(np.int32)
        spare = (network - csgraph.maximum_flow(network, source, sink).flow) > 0
        reached = csgraph.breadth_first_order(spare, source, return_predecessors=False)[1:]
        choice = first.copy()
        np.maximum.at(choice, family[reached], reached)
        return choice, np.bincount(group, grain)
