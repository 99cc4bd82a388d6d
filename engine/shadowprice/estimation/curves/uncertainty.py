"""Robust standard errors and 95% intervals.

The covariance is the HC2 sandwich, which holds when sales vary more than the likelihood says. Intervals use
Student's t with Satterthwaite's degrees of freedom, which are few when a few rows carry all the change in price.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtrit

from shadowprice.core.arrays import Flags, Floats
from shadowprice.estimation.curves.newton import invert
from shadowprice.estimation.curves.objective import Cells, Point, gram

_UPPER = 0.975


@dataclass(frozen=True)
class Uncertainty:
    """Each group's covariance of coefficients. Arrays have the group as their first axis.

    Attributes:
        robust: The sandwich. NaN where no rows are left over to measure scatter.
        chance: What chance alone implies, as a floor. NaN where that does not apply.
        quantile: Student's t for `robust`.
    """

    robust: Floats
    chance: Floats
    quantile: Floats

    def mapped(self, matrix: Floats) -> "Uncertainty":
        """The uncertainty of matrix·coefficients."""
        robust, chance = (matrix @ covariance @ matrix.mT for covariance in (self.robust, self.chance))
        return Uncertainty(robust, chance, self.quantile)

    def along(self, weights: Floats) -> tuple[Floats, Floats]:
        """The standard errors and half-widths of combinations, whose axes are (group, combination, coefficient)."""
        robust, chance = (
            np.sqrt(np.maximum(((weights @ covariance) * weights).sum(axis=-1), 0))
            for covariance in (self.robust, self.chance)
        )
        return np.fmax(robust, chance), np.fmax(robust * self.quantile[:, None], chance * ndtri(_UPPER))


def uncertainty(
    cells: Cells, point: Point, free: Flags, spare_rows: Floats, events: Floats, trials: bool
) -> Uncertainty:
    """`events` is the total count that sets the floor, or NaN for no floor."""
    inverse, _ = invert(point.information)
    inverse *= free[:, :, None] & free[:, None, :]
    score, weight = cells.terms.score, np.maximum(cells.terms.curvature, 0)
    influence = inverse @ cells.direction
    leverage = weight * np.einsum("gkn,gkn->gn", influence, cells.direction)
    # A row that the fit must pass through shows no scatter of its own, so it borrows the other rows'.
    pinned = leverage > 1 - 1e-6
    dispersion = -2 * np.minimum(point.value, 0) / spare_rows
    variance = np.where(pinned, dispersion[:, None] * weight, score * score / (1 - leverage))
    robust = np.where(spare_rows[:, None, None] > 0, gram(influence, variance), np.nan)

    slope = np.where(free[:, -1:], influence[:, -1], influence[:, -2])
    # Scatter may follow the likelihood, or grow with the square of sales. Allow for the worse.
    parts = slope * slope * np.stack([weight, weight * weight])
    parts /= parts.sum(axis=-1, keepdims=True)
    freedom = 1 / (parts * parts / np.where(pinned, spare_rows[:, None], 1)).sum(axis=-1).max(axis=0)
    quantile = stdtrit(np.fmax(np.fmin(freedom, spare_rows), 1), _UPPER)
    if trials:  # A few rows of many trials each are no small sample, unless they scatter more than chance explains.
        quantile = np.where(dispersion * events <= 1, ndtri(_UPPER), quantile)
    return Uncertainty(robust, inverse / events[:, None, None], quantile)
