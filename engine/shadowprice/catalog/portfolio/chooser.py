"""The option for each family that gives the most value in all, while keeping the relations.

Dynamic programming over a spanning forest of the relations is exact for chains and trees. Where its answer breaks a
relation that closes a cycle, a minimum cut decides among the options that can still be best.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from shadowprice.catalog.portfolio.flat_lists import expand, last_best, running_max
from shadowprice.catalog.portfolio.items import Relations
from shadowprice.catalog.portfolio.links import Links, Options
from shadowprice.core.arrays import Floats, Indices

_TIE = 1e-11
_AT_ONCE = 1 << 15


class Choice(NamedTuple):
    """An option for each family. No choice beats it by more than `slack`, which has an entry for each group."""

    options: Indices
    slack: Floats


class _Level(NamedTuple):
    """The families at one depth of the forest.

    Attributes:
        options, owner: The children's options, ordered so that each option of a parent goes with a first few of them.
        parent_options, reach: Each child's parent's options, and the last place in `options` that goes with each.
            It is −1 if there is none.
        shift: Add a parent's option to this to find its place in `parent_options`.
    """

    children: Indices
    parents: Indices
    options: Indices
    owner: Indices
    parent_options: Indices
    reach: Indices
    shift: Indices


class Chooser:
    """Chooses among fixed options, for values that change. Related families form a group, and any other is its own.

    Relations that are tight at `near`, a price for each family, go into the forest first.
    """

    def __init__(self, options: Options, relations: Relations, near: Floats) -> None:
        self.options, self.relations, self._family_count = options, relations, len(near)
        self.links = Links(options, relations, len(near))
        self.lowest = self.links.raised(self.links.starts[:-1])
        self.group = np.arange(len(near))
        self._levels: list[_Level] = []
        if len(relations.cheaper):
            self._grow_forest(near)
        self.group_size = np.bincount(self.group)

    def choose(self, values: Floats) -> Choice:
        """The best choice, where ties go to the higher price. `lowest` must not be None."""
        below, messages = self._pass_up(values)
        chosen = last_best(below, self.links.starts)
        for level, (running, _) in zip(self._levels, messages, strict=True):
            place = np.arange(len(level.options))
            best_so_far = np.maximum.accumulate(np.where(below[level.options] == running, place, 0))
            chosen[level.children] = level.options[best_so_far[level.reach[level.shift + chosen[level.parents]]]]
        broken = self._broken(chosen)
        if not len(broken):
            return Choice(chosen, np.zeros(len(self.group_size)))
        return self._mend(values, self._pass_down(below, messages), chosen, broken)

    def choose_by(self, weights: Floats, sums: Floats) -> tuple[Choice, Floats]:
        """`choose` for the values weights·sums, with the sums of the chosen options."""
        if len(self.relations.gap):
            choice = self.choose(weights @ sums)
            return choice, sums.take(choice.options, axis=1)
        # With no relations, a block of families at a time stays in the processor's cache, which halves the time.
        count, starts = self._family_count, self.links.starts
        chosen, terms = np.empty(count, dtype=np.intp), np.empty((len(sums), count))
        step = max(_AT_ONCE * count // sums.shape[1], 1)
        for first in range(0, count, step):
            edges = starts[first : first + step + 1]
            block = sums[:, edges[0] : edges[-1]]
            best = last_best(weights @ block, edges - edges[0])
            chosen[first : first + step], terms[:, first : first + step] = best + edges[0], block[:, best]
        return Choice(chosen, np.zeros(count)), terms

    def regrets(self, values: Floats, choice: Choice) -> Floats:
        """For each option, the least value that a choice loses against the bound by including it."""
        best = self.by_group(values[choice.options]) + choice.slack
        regrets = np.repeat(best[self.group], np.diff(self.links.starts))
        regrets -= self._pass_down(*self._pass_up(values))
        return np.maximum(regrets, 0.0, out=regrets)

    def by_group(self, values: Floats) -> Floats:
        """Add up a value of each family."""
        return np.bincount(self.group, values, len(self.group_size))

    def _pass_up(self, values: Floats) -> tuple[Floats, list[tuple[Floats, Floats]]]:
        """Each option's value with the best of the families below it, and what each level added."""
        below = values.copy() if self._levels else values
        messages = []
        for level in reversed(self._levels):
            running = running_max(level.owner, below[level.options])
            message = np.append(running, -np.inf)[level.reach]
            np.add.at(below, level.parent_options, message)
            messages.append((running, message))
        return below, messages[::-1]

    def _pass_down(self, below: Floats, messages: list[tuple[Floats, Floats]]) -> Floats:
        """The most that an option's whole tree can reach with it."""
        through = below.copy() if self._levels else below
        for level, (_, message) in zip(self._levels, messages, strict=True):
            rest = np.full(len(level.options) + 1, -np.inf)
            np.fmax.at(rest, level.reach, through[level.parent_options] - message)
            through[level.options] += running_max(-level.owner[::-1], rest[-2::-1])[::-1]
        return through

    def _broken(self, chosen: Indices) -> Indices:
        needed = self.links.needed(np.arange(len(self.relations.cheaper)), chosen[self.relations.cheaper])
        return np.flatnonzero(chosen[self.relations.dearer] < needed)

    @cached_property
    def _highest(self) -> Indices:
        return self.links.highest()

    def _mend(self, values: Floats, through: Floats, chosen: Indices, broken: Indices) -> Choice:
        """Solve the groups with a broken relation exactly. A simple repair rules out most of their options."""
        group = self.group
        faulty = np.isin(group, group[self.relations.cheaper[broken]])
        repaired = self.links.raised(np.minimum(chosen, self._highest))
        assert repaired is not None
        to_beat = self.by_group(values[repaired] - _TIE * np.abs(values[repaired]))
        families = np.flatnonzero(faulty)
        row, option = expand(self.links.starts, families)
        contends = (through[option] >= to_beat[group[families]][row]) | (option == repaired[families][row])
        row, option = row[contends], option[contends]
        links = Links(self.options.take(option)._replace(family=row), self.relations.among(faulty), len(families))
        best, slack = links.best_by_cut(values[option], group[families])
        chosen[families] = option[best]
        return Choice(chosen, np.pad(slack, (0, len(self.group_size) - len(slack))))

    def _grow_forest(self, near: Floats) -> None:
        from scipy.sparse import csgraph, csr_array

        relations, count = self.relations, self._family_count
        room = (near[relations.dearer] - relations.least_dearer(near[relations.cheaper])) / near[relations.dearer]
        order = np.argsort(room, kind="stable")
        ends = np.sort([relations.cheaper[order], relations.dearer[order]], axis=0)
        rank = np.unique(ends[0] * count + ends[1], return_index=True)[1]  # The tightest between each pair.
        graph = csr_array((rank + 1.0, tuple(ends[:, rank].astype(np.int32))), shape=(count, count))
        forest = csgraph.minimum_spanning_tree(graph)
        self.group = csgraph.connected_components(forest, directed=False)[1].astype(np.intp)
        roots = np.unique(self.group, return_index=True)[1]
        depth = csgraph.dijkstra(forest, directed=False, indices=roots, unweighted=True, min_only=True)
        edges = order[forest.data.astype(np.intp) - 1]
        edge_depth = np.maximum(depth[relations.cheaper[edges]], depth[relations.dearer[edges]])
        by_depth = np.argsort(edge_depth, kind="stable")
        for level in np.split(edges[by_depth], np.flatnonzero(np.diff(edge_depth[by_depth])) + 1):
            if len(level):
                self._levels.append(self._level(level, depth))

    def _level(self, edges: Indices, depth: Floats) -> _Level:
        cheaper, dearer, starts = self.relations.cheaper[edges], self.relations.dearer[edges], self.links.starts
        child_is_dearer = depth[dearer] > depth[cheaper]
        children, parents = np.where(child_is_dearer, [dearer, cheaper], [cheaper, dearer])
        first, last = starts[children], starts[children + 1] - 1
        owner, options = expand(starts, children)
        options = np.where(child_is_dearer[owner], (first + last)[owner] - options, options)
        row, parent_options = expand(starts, parents)
        steps, upward = np.empty(len(row), dtype=np.intp), child_is_dearer[row]
        steps[upward] = last[row[upward]] - self.links.needed(edges[row[upward]], parent_options[upward])
        steps[~upward] = self.links.permitted(edges[row[~upward]], parent_options[~upward]) - first[row[~upward]]
        numbers = np.arange(len(edges))
        reach = np.where(steps >= 0, owner.searchsorted(numbers)[row] + steps, -1)
        shift = row.searchsorted(numbers) - starts[parents]
        return _Level(children, parents, options, owner, parent_options, reach, shift)
