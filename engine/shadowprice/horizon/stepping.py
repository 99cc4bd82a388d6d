"""Integrating a system with one equation for each level of stock, where level x depends on x − 1.

Levels run from the most stock to the least. The Jacobian is then upper triangular, and LAPACK has nothing to eliminate.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress

import numpy as np

from shadowprice.core.arrays import Floats
from shadowprice.core.errors import NotConverged

_MOST_STEPS = 2_000_000
_SAME_TIME = 1e-14


def step_through(
    slope: Callable[[float, Floats], Floats],
    jacobian: Callable[[float, Floats], tuple[Floats, Floats]],
    start: Floats,
    stops: Iterable[float],
    tolerance: float,
    scale: float,
) -> Iterator[Floats]:
    """The state at each of the ascending `stops`, from `start` at time 0.

    `jacobian` gives the derivatives of each level's slope by its own state, and by that of the level below.
    The system is stiff when many customers arrive, so the method is BDF. Its Jacobian is bidiagonal, so a
    step costs time and memory in proportion to the stock, and no step is kept.
    """
    from scipy.integrate import ode

    def banded(time: float, state: Floats) -> Floats:
        own, by_level_below = jacobian(time, state)
        # The band's unused corner must hold 0, or SciPy's Newton iterations stall.
        return np.array([np.append(0.0, by_level_below), own])[-len(state) :]

    solver = ode(slope, banded).set_initial_value(start, 0.0)
    solver.set_integrator(
        "vode",
        method="bdf",
        order=4,  # The fifth order can be unstable on the wave that runs up through the stock levels.
        lband=0,
        uband=min(1, len(start) - 1),
        rtol=tolerance,
        atol=tolerance * scale,
        nsteps=_MOST_STEPS,
    )
    state = start
    for stop in stops:
        if stop > solver.t + _SAME_TIME:
            # SciPy warns of a failure, and the caller's filters may raise that. They are shared by all threads,
            # so they are not ours to change.
            with suppress(UserWarning):
                state = solver.integrate(stop).copy()
            if solver.get_return_code() < 0:
                raise NotConverged("The value equation did not reach its tolerance. Use less extreme demand rates.")
        yield state
