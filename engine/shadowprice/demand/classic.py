"""The four textbook curves, each with p(z) in closed form."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.special import expit

from shadowprice.core.arrays import Floats, quiet
from shadowprice.core.checks import FALLING, POSITIVE, Range
from shadowprice.core.omega import omega
from shadowprice.demand.base import SinglePeaked

# Past this, sensitivity·p − quality is lost to rounding and the share is noise.
QUALITY = Range("between -1e9 and 1e9", -1e9, 1e9, includes_low=True, includes_high=True)
_LAST_DIGIT = 4e-16


@dataclass(frozen=True)
class Linear(SinglePeaked):
    """d(p) = max(0, intercept + slope·p), with a negative slope.

    Args:
        intercept: Units demanded at a price of 0.
        slope: The change in units for each unit of price.

    >>> float(Linear(intercept=100, slope=-10).quantity(4))
    60.0
    """

    intercept: Floats
    slope: Floats

    model = "linear"
    parameter_ranges: ClassVar = {"intercept": POSITIVE, "slope": FALLING}
    size_parameters = ("intercept", "slope")

    def quantity(self, price: Floats) -> Floats:
        lost = self.slope * price
        # At the null price the two terms can differ in the last digit, which must not count as a sale.
        return np.where(lost * (-1 - _LAST_DIGIT) < self.intercept, self.intercept + lost, 0.0)[()]

    def derivative(self, price: Floats) -> Floats:
        return np.where(price <= self.null_price(), self.slope, 0.0)[()]

    def surplus(self, price: Floats) -> Floats:
        quantity = self.quantity(price)
        return quantity / -self.slope * quantity / 2

    def hazard_at(self, price: Floats) -> Floats:
        return -self.slope / self.quantity(price)

    def price_selling(self, quantity: Floats) -> Floats:
        return (quantity - self.intercept) / self.slope

    def peak_price(self, cost: Floats) -> Floats:
        return np.maximum((cost - self.intercept / self.slope) * 0.5, cost)

    def efficiency_law(self) -> tuple[str, float]:
        return self.model, 1.0

    def null_price(self) -> Floats:
        return self.intercept / -self.slope

    def typical_price(self) -> Floats:
        return self.null_price()


@dataclass(frozen=True)
class Exponential(SinglePeaked):
    """d(p) = size·exp(−p/mean).

    Args:
        size: The number of potential buyers.
        mean: Mean willingness to pay.

    >>> round(Exponential(size=100, mean=5).quantity(5))
    37
    """

    size: Floats
    mean: Floats

    model = "exponential"
    parameter_ranges: ClassVar = {"size": POSITIVE, "mean": POSITIVE}

    def quantity(self, price: Floats) -> Floats:
        return self.size * np.exp(price / -self.mean)

    def derivative(self, price: Floats) -> Floats:
        return self.quantity(price) / -self.mean

    def surplus(self, price: Floats) -> Floats:
        return self.mean * self.quantity(price)

    def hazard_at(self, price: Floats) -> Floats:
        return 1 / self.mean

    def price_selling(self, quantity: Floats) -> Floats:
        return self.mean * (np.log(self.size) - np.log(quantity))

    def peak_price(self, cost: Floats) -> Floats:
        return cost + self.mean

    def efficiency_law(self) -> tuple[str, float]:
        return self.model, 1.0

    def typical_price(self) -> Floats:
        return self.mean


@dataclass(frozen=True)
class ConstantElasticity(SinglePeaked):
    """d(p) = reference_quantity·(p/reference_price)^elasticity, with a negative elasticity.

    Args:
        elasticity: The percent change in units for a 1% rise in price.
        reference_quantity, reference_price: One point on the curve.

    >>> float(ConstantElasticity(-2, reference_quantity=100, reference_price=10).quantity(20))
    25.0
    """

    elasticity: Floats
    reference_quantity: Floats
    reference_price: Floats = 1.0

    model = "constant_elasticity"
    parameter_ranges: ClassVar = {"elasticity": FALLING, "reference_quantity": POSITIVE, "reference_price": POSITIVE}
    size_parameters = ("reference_quantity",)

    @quiet
    def quantity(self, price: Floats) -> Floats:
        return self.reference_quantity * (price / self.reference_price) ** self.elasticity

    @quiet
    def surplus(self, price: Floats) -> Floats:
        finite = (self.elasticity < -1) & (price > 0)
        return np.where(finite, price * self.quantity(price) / (-self.elasticity - 1), np.inf)[()]

    def hazard_at(self, price: Floats) -> Floats:
        return -self.elasticity / price

    def price_selling(self, quantity: Floats) -> Floats:
        return self.reference_price * (quantity / self.reference_quantity) ** (1 / self.elasticity)

    def peak_price(self, cost: Floats) -> Floats:
        return np.where(self.elasticity < -1, cost * self.elasticity / (self.elasticity + 1), np.inf)[()]

    def revenue_limits(self) -> tuple[Floats, Floats]:
        level = self.reference_quantity * self.reference_price
        return power_limit(level, -1 - self.elasticity), power_limit(level, 1 + self.elasticity)

    def typical_price(self) -> Floats:
        return self.reference_price


@dataclass(frozen=True)
class Logit(SinglePeaked):
    """d(p) = size / (1 + exp(sensitivity·p − quality)).

    Args:
        size: The number of potential buyers.
        quality: The utility of buying at a price of 0.
        sensitivity: The utility lost for each unit of price.

    >>> float(Logit(size=100, quality=4, sensitivity=0.5).quantity(8))
    50.0
    """

    size: Floats
    quality: Floats
    sensitivity: Floats = 1.0

    model = "logit"
    parameter_ranges: ClassVar = {"size": POSITIVE, "quality": QUALITY, "sensitivity": POSITIVE}

    def quantity(self, price: Floats) -> Floats:
        return self.size * expit(self.quality - self.sensitivity * price)

    def derivative(self, price: Floats) -> Floats:
        odds = np.exp(-np.abs(self.quality - self.sensitivity * price))
        return -self.size * self.sensitivity * odds / (1 + odds) ** 2

    def surplus(self, price: Floats) -> Floats:
        return self.size / self.sensitivity * np.logaddexp(0, self.quality - self.sensitivity * price)

    def hazard_at(self, price: Floats) -> Floats:
        return self.sensitivity * expit(self.sensitivity * price - self.quality)

    def price_selling(self, quantity: Floats) -> Floats:
        return (self.quality + np.log(self.size - quantity) - np.log(quantity)) / self.sensitivity

    def peak_price(self, cost: Floats) -> Floats:
        return cost + (1 + omega(self.quality - self.sensitivity * cost - 1)) / self.sensitivity

    def efficiency_law(self) -> tuple[str, float]:
        return self.model, float(self.sensitivity)

    def steepest_price(self) -> Floats:
        return self.quality / self.sensitivity

    def typical_price(self) -> Floats:
        return np.maximum(self.quality, 1) / self.sensitivity


def power_limit(level: Floats, power: Floats) -> Floats:
    """The limit of level·x^power as x grows without end."""
    return np.where(power == 0, level, np.where(power > 0, np.inf, 0.0))[()]
