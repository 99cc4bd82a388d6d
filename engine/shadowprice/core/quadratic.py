"""Convex quadratic programmes, answered only once their optimality conditions hold entry by entry.

PIQP's interior point is accurate relative to the largest variable, and shows which constraints bind. Solving
those as equations then gives exact zeros, and as many digits to a small variable as to a large one.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import piqp  # type: ignore[import-untyped]
import scipy  # Its subpackages load on first use, which keeps start-up short.

from shadowprice.core.arrays import Flags, Floats
from shadowprice.core.errors import Infeasible, InvalidInput, NotConverged
from shadowprice.core.tolerances import TINY

# Sizes are those of the scaled programme, whose variables, rows and objective are all near 1.
_OPTIMALITY_TOLERANCE = 1e-10
_PIQP_ABSOLUTE_TOLERANCE = 1e-11
_PIQP_RELATIVE_TOLERANCE = 1e-12
_NEGLIGIBLE = 1e-15
# Constraints that a step reaches within this fraction of each other are switched together.
_TIE_TOLERANCE = 1e-9
_PRIMAL_REGULARISATION = 1e-13
_DUAL_REGULARISATION = 1e-12
_REFINEMENT_STEPS = 6
_MOST_ACTIVE_SET_STEPS = 300
_PIQP_LARGEST_INPUT = 1e5
_LARGEST_LIMIT = 1e100
_LINPROG_INFEASIBLE = 2
_NO_POINT = "No point meets every constraint."


class Solution(NamedTuple):
    x: Floats
    duals: Floats


@dataclass(frozen=True, eq=False)
class QuadraticProgramme:
    """Maximise gain·x − x·curvature·x/2 over x ≥ 0 with rows·x ≤ limits. Both matrices are sparse arrays."""

    curvature: Any
    gain: Floats
    rows: Any
    limits: Floats

    def solve(self, units: Floats) -> Solution:
        """`units` are the rough sizes of the variables. Raises `Infeasible` or `NotConverged`."""
        if not (self.gain > 0).any() and (self.limits >= 0).all():
            return Solution(np.zeros_like(self.gain), np.zeros_like(self.limits))
        if not self.gain.size:
            raise Infeasible(_NO_POINT)
        scale = scipy.sparse.diags_array(units)
        money = max((self.gain * units).max(), (self.curvature.diagonal() * units * units).max())
        rows = self.rows @ scale
        row_units = abs(rows).max(axis=1).toarray() if len(self.limits) else self.limits
        row_units = np.where(row_units > 0, row_units, np.where(self.limits == 0, 1.0, np.abs(self.limits)))
        scaled = QuadraticProgramme(
            scipy.sparse.csc_array(scale @ self.curvature @ scale / money),
            self.gain * units / money,
            scipy.sparse.csc_array(scipy.sparse.diags_array(1 / row_units) @ rows),
            np.minimum(self.limits / row_units, _LARGEST_LIMIT),
        )
        if not np.isfinite(np.concatenate([scaled.curvature.data, scaled.gain, scaled.rows.data, scaled.limits])).all():
            raise InvalidInput("The numbers are too large or too small to compute with. Use more ordinary units.")
        x, duals = scaled._solve_scaled()
        return Solution(x * units, duals * money / row_units)

    def _solve_scaled(self) -> Solution:
        solved, start, free, binding = self._interior_point()
        if not solved and (self.limits < 0).any():
            no_objective = np.zeros_like(self.gain)
            search = scipy.optimize.linprog(no_objective, A_ub=self.rows, b_ub=self.limits, options={"time_limit": 10})
            if search.status == _LINPROG_INFEASIBLE:
                raise Infeasible(_NO_POINT)
        # PIQP's guess is nearly always right. Where it is not, the primal active-set method mends it.
        here, count = np.maximum(start.x, 0), len(free)
        for _ in range(_MOST_ACTIVE_SET_STEPS):
            x, duals = candidate = self._on_active_set(Solution(here, start.duals), free, binding)
            if self._is_optimal(point := Solution(np.maximum(x, 0), np.maximum(duals, 0))):
                return point
            gradient, slack = self._residuals(candidate)
            if (crossed := np.append(x < 0, ~binding & (slack < -1))).any():
                room, overshoot = np.maximum(self._room(here), 0), -self._room(x)
                fraction = np.where(crossed, room / (room + overshoot), np.inf)
                here, switched = here + fraction.min() * (x - here), fraction <= fraction.min() * (1 + _TIE_TOLERANCE)
            else:
                here, switched = x, np.append(~free & (gradient > 1), duals < 0)
            if not switched.any():
                break
            free, binding = free ^ switched[:count], binding ^ switched[count:]
        raise NotConverged(
            "The quadratic programme did not reach its tolerance, because its numbers span too many orders of "
            "magnitude. Merge near-identical products, and leave out negligible products and scenarios."
        )

    def _interior_point(self) -> tuple[bool, Solution, Flags, Flags]:
        """PIQP's verdict and point, the variables that it leaves above 0, and the rows that it finds binding."""
        dense = self._dense
        solver: Any = piqp.DenseSolver() if dense else piqp.SparseSolver()
        solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = _PIQP_ABSOLUTE_TOLERANCE
        solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = _PIQP_RELATIVE_TOLERANCE
        solver.settings.max_iter = 80
        curvature, rows = (x.toarray("F") if dense else scipy.sparse.csc_matrix(x) for x in (self.curvature, self.rows))
        # A very negative gain or a distant limit would set the solver's scale. The later steps use the true figures.
        gain, limits = np.maximum(self.gain, -_PIQP_LARGEST_INPUT), np.minimum(self.limits, _PIQP_LARGEST_INPUT)
        solver.setup(curvature, -gain, G=rows, h_u=limits, x_l=np.zeros_like(gain))
        solved = solver.solve() == piqp.PIQP_SOLVED
        found = solver.result
        point = Solution(np.nan_to_num(found.x), np.nan_to_num(found.z_u))
        return solved, point, found.x > found.z_bl, found.z_u > found.s_u

    def _on_active_set(self, start: Solution, free: Flags, binding: Flags) -> Solution:
        """The optimum with the other variables at 0 and the binding rows as equations.

        Binding rows can depend on each other, so the system is solved by regularised steps from `start`.
        """
        x, duals = np.where(free, start.x, 0.0), np.where(binding, start.duals, 0.0)
        if not (count := np.count_nonzero(free)):
            return Solution(x, duals)
        curvature, rows = self.curvature[:, free][free], self.rows[:, free][binding]
        system = scipy.sparse.block_array([[curvature, rows.T], [rows, None]], format="csc")
        shift = np.append(
            np.where(curvature.diagonal() > 0, 0.0, _PRIMAL_REGULARISATION),
            np.full(rows.shape[0], -_DUAL_REGULARISATION),
        )
        solve = _factored(system + scipy.sparse.diags_array(shift), self._dense, last=shift > 0)
        unknowns, target = np.append(x[free], duals[binding]), np.append(self.gain[free], self.limits[binding])
        for _ in range(_REFINEMENT_STEPS):
            unknowns += solve(target - system @ unknowns)
        x[free], duals[binding] = unknowns[:count], unknowns[count:]
        return Solution(np.where(np.abs(x) < _NEGLIGIBLE, 0.0, x), duals)

    @property
    def _dense(self) -> bool:
        count = len(self.gain)
        size = count + len(self.limits)
        return bool(size <= 200 or self.curvature.nnz + self.rows.nnz > 0.2 * count * size)

    def _residuals(self, point: Solution) -> tuple[Floats, Floats]:
        """The Lagrangian's gradient and the rows' slacks, in tolerances of the terms that they sum."""
        (x, duals), rows = point, self.rows
        gradient = self.gain - self.curvature @ x - rows.T @ duals
        size = np.abs(x) + 10 * _NEGLIGIBLE / _OPTIMALITY_TOLERANCE
        gradient_size = np.abs(self.gain) + abs(self.curvature) @ size + abs(rows).T @ np.abs(duals)
        slack, slack_size = self.limits - rows @ x, np.abs(self.limits) + abs(rows) @ size
        return gradient / (_OPTIMALITY_TOLERANCE * gradient_size + TINY), slack / (
            _OPTIMALITY_TOLERANCE * slack_size + TINY
        )

    def _room(self, x: Floats) -> Floats:
        """How far x lies inside each bound, and then each row."""
        return np.append(x, self.limits - self.rows @ x)

    def _is_optimal(self, point: Solution) -> bool:
        gradient, slack = self._residuals(point)
        stationary = (gradient <= 1) & ((point.x == 0) | (gradient >= -1))
        return bool(stationary.all() and ((slack >= -1) & ((point.duals == 0) | (slack <= 1))).all())


def _factored(system: Any, dense: bool, last: Flags) -> Callable[[Floats], Floats]:
    """A solver for the system. A singular one gives NaN or infinity, which no optimality check passes."""
    if dense:
        lu, pivots, _ = scipy.linalg.lapack.dgetrf(system.toarray("F"), overwrite_a=True)
        return lambda target: scipy.linalg.lapack.dgetrs(lu, pivots, target)[0]
    # Scenarios are linked only by the unknowns in `last`. Eliminating those last keeps the factors sparse.
    order = np.argsort(last, kind="stable")
    try:
        factors = scipy.sparse.linalg.splu(system[:, order][order], permc_spec="NATURAL", diag_pivot_thresh=0)
    except RuntimeError:
        return lambda target: target * np.nan
    return lambda target: factors.solve(target[order])[np.argsort(order)]
