"""Log-linear products linked by cross slopes, and the search for a local maximum of their profit.

The variables are margins x = β·(p − z), in units of each product's own 1/β. Alone, each would have x = 1.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy  # Its subpackages load on first use, which keeps start-up short.

from shadowprice.core.arrays import Flags, Floats
from shadowprice.core.errors import NotConverged
from shadowprice.products.arguments import check_finite

_GRADIENT_TOLERANCE = 1e-11
_PROFIT_TOLERANCE = 1e-13
_ROUGH_GRADIENT_TOLERANCE = 1e-9
_MOST_HALVINGS = 40
_MOST_STEPS = 200
_LEAST_LOG = -600.0


@dataclass(frozen=True, eq=False)
class Group:
    """Profit is Σ x·exp(level + effects·x) for x from `low` to `high`. `effects` has −1 on its diagonal."""

    level: Floats
    effects: Floats
    low: Floats
    high: Floats
    sensitivity: Floats

    @classmethod
    def of(cls, intercepts: Floats, slopes: Floats, costs: Floats, low: Floats, high: Floats) -> Self:
        beta = -slopes.diagonal()
        level, effects, least = intercepts + slopes @ costs - np.log(beta), slopes / beta, beta * (low - costs)
        check_finite(level, effects, least)
        return cls(level, effects, least, beta * (high - costs), beta)

    def prices(self, x: Floats, costs: Floats, low: Floats, high: Floats) -> Floats:
        """The prices for these margins, exact at their bounds."""
        inside = np.clip(costs + x / self.sensitivity, low, high)
        return np.where(x == self.low, low, np.where(x == self.high, high, inside))

    def weights(self, x: Floats) -> tuple[Floats, float]:
        """exp(level + effects·x) over its largest entry, and the logarithm of that entry."""
        logs = self.level + self.effects @ x
        top = logs.max()
        return np.exp(np.maximum(logs - top, _LEAST_LOG)), top

    def beats(self, x: Floats, other: Floats, by: float = 0.0) -> bool:
        """Whether x earns more than `other`, by this fraction of the other's gains and losses."""
        (weights, top), (other_weights, other_top) = self.weights(x), self.weights(other)
        bar = other @ other_weights + by * np.abs(other) @ other_weights
        return bool(x @ weights * np.exp(min(top - other_top, 0)) > bar * np.exp(min(other_top - top, 0)))

    def multistart(self) -> Floats:
        """The best local maximum found from the products' own optima, and from points that favour one product."""
        alone = np.clip(1.0, self.low, self.high)
        favouring = np.where(self.effects < 0, self.low, np.where(self.effects > 0, self.high, alone))
        np.fill_diagonal(favouring, alone)
        promise = self.level + (self.effects * favouring).sum(axis=1)
        starts = favouring[np.argsort(-promise)[: max(4, min(16, 2000 // len(alone)))]]
        best = self.local_maximum(alone)
        for start in np.where(self.high < np.inf, self.high, alone), *starts:
            if self.beats(peak := self.local_maximum(start), best):
                best = peak
        return best

    def local_maximum(self, start: Floats) -> Floats:
        """A rough maximum. Profit can span hundreds of orders of magnitude, so this works on its signed logarithm."""
        zero = self.weights(start)[1] - 3

        def objective(x: Floats) -> tuple[Floats, Floats]:
            weights, top = self.weights(x)
            profit, gradient = x @ weights, weights + (x * weights) @ self.effects
            height = np.sign(profit) * np.logaddexp(0, top - zero + np.log(abs(profit)))
            return -height, -gradient / (abs(profit) + np.exp(max(zero - top, _LEAST_LOG / 2)))

        options = {"ftol": _PROFIT_TOLERANCE, "gtol": _ROUGH_GRADIENT_TOLERANCE, "maxfun": 500}
        peak = scipy.optimize.minimize(
            objective,
            start,
            jac=True,
            method="L-BFGS-B",
            bounds=scipy.optimize.Bounds(self.low, self.high),
            options=options,
        )  # type: ignore[call-overload]
        return peak.x if np.isfinite(peak.x).all() and self.beats(peak.x, start) else start

    def unbounded_product(self, x: Floats) -> int | None:
        """A product with no highest price whose limit at infinity earns at least what x does."""
        logs = np.where(self.effects < 0, (self.level + self.effects @ x)[:, None], -np.inf)
        driven_away = x @ np.exp(logs - logs.max(axis=0))
        unbounded = np.flatnonzero((self.high == np.inf) & (driven_away < 0))
        return int(unbounded[0]) if unbounded.size else None

    def refine(self, x: Floats) -> Floats:
        """Newton's steps until each product's own first-order condition holds, however little it sells."""
        for _ in range(_MOST_STEPS):
            weights, _ = self.weights(x)
            earnings = x * weights
            gradient, size = weights + earnings @ self.effects, weights + np.abs(earnings) @ np.abs(self.effects)
            free = ~(((x == self.low) & (gradient <= 0)) | ((x == self.high) & (gradient >= 0)))
            if (np.abs(gradient) <= _GRADIENT_TOLERANCE * size)[free].all():
                return x
            step = np.zeros_like(x)
            step[free] = self._newton_step(weights, earnings, gradient, free)
            step = np.clip(step, -1, 1)
            for _ in range(_MOST_HALVINGS):
                if not self.beats(x, trial := np.clip(x + step, self.low, self.high), by=_PROFIT_TOLERANCE):
                    break
                step /= 2
            x = trial
        raise NotConverged("The search for the best prices did not converge. Narrow min_prices and max_prices.")

    def _newton_step(self, weights: Floats, earnings: Floats, gradient: Floats, free: Flags) -> Floats:
        """Newton's step for the free products, damped until it points uphill."""
        effects = self.effects[:, free]
        own = weights[free, None] * effects[free]
        unit = np.sqrt(weights[free] + np.abs(earnings) @ effects**2)
        curvature = -(own + own.T + effects.T @ (earnings[:, None] * effects)) / unit / unit[:, None]
        check_finite(curvature)
        damping = 0.0
        while True:
            try:
                factors = scipy.linalg.cho_factor(curvature + damping * np.eye(len(unit)))
            except np.linalg.LinAlgError:
                damping = max(4 * damping, 0.25)
            else:
                return scipy.linalg.cho_solve(factors, gradient[free] / unit) / unit
