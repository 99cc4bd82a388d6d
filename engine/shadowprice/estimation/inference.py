"""Standard errors and 95% intervals, for any estimator."""

from dataclasses import dataclass

# The quantile at the upper end of a 95% interval.
UPPER_QUANTILE = 0.975


@dataclass(frozen=True, slots=True)
class Estimate:
    """A parameter with its robust standard error and 95% interval. None is unknown or unbounded."""

    estimate: float
    standard_error: float | None
    low: float | None
    high: float | None
