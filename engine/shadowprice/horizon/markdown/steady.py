"""The best markdown plan under steady demand, for any price rules.

A complete list of candidates is searched exactly. Otherwise a grid gives plans of the right shape, and finer and finer
grids around each give its prices. Periods that share a price are then pooled and priced by the static solver. An
optimistic version of the problem bounds what any plan could earn.
"""

from dataclasses import replace

import numpy as np

from shadowprice.core.arrays import Floats
from shadowprice.core.errors import Infeasible, TooLarge
from shadowprice.core.messages import Mention, Message
from shadowprice.core.tolerances import ROUNDING
from shadowprice.demand.mixture import Sum
from shadowprice.horizon.few_prices import shared_prices
from shadowprice.horizon.fluid import fluid_plan
from shadowprice.horizon.markdown.candidates import Candidates
from shadowprice.horizon.markdown.labels import search_labels
from shadowprice.horizon.markdown.relaxation import Dual, Relaxation, solve_dual
from shadowprice.horizon.markdown.rungs import Path, Rungs, better
from shadowprice.static.markets import Markets
from shadowprice.static.price_set import PriceSet

# A plan within this share of its bound counts as proven.
PROVEN_GAP = 1e-4

_MOST_STATES = 1_000_000
_MOST_BOUND_STATES = 4_000_000
_MOST_BOUND_CELLS = 40_000
_SHORT_LADDER = 64
_GRID_SIZES = (400, 3_000)
_QUICK_EFFORT, _GRID_EFFORT, _FULL_EFFORT = 200_000, 3_000_000, 30_000_000
# Windows of prices, as shares of the margin on each side.
_WINDOWS = 0.03 / 4 ** np.arange(8)
_WINDOW_POINTS = np.linspace(-1, 1, 17)
_POOLING_LOSS = 1e-9


