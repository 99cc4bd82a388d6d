"""One model fitted to every group of a panel."""

from dataclasses import replace
from functools import cached_property
from itertools import repeat

import numpy as np

from shadowprice.core.arrays import Flags, Floats, Indices, pick
from shadowprice.demand.base import SinglePeaked
from shadowprice.estimation.collinearity import REDUNDANT_VARIANCE
from shadowprice.estimation.curves import likelihoods
from shadowprice.estimation.curves.covariates import Covariates
from shadowprice.estimation.curves.instruments import FirstStage
from shadowprice.estimation.curves.maximum import NO_EFFECT, best_fit
from shadowprice.estimation.curves.models import CurveModel
from shadowprice.estimation.curves.objective import Layout, Objective
from shadowprice.estimation.curves.overdispersion import LEAST_SPARE_ROWS, estimate_shape
from shadowprice.estimation.curves.panel import Panel
from shadowprice.estimation.curves.prior import Prior, SharedScale
from shadowprice.estimation.curves.records import records
from shadowprice.estimation.curves.uncertainty import Optimum, Scatter, scatter_of
from shadowprice.estimation.inference import Margins, Uncertainty
from shadowprice.estimation.newton import SINGULAR, invert

# A mean squared residual this small is an exact fit.
_EXACT_SQUARES = 1e-24


