"""The best plan on a list of prices under steady demand, by label setting.

A label is the start of a plan: its state, and what it has earned. Labels move forward a period at a time. One is
dropped when the relaxation shows that it cannot beat the best plan so far, or when another in its state dominates it.
If too many remain, the least promising go too, and the largest of their bounds says what that could have cost.
"""

from typing import Any, NamedTuple

import numpy as np

from shadowprice.core.arrays import Flags, Floats, Indices
from shadowprice.core.tolerances import ROUNDING
from shadowprice.horizon.markdown.relaxation import Dual, Relaxation
from shadowprice.horizon.markdown.rungs import Path, Rungs

# A label with unusually much or little stock is bounded best at another premium than the season's own.
_NEAR_PREMIUMS = np.array([1, 0.6, 0.85, 0.96, 1.04, 1.15, 1.5])
_SHARES_OF_OPENING_MARGIN = np.array([0, 0.2, 0.6])
_FEWEST_MOVES = 4_000
_MOVES_PER_LABEL = 8


class _Labels(NamedTuple):
    level: Indices
    rung: Indices
    stock: Floats
    earned: Floats
    last_move: Indices  # An index into the search's record of markdowns, or −1.
    bound: Floats

    def take(self, index: Any) -> "_Labels":
        return _Labels(*(field[index] for field in self))


