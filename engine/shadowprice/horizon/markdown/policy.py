"""The best markdown rule under Poisson demand, by dynamic programming over period, markdowns left, rung and stock.

While one price stays, the number of buyers N is Poisson, and x units are worth margin·E min(N, x) + E V(max(x − N, 0)).
The second term is a convolution along the stock, so an FFT gives it for every level of stock at once.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, pdtrc, xlogy

from shadowprice.core.arrays import Flags, Floats, Indices
from shadowprice.horizon.markdown.rungs import Rungs
from shadowprice.horizon.stock import MOST_BUYERS, poisson_reach

MOST_THRESHOLDS = 50_000

_MOST_DECISIONS = 120_000_000
_WORKING_LAYERS = 24  # The arrays that one period needs take as much memory as this many periods' decisions.
_MOST_PERIOD_RUNGS = 500_000
_MOST_RUNGS = 2**16 - 1  # A decision is stored in 16 bits.
_TIE = 1e-11


@dataclass(frozen=True, slots=True)
class Threshold:
    """At the start of `period`, mark down to `price` if the stock is above `stock_above` and at most `stock_up_to`.

    It applies where the price is `from_price`, has stayed `min_periods`, and `markdowns_left` remain. That count is
    None where the limit on markdowns cannot be reached.
    """

    period: int
    from_price: float
    markdowns_left: int | None
    stock_above: int
    stock_up_to: int
    price: float


def most_rungs(periods: int) -> int:
    """The longest list of prices that could fit, with the least stock."""
    return min(_MOST_PERIOD_RUNGS // periods, _MOST_RUNGS)


def sellable_units(rungs: Rungs) -> int:
    """The units that could ever sell. Any more are certain to be salvaged, and change no decision."""
    most_demand = rungs.demand.max(axis=1).sum()
    return int(min(rungs.capacity, most_demand + poisson_reach(most_demand)))


def fits(rungs: Rungs) -> bool:
    """Whether the programme takes only a few seconds and a few hundred megabytes."""
    # Values are kept for as long as a price is held, and each takes four times the memory of a decision.
    layers = rungs.periods + _WORKING_LAYERS + 4 * rungs.held_until(0)
    return layers * rungs.levels * len(rungs.prices) * (sellable_units(rungs) + 1) <= _MOST_DECISIONS


def solve_policy(rungs: Rungs) -> tuple[float, Indices]:
    """What the best rule earns beyond salvage, and the rung that it charges by period, level, rung and stock."""
    shape = rungs.levels, len(rungs.prices), sellable_units(rungs) + 1
    used = rungs.levels_used
    decisions = np.empty((rungs.periods, *shape), dtype=np.uint16)
    decisions[:] = np.arange(shape[1])[:, None]
    values = {rungs.periods: np.zeros(shape)}
    for period in reversed(range(rungs.periods)):
        end = rungs.held_until(period)
        value = _sell(rungs, period, period + 1, values[period + 1])
        starting = value if end == period + 1 else _sell(rungs, period, end, values[end])
        _mark_down(value[used:], starting[: rungs.levels - used], decisions[period, used:])
        values[period] = value
        if end < rungs.periods:
            del values[end]
    return float(values[0][-1, 0, -1]), decisions


def _sell(rungs: Rungs, start: int, end: int, later: Floats) -> Floats:
    """The value of keeping each rung from `start` to `end`. It is −∞ where the rules do not permit that."""
    from scipy import fft

    size = later.shape[-1]
    mean = np.minimum(rungs.demand[start:end].sum(axis=0), MOST_BUYERS)[:, None]
    counts = np.arange(int(min(mean.max() + poisson_reach(mean.max()), size)))
    chances = np.exp(xlogy(counts, mean) - mean - gammaln(counts + 1))
    # E min(N, x) is the sum of P(N ≥ k) for k from 1 to x.
    at_least = np.cumsum(chances[:, ::-1], axis=1)[:, ::-1] + pdtrc(counts[-1], mean)
    at_least[:, 0] = 0.0
    sales = np.pad(np.cumsum(at_least, axis=1), ((0, 0), (0, size - len(counts))), mode="edge")

    wanted = np.isfinite(later[..., 0]) & rungs.allowed[start:end].all(axis=0) & _reachable(rungs)
    rung = np.nonzero(wanted)[1]
    length = fft.next_fast_len(size + len(counts) - 1, real=True)
    spectrum = fft.rfft(later[wanted], length)
    spectrum *= fft.rfft(chances, length)[rung]
    value = np.full(later.shape, -np.inf)
    value[wanted] = fft.irfft(spectrum, length)[:, :size] + (rungs.margins[:, None] * sales)[rung]
    value[wanted, 0] = 0.0
    return value


def _reachable(rungs: Rungs) -> Flags:
    """By level and rung: whether that rung can be reached with that many markdowns."""
    made, rung = np.arange(rungs.levels)[::-1, None], np.arange(len(rungs.prices))
    return (made <= rung) & ((made > 0) | (rung == 0) | (rungs.levels_used == 0))


def _mark_down(values: Floats, starting: Floats, decisions: Indices) -> None:
    """Change the values and decisions of keeping each rung, in place, wherever starting a lower one is better."""
    # Rounding must not decide a tie: the price then stays, or falls as little as it can.
    largest = np.abs(starting[..., -1])
    tie = _TIE * largest.max(where=largest < np.inf, initial=0.0)
    best, chosen = starting[:, -1].copy(), decisions[:, -1].copy()
    for rung in reversed(range(values.shape[1] - 1)):
        needed = best - tie
        moves, is_best = values[:, rung] < needed, starting[:, rung] >= needed
        np.copyto(decisions[:, rung], chosen, where=moves)
        np.copyto(chosen, rung, where=is_best)
        # `starting` can share memory with `values`, so it is read first.
        best, best_below = np.maximum(best, starting[:, rung]), best
        np.copyto(values[:, rung], best_below, where=moves)


def thresholds(rungs: Rungs, decisions: Indices) -> tuple[list[Threshold], int | None]:
    """The markdowns after the first period, for any stock, at each price that the rule can lead to.

    If they are too many to list, the second result is the first period that is left out.
    """
    units, used = decisions.shape[-1] - 1, rungs.levels_used
    reached = np.zeros((rungs.periods + 1, *decisions.shape[1:3]), dtype=bool)
    if opening := decisions[0, -1, 0, -1]:
        reached[rungs.held_until(0), rungs.levels - 1 - used, opening] = True
    else:
        reached[1, -1, 0] = True
    rows: list[Threshold] = []
    for period in range(1, rungs.periods):
        levels, old_rungs = np.nonzero(reached[period])
        state, above, up_to, new = _runs(decisions[period, levels, old_rungs, 1:])
        level, old = levels[state], old_rungs[state]
        moves = new != old
        reached[np.where(moves, rungs.held_until(period), period + 1), level - used * moves, new] = True
        if len(rows) + np.count_nonzero(moves) > MOST_THRESHOLDS:
            return rows, period
        for run in np.flatnonzero(moves).tolist():
            left = int(level[run]) if used else None
            top = int(rungs.capacity if up_to[run] == units else up_to[run])
            from_price, price = float(rungs.prices[old[run]]), float(rungs.prices[new[run]])
            rows.append(Threshold(period, from_price, left, int(above[run]), top, price))
    return rows, None


def _runs(decisions: Indices) -> tuple[Indices, Indices, Indices, Indices]:
    """Ranges of stock with one decision: the row, the stock that each lies above, its top, and its decision."""
    changes = np.ones(decisions.shape, dtype=bool)
    changes[:, 1:] = decisions[:, 1:] != decisions[:, :-1]
    row, above = np.nonzero(changes)
    is_last = np.diff(row, append=-1) != 0
    return row, above, np.where(is_last, decisions.shape[1], np.roll(above, -1)), decisions[row, above].astype(np.intp)
