"""One model fitted to every group of a panel."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from shadowprice.core.arrays import Flags, Floats, Indices, finite_or_none, pick
from shadowprice.demand.base import SinglePeaked
from shadowprice.estimation.curves import likelihoods
from shadowprice.estimation.curves.covariates import Covariates
from shadowprice.estimation.curves.forms import Form, Parameter, likelihood_of
from shadowprice.estimation.curves.history import Options
from shadowprice.estimation.curves.maximum import NO_EFFECT, best_fit
from shadowprice.estimation.curves.newton import FLAT, invert
from shadowprice.estimation.curves.objective import Objective
from shadowprice.estimation.curves.panel import Panel
from shadowprice.estimation.curves.results import Estimate
from shadowprice.estimation.curves.uncertainty import Uncertainty, uncertainty

# With fewer spare rows than this, counts can lie close to a curve by luck.
_FEW_ROWS = 10


class ModelFit:
    """Arrays with an entry for each group. They mean nothing for a group that has not `converged`.

    Attributes:
        theta: All coefficients: the level, the covariates, then the terms in price.
        psi: The curve's own coefficients, with the level read at the chosen covariate values.
        deviance: Scaled as in `likelihoods`.
        fields: The curve's fields.
    """

    def __init__(self, form: Form, panel: Panel, covariates: Covariates, options: Options, wanted: Flags) -> None:
        self.form, self._panel, self._covariates = form, panel, covariates
        self._squares = options.method == "least_squares"
        groups, terms = len(panel.groups), len(form.terms)
        in_price = np.stack([term.value(panel.price) for term in form.terms], axis=1)
        design = np.concatenate([np.ones_like(in_price[:, :1]), covariates.values, in_price], axis=1)
        self.free: Flags = np.pad(covariates.kept, ((0, 0), (1, terms)), constant_values=True)
        self.likelihood = likelihood_of(form, panel, options)
        objective = Objective(panel.sales, self.likelihood, form.response, design, terms, self.free.copy())

        self.theta: Floats = np.zeros(self.free.shape)
        self.converged: Flags = np.zeros(groups, dtype=bool)
        if wanted.any():
            summit, self.free[wanted] = best_fit(form, objective.take(np.flatnonzero(wanted)))
            self.theta[wanted], self.converged[wanted] = summit.theta, summit.converged
        self.spare_rows: Indices = panel.counts - self.free.sum(axis=1)
        design *= self.free[..., None]
        objective = replace(objective, free=self.free)
        self._cells = objective.cells(self.theta)
        self._point = objective.summed(self._cells)
        self.converged &= invert(self._point.information)[1] > FLAT
        self.deviance: Floats = -2 * np.minimum(self._point.value, 0)

        self._to_curve = np.zeros((groups, 1 + terms, self.free.shape[1]))
        self._to_curve[:, 0, 0], self._to_curve[:, 0, 1:-terms] = 1, covariates.at
        self._to_curve[:, 1:, -terms:] = np.eye(terms)
        self.psi: Floats = np.matvec(self._to_curve, self.theta)
        self.fields = {name: _transformed(p, self._combined(p)) for name, p in form.parameters.items()} | form.fixed

    @cached_property
    def falls(self) -> Flags:
        slopes = self.psi[:, [term.kind != "constant" for term in self.form.terms].index(True) + 1 :]
        return (slopes.min(axis=1) < -NO_EFFECT) & (slopes.max(axis=1) <= 0)

    @cached_property
    def usable(self) -> Flags:
        """Whether the fit gives a falling curve whose fields are in range."""
        in_range = [allowed.holds(self.fields[name]) for name, allowed in self.form.family._ranges.items()]
        return self.converged & self.falls & np.all(in_range, axis=0)

    def curves(self, groups: Indices | int) -> SinglePeaked:
        """The curve of a usable group, or an array of them."""
        return self._all_curves._take(self._place[groups])

    @cached_property
    def observed_elasticity(self) -> Floats:
        """At the mean price, for usable groups."""
        return self._all_curves.elasticity_at(self._panel.level.centre[self.usable])[self._place]

    @cached_property
    def log_likelihood(self) -> Floats:
        sales, rows = self._panel.sales, self._panel.counts
        if not self._squares:
            return likelihoods.best_log_likelihood(sales, self._panel.binomial) - self.deviance * sales.total[:, 0] / 2
        unit = 1.0 if self.likelihood is likelihoods.squares_of_logs else sales.scale[:, 0]
        normal = -rows * (np.log(2 * np.pi * self.deviance) / 2 + np.log(unit) + 0.5)
        return np.where(self.deviance > 1e-24, normal, np.nan)

    @cached_property
    def curve_uncertainty(self) -> Uncertainty:
        """The uncertainty of `psi`."""
        return self._uncertainty.mapped(self._to_curve)

    @cached_property
    def bends_upward(self) -> Flags:
        """For an exponential fit: whether sales lie above it where it is highest, so that no finite market helps.

        The exponential is the logit's limit as its size grows, and this is the sign of the score at that limit.
        """
        height = np.exp(self.theta[:, -1:] * self._panel.level.values)
        return self.converged & (np.vecdot(self._cells.terms.score, height) > 0)

    @cached_property
    def may_be_flat(self) -> Flags:
        """Whether the interval for the slope at the mean price reaches 0."""
        mean = self._panel.level.centre[:, None]
        weights = np.stack([0 * mean, *(term.rise(mean, mean) for term in self.form.terms)], axis=-1)
        return np.vecdot(weights[:, 0], self.psi) + self.curve_uncertainty.along(weights)[1][:, 0] >= 0

    def estimates(self, group: int) -> dict[str, Estimate]:
        """The curve's estimated fields, then the covariates' effects."""
        names = list(self.form.parameters)
        taken = {*names, *self.form.fixed}
        for name in self._covariates.names(group):
            while name in taken:
                name = f"covariate:{name}"
            names.append(name)
            taken.add(name)
        rows = zip(names, self._estimates[group].tolist(), strict=True)
        return {name: Estimate(row[0], *map(finite_or_none, row[1:])) for name, row in rows if row[0] - row[0] == 0}

    @cached_property
    def _place(self) -> Indices:
        return np.cumsum(self.usable) - 1

    @cached_property
    def _all_curves(self) -> SinglePeaked:
        return self.form.family(**{name: pick(values, self.usable) for name, values in self.fields.items()})

    @cached_property
    def _uncertainty(self) -> Uncertainty:
        panel = self._panel
        floored = panel.counted & (panel.binomial | (self.spare_rows < _FEW_ROWS)) & (not self._squares)
        events = np.where(floored, panel.sales.total[:, 0], np.nan)
        return uncertainty(self._cells, self._point, self.free, self.spare_rows, events, panel.binomial)

    @cached_property
    def _estimates(self) -> Floats:
        """Axes (group, parameter, field of `Estimate`). A covariate that was left out is NaN."""
        rows = []
        for parameter in self.form.parameters.values():
            error, reach = self.curve_uncertainty.along(np.stack(parameter.weights, axis=1)[:, None])
            rows.append(_interval(parameter, self._combined(parameter), error[:, 0], reach[:, 0]))
        columns = slice(1, -len(self.form.terms))
        unit = self._panel.sales.scale if self.form.model == "linear" else 1.0
        effect = Parameter([], np.where(self._covariates.kept, unit / self._covariates.spread, np.nan))
        errors = self._uncertainty.along(np.eye(self.free.shape[1])[None, columns])
        return np.concatenate([np.stack(rows, axis=1), _interval(effect, self.theta[:, columns], *errors)], axis=1)

    def _combined(self, parameter: Parameter) -> Floats:
        return np.vecdot(np.stack(parameter.weights, axis=1), self.psi) + 0.0


def _transformed(parameter: Parameter, value: Floats) -> Floats:
    match parameter.transform:
        case "exp":
            return np.exp(value + np.log(parameter.factor))
        case "reciprocal":
            return parameter.factor / np.maximum(value, 0)
    return parameter.factor * value


def _interval(parameter: Parameter, value: Floats, error: Floats, reach: Floats) -> Floats:
    estimate = _transformed(parameter, value)
    gain = {"none": parameter.factor, "exp": estimate, "reciprocal": estimate / value}[parameter.transform]
    ends = np.sort([_transformed(parameter, value - reach), _transformed(parameter, value + reach)], axis=0)
    # A field that is held at its boundary was not estimated.
    held = np.where((value == 0) & (error == 0), np.nan, 0.0)
    return np.stack([estimate, gain * error + held, *(ends + held)], axis=-1)
