"""How far the coefficients of a fit may be off.

The main account is the HC2 sandwich, which holds when sales vary more than the likelihood says. It goes with Student's
t on Satterthwaite's degrees of freedom, which are few when a few rows carry all the change in price. Other accounts
can only widen it: pure chance, runs of good and bad periods, the doubt in a pooled prior, and with instruments the
Anderson–Rubin interval of the slope.
"""

from typing import NamedTuple

import numpy as np

from shadowprice.core.arrays import Flags, Floats, Indices
from shadowprice.estimation.curves.instruments import FirstStage
from shadowprice.estimation.curves.models import CurveModel
from shadowprice.estimation.curves.objective import Cells, Objective
from shadowprice.estimation.curves.overdispersion import covariance_from_shape
from shadowprice.estimation.curves.panel import Panel
from shadowprice.estimation.curves.prior import Prior, SharedScale
from shadowprice.estimation.inference import NORMAL_QUANTILE, Account, Skew, Uncertainty, student_quantile
from shadowprice.estimation.newton import gram
from shadowprice.estimation.runs import added_by_runs
from shadowprice.estimation.two_stage import anderson_rubin_interval

# With fewer spare rows than this, counts can lie close to a curve by luck.
_FEW_ROWS = 10
# The fit must pass through a row whose leverage is this high.
_FULL_LEVERAGE = 1 - 1e-6


class Optimum(NamedTuple):
    """A fit at its maximum. `inverse` is that of the information, with 0 for coefficients that are not free."""

    objective: Objective
    theta: Floats
    cells: Cells
    inverse: Floats
    spare_rows: Indices
    dispersion: Floats


class Scatter(NamedTuple):
    """The uncertainty of the coefficients, and what was learnt in measuring it.

    Attributes:
        freedom: The degrees of freedom of the slope.
        inflation: How many times runs multiply the variance of the slope. At least 1.
        instruments_disagree: Whether no slope squares with all the instruments.
    """

    uncertainty: Uncertainty
    freedom: Floats
    inflation: Floats
    instruments_disagree: Flags


def scatter_of(
    optimum: Optimum,
    model: CurveModel,
    panel: Panel,
    first_stage: FirstStage | None,
    prior: Prior | None,
    scale: SharedScale,
) -> Scatter:
    objective, groups = optimum.objective, len(panel)
    influence, weight = optimum.inverse @ optimum.cells.direction, np.maximum(optimum.cells.terms.curvature, 0)
    leverage = weight * np.einsum("gkn,gkn->gn", influence, optimum.cells.direction)
    pinned = leverage > _FULL_LEVERAGE
    robust = _sandwich(optimum, influence, weight, leverage, pinned, first_stage)
    robust += covariance_from_shape(objective, optimum.theta)
    robust[optimum.spare_rows <= 0] = np.nan

    # Where a hybrid holds its last slope at 0, the other one carries the change in price.
    first, slope = (objective.layout.position[model.slopes[end].name] for end in (0, -1))
    slope_influence = influence[:, slope]
    if first != slope:
        slope_influence = np.where(objective.free[:, slope, None], slope_influence, influence[:, first])
    freedom = _satterthwaite(slope_influence, weight, pinned, optimum.spare_rows)
    quantile, total = student_quantile(freedom), panel.sales.total[:, 0]
    if panel.binomial and not model.least_squares:
        # A few rows of many trials each are no small sample, unless they scatter more than chance explains.
        quantile[(optimum.dispersion * total <= 1) & (objective.shape == np.inf)] = NORMAL_QUANTILE
    accounts = [Account(robust, quantile)]

    floored = panel.counted & (panel.binomial | (optimum.spare_rows < _FEW_ROWS))
    if floored.any() and not model.least_squares:
        chance = optimum.inverse / np.where(floored, total, np.nan)[:, None, None]
        accounts.append(Account(chance, np.full(groups, NORMAL_QUANTILE)))
    inflation = np.ones(groups)
    if panel.period is not None:
        root = np.sqrt(weight)
        residual = np.where(weight > 0, _whole_score(optimum, weight, first_stage) / root, 0.0)
        runs = added_by_runs(influence * root[:, None], residual, panel.period, panel.real, slope)
        accounts.append(Account(robust + runs.added, np.maximum(quantile, student_quantile(runs.freedom))))
        inflation = np.fmax(1 + runs.added[:, slope, slope] / robust[:, slope, slope], 1)
    if prior is not None and objective.penalty is not None:
        pooled = prior.covariance(scale, objective.penalty, optimum.inverse)
        accounts.append(Account(pooled, student_quantile(prior.freedom)))

    scatter = Scatter(Uncertainty(tuple(accounts)), freedom, inflation, np.zeros(groups, dtype=bool))
    if first_stage is not None and prior is None and model.size == 2 and not model.response.has_market_size:
        return _with_anderson_rubin(scatter, optimum, panel, first_stage, slope)
    return scatter


