"""Curves of the form d(p) = size·P(W ≥ p), for a distribution of willingness to pay W."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import special

from shadowprice.core.arrays import Floats, any_of, quiet
from shadowprice.core.checks import FINITE, NON_NEGATIVE, POSITIVE, Range, refuse_where
from shadowprice.core.messages import marked
from shadowprice.core.ragged import Ragged
from shadowprice.core.tolerances import HUGE
from shadowprice.demand.base import SinglePeaked

# Outside this range the special functions lose the digits that a price needs.
SHAPE = Range("between 0.01 and 1e6", 0.01, 1e6, includes_low=True, includes_high=True)
_NEAR_UNDERFLOW = 1e-250
_BELOW_PRECISION = 1e-16


@dataclass(frozen=True)
class Uniform(SinglePeaked):
    """Willingness to pay is uniform between `low` and `high`.

    Args:
        size: The number of potential buyers.
        low, high: The lowest and highest willingness to pay.

    >>> float(Uniform(size=100, low=10, high=30).quantity(15))
    75.0
    """

    size: Floats
    low: Floats
    high: Floats

    model = "uniform"
    parameter_ranges: ClassVar = {"size": POSITIVE, "low": NON_NEGATIVE, "high": POSITIVE}

    def __post_init__(self) -> None:
        super().__post_init__()
        refuse_where(self.high <= self.low, marked("Must be above `low`. For one value, use a steps curve."), "high")

    def quantity(self, price: Floats) -> Floats:
        return self.size * np.minimum(np.maximum((self.high - price) / (self.high - self.low), 0.0), 1.0)

    def derivative(self, price: Floats) -> Floats:
        return np.where((self.low < price) & (price <= self.high), self.size / (self.low - self.high), 0.0)[()]

    def surplus(self, price: Floats) -> Floats:
        sloping = self.quantity(price) * (self.high - np.clip(price, self.low, self.high)) / 2
        return sloping + self.size * np.maximum(self.low - price, 0)

    def elasticity_at(self, price: Floats) -> Floats:
        return np.where((price == self.low) & (price > 0), np.nan, super().elasticity_at(price))[()]

    def hazard_at(self, price: Floats) -> Floats:
        return -self.derivative(price) / self.quantity(price)

    def price_selling(self, quantity: Floats) -> Floats:
        price = self.low + (self.high - self.low) * (1 - quantity / self.size)
        return np.where(quantity <= self.size, price, np.nan)[()]

    def peak_price(self, cost: Floats) -> Floats:
        return np.maximum(np.maximum((self.high + cost) / 2, self.low), cost)

    def null_price(self) -> Floats:
        return self.high

    def knot_prices(self) -> Floats:
        return np.ravel(self.low)

    def knot_lists(self) -> Ragged:
        index = np.arange(np.size(self.low)).reshape(np.shape(self.low))[()]
        return Ragged(np.ravel(self.low), index, index + 1)

    def steepest_price(self) -> Floats:
        return self.high

    def typical_price(self) -> Floats:
        return self.high


@dataclass(frozen=True)
class Normal(SinglePeaked):
    """Willingness to pay is normal.

    Args:
        size: The number of potential buyers.
        mean, sd: The mean and standard deviation of willingness to pay.

    >>> round(Normal(size=100, mean=20, sd=5).quantity(25))
    16
    """

    size: Floats
    mean: Floats
    sd: Floats

    model = "normal"
    parameter_ranges: ClassVar = {"size": POSITIVE, "mean": FINITE, "sd": POSITIVE}
    solution_method = "root_finding"

    def quantity(self, price: Floats) -> Floats:
        return self.size * special.ndtr((self.mean - price) / self.sd)

    @quiet
    def derivative(self, price: Floats) -> Floats:
        return -self.size / self.sd * _normal_density((price - self.mean) / self.sd)

    @quiet
    def surplus(self, price: Floats) -> Floats:
        score = (price - self.mean) / self.sd
        return self.size * self.sd * np.maximum(_normal_density(score) - score * special.ndtr(-score), 0)

    def hazard_at(self, price: Floats) -> Floats:
        return _normal_hazard((price - self.mean) / self.sd) / self.sd

    def price_selling(self, quantity: Floats) -> Floats:
        return self.mean - self.sd * special.ndtri(quantity / self.size)

    def peak_ceiling(self, cost: Floats) -> Floats:
        return np.maximum(self.mean, cost) + 1.26 * self.sd  # Above the mean, 1/h is at most √(π/2)·sd.

    def steepest_price(self) -> Floats:
        return self.mean

    def typical_price(self) -> Floats:
        return np.maximum(self.mean, self.sd)


@dataclass(frozen=True)
class Lognormal(SinglePeaked):
    """The logarithm of willingness to pay is normal, with standard deviation `sigma`.

    Args:
        size: The number of potential buyers.
        median: Median willingness to pay.
        sigma: The standard deviation of its logarithm.

    >>> float(Lognormal(size=100, median=20, sigma=0.5).quantity(20))
    50.0
    """

    size: Floats
    median: Floats
    sigma: Floats

    model = "lognormal"
    parameter_ranges: ClassVar = {"size": POSITIVE, "median": POSITIVE, "sigma": POSITIVE}
    solution_method = "root_finding"

    @quiet
    def quantity(self, price: Floats) -> Floats:
        return self.size * special.ndtr(-self._score(price))

    @quiet
    def surplus(self, price: Floats) -> Floats:
        spent = self.median * np.exp(self.sigma**2 / 2) * special.ndtr(self.sigma - self._score(price))
        return np.maximum(self.size * spent - price * self.quantity(price), 0)

    def _score(self, price: Floats) -> Floats:
        return np.log(price / self.median) / self.sigma

    def hazard_at(self, price: Floats) -> Floats:
        return np.where(price > 0, _normal_hazard(self._score(price)) / (self.sigma * price), 0.0)[()]

    def price_selling(self, quantity: Floats) -> Floats:
        return self.median * np.exp(-self.sigma * special.ndtri(quantity / self.size))

    def peak_ceiling(self, cost: Floats) -> Floats:
        # The normal hazard exceeds its score, so here p·h ≥ 2, and also p ≥ 2z.
        return np.maximum(self.median * np.exp(2 * self.sigma**2), 2 * cost)

    def steepest_price(self) -> Floats:
        return self.median * np.exp(-(self.sigma**2))

    def typical_price(self) -> Floats:
        return self.median


@dataclass(frozen=True)
class Gamma(SinglePeaked):
    """Willingness to pay has a gamma distribution.

    Args:
        size: The number of potential buyers.
        shape, scale: The parameters of the distribution, whose mean is shape·scale.

    >>> round(Gamma(size=100, shape=2, scale=10).quantity(20))
    41
    """

    size: Floats
    shape: Floats
    scale: Floats

    model = "gamma"
    parameter_ranges: ClassVar = {"size": POSITIVE, "shape": SHAPE, "scale": POSITIVE}
    solution_method = "root_finding"

    def quantity(self, price: Floats) -> Floats:
        return self.size * special.gammaincc(self.shape, price / self.scale)

    @quiet
    def derivative(self, price: Floats) -> Floats:
        return -self.size / self.scale * self._density(price / self.scale)

    def surplus(self, price: Floats) -> Floats:
        spent = self.shape * self.scale * special.gammaincc(self.shape + 1, price / self.scale)
        return np.maximum(self.size * spent - price * self.quantity(price), 0)

    def _density(self, x: Floats) -> Floats:
        return np.exp(special.xlogy(self.shape - 1, x) - x - special.gammaln(self.shape))

    def hazard_at(self, price: Floats) -> Floats:
        x = np.minimum(price / self.scale, HUGE)
        survival = special.gammaincc(self.shape, x)
        hazard = self._density(x) / survival
        if any_of(far := survival < _NEAR_UNDERFLOW):
            # Legendre's continued fraction, which needs few terms this far out.
            tail = 0.0
            for term in range(8, 0, -1):
                tail = term * (self.shape - term) / (x + 2 * term + 1 - self.shape + tail)
            hazard = np.where(far, (x + 1 - self.shape + tail) / x, hazard)[()]
        return hazard / self.scale

    def price_selling(self, quantity: Floats) -> Floats:
        return self.scale * special.gammainccinv(self.shape, quantity / self.size)

    def peak_ceiling(self, cost: Floats) -> Floats:
        return 2 * cost + self.scale * (self.shape + 2)  # p·h ≥ p/scale − shape, so here p·h ≥ 2 and p ≥ 2z.

    def steepest_price(self) -> Floats:
        return self.scale * np.maximum(self.shape - 1, 0)

    def typical_price(self) -> Floats:
        return self.scale * np.maximum(self.shape, 1)


@dataclass(frozen=True)
class Weibull(SinglePeaked):
    """Willingness to pay has a Weibull distribution: P(W ≥ p) = exp(−(p/scale)^shape).

    Args:
        size: The number of potential buyers.
        shape, scale: The parameters of the distribution.

    >>> round(Weibull(size=100, shape=2, scale=10).quantity(10))
    37
    """

    size: Floats
    shape: Floats
    scale: Floats

    model = "weibull"
    parameter_ranges: ClassVar = {"size": POSITIVE, "shape": SHAPE, "scale": POSITIVE}
    solution_method = "root_finding"

    @quiet
    def quantity(self, price: Floats) -> Floats:
        return self.size * np.exp(-((price / self.scale) ** self.shape))

    @quiet
    def surplus(self, price: Floats) -> Floats:
        power = (price / self.scale) ** self.shape
        mean = self.scale * special.gamma(1 + 1 / self.shape)
        # Where the power underflows, everyone still buys.
        return (
            self.size
            * np.where(power < _BELOW_PRECISION, mean - price, mean * special.gammaincc(1 / self.shape, power))[()]
        )

    def hazard_at(self, price: Floats) -> Floats:
        return self.shape / self.scale * (price / self.scale) ** (self.shape - 1)

    def price_selling(self, quantity: Floats) -> Floats:
        price = self.scale * (np.log(self.size) - np.log(quantity)) ** (1 / self.shape)
        return np.where(quantity <= self.size, price, np.nan)[()]

    def peak_ceiling(self, cost: Floats) -> Floats:
        return np.maximum(self.scale * (2 / self.shape) ** (1 / self.shape), 2 * cost)  # p·h ≥ 2 and p ≥ 2z.

    def steepest_price(self) -> Floats:
        return self.scale * np.maximum(1 - 1 / self.shape, 0) ** (1 / self.shape)

    def typical_price(self) -> Floats:
        return self.scale


def _normal_density(score: Floats) -> Floats:
    return np.exp(-0.5 * score * score) * (2 * np.pi) ** -0.5


def _normal_hazard(score: Floats) -> Floats:
    return (2 / np.pi) ** 0.5 / special.erfcx(score * 0.5**0.5)
