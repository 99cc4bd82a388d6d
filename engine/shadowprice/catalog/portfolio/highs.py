"""Linear and integer programmes, solved by HiGHS."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from shadowprice.core.arrays import Flags, Floats

_TIGHT = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10, "small_matrix_value": 1e-12}
_ROWWISE, _MAXIMISE = 2, -1

# A SciPy sparse array. SciPy is slow to load, so it is imported only where one is made.
Sparse: TypeAlias = Any


class Programme(NamedTuple):
    """Maximise gain·x with low ≤ x ≤ high and rows·x ≥ limits. `rows` is a dense or a CSR array."""

    gain: Floats
    low: Floats
    high: Floats
    rows: Floats | Sparse
    limits: Floats
    # The first so many rows are equations.
    equations: int = 0


class Outcome(NamedTuple):
    """`x` is None if nothing feasible was found. `bound` is −∞ if nothing is feasible, and ∞ if nothing is known."""

    x: Floats | None
    multipliers: Floats
    bound: float


def solve_linear(programme: Programme) -> Outcome:
    """The optimum, with what easing each row would gain."""
    solver = _load(programme, np.zeros(len(programme.gain), dtype=bool), {"presolve": "off", **_TIGHT})
    solver.run()
    status = solver.getModelStatus().name
    if status != "kOptimal":
        return Outcome(None, None, -np.inf if status == "kInfeasible" else np.inf)
    solution = solver.getSolution()
    return Outcome(np.array(solution.col_value), -np.array(solution.row_dual), solver.getObjectiveValue())


def solve_integer(programme: Programme, whole: Flags, start: Floats | None, options: dict[str, Any]) -> Outcome:
    """The best solution found within the limits in `options`, and a bound on all of them."""
    solver = _load(programme, whole, options)
    if start is not None:
        solver.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    solver.run()
    status, info = solver.getModelStatus().name, solver.getInfo()
    if status == "kInfeasible":
        return Outcome(None, None, -np.inf)
    if status not in ("kOptimal", "kSolutionLimit", "kTimeLimit", "kObjectiveTarget"):
        return Outcome(None, None, np.inf)
    solution = solver.getSolution()
    bound = info.mip_dual_bound if whole.any() else info.objective_function_value
    return Outcome(np.array(solution.col_value) if solution.value_valid else None, None, bound)


def _load(programme: Programme, whole: Flags, options: dict[str, Any]) -> Any:
    import highspy

    solver: Any = highspy.Highs()  # type: ignore[no-untyped-call, unused-ignore]
    for name, value in {"output_flag": False, **options}.items():
        solver.setOptionValue(name, value)
    gain, low, high, rows, limits, equations = programme
    height, width = rows.shape
    if isinstance(rows, np.ndarray):
        matrix = np.arange(height) * width, np.tile(np.arange(width), height), rows.ravel()
    else:
        matrix = rows.indptr[:-1], rows.indices, rows.data
    upper = np.where(np.arange(height) < equations, limits, np.inf)
    sizes = width, height, len(matrix[2])
    solver.passModel(*sizes, _ROWWISE, _MAXIMISE, 0.0, gain, low, high, limits, upper, *matrix, whole.astype(np.int32))
    return solver
