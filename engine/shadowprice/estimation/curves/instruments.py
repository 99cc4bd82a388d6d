"""The first stage of a fit with instruments: which part of the movement in price may have followed demand.

The term in price is regressed on the covariates and the instruments. What is left over is the `control`, and joins the
fit as one more covariate, so that the slope rests only on the movement that the instruments explain. For least squares
that is exactly two-stage least squares, and for a likelihood it is a control function.
"""

import numpy as np

from shadowprice.core.arrays import Flags, Floats
from shadowprice.estimation.collinearity import REDUNDANT_VARIANCE, orthonormal_rows
from shadowprice.estimation.curves.covariates import Covariates
from shadowprice.estimation.curves.panel import Panel, Scaled
from shadowprice.estimation.newton import gram, invert
from shadowprice.estimation.runs import added_by_runs

LEAST_FIRST_STAGE_F = 10.0
# Reported where the instruments explain price exactly, since JSON has no infinity.
_HIGHEST_F = 1e9


class FirstStage:
    """One term in price, for the groups of a panel.

    Attributes:
        instruments: Standardised, with the axes (group, instrument, cell).
        control: Each cell's residual, and 0 in padding.
        has_control: False where the instruments explain the term exactly, which leaves nothing to control for.
        f: The F statistic of the instruments: the lesser of the plain and the robust one, allowing for runs.
    """

    def __init__(self, term: Floats, panel: Panel, covariates: Covariates) -> None:
        real = panel.real[:, None]
        exogenous = np.concatenate([real, covariates.values * real], axis=1)
        exogenous = orthonormal_rows(exogenous, np.linalg.norm(exogenous, axis=2))
        given = np.stack(panel.instruments, axis=1, dtype=float)
        self.instruments: Floats = Scaled.of(given, panel.sales.portion[:, None]).values * real
        added = self.instruments - self.instruments @ exogenous.mT @ exogenous
        added = orthonormal_rows(added, np.linalg.norm(self.instruments, axis=2))
        self._basis: Floats = np.concatenate([exogenous, added], axis=1)

        term = term * panel.real
        residual = term - self.explained(term[:, None])[:, 0]
        self.has_control: Flags = np.vecdot(residual, residual) > REDUNDANT_VARIANCE * np.vecdot(term, term)
        self.control: Floats = np.where(self.has_control[:, None], residual, 0.0)
        self.f: Floats = self._f_statistic(np.matvec(added, term), added, exogenous, panel)
        self.strong: Flags = self.f >= LEAST_FIRST_STAGE_F

    def explained(self, values: Floats) -> Floats:
        """The part of each row of values that the covariates and the instruments explain."""
        return values @ self._basis.mT @ self._basis

    def _f_statistic(self, effects: Floats, added: Floats, exogenous: Floats, panel: Panel) -> Floats:
        used: Flags = added.any(axis=2)
        spare_rows = panel.counts - self._basis.any(axis=2).sum(axis=1)
        squares, explained = self.control**2, np.vecdot(effects, effects)
        variance = squares.sum(axis=1) / spare_rows
        covariance = gram(added, squares) * (panel.counts / spare_rows)[:, None, None]
        covariance += ~used[:, None] * np.eye(used.shape[1])
        robust = np.vecdot(effects, np.matvec(invert(covariance)[0], effects))
        wald = np.where(self.has_control, np.minimum(explained / variance, robust), np.inf)
        if panel.period is not None:
            # An instrument and a price that both drift can move together by luck.
            fitted = np.vecmat(effects / np.sqrt(explained)[:, None], added)
            influence = np.concatenate([fitted[:, None], exogenous], axis=1)
            runs = added_by_runs(influence, self.control, panel.period, panel.real, interest=0)
            wald /= 1 + np.fmax(runs.added[:, 0, 0] / variance, 0)
        testable = used.any(axis=1) & (spare_rows > 0) & (explained > 0)
        return np.where(testable, np.minimum(wald / used.sum(axis=1), _HIGHEST_F), 0.0)