def best_path(candidates: Candidates) -> tuple[Path, float]:
    """The best plan found, and a bound on what any plan earns."""
    periods = len(candidates.totals)
    states_per_price = periods * candidates.limits.levels(periods, _MOST_STATES)
    most = max(_MOST_STATES // states_per_price, _SHORT_LADDER)
    prices = candidates.complete(most)
    if prices is not None:
        path, bound = _search_list(candidates.rungs(prices))
    else:
        path, bound = _search_range(candidates, most, _MOST_BOUND_STATES // states_per_price)
    return _without_idle_markdowns(candidates, path), bound


def _dual(rungs: Rungs) -> Dual:
    if rungs.demand.size * rungs.levels > _MOST_BOUND_STATES:
        remedy = Message("Merge periods, or lower or leave out ", Mention("max_markdowns"), ".")
        raise TooLarge(Message("There are too many periods, prices and markdowns to search. ", remedy), "periods")
    if (dual := solve_dual(rungs)) is not None:
        return dual
    field = "min_periods" if rungs.limits.max_markdowns is None else "max_markdowns"
    cause = "The allowed prices force more markdowns, or sooner ones, than the limits permit. Raise "
    remedy = Message(Mention("max_markdowns"), ", lower ", Mention("min_periods"), " or allow more prices.")
    raise Infeasible(Message(cause, remedy), field)


def _search_list(rungs: Rungs) -> tuple[Path, float]:
    dual = _dual(rungs)
    # A quick search finds a good plan, against which the full one can drop most labels.
    path, bound = search_labels(rungs, dual, better(dual.fewer, dual.more), _QUICK_EFFORT)
    return (path, bound) if bound <= path.earned else search_labels(rungs, dual, path, _FULL_EFFORT)


def _search_range(candidates: Candidates, most_prices: int, most_cells: int) -> tuple[Path, float]:
    season = candidates.season
    bound = season.earned(candidates.fluid.price, candidates.fluid.sales) if season.capacity else 0.0
    best: Path | None = None
    for size in _GRID_SIZES:
        rungs = candidates.rungs(candidates.spread(min(size, most_prices)))
        dual = _dual(rungs)
        found, _ = search_labels(rungs, dual, better(dual.fewer, dual.more, best or dual.more), _GRID_EFFORT)
        bound = min(bound, _bound_on_a_loss(rungs))
        if found.earned >= bound - ROUNDING * abs(bound):
            return found, bound
        if best is None:
            starts = _distinct([found, dual.fewer, dual.more], season.break_even)
            best = better(*(_refine(candidates, start) for start in starts))
            bound = min(bound, _bound(candidates, dual, best, most_cells))
        elif found.earned > best.earned:
            best = _refine(candidates, found)
        if bound - best.earned <= PROVEN_GAP * abs(bound):
            break
    assert best is not None
    return _pooled(candidates, best), bound


def _bound_on_a_loss(rungs: Rungs) -> float:
    """Where every allowed price loses money: the least loss on a unit, times the fewest units that must sell."""
    best_margin = rungs.margins[rungs.allowed.any(axis=0)].max()
    if best_margin >= 0:
        return np.inf
    fewest = rungs.demand.min(axis=1, where=rungs.allowed, initial=np.inf).sum()
    return float(best_margin * min(fewest, rungs.capacity))


def _bound(candidates: Candidates, dual: Dual, best: Path, most_cells: int) -> float:
    """A bound on plans with any allowed prices, from the optimistic problem."""
    cells = candidates.optimistic_rungs(min(most_cells, _MOST_BOUND_CELLS), best.prices[best.sales > 0])
    if cells is None:
        return np.inf
    bound = Relaxation(cells, np.array([dual.premium])).bound
    if bound <= best.earned * (1 + PROVEN_GAP) or cells.demand.size * cells.levels > _MOST_STATES:
        return bound
    # The relaxation has a gap of its own. A search need only show that nothing is much better than the plan.
    to_beat = best._replace(earned=best.earned * (1 + PROVEN_GAP / 2))
    return search_labels(cells, dual._replace(bound=bound), to_beat, _GRID_EFFORT)[1]


def _distinct(paths: list[Path], break_even: float) -> list[Path]:
    """The paths that do not lie well inside the first window of an earlier one."""
    kept: list[Path] = []
    for path in paths:
        if not any(_within(path, other, _WINDOWS[0] / 2, break_even) for other in kept):
            kept.append(path)
    return kept


def _within(path: Path, other: Path, window: float, break_even: float) -> bool:
    return bool(np.all(np.abs(path.prices - other.prices) <= window * np.abs(other.prices - break_even)))


def _refine(candidates: Candidates, start: Path) -> Path:
    """The best plan nearby, from shrinking windows of prices."""
    best = centre = start
    break_even = candidates.season.break_even
    for window in _WINDOWS:
        reach = window * np.abs(centre.prices - break_even)
        rungs = candidates.rungs(candidates.snapped((centre.prices + np.outer(_WINDOW_POINTS, reach)).ravel()))
        inside = np.abs(rungs.prices - centre.prices[:, None]) <= reach[:, None] * (1 + window)
        rungs = replace(rungs, allowed=rungs.allowed & inside)
        dual = solve_dual(rungs)
        assert dual is not None  # The centre is among these plans.
        if _within(dual.more, dual.fewer, window / 4, break_even):
            # The relaxation places prices better than the best plan does, which also has to fit the stock to the grid.
            centre = dual.fewer
        else:
            centre, _ = search_labels(rungs, dual, better(centre, dual.fewer, dual.more), _QUICK_EFFORT)
        best = better(best, centre, dual.more)
    return best


def _pooled(candidates: Candidates, path: Path) -> Path:
    """Price each run of periods as one market. That gives exact prices, unless it changes the plan's shape."""
    totals = candidates.totals
    starts = np.flatnonzero(np.diff(path.prices, prepend=np.inf))
    runs = np.split(np.arange(len(totals)), starts[1:])
    demands = [totals.demands[run[0]] if len(run) == 1 else Sum([totals.demands[i] for i in run]) for run in runs]
    sets = [shared_prices([totals.price_sets[i] for i in run], path.prices[run[0]]) for run in runs]
    if path.prices[0] == candidates.limits.current_price:  # To move it would take a markdown.
        sets[0] = PriceSet(path.prices[0], path.prices[0])
    plan = fluid_plan(replace(candidates.season, durations=np.ones(len(runs)), markets=Markets(demands, sets)))
    run_prices = np.full(len(runs), np.nan)
    np.fmin.at(run_prices, plan.period, plan.price)
    prices = np.repeat(np.where(np.isnan(run_prices), path.prices[starts], run_prices), list(map(len, runs)))
    if np.any(np.diff(prices) > 0):
        return path
    pooled = _path_at(candidates, prices)
    return pooled if pooled and pooled.earned >= path.earned - _POOLING_LOSS * abs(path.earned) else path


def _without_idle_markdowns(candidates: Candidates, path: Path) -> Path:
    """Keep the price once nothing more sells, if the rules allow it and it earns as much."""
    prices, last_sale = path.prices.copy(), np.flatnonzero(path.sales).max(initial=0)
    prices[last_sale:] = prices[last_sale]
    held = _path_at(candidates, prices)
    return held if held and held.earned >= path.earned - ROUNDING * abs(path.earned) else path


def _path_at(candidates: Candidates, prices: Floats) -> Path | None:
    """The outcome of these prices, or None if some period does not allow its own."""
    rungs = candidates.rungs(prices)
    chosen = np.minimum(np.searchsorted(-rungs.prices, -prices), len(rungs.prices) - 1)
    allowed = rungs.allowed[np.arange(len(prices)), chosen] & (rungs.prices[chosen] == prices)
    return rungs.path(chosen) if allowed.all() else None
