"""Dynamic pricing against SciPy's ODE solvers, and growth with the number of periods."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import sparse
from scipy.integrate import solve_ivp
from scipy.special import wrightomega

import shadowprice as sp
from benchmarks.harness import Row, faster, growth, race

UNITS, ARRIVALS, QUALITY, SENSITIVITY = 1000, 3000.0, 2.0, 0.1


def measure() -> Iterator[Row]:
    yield _dynamic()
    yield growth("periods, quasi-static", partial(_season, sp.quasi_static_prices), 1000)
    yield growth("periods, dynamic", partial(_season, sp.dynamic_prices), 100)


def _season(solver, count):
    sizes = np.random.default_rng(0).uniform(100, 900, count).tolist()
    return lambda: solver([sp.Period(1 / count, sp.Logit(size, QUALITY, SENSITIVITY)) for size in sizes], 100)


def _odds(worth):
    return wrightomega(QUALITY - 1 - SENSITIVITY * worth)


def _slope(_, value):
    return ARRIVALS / SENSITIVITY * _odds(np.diff(value, prepend=0))


def _jacobian(_, value):
    odds = _odds(np.diff(value, prepend=0))
    sales = ARRIVALS * odds / (1 + odds)
    return sparse.diags_array([-sales, sales[1:]], offsets=[0, -1], format="csc")


# Each implicit method is told that the system is bidiagonal.
METHODS = {
    "RK45": {},
    "DOP853": {},
    "LSODA": {"lband": 1, "uband": 0},
    "BDF": {"jac": _jacobian},
    "Radau": {"jac": _jacobian},
}


def _with_scipy(method, tolerance):
    """The same answer as ours: the value, and the table of prices."""
    times, accuracy = np.linspace(0, 1, 21), {"rtol": tolerance, "atol": tolerance / SENSITIVITY}
    value = solve_ivp(_slope, (0, 1), np.zeros(UNITS), method, times, **accuracy, **METHODS[method]).y.T[::-1]
    worth = np.diff(value, prepend=0)
    return value[0, -1], worth + (1 + _odds(worth)) / SENSITIVITY


def _dynamic() -> Row:
    exact = _with_scipy("Radau", 1e-11)  # An explicit method interpolates too poorly here to judge the others.

    def engine():
        answer = sp.dynamic_prices([sp.Period(1, sp.Logit(ARRIVALS, QUALITY, SENSITIVITY))], UNITS)
        return answer.expected_profit, answer.prices

    def errors(answer):
        return np.array([np.abs(got / wanted - 1).max() for got, wanted in zip(answer, exact, strict=True)])

    reached = errors(engine())
    assert np.all(reached < [1e-6, 1e-5]), reached
    # The rival is whichever method is fastest, at the loosest tolerance that prices as well as we do.
    rivals = {}
    for method in METHODS:
        for tolerance in 10 ** np.arange(-5, -12.1, -0.5):
            if np.all(errors(_with_scipy(method, tolerance)) <= [1e-6, reached[1]]):
                rivals[method] = partial(_with_scipy, method, tolerance)
                break
    ours, *theirs = (seconds for seconds, _ in race(engine, *rivals.values()))
    times = dict(zip(rivals, theirs, strict=True))
    method, work = min(times, key=times.get), "Dynamic pricing, 1,000 units and 3,000 arrivals, logit"
    row = faster(work, f"`solve_ivp` with `wrightomega`, by its fastest method ({method})", 5, ours, times[method])
    return row._replace(measured=f"{row.measured}; {times['RK45'] / ours:.0f}× its default method")
