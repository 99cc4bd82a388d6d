"""A fitted logit or nested logit: its parameters, what customers will pay for each attribute, and its faults."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import stdtrit

from shadowprice.core.arrays import Floats
from shadowprice.core.errors import DemandRisesWithPrice, InvalidInput, Notice, NotIdentifiable
from shadowprice.estimation.choices.design import COEFFICIENT, Attributes, Design
from shadowprice.estimation.inference import UPPER_QUANTILE, Estimate

# Utilities are divided by the nest coefficient, so one this small is as good as 0.
LEAST_COEFFICIENT = 1e-3
# A price effect under this fraction of its standard error is rounding.
_NO_EFFECT = 1e-6

NEST_IGNORED = Notice(
    "nest_ignored",
    "The data never show a choice within a nest beside a choice outside it, so the nests can have no effect. The "
    "plain logit was fitted.",
)


@dataclass(frozen=True, eq=False)
class LogitModel:
    """The effects of the design's kept columns, which end with the price's, and then γ if the model is `nested`.

    Attributes:
        freedom: The degrees of freedom for Student's t.
        scaled: Whether utilities are divided by γ within a nest. Scaled effects are γ times the unscaled ones.
    """

    design: Design
    values: Floats
    covariance: Floats
    freedom: float
    nested: bool
    scaled: bool

    @property
    def coefficient(self) -> float:
        return float(self.values[-1]) if self.nested else 1.0

    @property
    def sensitivity(self) -> float:
        return -float(self.values[self._price])

    def checked(self, causes_of_rising: str) -> Self:
        """The model, unless nothing can be priced with it."""
        if not (np.isfinite(self.values).all() and np.isfinite(self.covariance).all()):
            raise InvalidInput("The numbers are too large or too small to compute with. Use more ordinary units.")
        if self.coefficient < LEAST_COEFFICIENT:
            raise NotIdentifiable(
                f"The nest coefficient comes out at {self.coefficient:.3g}, and must be above 0. These nests do not "
                "describe how customers switch. Group the products differently, or fit without nests."
            )
        if self.sensitivity <= _NO_EFFECT * np.sqrt(self.covariance[self._price, self._price]):
            raise DemandRisesWithPrice(
                f"Higher prices do not lower demand here: the price effect is {-self.sensitivity:+.3g}. "
                f"{causes_of_rising}"
            )
        return self

    def rescaled(self, scaled: bool) -> Self:
        """The same model in either convention. The covariance follows by the delta method."""
        if scaled == self.scaled or not self.nested:
            return replace(self, scaled=scaled)
        power = 1 if scaled else -1
        factors = np.append(np.full(len(self.values) - 1, self.coefficient**power), 1.0)
        values, jacobian = self.values * factors, np.diag(factors)
        jacobian[:-1, -1] = power * values[:-1] / self.coefficient
        return replace(self, values=values, covariance=jacobian @ self.covariance @ jacobian.T, scaled=scaled)

    def quality(self, products: Attributes) -> Floats:
        """Each product's utility at a price of 0."""
        return products.columns()[:, self.design.kept][:, :-1] @ self.values[: self._price]

    def parameters(self) -> dict[str, Estimate]:
        """The price's effect and γ come first."""
        names = self.design.kept_names + ([COEFFICIENT] if self.nested else [])
        errors = np.sqrt(np.maximum(self.covariance.diagonal(), 0))
        rows = np.column_stack([self.values, errors, self.values - self._t * errors, self.values + self._t * errors])
        order = np.roll(np.arange(len(names)), -self._price)
        return {names[index]: Estimate(*rows[index].tolist()) for index in order}

    def willingness_to_pay(self) -> dict[str, Estimate]:
        """The rise in price that cancels one unit of each attribute, with Fieller's interval for that ratio.

        The interval holds the w for which effect − w·sensitivity is within t standard errors of 0. It has no ends
        where the sensitivity itself may be 0.
        """
        price, squared_t = self._price, self._t**2
        ratios = self.values[:price] / self.sensitivity
        relative = self.covariance / self.sensitivity**2
        variances = (
            relative.diagonal()[:price] + 2 * ratios * relative[price, :price] + ratios**2 * relative[price, price]
        )
        variances = np.maximum(variances, 0)
        # With w = ratio + d, the ends solve certainty·d² − 2·tilt·d − t²·variance = 0.
        certainty = 1 - squared_t * relative[price, price]
        tilts = squared_t * (relative[price, :price] + ratios * relative[price, price])
        estimates = {}
        for name, ratio, variance, tilt in zip(self.design.kept_names[:price], ratios, variances, tilts, strict=True):
            low = high = None
            if certainty > 0:
                reach = np.sqrt(tilt**2 + certainty * squared_t * variance)
                low, high = float(ratio + (tilt - reach) / certainty), float(ratio + (tilt + reach) / certainty)
            estimates[name] = Estimate(float(ratio), float(np.sqrt(variance)), low, high)
        return estimates

    def notices(self) -> Iterator[Notice]:
        yield from self.design.notices()
        if self.sensitivity <= self._t * np.sqrt(self.covariance[self._price, self._price]):
            yield Notice(
                "uncertain_slope",
                "At 95% confidence the data do not rule out that price has no effect, so they set no limit on the "
                "best prices or on willingness to pay. Add rows, or test a wider range of prices.",
            )
        if self.coefficient > 1:
            by_chance = self.coefficient - 1 <= self._t * np.sqrt(self.covariance[-1, -1])
            cause = "That is within chance of 1, where nests have no effect" if by_chance else "That marks a poor model"
            yield Notice(
                "coefficient_above_one",
                f"The nest coefficient is {self.coefficient:.3g}. Above 1, products of one nest compete less with each "
                f"other than with the rest. {cause}. Group the products differently, or fit without nests.",
            )

    @property
    def _price(self) -> int:
        return len(self.values) - 1 - self.nested

    @property
    def _t(self) -> float:
        return float(stdtrit(self.freedom, UPPER_QUANTILE))
