"""Which valid rows a fit leaves out, and how it says so. Every route and function gets its policy from here.

| Row | Left out |
|---|---|
| A price of 0 | Unless a model that can take it is named and the row shows a real offer: a sale, or trials |
| No sales | Only for least squares on log quantity |
| A label under which nothing sold | For a likelihood, where its effect would be −∞ |

A price of 0 usually marks a period with no record. If a group has no curve without such rows, it is fitted with them.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from shadowprice.core.arrays import Flags, Indices
from shadowprice.core.errors import Notice
from shadowprice.core.messages import Mention, Message
from shadowprice.estimation.curves.covariates import Levels
from shadowprice.estimation.curves.history import History
from shadowprice.estimation.curves.models import models_for
from shadowprice.estimation.curves.options import Options

_MOST_ROWS_NAMED = 20
_MOST_LABELS_NAMED = 10

ZERO_PRICE_USED = Notice(
    "zero_price_used",
    "The other rows give no curve, so rows with a price of 0 were used too. If they mark periods with no record, "
    "rather than a real giveaway, do not use this curve.",
)

# Warnings by group number.
Notices: TypeAlias = dict[int, list[Notice]]


def usable_rows(
    history: History, group: Indices, groups: int, options: Options, *, keep_zero_prices: bool = False
) -> tuple[Flags, Notices]:
    """The rows to fit, and each group's warnings about the others."""
    kept = np.ones(len(group), dtype=bool)
    sentences: dict[int, list[str]] = defaultdict(list)
    for skipped, reason in exclusions(history, options, keep_zero_prices):
        for number, rows in _by_group(np.flatnonzero(skipped & kept), group):
            named = _listed([str(row) for row in history.row_numbers[rows[:_MOST_ROWS_NAMED]].tolist()], len(rows))
            sentences[number].append(Message(f" Row{'s' * (len(rows) > 1)} {named}: ", reason))
        kept &= ~skipped

    notices: Notices = defaultdict(list)
    counts = np.bincount(group[~kept], minlength=groups).tolist()
    for number, parts in sentences.items():
        detail = Message(f"{counts[number]:,} row{'s' * (counts[number] > 1)} could not be used.", *parts)
        notices[number].append(Notice("rows_skipped", detail))
    if history.categories and not options.least_squares:
        _drop_labels_without_sales(history, group, groups, kept, notices)
    return kept, notices


def exclusions(history: History, options: Options, keep_zero_prices: bool = False) -> Iterator[tuple[Flags, str]]:
    """The rows to skip for each reason. A row can have several."""
    models, free = models_for(options, history.binomial), history.price == 0
    if all(model.in_log_price for model in models):
        yield free, f"the price is 0, where a {options.model} curve has no value."
    elif not keep_zero_prices:
        if not history.binomial:
            yield free & (history.quantity == 0), "the price is 0 and nothing sold, which marks a gap in the records."
        if len(models) > 1:
            reason = "the price is 0, which usually marks a gap in the records. If it was a real offer, set "
            yield free, Message(reason, Mention("model"), " to linear, exponential or logit.")
    if options.least_squares and all(model.in_log_quantity for model in models):
        reason = "nothing sold, and 0 has no logarithm. Leaving such rows out biases the fit, so set "
        yield history.quantity == 0, Message(reason, Mention("method"), " to likelihood, which keeps them.")


def _drop_labels_without_sales(history: History, group: Indices, groups: int, kept: Flags, notices: Notices) -> None:
    sold, present = history.quantity * kept, kept.copy()
    group_sells = np.bincount(group, sold, groups) > 0
    for name, category in history.categories.items():
        level = Levels.of(category, group, groups)
        owners = np.repeat(np.arange(groups), level.counts)
        idle = (np.bincount(level.pairs, sold) == 0) & (np.bincount(level.pairs, present) > 0) & group_sells[owners]
        kept &= ~idle[level.pairs]
        for number, pairs in _by_group(np.flatnonzero(idle), owners):
            labels = _listed(
                [f"'{level.labels[code]}'" for code in level.codes[pairs[:_MOST_LABELS_NAMED]]], len(pairs)
            )
            detail = f"Nothing sold where '{name}' is {labels}. Those rows are left out, and the curve is for the rest."
            notices[number].append(Notice("label_without_sales", detail))


def _by_group(members: Indices, group: Indices) -> Iterator[tuple[int, Indices]]:
    """Each group that has some of these members, with them."""
    members = members[np.argsort(group[members], kind="stable")]
    numbers, starts = np.unique(group[members], return_index=True)
    return zip(numbers.tolist(), np.split(members, starts[1:]), strict=False)


def _listed(first: list[str], count: int) -> str:
    return ", ".join(first) + (f" and {count - len(first):,} more" if count > len(first) else "")
