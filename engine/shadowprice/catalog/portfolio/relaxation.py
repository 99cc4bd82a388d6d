"""The proven bound: give each row a multiplier, and let every family take its own best price (the paper's §4).

At fixed multipliers a family's best price is its best point, or p(z) at a changed cost. Cells cap what lies between
points, and are split until the caps add little to the bound.
"""

from typing import NamedTuple

import numpy as np

from shadowprice.catalog.portfolio.chooser import Chooser
from shadowprice.catalog.portfolio.dual import minimise
from shadowprice.catalog.portfolio.first_list import make_room_for_relations, raise_to_relations
from shadowprice.catalog.portfolio.links import Options
from shadowprice.catalog.portfolio.model import Model, NoSolutionError
from shadowprice.catalog.portfolio.space import MOST_SUMS
from shadowprice.core.arrays import Floats, Indices
from shadowprice.core.tolerances import ROUNDING

FEW_FAMILIES = 300
# What cells may add to the bound, relative to the objective. Across a relation their error falls only with their width.
_STEPPED_CELL_GAP = 1e-9
_CELL_GAP = 3e-7
RELATED_CELL_GAP = 1e-5
_MOST_ROUNDS = 40
_RESPONSES_KEPT = 24
# A rough solve ends this close to the lowest bound. It shortlists the points that lose at most this share of a family.
_ROUGH, _SHORTLISTED = 3e-5, 3e-3
# A count is eased by this much, so that its multiplier is the worth of one more and not of the last one.
_PART_OF_A_COUNT = 1e-3


class Response(NamedTuple):
    """Each family's best price at some weights. `excess` is how much more than `sums` any prices could reach."""

    prices: Floats
    sums: Floats
    excess: float


class Survey(NamedTuple):
    """The bound over points and cells.

    Attributes:
        options, places: As from `Space.options`.
        regrets: Prices that include an option reach at most `most` less its regret.
        loose: The cells that are worth splitting.
        chosen: The options that reach `most`.
    """

    most: float
    options: Options
    places: Indices
    regrets: Floats
    loose: Indices
    chosen: Indices


