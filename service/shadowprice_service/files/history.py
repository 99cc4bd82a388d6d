"""A demand curve, and with a cost a price, for each group of a sales history."""

from dataclasses import replace

import numpy as np

import shadowprice
from shadowprice.core.errors import Notice
from shadowprice.estimation.curves.fit import fit_groups
from shadowprice.estimation.curves.history import Options
from shadowprice.estimation.curves.results import DemandFit
from shadowprice.tables.faults import long_ending
from shadowprice.tables.reading.formats import read_table
from shadowprice.tables.source import Progress, Source, TableLimits
from shadowprice_service.api.fit.schemas import fit_seconds
from shadowprice_service.files.faults import bad_option, in_file_terms
from shadowprice_service.files.functions import HistoryOptions
from shadowprice_service.files.history_columns import choose_columns, spellings
from shadowprice_service.files.history_report import PRICE_RULES, HistoryReport
from shadowprice_service.files.history_rows import HistoryRows

_NO_COST = Notice(
    "no_cost", "The file gives no cost for this group, so it has no price. Add one, or set the option cost."
)


def fit_history(
    source: Source, options: HistoryOptions, limits: TableLimits, progress: Progress = lambda *_: None
) -> HistoryReport:
    table = read_table(source, options, spellings(options), limits)
    columns = choose_columns(table, options)
    rows = HistoryRows(table, columns, options)
    history, groups = rows.history, len(rows.labels)
    effects = len(history.numbers) + sum(
        min(len(c.labels), len(table) / groups / 4) for c in history.categories.values()
    )
    seconds = fit_seconds(len(table), groups, effects, options.model, options.link)
    limits.enforce_deadline(seconds, "Split the file, name one model, use `shadowprice fit`")

    if options.method == "least_squares" and history.sold_out.any():
        raise bad_option(
            "method", "Least squares cannot use rows that sold out. Use likelihood, or ignore that column."
        )
    costs = rows.costs if options.cost is None else np.where(np.isnan(rows.costs), options.cost, rows.costs)
    allowed, priced = _allowed_prices(options), ~np.isnan(costs)
    if allowed is not None and not priced.any():
        raise bad_option("cost", "Is needed to recommend a price within limits. Give it; 0 maximises revenue.")
    if options.ending is not None and options.ending >= (options.step or 1):
        table.notices.append(long_ending(f"The ending {options.ending:g}"))
    for group in np.flatnonzero(~priced).tolist() if "cost_column" in columns.roles else ():
        rows.notices[group].append(_NO_COST)

    results: dict[int, DemandFit | shadowprice.PricingError] = {}
    done = 0

    def advance(count: int) -> None:
        nonlocal done
        progress(done := done + count, groups)

    plain = Options(options.model, options.method, options.link, rows.at)
    for chosen, terms in (priced, replace(plain, cost=costs[priced], allowed_prices=allowed)), (~priced, plain):
        if chosen.any():
            kept, renumbered = chosen[rows.group], np.cumsum(chosen) - 1
            fits = fit_groups(history.take(kept), renumbered[rows.group[kept]], int(chosen.sum()), terms, advance)
            results.update(zip(np.flatnonzero(chosen).tolist(), fits, strict=True))
    used = {role: table.headers.names[column] for role, column in columns.roles.items()}
    ordered = [results[group] for group in range(groups)]
    return HistoryReport(rows, ordered, costs, options, table.notices, table.headers.named, used)


def _allowed_prices(options: HistoryOptions) -> shadowprice.AllowedPrices | None:
    if all(getattr(options, name) is None for name in PRICE_RULES):
        return None
    endings = None if options.ending is None else [options.ending]
    try:
        return shadowprice.AllowedPrices(
            min=options.min_price, max=options.max_price, step=options.step, endings=endings
        )
    except shadowprice.InvalidInput as error:
        raise bad_option("min_price", in_file_terms(error.detail)) from None