def _sandwich(
    optimum: Optimum, influence: Floats, weight: Floats, leverage: Floats, pinned: Flags, first_stage: FirstStage | None
) -> Floats:
    score = optimum.cells.terms.score
    variance = score * score / (1 - leverage)
    if pinned.any():  # Such a row shows no scatter of its own, so it borrows the other rows'.
        variance = np.where(pinned, optimum.dispersion[:, None] * weight, variance)
    covariance = gram(influence, variance)
    if first_stage is None:
        return covariance
    # The control is itself an estimate, so each row also moves the fit by way of the first stage.
    indirect, shock = first_stage.explained(influence * weight[:, None]), _shock(optimum, first_stage)
    correction = np.where(pinned, 0.0, 1 / (1 - leverage))
    mixed = (influence * (score * shock * correction)[:, None]) @ indirect.mT
    return covariance + mixed + mixed.mT + gram(indirect, shock * shock * correction)


def _shock(optimum: Optimum, first_stage: FirstStage) -> Floats:
    """The part of each cell's demand that its price gives away."""
    return optimum.theta[:, optimum.objective.layout.position["control"], None] * first_stage.control


def _whole_score(optimum: Optimum, weight: Floats, first_stage: FirstStage | None) -> Floats:
    """Each cell's score about the demand curve itself, with what the control explains put back."""
    score = optimum.cells.terms.score
    return score if first_stage is None else score + weight * _shock(optimum, first_stage)


def _satterthwaite(influence: Floats, weight: Floats, pinned: Flags, spare_rows: Indices) -> Floats:
    """The degrees of freedom of one coefficient."""
    freedom, parts = spare_rows, influence * influence
    # Scatter may follow the likelihood, or grow with the square of sales. Allow for the worse.
    for _ in range(2):
        parts = parts * weight
        # A row that borrows its scatter has the other rows' degrees of freedom, and any other row has one.
        per_freedom = np.where(pinned, parts / spare_rows[:, None], parts) if pinned.any() else parts
        freedom = np.fmin(freedom, parts.sum(axis=1) ** 2 / np.vecdot(parts, per_freedom))
    return freedom


def _with_anderson_rubin(
    scatter: Scatter, optimum: Optimum, panel: Panel, first_stage: FirstStage, slope: int
) -> Scatter:
    """Stretch the slope's interval to hold that of Anderson and Rubin, for the regression linearised at the fit."""
    design, layout = optimum.objective.design, optimum.objective.layout
    weight = np.maximum(optimum.cells.terms.curvature, 0)
    root = np.sqrt(weight)
    residual = np.where(weight > 0, _whole_score(optimum, weight, first_stage) / root, 0.0)
    exogenous = slice(layout.covariates.stop)
    reach, disagree = np.zeros((len(panel), 2)), np.zeros(len(panel), dtype=bool)
    for group in np.flatnonzero(first_stage.strong & np.isfinite(residual + root).all(axis=1)).tolist():
        rows = slice(panel.counts[group])
        columns, instruments = ((values[group] * root[group]).T[rows] for values in (design, first_stage.instruments))
        # With residuals as the outcome, the ends are distances from the estimate.
        ends = anderson_rubin_interval(residual[group, rows], columns[:, slope], columns[:, exogenous], instruments)
        if ends is None:
            disagree[group] = True
        else:
            low, high = ends
            reach[group] = np.inf if low is None else max(-low, 0), np.inf if high is None else max(high, 0)

    uncertainty = scatter.uncertainty
    margin = uncertainty.along(np.eye(layout.size)[None, [slope]]).above
    below, above = np.fmax(reach**2 * scatter.inflation[:, None] - margin**2, 0).T
    robust = uncertainty.accounts[0].covariance
    skew = Skew(np.nan_to_num(robust[:, slope] / robust[:, slope, slope, None]), below, above)
    return scatter._replace(uncertainty=Uncertainty(uncertainty.accounts, skew), instruments_disagree=disagree)
