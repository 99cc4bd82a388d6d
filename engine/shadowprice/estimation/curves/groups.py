"""Fit every group of a checked history: choose the rows, split them into panels, and collect the answers."""

from collections.abc import Callable, Iterator

import numpy as np

from shadowprice.core.arrays import Flags, Indices, quiet
from shadowprice.core.errors import NotIdentifiable, PricingError, TooLarge
from shadowprice.core.messages import Message
from shadowprice.estimation.curves.answers import answers
from shadowprice.estimation.curves.covariates import Covariates, Levels
from shadowprice.estimation.curves.history import History
from shadowprice.estimation.curves.options import Options
from shadowprice.estimation.curves.panel import panels
from shadowprice.estimation.curves.panel_fit import PanelFit, Pool
from shadowprice.estimation.curves.pooled import pool_of
from shadowprice.estimation.curves.results import DemandFit
from shadowprice.estimation.curves.rows import ZERO_PRICE_USED, Notices, usable_rows
from shadowprice.estimation.curves.selling import Selling

MOST_EFFECTS = 500
MOST_CELLS = 25_000_000


@quiet
def fit_groups(
    history: History, group: Indices, groups: int, options: Options, advance: Callable[[int], object] = lambda _: None
) -> list[DemandFit | PricingError]:
    """A result for each group number below `groups`. `advance` hears how many more groups are done."""
    options.check(history)
    selling = Selling(options, groups)
    kept, notices = usable_rows(history, group, groups, options)
    results = _fit_rows(history, group, kept, notices, options, selling, advance)

    skipped_zero_price = np.unique(group[~kept & (history.price == 0)]).tolist()
    retried = [number for number in skipped_zero_price if isinstance(results[number], PricingError)]
    if retried and not options.pool:
        more, warnings = usable_rows(history, group, groups, options, keep_zero_prices=True)
        for number in retried:
            warnings[number].append(ZERO_PRICE_USED)
        second = _fit_rows(history, group, more & np.isin(group, retried), warnings, options, selling, lambda _: None)
        for number in retried:
            results[number] = second[number] if isinstance(second[number], DemandFit) else results[number]

    for number, own in notices.items():
        if isinstance(error := results[number], PricingError) and own[0].code == "rows_skipped":
            results[number] = type(error)(Message(error.detail, " ", own[0].detail), *error.field)
    return results


def _fit_rows(
    history: History,
    group: Indices,
    kept: Flags,
    notices: Notices,
    options: Options,
    selling: Selling,
    advance: Callable[[int], object],
) -> list[DemandFit | PricingError]:
    if not kept.all() or (group[1:] < group[:-1]).any():
        rows = np.argsort(group, kind="stable")
        rows = rows[kept[rows]]
        history, group = history.take(rows), group[rows]
    groups = len(selling.kinds)
    counts = np.diff(group.searchsorted(np.arange(groups + 1)))
    levels = {name: Levels.of(category, group, groups) for name, category in history.categories.items()}
    widths = sum((level.counts - 1 for level in levels.values()), np.full(groups, len(history.numbers)))

    results: list[DemandFit | PricingError] = [NotIdentifiable("No row is left to fit. Add rows with sales.")] * groups
    too_wide = (widths > MOST_EFFECTS) | (widths * counts > MOST_CELLS)
    for number in np.flatnonzero(too_wide):
        results[number] = TooLarge(
            f"The covariates have {widths[number]:,} effects over {counts[number]:,} rows, past the limit of "
            f"{MOST_EFFECTS} effects or {MOST_CELLS:,} effects × rows. Merge labels, or fit groups on their own."
        )
    fitted = (counts > 0) & ~too_wide

    def panel_fits(pool: Pool | None) -> Iterator[PanelFit]:
        for panel in panels(history, counts, widths, selling.kinds, fitted):
            yield PanelFit(
                panel, Covariates(history, levels, panel, widths[panel.groups[0]], options.at), options, pool
            )

    pool = None
    if options.pool:
        category = np.zeros(groups, dtype=np.intp) if options.category is None else options.category
        pool = pool_of(panel_fits(None), history, np.unique(category, return_inverse=True)[1])
    for panel_fit in panel_fits(pool):
        numbers = panel_fit.panel.groups
        for number, result in zip(numbers.tolist(), answers(panel_fit, selling.of(numbers), notices), strict=True):
            results[number] = result
        advance(len(numbers))
    advance(groups - int(np.count_nonzero(fitted)))
    return results