class ModelFit:
    """Arrays with an entry for each group. They mean nothing for a group that has not `converged`.

    Attributes:
        theta: All coefficients, where `layout` places them. `coefficient` finds one by name.
        free: Which of them were estimated.
        psi: The curve's own coefficients, with the level read at the chosen covariate values.
        shape: That of the negative binomial, or infinity where it was not needed.
        deviance: Scaled as in `likelihoods`.
        fields: The curve's fields.
    """

    def __init__(
        self,
        model: CurveModel,
        panel: Panel,
        covariates: Covariates,
        wanted: Flags,
        first_stage: FirstStage | None = None,
        prior: Prior | None = None,
    ) -> None:
        self.model, self.panel, self.covariates = model, panel, covariates
        self.first_stage, self.prior = first_stage, prior
        self.layout = Layout(covariates.kept.shape[1], first_stage is not None, [term.name for term in model.terms])
        objective = self._objective()
        self.theta, self.free, self.shape = np.zeros(objective.free.shape), objective.free.copy(), objective.shape
        self.converged: Flags = np.zeros(len(panel), dtype=bool)
        value = self._solve(objective, np.flatnonzero(wanted))
        if prior is None and panel.sales.censored.any():
            self._allow_for_overdispersion(objective, value)

        objective = replace(objective.freeing(self.free), shape=self.shape)
        cells = objective.cells(self.theta)
        information = objective.summed(cells, self.theta).information
        inverse, least_eigenvalue = invert(information)
        self.converged &= least_eigenvalue > SINGULAR
        self.spare_rows: Indices = panel.counts - self.free.sum(axis=1)
        value = cells.terms.value
        if (overdispersed := self.shape < np.inf).any():
            value = value - np.where(overdispersed, self._saturated / panel.sales.total[:, 0], 0)
        self.deviance: Floats = -2 * np.minimum(value, 0)
        inverse *= self.free[:, :, None] & self.free[:, None, :]
        self.optimum = Optimum(objective, self.theta, cells, inverse, self.spare_rows, self.dispersion)

        self._to_curve = self._map_to_curve()
        self.psi: Floats = np.matvec(self._to_curve, self.theta)
        self.fields = {name: field.of(self.combined(field.weights)) for name, field in model.parameters.items()}
        self.fields |= model.fixed

    def coefficient(self, name: str) -> Floats:
        """`level`, `control`, or a term in price."""
        return self.theta[:, self.layout.position[name]]

    def combined(self, weights: dict[str, Floats]) -> Floats:
        """A weighted sum of the curve's coefficients, by name."""
        return np.vecdot(self.model.weights(weights), self.psi) + 0.0

    def margins(self, weights: dict[str, Floats]) -> Margins:
        """The standard error and the 95% margins of that sum."""
        stacked = np.broadcast_to(self.model.weights(weights), self.psi.shape)
        return Margins(*(part[:, 0] for part in self.curve_uncertainty.along(stacked[:, None])))

    def curves(self, groups: Indices) -> SinglePeaked:
        """An array of the curves of usable groups."""
        return self.model.family(**{name: pick(values, groups) for name, values in self.fields.items()})

    def single_curves(self, groups: Indices) -> list[SinglePeaked]:
        """Each of those curves on its own. They are checked once, as an array, which is several times faster."""
        checked = vars(self.curves(groups))
        columns = {name: value if np.ndim(value) else repeat(value) for name, value in checked.items()}
        return records(
            self.model.family, len(groups), **{name: columns[name] for name in checked if name in self.fields}
        )

    @cached_property
    def slopes(self) -> Floats:
        """The coefficients of the terms that vary with price, with a column for each."""
        return np.stack([self.coefficient(term.name) for term in self.model.slopes], axis=1)

    @cached_property
    def falls(self) -> Flags:
        return (self.slopes.min(axis=1) < -NO_EFFECT) & (self.slopes.max(axis=1) <= 0)

    @cached_property
    def usable(self) -> Flags:
        """Whether the fit gives a falling curve whose fields are in range."""
        in_range = [allowed.holds(self.fields[name]) for name, allowed in self.model.family.parameter_ranges.items()]
        return self.converged & self.falls & np.all(in_range, axis=0)

    @cached_property
    def dispersion(self) -> Floats:
        """The variance of the coefficients over the inverse information. The negative binomial has measured it."""
        return np.where(self.shape < np.inf, 1 / self.panel.sales.total[:, 0], self.deviance / self.spare_rows.clip(1))

    @cached_property
    def log_likelihood(self) -> Floats:
        sales, rows = self.panel.sales, self.panel.counts
        if not self.model.least_squares:
            return self._saturated - self.deviance * sales.total[:, 0] / 2
        unit = 1.0 if self.model.in_log_quantity else sales.scale[:, 0]
        normal = -rows * (np.log(2 * np.pi * self.deviance) / 2 + np.log(unit) + 0.5)
        return np.where(self.deviance > _EXACT_SQUARES, normal, np.nan)

    @cached_property
    def scatter(self) -> Scatter:
        """The uncertainty of `theta`, and what was learnt in measuring it."""
        return scatter_of(self.optimum, self.model, self.panel, self.first_stage, self.prior, self.shared_scale)

    @cached_property
    def curve_uncertainty(self) -> Uncertainty:
        """The uncertainty of `psi`."""
        return self.scatter.uncertainty.mapped(self._to_curve)

    @cached_property
    def shared_scale(self) -> SharedScale:
        return SharedScale.of(self.model, self.layout, self.panel, self.covariates)

    @cached_property
    def pooled_share(self) -> Floats:
        """How much of the slope comes from other groups. NaN without pooling."""
        if (penalty := self.optimum.objective.penalty) is None:
            return np.full(len(self.panel), np.nan)
        slope = self.layout.position[self.model.slopes[0].name]
        return np.clip(penalty.weight[:, slope] * self.optimum.inverse[:, slope, slope], 0, 1)

    @cached_property
    def bends_upward(self) -> Flags:
        """For an exponential fit: whether sales lie above it where it is highest, so that no finite market helps.

        The exponential is the logit's limit as its size grows, and this is the sign of the score at that limit.
        """
        height = np.exp(self.coefficient("price")[:, None] * self.panel.scaled_price.values)
        return self.converged & (np.vecdot(self.optimum.cells.terms.score, height) > 0)

    @cached_property
    def may_be_flat(self) -> Flags:
        """Whether the interval for the slope at the mean price reaches 0."""
        mean = self.panel.scaled_price.centre[:, None]
        weights: dict[str, Floats] = {term.name: term.rise(mean, mean)[:, 0] for term in self.model.slopes}
        return self.combined(weights) + self.margins(weights).above >= 0

    @cached_property
    def _saturated(self) -> Floats:
        return likelihoods.saturated_log_likelihood(self.panel.sales, self.panel.binomial)

    def _objective(self) -> Objective:
        model, panel, layout = self.model, self.panel, self.layout
        design = np.empty((len(panel), layout.size, panel.price.shape[1]))
        free = np.ones((len(panel), layout.size), dtype=bool)
        design[:, layout.position["level"]] = 1
        design[:, layout.covariates], free[:, layout.covariates] = self.covariates.values, self.covariates.kept
        if self.first_stage is not None:
            control = layout.position["control"]
            design[:, control], free[:, control] = self.first_stage.control, self.first_stage.has_control
        for term in model.terms:
            design[:, layout.position[term.name]] = term.observed
        objective = Objective(
            panel.sales, model.likelihood, model.response.cells, layout, design, free, np.full(len(panel), np.inf)
        )
        if self.prior is not None:
            return replace(objective, shape=self.prior.shape, penalty=self.prior.penalty(self.shared_scale, layout))
        # A group whose price has no movement of its own can still show its level and its scatter.
        movable = free.copy()
        movable[:, layout.in_index] = (self.covariates.own_variation > REDUNDANT_VARIANCE)[:, None]
        return objective.freeing(movable)

    def _solve(self, objective: Objective, groups: Indices) -> Floats:
        """Fit these groups, and return each group's value of the objective."""
        value = np.zeros(len(self.panel))
        if len(groups):
            solution, self.free[groups] = best_fit(self.model, objective.take(groups))
            self.theta[groups], value[groups], self.converged[groups] = solution
        return value

    def _allow_for_overdispersion(self, objective: Objective, value: Floats) -> None:
        sales = self.panel.sales
        spare_in_stock = self.panel.counts - sales.sold_out.sum(axis=1) - self.free.sum(axis=1)
        groups = np.flatnonzero(self.converged & sales.censored & (spare_in_stock >= LEAST_SPARE_ROWS))
        if len(groups):
            log_likelihood = self._saturated + value * sales.total[:, 0]
            tested = objective.freeing(self.free).take(groups)
            self.shape = self.shape.copy()
            self.shape[groups] = estimate_shape(self.model.response, tested, self.theta[groups], log_likelihood[groups])
            self._solve(replace(objective, shape=self.shape), np.flatnonzero(self.shape < np.inf))

    def _map_to_curve(self) -> Floats:
        """The matrix from `theta` to `psi`."""
        layout = self.layout
        level = np.zeros(self.theta.shape)
        level[:, layout.position["level"]], level[:, layout.covariates] = 1, self.covariates.at
        if self.first_stage is not None and self.model.response.multiplicative and not self.model.least_squares:
            # Expected sales average over good and bad periods, and the mean of e^x is above e^(mean of x).
            effect = self.coefficient("control")
            mean = np.vecdot(np.exp(effect[:, None] * self.first_stage.control), self.panel.sales.portion)
            level[:, layout.position["control"]] = np.where(np.abs(effect) > NO_EFFECT, np.log(mean) / effect, 0.0)
        terms = np.eye(layout.size)[layout.in_index]
        return np.concatenate([level[:, None], np.broadcast_to(terms, (len(level), *terms.shape))], axis=1)
