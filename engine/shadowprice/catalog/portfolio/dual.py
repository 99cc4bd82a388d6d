"""The multipliers of the targets, by cutting planes in a trust region.

For any multipliers λ ≥ 0, the most that objective + λ·surplus can reach is a bound on the objective, where surplus is
how far each row is above its limit. That bound is convex in λ, and every price list gives a plane below it. The planes
so far choose the next λ. Their weights at the end say how to mix price lists so that the targets are met.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from shadowprice.catalog.portfolio.highs import Programme, solve_linear
from shadowprice.core.arrays import Floats

# The objective and the rows are scaled to about 1, so these are relative.
MOST_MULTIPLIER = 1e7
_IMPOSSIBLE = 1e-11
_ROWS_MET = 1e-11
_LEAST_RADIUS = 1e-13
_PLANES_FOR_EACH_ROW = 150

# The objective's weight and the multipliers, to the best price list's objective and surpluses.
Respond = Callable[[float, Floats], tuple[float, Floats]]


class Dual(NamedTuple):
    """The best multipliers found.

    Attributes:
        impossible: Whether the multipliers show that no mix of the price lists meets the rows.
        mix: Multipliers near the best, each with the share that its price list has in the mix.
    """

    multipliers: Floats
    radius: Floats
    impossible: bool
    mix: list[tuple[Floats, float]]


class _Step(NamedTuple):
    move: Floats
    decrease: float
    shares: Floats


def minimise(respond: Respond, start: Floats, radius: Floats, tolerance: float) -> Dual:
    """Find multipliers whose bound is within `tolerance` of the lowest, starting within `radius` of `start`."""
    if not len(start):
        return Dual(start, radius, False, [(start, 1.0)])
    objective, surplus = respond(1.0, start)
    tried, objectives, surpluses = [start], [objective], [surplus]
    centre, bound, alarm = start, float(objective + start @ surplus), -1.0
    for _ in range(_PLANES_FOR_EACH_ROW * (len(start) + 1)):
        slopes = np.array(surpluses)
        depths = np.maximum(bound - np.array(objectives) - slopes @ centre, 0.0)
        step = _best_step(depths, slopes, centre, radius)
        trial = np.clip(centre + step.move, 0.0, MOST_MULTIPLIER)
        on_edge = (np.abs(step.move) > 0.999 * radius) & (trial > 0) & (trial < MOST_MULTIPLIER)
        if step.decrease <= tolerance + 1e-15 * centre.sum():
            held_back = on_edge & (np.abs(step.shares @ slopes) > max(_ROWS_MET, tolerance))
            if not held_back.any():
                break
            radius = np.where(held_back, 8 * radius, radius)
            continue
        objective, surplus = respond(1.0, trial)
        tried, objectives, surpluses = [*tried, trial], [*objectives, objective], [*surpluses, surplus]
        progress = (bound - objective - trial @ surplus) / step.decrease
        if progress > 0:
            centre, bound = trial, float(objective + trial @ surplus)
        if progress > 0.5:
            radius = np.where(on_edge, 3 * radius, radius)
        elif progress < -0.5:
            radius = np.maximum(radius * np.max(np.abs(step.move) / radius) / 2, _LEAST_RADIUS)
        if bound < alarm:
            if _shows_impossible(respond, centre):
                return Dual(centre, radius, True, [])
            alarm = 10 * bound
    # Aim just inside the limits, so that rounding does not leave a blended price list just outside them.
    slopes = np.array(surpluses)
    depths = np.maximum(bound - np.array(objectives) - slopes @ centre, 0.0)
    shares = _best_step(depths, slopes - _ROWS_MET, centre, radius).shares
    mix = [(tried[plane], float(shares[plane])) for plane in np.flatnonzero(shares)]
    return Dual(centre, radius, centre.max() > 1 and _shows_impossible(respond, centre), mix)


def _shows_impossible(respond: Respond, multipliers: Floats) -> bool:
    direction = multipliers / multipliers.sum()
    return bool(direction @ respond(0.0, direction)[1] < -_IMPOSSIBLE)


def _best_step(depths: Floats, slopes: Floats, centre: Floats, radius: Floats) -> _Step:
    """Minimise the highest plane within the trust region. At the centre, each plane lies `depths` below the bound.

    The programme is scaled to the region, so that the solver's tolerances shrink with it.
    """
    reach = np.abs(slopes) @ radius
    top = np.argmin(depths + reach)
    planes = np.flatnonzero(reach - depths >= -(depths + reach)[top])  # The rest lie below that one everywhere.
    unit = max((depths + reach)[top], 1e-300)
    size = np.maximum(reach[planes], unit)
    rows = np.column_stack([-slopes[planes] * radius, np.full(len(planes), unit)]) / size[:, None]
    low, high = np.maximum(-centre / radius, -1), np.minimum((MOST_MULTIPLIER - centre) / radius, 1)
    gain = np.append(np.zeros(len(centre)), -1.0)
    found = solve_linear(Programme(gain, np.append(low, -2), np.append(high, np.inf), rows, -depths[planes] / size))
    shares = np.zeros(len(depths))
    if found.x is not None:
        shares[planes] = np.maximum(found.multipliers, 0) / size
    if found.x is None or not shares.any():
        shares[np.argmin(depths)] = 1.0
        return _Step(np.zeros(len(centre)), 0.0, shares)
    move = found.x[:-1] * radius
    return _Step(move, -found.x[-1] * unit, shares / shares.sum())
