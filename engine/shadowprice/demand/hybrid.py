"""The paper's §2.1 family, which spans exponential, constant-elasticity and logit-like curves."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np
from scipy.special import betainc, expit, gamma, log_expit, wrightomega, xlogy

from shadowprice.core.arrays import Floats, quiet
from shadowprice.core.checks import NON_NEGATIVE, POSITIVE, refuse_where
from shadowprice.core.errors import InvalidInput, NotConverged
from shadowprice.core.messages import marked
from shadowprice.core.tolerances import ACCUMULATED_ROUNDING, TINY
from shadowprice.demand.base import Sample, SinglePeaked
from shadowprice.demand.classic import power_limit

# For the surplus integral. Errors are relative, and prices are in units of 1/sensitivity.
_WANTED_ERROR = 1e-11
_ACCEPTED_ERROR = 1e-7
_FEW_FLOATS = 1e-13
_NEGLIGIBLE_PRICE = 1e-18
_TAIL_LENGTH = 60


@dataclass(frozen=True)
class Hybrid(SinglePeaked):
    """d(p) = size·f(sensitivity·p + log_sensitivity·ln p), with f(x) = e^−x or 1/(1 + e^x).

    Args:
        size: The scale of demand.
        sensitivity, log_sensitivity: The weights on price and on log price. One must be above 0.
        link: `exp` or `logistic`, the two forms of f.

    >>> round(Hybrid(size=100, sensitivity=0.1, log_sensitivity=0.5).quantity(4))
    34
    """

    size: Floats
    sensitivity: Floats
    log_sensitivity: Floats
    link: Literal["exp", "logistic"] = "exp"

    model = "hybrid"
    parameter_ranges: ClassVar = {"size": POSITIVE, "sensitivity": NON_NEGATIVE, "log_sensitivity": NON_NEGATIVE}

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.link not in ("exp", "logistic"):
            raise InvalidInput("Must be 'exp' or 'logistic'.", "link")
        refuse_where(
            (self.sensitivity == 0) & (self.log_sensitivity == 0),
            marked("Demand would ignore price. Make `sensitivity` or `log_sensitivity` positive."),
            "sensitivity",
        )

    @property
    def solution_method(self) -> str:  # type: ignore[override]
        return "closed_form" if self.link == "exp" else "root_finding"

    def stack_key(self) -> Hashable | None:
        return (Hybrid, self.link) if self.is_built_in else super().stack_key()

    @quiet
    def quantity(self, price: Floats) -> Floats:
        index = self._index(price)
        return self.size * (np.exp(-index) if self.link == "exp" else expit(-index))

    @quiet
    def surplus(self, price: Floats) -> Floats:
        alpha, beta, price = np.broadcast_arrays(self.sensitivity, self.log_sensitivity, price)
        area = np.full(price.shape, np.inf)
        power_tail = (alpha == 0) & (beta > 1)
        integrated = alpha > 0
        if self.link == "exp":
            area = np.where(power_tail, price ** (1 - beta) / (beta - 1), area)
            area = np.where(integrated & (price == 0) & (beta < 1), gamma(1 - beta) * alpha ** (beta - 1), area)
            integrated &= price > 0
        else:
            whole = np.pi / beta / np.sin(np.pi / beta)
            above = whole * betainc(1 - 1 / beta, 1 / beta, 1 / (1 + price**beta))
            area = np.where(power_tail, np.where(price**beta < ACCUMULATED_ROUNDING, whole - price, above), area)
        if integrated.any():
            area[integrated] = self._integrate(alpha[integrated], beta[integrated], price[integrated])
        return self.size * area[()]

    def _integrate(self, alpha: Floats, beta: Floats, price: Floats) -> Floats:
        """The area under f above each price, over log price and in pieces that each hold one bend."""
        from scipy.integrate import tanhsinh

        def height(log_price: Floats, alpha: Floats, beta: Floats) -> Floats:
            index = alpha * np.exp(log_price) + beta * log_price
            return np.exp(log_price + (-index if self.link == "exp" else log_expit(-index)))

        start = np.maximum(price, _NEGLIGIBLE_PRICE * np.minimum(1, 1 / alpha)) if self.link == "logistic" else price
        middle = np.maximum(start, _solve_index(alpha, beta, 0.0))
        edges = np.log([start, middle, np.maximum(middle, 1 / alpha), middle + _TAIL_LENGTH / alpha])
        pieces = tanhsinh(height, edges[:-1], edges[1:], args=(alpha, beta), rtol=_WANTED_ERROR, atol=TINY, minlevel=4)
        # A piece only a few floats wide has no room for a quadrature rule, and no area to speak of.
        wide = np.diff(edges, axis=0) > _FEW_FLOATS * np.abs(edges[1:])
        area = np.where(wide, pieces.integral, 0).sum(axis=0)
        if np.any(np.where(wide, pieces.error, 0) > _ACCEPTED_ERROR * area + TINY):
            raise NotConverged("The surplus integral did not converge. Use less extreme sensitivities.")
        return area

    def _index(self, price: Floats) -> Floats:
        return self.sensitivity * price + xlogy(self.log_sensitivity, price)

    def _index_slope(self, price: Floats) -> Floats:
        return self.sensitivity + np.where(self.log_sensitivity > 0, self.log_sensitivity / price, 0.0)

    def hazard_at(self, price: Floats) -> Floats:
        if self.link == "exp":
            return self._index_slope(price)
        price = np.maximum(price, TINY)  # At 0 the product below would be infinity times 0.
        return self._index_slope(price) * expit(self._index(price))

    def price_selling(self, quantity: Floats) -> Floats:
        index = np.log(self.size if self.link == "exp" else self.size - quantity) - np.log(quantity)
        return _solve_index(self.sensitivity, self.log_sensitivity, index)

    def peak_price(self, cost: Floats) -> Floats:
        alpha, beta = self.sensitivity, self.log_sensitivity
        if self.link == "logistic":
            return np.where((alpha == 0) & (beta <= 1), np.inf, super().peak_price(cost))[()]
        # (p − z)(α + β/p) = 1 is a quadratic. Each branch is the form of its root that does not cancel.
        middle = 1 + alpha * cost - beta
        root = np.hypot(middle, 2 * np.sqrt(alpha * cost * beta))
        price = np.where(middle < 0, 2 * beta * cost / (root - middle), (middle + root) / (2 * alpha))
        return np.where((alpha == 0) & (beta <= 1), np.inf, price)[()]

    def sample_cells(self, points: Floats) -> Sample:
        if self.link == "exp":
            return super().sample_cells(points)
        # The slope is a falling factor times a bell, so bound each on its own.
        index, factor = self._index(points), self.size * self._index_slope(points)
        bell = expit(index) * expit(-index)
        over_top = (index[..., :-1] < 0) & (index[..., 1:] > 0)
        most_bell = np.where(over_top, 0.25, np.maximum(bell[..., :-1], bell[..., 1:]))
        least_bell = np.minimum(bell[..., :-1], bell[..., 1:])
        slopes = -factor[..., :-1] * most_bell, -factor[..., 1:] * least_bell
        return Sample(self.quantity(points), self.derivative(points), *slopes)

    def revenue_limits(self) -> tuple[Floats, Floats]:
        at_zero = power_limit(self.size, self.log_sensitivity - 1) if self.link == "exp" else 0.0
        return at_zero, np.where(self.sensitivity > 0, 0.0, power_limit(self.size, 1 - self.log_sensitivity))[()]

    def typical_price(self) -> Floats:
        return np.where(self.sensitivity > 0, 1 / self.sensitivity, 1.0)[()]


def _solve_index(alpha: Floats, beta: Floats, index: Floats) -> Floats:
    """The price where α·p + β·ln p equals `index`."""
    both = beta / alpha * wrightomega(index / beta + np.log(alpha / beta))
    return np.where(beta == 0, index / alpha, np.where(alpha == 0, np.exp(index / beta), both))[()]
