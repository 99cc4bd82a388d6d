"""A logit or nested logit fitted to individual choices, by maximum likelihood."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from shadowprice.core.arrays import Flags, Floats, Indices, quiet
from shadowprice.core.errors import Notice, NotIdentifiable
from shadowprice.estimation.choices.design import CONSTANT, PRICE, Attributes, Design, quoted_names
from shadowprice.estimation.choices.likelihood import ChoiceLikelihood
from shadowprice.estimation.choices.model import NEST_IGNORED, LogitModel
from shadowprice.estimation.choices.separation import separating_columns
from shadowprice.estimation.clusters import clustered_covariance
from shadowprice.estimation.newton import invert, maximise

_FEW_PEOPLE = 20
_RISING = (
    "Dearer products are probably better in ways that the file does not show. Add those as attributes, or name the "
    "product as a category."
)


@dataclass(frozen=True, eq=False)
class Choices:
    """A row for each product on offer in each situation, sorted by situation and then by nest.

    Attributes:
        situation: Numbered from 0, with none missing.
        chosen: At most one row of each situation. With none, the person left.
        can_leave: For each situation, whether leaving was an option.
        person: For each situation, who chose.
    """

    attributes: Attributes
    situation: Indices
    nest: Indices | None
    chosen: Flags
    can_leave: Flags
    person: Indices | None

    @cached_property
    def edges(self) -> Indices:
        """Each situation's first row, and then the number of rows."""
        return np.append(0, np.cumsum(np.bincount(self.situation)))


class ChoiceEstimate(NamedTuple):
    model: LogitModel
    log_likelihood: float
    notices: list[Notice]


@quiet
def estimate_from_choices(choices: Choices) -> ChoiceEstimate:
    """The model with unscaled utilities. Its errors are clustered by person, where people are known."""
    _refuse_labels_never_chosen(choices)
    columns = choices.attributes.columns()
    # Where people must choose, only differences between their options matter.
    if not choices.can_leave.all():
        first_options = columns[choices.edges[:-1]] * ~choices.can_leave[:, None]
        columns -= first_options.repeat(np.diff(choices.edges), axis=0)
    design = Design.of(choices.attributes, columns)
    _refuse_separation(choices, columns, design)

    # Uncorrelated columns of size 1 keep Newton's method precise, whatever the attributes' units and offsets.
    to_standard = design.to_orthonormal() * np.sqrt(len(columns))
    columns = columns @ to_standard
    situations = np.arange(len(choices.edges))
    likelihood = ChoiceLikelihood(columns, choices.edges, situations, np.flatnonzero(choices.chosen), choices.can_leave)
    solution = maximise(likelihood.mean_point, np.zeros((1, columns.shape[1])))
    if not solution.converged[0]:
        raise NotIdentifiable(
            "The attributes predict the choices almost perfectly, so their effects have no best size. Add situations, "
            "or use fewer attributes."
        )

    nested = None if choices.nest is None else _in_nests(likelihood, choices.situation, choices.nest)
    notices = [NEST_IGNORED] if choices.nest is not None and nested is None else []
    to_effects = to_standard[design.kept]
    if nested is not None:
        likelihood = nested
        solution = maximise(likelihood.mean_point, np.append(solution.theta, 1.0)[None], concave=False)
        if not solution.converged[0]:
            raise NotIdentifiable(
                "The choices do not settle the nest coefficient, as when the attributes predict the choice within "
                "each nest perfectly, or not at all. Group the products differently, add situations, or fit without "
                "nests."
            )
        to_effects = np.pad(to_effects, (0, 1))
        to_effects[-1, -1] = 1.0

    log_likelihood, scores, information = likelihood.terms(solution.theta[0])
    covariance, freedom = invert(information[None])[0][0], np.inf
    if choices.person is not None:
        people = len(np.unique(choices.person))
        if people > 1:
            covariance, freedom = clustered_covariance(scores @ covariance, choices.person)
        if people < _FEW_PEOPLE:
            notices.append(_few_people(people))
    values, covariance = to_effects @ solution.theta[0], to_effects @ covariance @ to_effects.T
    model = LogitModel(design, values, covariance, freedom, nested=nested is not None, scaled=False)
    return ChoiceEstimate(model.checked(_RISING), log_likelihood, notices)


def _in_nests(plain: ChoiceLikelihood, situation: Indices, nest: Indices) -> ChoiceLikelihood | None:
    """The likelihood with a group for each nest of each situation, or None if γ would make no difference."""
    firsts = np.flatnonzero(np.diff(situation, prepend=-1) | np.diff(nest, prepend=-1))
    group_edges, groups = np.append(firsts, len(nest)), np.bincount(situation[firsts])
    has_rival = (groups + plain.can_leave > 1)[situation[firsts]]
    if not (has_rival & (np.diff(group_edges) > 1)).any():
        return None
    return replace(plain, group_edges=group_edges, situation_edges=np.append(0, np.cumsum(groups)))


def _refuse_labels_never_chosen(choices: Choices) -> None:
    """The commonest kind of separation, named by its label even where that is the one with no column."""
    if not choices.chosen.any():
        raise NotIdentifiable("No product was ever chosen. Check the column of choices: it needs 1 where one was.")
    for name, labels in choices.attributes.categories.items():
        times_chosen = np.bincount(labels.codes[choices.chosen], minlength=len(labels.names))
        if never := [f"{name}={labels.names[code]}" for code in np.flatnonzero(times_chosen == 0).tolist()]:
            raise NotIdentifiable(
                f"Nobody ever chose {quoted_names(never)}, so no effect is low enough (perfect separation). Remove "
                "those rows, or merge each such label with another."
            )


def _refuse_separation(choices: Choices, columns: Floats, design: Design) -> None:
    names = design.kept_names
    separating = [names[column] for column in separating_columns(_differences(choices, columns, design))]
    if not separating:
        return
    if PRICE in separating and len(set(separating) - {CONSTANT}) == 1:
        cause, remedy = "Price alone explains", "Add situations in which prices are closer together"
    else:
        cause = f"The effects of {quoted_names(separating)} explain"
        remedy = "Leave out or merge what is always or never chosen, or add situations"
    raise NotIdentifiable(
        f"{cause} choices without a single exception (perfect separation), so no size of effect fits best. {remedy}."
    )


def _differences(choices: Choices, columns: Floats, design: Design) -> Floats:
    """For each rejected option, the chosen one's kept columns less its own. Leaving has columns of 0."""
    if not design.kept.all():
        columns = columns[:, design.kept]
    of_choice = np.zeros((len(choices.can_leave), columns.shape[1]))
    of_choice[choices.situation[choices.chosen]] = columns[choices.chosen]
    differences = of_choice.repeat(np.diff(choices.edges), axis=0)
    differences -= columns
    # A chosen row is no rejected option, so it stands for the rejection of leaving, where that was possible.
    stayed = np.flatnonzero(choices.chosen & choices.can_leave[choices.situation])
    differences[stayed] = columns[stayed]
    differences /= design.units[design.kept]
    return differences


def _few_people(count: int) -> Notice:
    return Notice(
        "few_people",
        f"The choices come from only {count} {'person' if count == 1 else 'people'}, so the intervals may be too "
        f"narrow for customers at large. Ask at least {_FEW_PEOPLE}.",
    )
