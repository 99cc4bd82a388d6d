"""The best combination of a few options, as an integer programme.

y_j is 1 if a family takes option j or a later one, so a relation is y_needed ≥ y_j. Within a range, t_j from 0 to 1
says how far along it the price lies.
"""

import time
from typing import NamedTuple

import numpy as np

from shadowprice.catalog.portfolio.first_list import price_rows
from shadowprice.catalog.portfolio.highs import Programme, Sparse, solve_integer
from shadowprice.catalog.portfolio.links import Links, Options
from shadowprice.catalog.portfolio.model import Model
from shadowprice.catalog.portfolio.samples import taken
from shadowprice.core.arrays import Floats, Indices

# In multiples of a total's ordinary size. HiGHS's proofs are not trusted beyond the second.
_LARGE, _LARGEST_TRUSTED = 100.0, 1e5
_LEAST_SECONDS = 1.0
_SETTINGS = {
    "mip_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-11,
    "mip_rel_gap": 0.0,
    # These programmes are small and nearly solved by their relaxation, so HiGHS's extras cost more than they save.
    "presolve": "off",
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 0,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


class Effort(NamedTuple):
    """Stop within `gap` of the best, at `enough`, or after so many nodes. Values are of the model's objective."""

    gap: float
    enough: float
    nodes: int


class Lines(NamedTuple):
    """Options, with what each adds to the objective and to each row at its low end, and how much more at its high."""

    options: Options
    at_low: Floats
    rise: Floats


def bounding_lines(model: Model, options: Options, places: Indices) -> Lines:
    """Points and cells from `Space.options`. A cell becomes a line above it, in the objective and every row."""
    space = model.space
    is_cell = places >= len(space.points.family)
    cells = taken(space.cells, places[is_cell] - len(space.points.family))
    at_low, rise = np.zeros((2, len(model.weights), len(places)))
    at_low[:, ~is_cell] = model.weights @ space.points.sums[:, places[~is_cell]]
    start = model.weights @ cells.at_low + list(map(cells.bulge, model.weights))
    climb = model.weights @ (cells.at_high - cells.at_low)
    caps = np.array(list(map(cells.caps, model.weights)))
    is_level = (start + climb / 2 > caps) | (np.abs(start) + np.abs(climb) > _LARGE)  # There, a level line is closer.
    at_low[:, is_cell], rise[:, is_cell] = np.where(is_level, caps, start), np.where(is_level, 0.0, climb)
    # A point at the end of a line adds nothing but work.
    is_end = is_cell[:-1] & (options.high[:-1] == options.high[1:]) & (options.family[:-1] == options.family[1:])
    is_end &= space.continuous[options.family[1:]] & (at_low[:, 1:] <= (at_low + rise)[:, :-1] + 1e-15).all(axis=0)
    kept = np.append(True, ~is_end)
    return Lines(options.take(kept), at_low[:, kept], rise[:, kept])


def best_combination(model: Model, lines: Lines, start: Floats | None, effort: Effort) -> tuple[Floats | None, float]:
    """The best prices found among the options, and a bound on all combinations of them.

    Every family needs an option. `start` is a price list to improve on.
    """
    from scipy import sparse

    options, at_low, rise = _without_huge_amounts(lines, model.eased)
    count, relations = len(options.family), model.relations
    links = Links(options, relations, model.space.count)
    first, width = links.starts[:-1], options.high - options.low
    later, ranged = np.flatnonzero(np.diff(options.family) == 0) + 1, np.flatnonzero(width > 0)
    variables = len(later) + len(ranged)

    # Each matrix below has a column for each y and t, and a last one for the constant 1.
    column = np.full(count, variables)
    column[later] = np.arange(len(later))
    reached = _ones(np.arange(count), column, (count + 1, variables + 1))  # Its last row stands for no option.
    picked = reached[:-1] - _ones(later - 1, column[later], (count, variables + 1))
    along = _ones(ranged, len(later) + np.arange(len(ranged)), (count, variables + 1))
    totals = at_low @ picked + rise @ along
    needs = np.where(links.needs < links.starts[relations.dearer[links.relation] + 1], links.needs, count)
    binds = needs != first[relations.dearer[links.relation]]
    blocks = [(picked - along)[np.union1d(later - 1, ranged)], reached[needs[binds]] - reached[links.option[binds]]]
    if len(ranged) and len(relations.gap):
        each = sparse.diags_array(options.low) @ picked + sparse.diags_array(width) @ along
        prices = _ones(options.family, np.arange(count), (len(first), count)) @ each
        gaps = sparse.csr_array(relations.gap[:, None]) @ _ones([0], [variables], (1, variables + 1))
        spare = price_rows(relations, len(first)) @ prices - gaps
        blocks.append(sparse.diags_array(1 / model.space.typical[relations.dearer]) @ spare)

    totals[1:, -1] -= model.eased
    largest = np.abs(totals[:, :-1]).max(axis=1, initial=0.0)
    units = np.clip(largest, 1e-9, 0.1)
    rows = sparse.vstack([sparse.csr_array(totals[1:] / units[1:, None]), *blocks], format="csr")
    limits, base = -rows[:, [-1]].toarray()[:, 0], totals[0, -1]
    if not variables:
        return (options.low, base) if (limits <= 0).all() else (None, -np.inf)
    programme = Programme(totals[0, :-1] / units[0], np.zeros(variables), np.ones(variables), rows[:, :-1], limits)
    guess = None
    if start is not None and not len(ranged):
        guess = (options.low[later] <= start[options.family[later]]).astype(float)
    settings = {"mip_abs_gap": effort.gap / units[0], "mip_max_nodes": effort.nodes}
    settings["objective_target"] = (effort.enough - base) / units[0]
    settings["time_limit"], began = max(model.space.seconds_left, _LEAST_SECONDS), time.monotonic()
    found = solve_integer(programme, np.arange(variables) < len(later), guess, _SETTINGS | settings)
    model.space.seconds_left -= time.monotonic() - began
    bound = base + found.bound * units[0] if largest.max() < _LARGEST_TRUSTED else np.inf
    if found.x is None:
        return None, bound
    x = np.append(np.rint(found.x[: len(later)]), [*np.clip(found.x[len(later) :], 0, 1), 1.0])
    chosen = np.flatnonzero(picked @ x > 0.5)
    return (options.low + width * (along @ x))[chosen], bound


def _without_huge_amounts(lines: Lines, limits: Floats) -> Lines:
    """Shrink the huge amounts of prices near 0 or infinity, without ruling out any solution.

    A huge loss becomes a large one, and a huge gain in a row becomes just enough to meet it.
    """
    options, at_low, rise = lines
    least, most = at_low + np.minimum(rise, 0), at_low + np.maximum(rise, 0)
    is_huge = np.maximum(-least, most) > _LARGE
    if not is_huge.any():
        return lines
    level = np.maximum(most, -_LARGE)
    first = np.flatnonzero(np.diff(options.family, prepend=-1))
    worst = np.minimum(np.minimum.reduceat(np.where(is_huge, level, least), first, axis=1), 0).sum(axis=1)
    enough = np.append(np.inf, np.maximum(limits - worst[1:], _LARGE))
    return Lines(options, np.where(is_huge, np.minimum(level, enough[:, None]), at_low), np.where(is_huge, 0.0, rise))


def _ones(rows: Indices, columns: Indices, shape: tuple[int, int]) -> Sparse:
    from scipy.sparse import csr_array

    return csr_array((np.ones(len(rows)), (rows, columns)), shape=shape)
