"""A fit's parameters as the user reads them: the curve's fields, then each covariate's effect."""

import numpy as np

from shadowprice.core.arrays import Floats, Indices
from shadowprice.estimation.curves.model_fit import ModelFit
from shadowprice.estimation.curves.models import Parameter
from shadowprice.estimation.curves.records import finite_or_nones, records
from shadowprice.estimation.inference import Estimate, Margins


def estimates(fit: ModelFit, groups: Indices) -> list[dict[str, Estimate]]:
    """The parameters of each of these groups, by name."""
    found: list[dict[str, Estimate]] = [{} for _ in range(len(groups))]
    for name in fit.model.parameters:
        for parameters, estimate in zip(found, _as_estimates(field_interval(fit, name)[groups]), strict=True):
            parameters[name] = estimate
    if width := fit.covariates.kept.shape[1]:
        effects = _as_estimates(_effect_intervals(fit)[groups].reshape(-1, 4))
        for place, (group, parameters) in enumerate(zip(groups.tolist(), found, strict=True)):
            own = effects[place * width : (place + 1) * width]
            for name, effect, kept in zip(fit.covariates.names(group), own, fit.covariates.kept[group], strict=True):
                while name in parameters or name in fit.model.fixed:
                    name = f"covariate:{name}"
                if kept and effect.estimate is not None:
                    parameters[name] = effect
    return found


def field_interval(fit: ModelFit, name: str) -> Floats:
    """One field of the curve, with a column for each field of `Estimate`."""
    parameter = fit.model.parameters[name]
    return _interval(parameter, fit.combined(parameter.weights), fit.margins(parameter.weights))


def _effect_intervals(fit: ModelFit) -> Floats:
    columns = fit.layout.covariates
    unit = fit.panel.sales.scale if fit.model.response.additive else 1.0
    margins = fit.scatter.uncertainty.along(np.eye(fit.layout.size)[None, columns])
    return _interval(Parameter({}, unit / fit.covariates.spread), fit.theta[:, columns], margins)


def _interval(parameter: Parameter, total: Floats, margins: Margins) -> Floats:
    ends = parameter.of(total - margins.below), parameter.of(total + margins.above)
    doubts = np.stack([parameter.gain(total) * margins.error, np.minimum(*ends), np.maximum(*ends)], axis=-1)
    doubts[(total == 0) & (margins.error == 0)] = np.nan  # A field that is held at its boundary was not estimated.
    return np.concatenate([parameter.of(total)[..., None], doubts], axis=-1)


def _as_estimates(rows: Floats) -> list[Estimate]:
    estimate, standard_error, low, high = map(finite_or_nones, rows.T)
    return records(Estimate, len(rows), estimate=estimate, standard_error=standard_error, low=low, high=high)