def search_labels(rungs: Rungs, dual: Dual, best: Path, effort: int) -> tuple[Path, float]:
    """The best plan found, starting from `best`, and a bound on all plans. About `effort` markdowns are tried."""
    if dual.bound <= best.earned * (1 + ROUNDING):
        return best, best.earned
    opening_margin = rungs.margins[rungs.prices <= dual.more.prices[0]].max(initial=0.0)
    premiums = np.append(dual.premium * _NEAR_PREMIUMS, opening_margin * _SHARES_OF_OPENING_MARGIN)
    search = _Search(Relaxation(rungs, premiums), best, max(effort // rungs.periods, _FEWEST_MOVES))
    search.run()
    return search.best, max(search.best.earned, min(search.dropped_bound, dual.bound))


class _Search:
    def __init__(self, relaxation: Relaxation, best: Path, most_moves: int) -> None:
        self.best, self.dropped_bound = best, -np.inf
        self._relaxation, self._rungs, self._most_moves = relaxation, relaxation.rungs, most_moves
        self._moves: list[Indices] = []  # Rows of the period, the new rung, and the move before.
        self._move_count = 0

    def run(self) -> None:
        rungs = self._rungs
        first = _Labels(*(np.array([value]) for value in (rungs.levels - 1, 0, rungs.capacity, 0.0, -1, np.inf)))
        waiting: dict[int, list[_Labels]] = {0: [first]}
        for period in range(rungs.periods):
            if period not in waiting:
                continue
            labels = _Labels(*map(np.concatenate, zip(*waiting.pop(period), strict=True)))
            labels = self._undominated(labels.take(labels.bound > self._target))
            labels = self._most_promising(labels, self._most_moves // _MOVES_PER_LABEL)
            if not len(labels.rung):
                continue
            held = labels.take(rungs.allowed[period, labels.rung])
            waiting.setdefault(period + 1, []).append(self._sell(held, period, period + 1, moved=False))
            end = rungs.held_until(period)
            waiting.setdefault(end, []).append(self._sell(self._mark_down(labels, period), period, end, moved=True))

    @property
    def _target(self) -> float:
        return self.best.earned + ROUNDING * abs(self.best.earned)

    def _mark_down(self, labels: _Labels, period: int) -> _Labels:
        """Each label moved to each lower rung that could beat the best plan, as judged at the first premium."""
        labels = labels._replace(level=labels.level - self._rungs.levels_used)
        labels = labels.take(labels.level >= 0)
        starting = self._relaxation.starting(period)[0]
        score = labels.earned + self._relaxation.premiums[0] * labels.stock
        best_score = np.full(starting.shape, -np.inf)
        np.maximum.at(best_score, (labels.level, labels.rung), score)
        best_above = np.maximum.accumulate(best_score, axis=1)[:, :-1]
        targets = 1 + np.flatnonzero((best_above + starting[:, 1:] > self._target).any(axis=0))

        room = max(self._most_moves // max(len(targets), 1), 1)
        self.dropped_bound = labels.bound[room:].max(initial=self.dropped_bound)
        labels, score = labels.take(slice(room)), score[:room]
        promising = score[:, None] + starting[:, targets][labels.level] > self._target
        source, target = np.nonzero(promising & (targets > labels.rung[:, None]))
        return labels.take(source)._replace(rung=targets[target])

    def _sell(self, labels: _Labels, start: int, end: int, moved: bool) -> _Labels:
        """Sell from `start` to `end` at each label's rung. Returns those that are not finished and could still win."""
        rungs, relaxation = self._rungs, self._relaxation
        margins = rungs.margins[labels.rung]
        sales = np.minimum(rungs.demand[start:end].sum(axis=0)[labels.rung], labels.stock)
        stock, earned = labels.stock - sales, labels.earned + margins * sales
        later = relaxation.values[end][:, labels.level, labels.rung]
        to_come = np.minimum((later + relaxation.premiums[:, None] * stock).min(axis=0), np.maximum(margins, 0) * stock)
        labels = labels._replace(stock=stock, earned=earned, bound=earned + to_come)
        labels = labels.take(labels.bound > self._target)
        if moved:
            self._moves.append(np.column_stack(np.broadcast_arrays(start, labels.rung, labels.last_move)))
            labels = labels._replace(last_move=self._move_count + np.arange(len(labels.rung)))
            self._move_count += len(labels.rung)
        finished = (labels.stock == 0) | (end == rungs.periods)
        if finished.any():
            self._keep_as_best(labels.take(np.argmax(np.where(finished, labels.earned, -np.inf))), end)
        return labels.take(~finished)

    def _keep_as_best(self, label: _Labels, period: int) -> None:
        chosen = np.zeros(self._rungs.periods, dtype=np.intp)
        chosen[period:] = self._relaxation.best_rungs(period, int(label.level), int(label.rung))
        move, first = label.last_move, self._move_count
        for moves in reversed(self._moves):
            first -= len(moves)
            if move >= first:
                start, rung, move = moves[move - first]
                chosen[start:period], period = rung, start
        self.best = self._rungs.path(chosen)

    def _undominated(self, labels: _Labels) -> _Labels:
        """A unit of stock is worth at most the label's margin, and at least the lowest margin or nothing."""
        margins = self._rungs.margins
        labels = labels.take(self._records(labels, -labels.stock, min(margins[-1], 0.0)))
        return labels.take(self._records(labels, labels.stock, np.maximum(margins[labels.rung], 0.0)))

    def _records(self, labels: _Labels, order_by: Floats, unit_value: Floats) -> Flags:
        """Whether each label is worth more than all that come before it in the same state."""
        count = len(labels.rung)
        state = labels.level * len(self._rungs.prices) + labels.rung
        worth = labels.earned + unit_value * labels.stock
        # Ranking within the state lets one running maximum serve all states.
        rank = state * count + np.unique(worth, return_inverse=True)[1]
        order = np.lexsort((-worth, order_by, state))
        is_record = np.empty(count, dtype=bool)
        is_record[order] = np.diff(np.maximum.accumulate(rank[order]), prepend=-1) > 0
        return is_record

    def _most_promising(self, labels: _Labels, count: int) -> _Labels:
        """At most `count` labels, highest bound first."""
        order = np.argsort(-labels.bound, kind="stable")
        self.dropped_bound = labels.bound[order[count:]].max(initial=self.dropped_bound)
        return labels.take(order[:count])
