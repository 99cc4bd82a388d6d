"""Integrating a system with one equation for each level of stock, where level x depends on x − 1."""

import warnings
from collections.abc import Callable, Iterable, Iterator

from shadowprice.arrays import Floats
from shadowprice.errors import NotConverged

_MOST_STEPS = 2_000_000


def step_through(
    slope: Callable[[float, Floats], Floats], start: Floats, stops: Iterable[float], tolerance: float, scale: float
) -> Iterator[Floats]:
    """The state at each of the ascending `stops`, from `start` at time 0.

    The system is stiff when many customers arrive, so the method is BDF. Its Jacobian is bidiagonal, so a
    step costs time and memory in proportion to the stock, and no step is kept.
    """
    from scipy.integrate import ode

    solver = ode(slope).set_initial_value(start, 0.0)
    solver.set_integrator(
        "vode",
        method="bdf",
        with_jacobian=True,
        lband=min(1, len(start) - 1),
        uband=0,
        rtol=tolerance,
        atol=tolerance * scale,
        nsteps=_MOST_STEPS,
    )
    state = start
    for stop in stops:
        if stop > solver.t + 1e-14:
            with warnings.catch_warnings(action="ignore"):  # A failure is raised below instead.
                state = solver.integrate(stop).copy()
            if not solver.successful():
                raise NotConverged("The value equation did not reach its tolerance. Use less extreme demand rates.")
        yield state
