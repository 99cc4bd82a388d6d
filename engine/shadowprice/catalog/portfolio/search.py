"""The best prices under rows and relations, with a proven bound.

The relaxation gives a bound, and a mix of price lists that differ in about one family for each row. Rounding the mix
often settles the problem. Otherwise an integer programme chooses among the options that lose least against the bound.
Once it has seen every option that loses less than the best prices so far do, its answer is exact.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from shadowprice.catalog.portfolio.chooser import Chooser
from shadowprice.catalog.portfolio.integer import Effort, Lines, best_combination, bounding_lines
from shadowprice.catalog.portfolio.items import Relations
from shadowprice.catalog.portfolio.measures import Row
from shadowprice.catalog.portfolio.model import Model, NoSolutionError, PriceList
from shadowprice.catalog.portfolio.polish import MOST_POLISHED, polish
from shadowprice.catalog.portfolio.relaxation import FEW_FAMILIES, RELATED_CELL_GAP, Relaxation
from shadowprice.catalog.portfolio.samples import taken
from shadowprice.catalog.portfolio.space import Space
from shadowprice.core.arrays import Flags, Floats, Indices, just_above, just_below
from shadowprice.core.errors import NotConverged
from shadowprice.core.tolerances import ROUNDING

# Gaps to the bound, relative to the objective. An answer within the first is called optimal.
OPTIMAL_GAP = 1e-4
_GAP = 1e-6
_EXACT_GAP = 1e-9
_COARSE_CELL_GAP = 2e-3
# Where many prices are nearly as good, a small related catalogue would split without end. These are for each family.
_COARSE_CELLS, _FINE_CELLS = 300, 5000
MOST_EXACT = 50
_NODES, _EXACT_NODES = 500, 1_000_000
_CORE_SIZES = (64, 256, 1024, 4096, 16_384, 65_536)
_LONG_LIST = 50_000
_MOST_CELL_OPTIONS = 3000
_MOST_CELL_ROUNDS = 12
# Continuous prices this close together are one choice, which polishing settles.
_NEARBY = 0.02
_GOLDEN_RATIO = (5**0.5 - 1) / 2


class Solution(NamedTuple):
    """Checked prices. `multipliers` say what easing each row by one unit adds to the objective.

    A row can be `binding` with no multiplier, where only a large step would gain anything.
    """

    price_list: PriceList
    value: float
    bound: float
    multipliers: Floats
    binding: Flags
    is_optimal: bool


def search(
    space: Space,
    objective: Floats,
    rows: Sequence[Row],
    relations: Relations,
    start: PriceList | None = None,
    gap: float | None = None,
) -> Solution:
    """Maximise objective·sums, to within `gap` of the bound if that is given. `start` may be a known solution.

    Raises `NoSolutionError` only with a proof, and `NotConverged` if there is neither a solution nor a proof.
    """
    return _Search(Model(space, objective, rows, relations), gap).run(start)


class _Search:
    def __init__(self, model: Model, gap: float | None) -> None:
        self.model, self.space, self.relaxation = model, model.space, Relaxation(model)
        self.best: PriceList | None = None
        self.value, self.bound = -np.inf, np.inf
        self.local_multipliers: Floats | None = None
        self.is_exact = gap is None and self.space.count <= MOST_EXACT and not self.space.continuous.any()
        has_related_cells = self.space.continuous[np.append(model.relations.cheaper, model.relations.dearer)].any()
        self.gap = gap or (_EXACT_GAP if self.is_exact else _GAP)
        if has_related_cells:
            self.gap = max(self.gap, 2 * RELATED_CELL_GAP)
            if self.space.count <= MOST_EXACT:  # The integer programme needs far fewer cells than the relaxation does.
                self.relaxation.related_gap = _COARSE_CELL_GAP
                self.relaxation.most_cells = len(self.space.cells.family) + _COARSE_CELLS * (self.space.count + 2)

    def run(self, start: PriceList | None) -> Solution:
        if start is not None:
            self._offer(start.prices)
        try:
            if not self._within(self.gap) and not self._search_shortlist():
                self._search_all()
        except NoSolutionError:
            if self.best is None:
                raise
            self.bound = self.value  # The start meets its rows only within rounding, and nothing beats it.
        return self._solution()

    def _search_all(self) -> None:
        """Each step does nothing if the ones before it have closed the gap."""
        space, relaxation = self.space, self.relaxation
        rounded = self._relax()
        if not self._within(self.gap):
            # Today's prices often meet the targets, and may be the only ones that meet a narrow band.
            self._offer(space.items.current_price[space.items.first_member])
        if not self._within(self.gap) and np.count_nonzero(space.ranged) <= FEW_FAMILIES and space.divide(space.ranged):
            rounded = self._relax()
        self._search_points(rounded)
        if self.best is None and space.divide(space.ranged):
            self._search_points(self._relax())
        if space.ranged.any() and not space.undivided.any():
            self._search_cells()
        if not self._within(max(self.gap, OPTIMAL_GAP)) and relaxation.related_gap > RELATED_CELL_GAP:
            relaxation.related_gap, relaxation.most_cells = RELATED_CELL_GAP, _FINE_CELLS * (space.count + 2)
            self._search_points(self._relax())

    def _solution(self) -> Solution:
        if self.best is None:
            raise NotConverged(
                "Found no prices that meet every target, but could not prove that there are none. "
                "Ease the targets a little, or make one soft.",
                "targets",
            )
        model, multipliers = self.model, self.relaxation.multipliers
        if self.space.ranges is not None and (runaway := self.space.ranges.runs_away(self.best.prices)).any():
            # Where the objective is level all the way, an ordinary price is as good as the furthest one.
            ordinary = model.checked(np.where(runaway, self.space.typical, self.best.prices))
            if ordinary is not None and model.value(ordinary) >= self.value - ROUNDING:
                self.best = ordinary
        if self.local_multipliers is not None:
            multipliers = np.where(model.is_count, multipliers, self.local_multipliers)
        binding = np.maximum(multipliers, self.relaxation.multipliers) > ROUNDING
        multipliers = np.where(multipliers > ROUNDING, multipliers * model.scales[0] / model.scales[1:], 0.0)
        value, bound = self.value * model.scales[0], max(self.bound, self.value) * model.scales[0]
        return Solution(self.best, float(value), float(bound), multipliers, binding, self._within(OPTIMAL_GAP))

    def _margin(self, gap: float) -> float:
        """A relative gap in the objective's units. An objective near 0 is judged against its ordinary size."""
        return gap * max(abs(self.bound if self.best is None else self.value), 1e-5 if gap == OPTIMAL_GAP else 1e-2)

    def _within(self, gap: float) -> bool:
        return self.best is not None and self.bound - self.value <= self._margin(gap)

    def _offer(self, prices: Floats, multipliers: Floats | None = None) -> None:
        found = self.model.checked(prices)
        if found is None:
            return
        value = self.model.value(found)
        if multipliers is not None and value >= self.value - self._margin(_GAP):
            self.local_multipliers = multipliers
        if value > self.value:
            self.best, self.value = found, value

    def _offer_polished(self, prices: Floats) -> None:
        self._offer(prices)
        space = self.space
        # Cells find a price only to about the square root of their gap.
        is_rough = 0 < np.count_nonzero(space.continuous & ~space.undivided) <= MOST_POLISHED and self.gap < OPTIMAL_GAP
        if space.continuous.any() and (is_rough or not self._within(self.gap)):
            self._offer(*polish(self.model, prices))

    def _search_shortlist(self) -> bool:
        """Try a long list on a few of its points, which is several times quicker. Returns whether that settled it."""
        space, model = self.space, self.model
        if space.ranged.any() or not len(model.limits) or len(space.points.price) < max(_LONG_LIST, 8 * space.count):
            return False
        if (points := self.relaxation.shortlist()) is None or 2 * len(points) > len(space.points.price):
            return False
        short = _Search(model.on(space.narrowed(points)), 0.8 * self.gap)
        short.relaxation.multipliers, short.relaxation.radius = self.relaxation.multipliers, self.relaxation.radius
        try:
            self._offer(short.run(None).price_list.prices)
        except (NoSolutionError, NotConverged):
            return False
        self.relaxation.adopt(short.relaxation)
        self.bound = self.relaxation.bound
        return self._within(self.gap)

    def _relax(self) -> Floats:
        """Find the bound, and round the mix: blend nearby continuous prices, and deal the rest out by share."""
        self.relaxation.solve()
        self.bound = min(self.bound, self.relaxation.bound)
        lists, shares = self.relaxation.mix()
        prices = lists[0]
        if len(lists) > 1:
            group = self.space.chooser(self.model.relations).group
            jumps = np.any([~self._is_nearby(np.arange(len(prices)), prices, other) for other in lists[1:]], axis=0)
            split = np.unique(group[jumps])
            draws = (0.5 + _GOLDEN_RATIO * np.arange(len(split))) % 1
            dealt = np.full(len(prices), -1)
            dealt[split] = np.cumsum(shares[:-1]).searchsorted(draws)
            blended = np.clip(prices + shares @ (lists - prices), lists.min(axis=0), lists.max(axis=0))
            prices = np.where(dealt[group] < 0, blended, lists[dealt[group], np.arange(len(prices))])
        self._offer_polished(prices)
        return prices

    def _is_nearby(self, family: Indices, price: Floats, other: Floats) -> Flags:
        """Whether two prices of a family differ only as polishing could make them."""
        nearby = self.space.continuous[family] & (np.abs(other - price) <= _NEARBY * price)
        if self.space.measures.may_stay.any() and nearby.any():
            counts = [self.space.sums_at(family[nearby], each[nearby])[0] for each in (price, other)]
            nearby[nearby] = (counts[0] == counts[1])[self.space.measures.is_count].all(axis=0)
        return nearby | (price == other)

    def _effort(self) -> Effort:
        margin = self._margin(self.gap) * 0.9
        return Effort(margin, self.bound - margin, _EXACT_NODES if self.is_exact else _NODES)

    def _search_points(self, rounded: Floats) -> None:
        """Try ever more of the points that lose least against the bound. The other families keep `rounded`."""
        if self._within(self.gap):
            return
        space, families = self.space, np.arange(self.space.count)
        space.add(families, rounded)
        if space.ranges is not None:
            stepped = np.flatnonzero(space.ranged & ~space.continuous)
            for beside in just_above(rounded[stepped]), just_below(rounded[stepped]):
                space.add(*space.ranges.around(stepped, beside))
        chooser, values = space.chooser(self.model.relations), self.relaxation.weights @ space.points.sums
        choice = chooser.choose(values)
        regrets = chooser.regrets(values, choice)
        ceiling = self.relaxation.bound_from(values[choice.options].sum() + choice.slack.sum())
        place, found = space.find(families, rounded)
        base = place if found.all() else choice.options
        for size in _CORE_SIZES:
            contenders = np.flatnonzero((regrets <= ceiling - self.value + ROUNDING) & (regrets < np.inf))
            contenders = contenders[contenders != base[space.points.family[contenders]]]
            core = contenders if len(contenders) <= size else self._core(chooser, contenders, regrets, base, size)
            points = np.sort(np.append(base, core), kind="stable")
            totals = self.model.weights @ space.points.sums[:, points]
            lines = Lines(chooser.options.take(points), totals, np.zeros_like(totals))
            prices, bound = best_combination(self.model, lines, self.best and self.best.prices, self._effort())
            if prices is not None:
                self._offer_polished(prices)
            if not space.ranged.any():
                self._tighten_bound(max(bound, ceiling - np.delete(regrets, points).min(initial=np.inf)))
            # Larger programmes take seconds, so they must be needed for more than the last digits.
            has_tried_enough = size >= 4096 or (size >= 256 and (space.ranged.any() or self._within(OPTIMAL_GAP / 10)))
            settle = self.best is not None and not self.is_exact and has_tried_enough
            if self._within(self.gap) or len(core) == len(contenders) or settle or self._is_out_of_time():
                return

    def _core(self, chooser: Chooser, contenders: Indices, regrets: Floats, base: Indices, size: int) -> Indices:
        """The points that lose least, and those that lose least for how far they move the objective."""
        points = self.space.points
        family = points.family[contenders]
        is_alone = chooser.group_size[chooser.group[family]] == 1
        if self.space.continuous.any():
            is_small_move = is_alone & self._is_nearby(family, points.price[base[family]], points.price[contenders])
            contenders, family, is_alone = (part[~is_small_move] for part in (contenders, family, is_alone))
        if len(contenders) <= size:
            return contenders
        # Equal items tie. Breaking ties by group spreads the core over them, and keeps related moves together.
        loss = regrets[contenders] + ROUNDING / len(base) * (chooser.group[family] * _GOLDEN_RATIO % 1)
        objective = self.model.weights[0] @ points.sums
        rate = np.where(is_alone, loss / np.abs(objective[contenders] - objective[base[family]]), np.inf)
        picked = np.zeros(len(contenders), dtype=bool)
        picked[np.argpartition(rate, size // 2)[: size // 2]] = True
        picked &= np.isfinite(rate)
        picked[np.argpartition(np.where(picked, np.inf, loss), size - picked.sum())[: size - picked.sum()]] = True
        return contenders[picked]

    def _search_cells(self) -> None:
        """Bound the points and cells together, and split the cells that the bound rests on, until it is close."""
        space, relaxation = self.space, self.relaxation
        assert space.ranges is not None
        gap = self.gap if space.count <= MOST_EXACT else max(self.gap, OPTIMAL_GAP / 2)
        for _ in range(_MOST_CELL_ROUNDS):
            if self._within(gap) or self._is_out_of_time():
                return
            survey = relaxation.survey(relaxation.weights, space.typical if self.best is None else self.best.prices)
            contends = survey.regrets <= relaxation.bound_from(survey.most) - self.value + ROUNDING
            contends &= survey.regrets < np.inf
            contends[survey.chosen] = True
            if np.count_nonzero(contends) > _MOST_CELL_OPTIONS:
                return
            lines = bounding_lines(self.model, survey.options.take(contends), survey.places[contends])
            prices, bound = best_combination(self.model, lines, None, self._effort()._replace(enough=np.inf))
            self._tighten_bound(bound)
            if prices is None:
                return
            self._split_around(prices, survey.places[contends] - len(space.points.family))
            self._offer_polished(prices)
            if (space.ranged & ~space.continuous).any():
                self._search_points(prices if self.best is None else self.best.prices)
            if space.continuous.any():  # Polishing finds the last digits of the prices, and the bound needs none.
                gap = max(gap, OPTIMAL_GAP / 4)

    def _split_around(self, prices: Floats, cells: Indices) -> None:
        """Split the cells that hold these prices, and any about as loose. Then move the prices onto their steps."""
        space, cells = self.space, cells[cells >= 0]
        assert space.ranges is not None
        near, ranged = taken(space.cells, cells), np.flatnonzero(space.ranged)
        is_used = (near.low <= prices[near.family]) & (prices[near.family] <= near.high)
        errors = np.append(1.0, self.relaxation.multipliers + 0.1) @ list(map(near.bulge, self.model.weights))
        space.split(cells[is_used | (errors > errors[is_used].max(initial=0.0) / 4) & is_used.any()])
        space.add(*space.ranges.around(ranged, prices[ranged]))
        between = ranged[~space.find(ranged, prices[ranged])[1]]
        prices[between] = space.ranges.ceil(between, prices[between])

    def _is_out_of_time(self) -> bool:
        return self.best is not None and self.space.seconds_left <= 0

    def _tighten_bound(self, bound: float) -> None:
        """Take a bound on all prices that beat the best so far."""
        if self.best is None and bound == -np.inf:
            raise NoSolutionError
        self.bound = min(self.bound, max(bound, self.value))
