"""What a pooled fit takes from other groups, and how that becomes a penalty on a group's own coefficients."""

from typing import NamedTuple

import numpy as np

from shadowprice.core.arrays import Flags, Floats, Indices
from shadowprice.estimation.curves.covariates import Covariates
from shadowprice.estimation.curves.models import CurveModel
from shadowprice.estimation.curves.objective import Layout, Penalty
from shadowprice.estimation.curves.panel import Panel

# The information of a standardised coefficient is of order 1, so this weight leaves a group's own rows no say.
_OVERRULING_WEIGHT = 1e8


class SharedScale(NamedTuple):
    """The coefficients that groups share, in terms that are alike between products.

    The first is the elasticity at the group's mean price. The others are the relative effects of a unit of each
    covariate that is a number.

    Attributes:
        positions: Where they are among the coefficients.
        units: What each group's standardised coefficients are multiplied by to give them.
    """

    positions: Indices
    units: Floats

    @staticmethod
    def of(model: CurveModel, layout: Layout, panel: Panel, covariates: Covariates) -> "SharedScale":
        term, numbers, mean = model.slopes[0], len(covariates.numbers), panel.scaled_price.centre[:, None]
        positions = np.append(layout.position[term.name], layout.covariates.start + np.arange(numbers))
        per_unit = np.where(covariates.kept, 1 / covariates.spread, 1.0)[:, :numbers]
        gain = np.reshape(model.response.relative_gain(panel.sales), (-1, 1))
        return SharedScale(positions, gain * np.hstack([term.rise(mean, mean), per_unit]))


class Prior(NamedTuple):
    """One model's prior for each group.

    Attributes:
        mean, variance: A column for each coefficient of the `SharedScale`. A variance of infinity is no prior.
        overrules: Whether the group's own slope is set aside, so that it takes the prior's.
        dispersion, freedom: The group's scatter, drawn toward the shop's, and its degrees of freedom.
        shape: That of the group's negative binomial, from its own fit.
    """

    mean: Floats
    variance: Floats
    overrules: Flags
    dispersion: Floats
    freedom: Floats
    shape: Floats

    @property
    def gives_slope(self) -> Flags:
        return self.variance[:, 0] < np.inf

    @property
    def falls(self) -> Flags:
        return self.gives_slope & (self.mean[:, 0] < 0)

    def take(self, groups: Indices) -> "Prior":
        return Prior(*(part[groups] for part in self))

    def penalty(self, scale: SharedScale, layout: Layout) -> Penalty:
        target, weight = np.zeros((2, len(self.mean), layout.size))
        target[:, scale.positions] = self.mean / scale.units
        weight[:, scale.positions] = self.dispersion[:, None] * scale.units**2 / self.variance
        weight[self.overrules, scale.positions[0]] += _OVERRULING_WEIGHT
        return Penalty(target, weight)

    def covariance(self, scale: SharedScale, penalty: Penalty, inverse: Floats) -> Floats:
        """That of the penalised coefficients: from the group's own rows, and from the doubt in the prior."""
        pull = inverse * penalty.weight[:, None]
        from_rows = self.dispersion[:, None, None] * (inverse - pull @ inverse)
        doubt = np.where(self.variance < np.inf, self.variance / scale.units**2, 0.0)
        shared = pull[..., scale.positions]
        return from_rows + (shared * doubt[:, None]) @ shared.mT
