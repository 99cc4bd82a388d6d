"""Standard errors and 95% intervals, for any estimator. Arrays have the group as their first axis.

There can be several accounts of how far an estimate may be off, such as the scatter of the rows and pure chance.
Each is a covariance with a quantile. For any combination of coefficients, the widest account is the one reported.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from shadowprice.core.arrays import Floats

# The quantile at the upper end of a 95% interval.
UPPER_QUANTILE = 0.975
NORMAL_QUANTILE = float(ndtri(UPPER_QUANTILE))


@dataclass(frozen=True, slots=True)
class Estimate:
    """A parameter with its robust standard error and 95% interval. None is unknown or unbounded."""

    estimate: float
    standard_error: float | None
    low: float | None
    high: float | None


class Account(NamedTuple):
    """Each group's covariance of coefficients, NaN where it does not apply, and its quantile for 95%."""

    covariance: Floats
    quantile: Floats


class Skew(NamedTuple):
    """One coefficient whose interval reaches further than any account says, on one side or both.

    Attributes:
        lean: How much each coefficient's error moves with that one's.
        below, above: What is added to the square of its margin on each side.
    """

    lean: Floats
    below: Floats
    above: Floats


class Margins(NamedTuple):
    """A standard error, and how far the 95% interval reaches below and above the estimate."""

    error: Floats
    below: Floats
    above: Floats


@dataclass(frozen=True)
class Uncertainty:
    """How far each group's coefficients may be off."""

    accounts: tuple[Account, ...]
    skew: Skew | None = None

    def mapped(self, matrix: Floats) -> "Uncertainty":
        """The uncertainty of matrix·coefficients."""
        accounts = tuple(Account(matrix @ covariance @ matrix.mT, quantile) for covariance, quantile in self.accounts)
        return Uncertainty(accounts, self.skew and self.skew._replace(lean=np.matvec(matrix, self.skew.lean)))

    def along(self, weights: Floats) -> Margins:
        """The margins of combinations, whose `weights` have the axes (group, combination, coefficient)."""
        error: Floats = np.nan
        margin: Floats = np.nan
        for covariance, quantile in self.accounts:
            deviation = np.sqrt(np.maximum(np.vecdot(weights @ covariance, weights), 0))
            error, margin = np.fmax(error, deviation), np.fmax(margin, deviation * quantile[:, None])
        if self.skew is None:
            return Margins(error, margin, margin)
        lean = np.matvec(weights, self.skew.lean)
        with_it, against_it = (
            np.hypot(margin, np.where(lean == 0, 0.0, lean * np.sqrt(extra[:, None])))
            for extra in (self.skew.above, self.skew.below)
        )
        return Margins(error, np.where(lean > 0, against_it, with_it), np.where(lean > 0, with_it, against_it))


def student_quantile(freedom: Floats) -> Floats:
    """Student's t for a 95% interval, with at least one degree of freedom."""
    return stdtrit(np.fmax(freedom, 1), UPPER_QUANTILE)