class Relaxation:
    """The multipliers with the lowest bound, and the mix of price lists that meets the rows on average."""

    def __init__(self, model: Model) -> None:
        self.model, self.space = model, model.space
        self.multipliers = np.zeros(len(model.limits))
        # A row that counts few items has a small multiplier.
        self.radius = 0.2 * np.maximum((model.shares[1:] > 0) @ model.shares[0], 1e-6)
        self.bound, self.related_gap = np.inf, RELATED_CELL_GAP
        self.most_cells = MOST_SUMS // (10 * len(self.space.sizes))
        self._mix: list[tuple[Floats, float]] = []
        self._responded_on = self.space.points
        self._responses: dict[bytes, Response] = {}

    @property
    def weights(self) -> Floats:
        return self.model.combined(1.0, self.multipliers)

    def bound_from(self, most: Floats) -> float:
        """The bound on the objective, from the most that objective + λ·rows can reach."""
        return float(most - self.multipliers @ self.model.eased)

    def solve(self) -> None:
        """Set the multipliers and the bound, or raise `NoSolutionError`."""
        model, space = self.model, self.space
        if space.ranges is not None:
            space.divide(space.ranges.needs_cells(model.weights, model.relations))
        make_room_for_relations(space, model.relations)
        radius, tolerance = self.radius, 1e-5 if len(space.cells.family) else self._tolerance
        for remaining in reversed(range(_MOST_ROUNDS)):
            dual = minimise(self._respond_to, self.multipliers, radius, tolerance)
            multipliers = dual.multipliers / dual.multipliers.sum() if dual.impossible else dual.multipliers
            weights = model.combined(float(not dual.impossible), multipliers)
            if space.ranges is not None and space.divide(space.ranges.beyond_shifted_cost(weights)):
                continue
            response = self.respond(weights)
            reached = weights @ response.sums
            survey = self.survey(weights, response.prices) if len(space.cells.family) else None
            most = reached + response.excess if survey is None else survey.most
            if dual.impossible and most < multipliers @ model.eased - ROUNDING:
                raise NoSolutionError
            if not dual.impossible:
                radius = np.minimum(np.abs(multipliers - self.multipliers) / 4 + dual.radius, self.radius)
                self.multipliers, self._mix = multipliers, dual.mix
                self.bound = min(self.bound, self.bound_from(most))
            if survey is not None and len(survey.loose) and remaining and self.refine(survey):
                tolerance = min(max(float(most - reached) / 100, self._tolerance), tolerance)
            elif tolerance > self._tolerance:
                tolerance = self._tolerance
            else:
                break

    def shortlist(self) -> Indices | None:
        """After a rough solve, the few points that are likely to matter. None if the rows seem impossible."""
        space, model = self.space, self.model
        make_room_for_relations(space, model.relations)
        dual = minimise(self._respond_to, self.multipliers, self.radius, _ROUGH)
        if dual.impossible:
            return None
        self.multipliers, self.radius, self._mix = dual.multipliers, dual.radius / 4, dual.mix
        chooser, values = space.chooser(model.relations), self.weights @ space.points.sums
        regrets = chooser.regrets(values, chooser.choose(values))
        size = chooser.by_group(np.append(1.0, self.multipliers) @ model.shares) / chooser.group_size
        kept = regrets <= np.repeat(_SHORTLISTED * size[chooser.group], np.diff(chooser.links.starts))
        for prices in self.mix()[0]:
            kept[space.find(np.arange(space.count), prices)[0]] = True
        return np.flatnonzero(kept)

    def adopt(self, other: "Relaxation") -> None:
        """Take another's multipliers, and the bound that they give here. No family may have a range."""
        self.multipliers = other.multipliers
        response = self.respond(self.weights)
        self.bound = self.bound_from(self.weights @ response.sums + response.excess)

    def mix(self) -> tuple[Floats, Floats]:
        """The price lists in the mix, a row each, and their shares, the largest first."""
        mix = sorted(self._mix or [(self.multipliers, 1.0)], key=lambda entry: -entry[1])
        lists = [self.respond(self.model.combined(1.0, multipliers)).prices for multipliers, _ in mix]
        return np.array(lists), np.array([share for _, share in mix])

    def respond(self, weights: Floats) -> Response:
        """Each family's best price. The latest answers are kept, since the mix is made of them."""
        if self._responded_on is not self.space.points:
            self._responded_on, self._responses = self.space.points, {}
        if (key := weights.tobytes()) not in self._responses:
            if len(self._responses) >= _RESPONSES_KEPT:
                del self._responses[next(iter(self._responses))]
            self._responses[key] = self._respond(weights)
        return self._responses[key]

    def _respond(self, weights: Floats) -> Response:
        space, points = self.space, self.space.points
        choice, terms = space.chooser(self.model.relations).choose_by(weights, points.sums)
        prices, excess = points.price[choice.options], choice.slack.sum()
        if space.ranges is not None and space.undivided.any():
            families = np.flatnonzero(space.undivided)
            price, shifted, most = space.ranges.at_shifted_cost(families, weights)
            value, at_point = weights @ shifted, weights @ terms[:, families]
            better = value > at_point
            prices[families[better]], terms[:, families[better]] = price[better], shifted[:, better]
            excess += np.fmax(most - np.fmax(value, at_point), 0).sum()
        return Response(prices, terms.sum(axis=1), float(excess))

    def survey(self, weights: Floats, near: Floats) -> Survey:
        """Bound the weighted total over points and cells. Relations that are tight at `near` get the most care."""
        model, space = self.model, self.space
        at_points = weights @ space.points.sums
        options, places = space.options()
        values = np.append(at_points, space.cells.caps(weights))[places]
        chooser = Chooser(options, model.relations, np.where(near > 0, near, space.typical))
        choice = chooser.choose(values)
        regrets = chooser.regrets(values, choice)
        best_points = at_points[space.chooser(model.relations).choose(at_points).options]
        gaps = chooser.by_group(values[choice.options] - best_points)
        response = self.respond(weights)
        most = weights @ response.sums + response.excess + gaps.sum() + choice.slack.sum()

        relative = np.where(chooser.group_size > 1, self.related_gap, _CELL_GAP)
        relative[chooser.by_group(space.continuous) == 0] = _STEPPED_CELL_GAP
        allowed = relative * chooser.by_group(model.shares[0] + 0.01 / space.count)
        allowed += ROUNDING * chooser.by_group(np.abs(weights) @ space.sizes + np.abs(best_points))
        # In a large group the gap is spread over its families, so only cells near the best are to blame.
        within = np.minimum(gaps - allowed, 4 * gaps / chooser.group_size)[chooser.group[options.family]]
        loose = places[(regrets < within) & (places >= len(at_points))] - len(at_points)
        return Survey(float(most), options, places, regrets, loose, choice.options)

    def refine(self, survey: Survey) -> bool:
        """Split the loose cells, unless that would make too many."""
        space = self.space
        if len(space.cells.family) + 3 * len(survey.loose) > self.most_cells:
            return False
        before = len(space.points.family), len(space.cells.family)
        space.split(survey.loose)
        if len(self.model.relations.cheaper):  # Points that meet a relation exactly are rarely there by chance.
            raise_to_relations(space, self.model.relations, survey.options.low[survey.chosen])
        return before != (len(space.points.family), len(space.cells.family))

    @property
    def _tolerance(self) -> float:
        """How close the multipliers bring the bound. A price on a range is only as exact as the root of this."""
        return 1e-13 if self.space.count <= FEW_FAMILIES or self.space.undivided.any() else 1e-8

    def _respond_to(self, objective_weight: float, multipliers: Floats) -> tuple[float, Floats]:
        model = self.model
        totals = model.weights @ self.respond(model.combined(objective_weight, multipliers)).sums
        return totals[0], totals[1:] - model.eased + model.is_count * _PART_OF_A_COUNT / model.scales[1:]
