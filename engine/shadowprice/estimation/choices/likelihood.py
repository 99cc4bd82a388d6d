"""The log likelihood of choices under the nested logit, with its exact derivatives.

A group is one nest in one situation. With utilities u = x·β, its inclusive value is I = ln Σ exp(u), and

    ln P(j) = u_j + (γ − 1)·I − ln(1 + Σ over the situation's groups of exp(γ·I)).

The 1 is leaving, and is absent where people must choose. With γ = 1 this is the multinomial logit. Every sum of
exponentials is taken relative to its largest term, so nothing overflows.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy  # Its subpackages load on first use, which keeps start-up short.

from shadowprice.core.arrays import Flags, Floats, Indices
from shadowprice.estimation.newton import Point

_CELLS_AT_ONCE = 2**16  # A block of this size stays in the processor's cache.


class Terms(NamedTuple):
    """The log likelihood, each situation's gradient, and the information matrix."""

    value: float
    scores: Floats
    information: Floats


@dataclass(frozen=True, eq=False)
class ChoiceLikelihood:
    """Rows are sorted by situation and then by group.

    Attributes:
        group_edges: Group g has the rows from `group_edges[g]` up to `group_edges[g + 1]`.
        situation_edges: Likewise, each situation's groups.
        chosen: The rows that were chosen.
        can_leave: For each situation.
    """

    columns: Floats
    group_edges: Indices
    situation_edges: Indices
    chosen: Indices
    can_leave: Flags

    def mean_point(self, _: Indices, theta: Floats) -> Point:
        """The mean over situations, in the form that Newton's method takes."""
        value, scores, information = self.terms(theta[0])
        return Point(np.array([value]) / len(scores), scores.mean(axis=0)[None], information[None] / len(scores))

    def terms(self, theta: Floats) -> Terms:
        """`theta` is β, or β and then γ."""
        width = self.columns.shape[1]
        nested = len(theta) > width
        gamma = theta[-1] if nested else 1.0
        utilities = self.columns @ theta[:width]
        inclusive, within = _softmax(utilities, self.group_edges, with_zero=False)
        log_totals, group_chances = _softmax(gamma * inclusive, self.situation_edges, with_zero=self.can_leave)
        chosen_groups = np.searchsorted(self.group_edges, self.chosen, side="right") - 1
        value = utilities[self.chosen].sum() + (gamma - 1) * inclusive[chosen_groups].sum() - log_totals.sum()

        # `slopes` is the gradient of γ·I. The choice among groups is a logit in it.
        means = _weighted_sums(self.columns, within, self.group_edges)
        slopes = np.column_stack([gamma * means, inclusive]) if nested else means
        expected = _weighted_sums(slopes, group_chances, self.situation_edges)
        scores, buyers = -expected, np.searchsorted(self.situation_edges, chosen_groups, side="right") - 1
        scores[buyers] += slopes[chosen_groups]
        scores[buyers, :width] += self.columns[self.chosen] - means[chosen_groups]

        was_chosen = np.bincount(chosen_groups, minlength=len(inclusive))
        weights = gamma * group_chances + (1 - gamma) * was_chosen
        information = _gram(slopes, group_chances) - expected.T @ expected
        row_weights = within * weights.repeat(np.diff(self.group_edges))
        information[:width, :width] += _gram(self.columns, row_weights) - _gram(means, weights)
        if nested:
            mixed = (group_chances - was_chosen) @ means
            information[-1, :width] += mixed
            information[:width, -1] += mixed
        return Terms(float(value), scores, information)


def _softmax(values: Floats, edges: Indices, with_zero: Flags) -> tuple[Floats, Floats]:
    """Each run's ln Σ exp(value), and each value's share of that sum. Runs `with_zero` have one more value, of 0."""
    sizes, extra = np.diff(edges), np.where(with_zero, 0.0, -np.inf)
    top = np.maximum(np.maximum.reduceat(values, edges[:-1]), extra)
    weights = np.exp(values - top.repeat(sizes))
    totals = np.add.reduceat(weights, edges[:-1]) + np.exp(extra - top)
    return top + np.log(totals), weights / totals.repeat(sizes)


def _weighted_sums(rows: Floats, weights: Floats, edges: Indices) -> Floats:
    """Σ weight·row over each run of rows."""
    return scipy.sparse.csr_array((weights, np.arange(len(rows)), edges)) @ rows


def _gram(rows: Floats, weights: Floats) -> Floats:
    """Σ weight·row·row′."""
    total, step = np.zeros((rows.shape[1],) * 2), max(_CELLS_AT_ONCE // rows.shape[1], 1024)
    for start in range(0, len(rows), step):
        block = rows[start : start + step]
        total += (block * weights[start : start + step, None]).T @ block
    return total
