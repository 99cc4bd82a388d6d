"""Convex quadratic programmes, answered only once their optimality conditions hold entry by entry.

PIQP's interior point is accurate relative to the largest product, and shows which constraints bind. Solving
those as equations then gives exact zeros, and as many digits to a small product as to a large one.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import piqp  # type: ignore[import-untyped]
from scipy import sparse
from scipy.optimize import linprog
from scipy.sparse.linalg import splu

from shadowprice.arrays import Flags, Floats
from shadowprice.errors import Infeasible, NotConverged
from shadowprice.products.arguments import check_finite

_TOLERANCE = 1e-10
_MOST_ROUNDS = 300
_FAR = 1e5
_NO_POINT = "No point meets every constraint."


class Solution(NamedTuple):
    x: Floats
    duals: Floats


@dataclass(frozen=True, eq=False)
class Programme:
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
        scale = sparse.diags_array(units)
        money = max((self.gain * units).max(), (self.curvature.diagonal() * units * units).max())
        rows = self.rows @ scale
        row_units = abs(rows).max(axis=1).toarray() if len(self.limits) else self.limits
        row_units = np.where(row_units > 0, row_units, np.where(self.limits == 0, 1.0, np.abs(self.limits)))
        scaled = Programme(
            sparse.csc_array(scale @ self.curvature @ scale / money),
            self.gain * units / money,
            sparse.csc_array(sparse.diags_array(1 / row_units) @ rows),
            np.minimum(self.limits / row_units, 1e100),
        )
        check_finite(scaled.curvature.data, scaled.gain, scaled.rows.data, scaled.limits)
        x, duals = scaled._solve_scaled()
        return Solution(x * units, duals * money / row_units)

    def _solve_scaled(self) -> Solution:
        solved, start, free, binding = self._interior_point()
        if not solved and (self.limits < 0).any():
            nothing = np.zeros_like(self.gain)
            if linprog(nothing, A_ub=self.rows, b_ub=self.limits, options={"time_limit": 10}).status == 2:
                raise Infeasible(_NO_POINT)
        fewest_wrong, count = np.inf, len(free)
        for _ in range(_MOST_ROUNDS):
            x, duals = on_face = self._on_face(start, free, binding)
            if self._is_optimal(point := Solution(np.maximum(x, 0), np.maximum(duals, 0))):
                return point
            pull, slack = self._residuals(on_face)
            wrong = np.append(np.where(free, x < 0, pull > 1), np.where(binding, duals < 0, slack < -1))
            if not wrong.any():
                break
            # Switching every wrong guess at once can cycle. Murty's rule, the first one only, cannot.
            if wrong.sum() < fewest_wrong:
                fewest_wrong = wrong.sum()
            else:
                wrong[np.argmax(wrong) + 1 :] = False
            free, binding = free ^ wrong[:count], binding ^ wrong[count:]
        raise NotConverged(
            "The quadratic programme did not reach its tolerance. The slopes may be nearly singular, or the "
            "products' sizes too far apart: merge near-identical products, and price unrelated ones separately."
        )

    def _interior_point(self) -> tuple[bool, Solution, Flags, Flags]:
        """PIQP's verdict and point, the variables that it leaves above 0, and the rows that it finds binding."""
        count = len(self.gain)
        dense = self.curvature.nnz + self.rows.nnz > 0.2 * count * (count + len(self.limits))
        solver: Any = piqp.DenseSolver() if dense else piqp.SparseSolver()
        solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = 1e-11
        solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = 1e-12
        solver.settings.max_iter = 80
        curvature, rows = (x.toarray("F") if dense else sparse.csc_matrix(x) for x in (self.curvature, self.rows))
        # A hopeless product or an idle limit would set the solver's scale. The later steps use the true figures.
        gain, limits = np.maximum(self.gain, -_FAR), np.minimum(self.limits, _FAR)
        solver.setup(curvature, -gain, G=rows, h_u=limits, x_l=np.zeros(count))
        solved = solver.solve() == piqp.PIQP_SOLVED
        found = solver.result
        point = Solution(np.nan_to_num(found.x), np.nan_to_num(found.z_u))
        return solved, point, found.x > found.z_bl, found.z_u > found.s_u

    def _on_face(self, start: Solution, free: Flags, binding: Flags) -> Solution:
        """The optimum with the other variables at 0 and the binding rows as equations.

        Binding rows can depend on each other, so the system is solved by regularised steps from `start`.
        """
        x, duals = np.where(free, start.x, 0.0), np.where(binding, start.duals, 0.0)
        if not (count := np.count_nonzero(free)):
            return Solution(x, duals)
        curvature, rows = self.curvature[:, free][free], self.rows[:, free][binding]
        system = sparse.block_array([[curvature, rows.T], [rows, None]], format="csc")
        shift = np.append(np.where(curvature.diagonal() > 0, 0.0, 1e-13), np.full(rows.shape[0], -1e-12))
        try:
            factors = splu(system + sparse.diags_array(shift), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=1e-3)
        except RuntimeError:  # Singular to the last digit, which the optimality check then reports.
            return Solution(x, duals)
        unknowns, target = np.append(x[free], duals[binding]), np.append(self.gain[free], self.limits[binding])
        for _ in range(6):
            unknowns += factors.solve(target - system @ unknowns)
        x[free], duals[binding] = unknowns[:count], unknowns[count:]
        return Solution(x, duals)

    def _residuals(self, point: Solution) -> tuple[Floats, Floats]:
        """The pull on each variable and the slack of each row, in tolerances of the terms that they sum."""
        (x, duals), rows = point, self.rows
        pull = self.gain - self.curvature @ x - rows.T @ duals
        pull_size = np.abs(self.gain) + abs(self.curvature) @ np.abs(x) + abs(rows).T @ np.abs(duals)
        slack_size = np.abs(self.limits) + abs(rows) @ np.abs(x)
        return pull / (_TOLERANCE * pull_size + 1e-300), (self.limits - rows @ x) / (_TOLERANCE * slack_size + 1e-20)

    def _is_optimal(self, point: Solution) -> bool:
        pull, slack = self._residuals(point)
        balanced = (pull <= 1) & ((point.x == 0) | (pull >= -1))
        return bool(balanced.all() and ((slack >= -1) & ((point.duals == 0) | (slack <= 1))).all())
