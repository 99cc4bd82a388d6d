"""A demand curve, and with a cost a price, for each product's sales."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from shadowprice.core.arrays import Floats, Indices
from shadowprice.core.errors import InvalidInput, Notice, PricingError
from shadowprice.core.messages import Message
from shadowprice.estimation.curves.groups import fit_groups
from shadowprice.estimation.curves.history import History
from shadowprice.estimation.curves.options import Options
from shadowprice.estimation.curves.results import DemandFit
from shadowprice.estimation.curves.rows import exclusions
from shadowprice.estimation.curves.work import fit_seconds
from shadowprice.tables.faults import quoted, sentences, the_option
from shadowprice.tables.sales.drivers import covariate_values, driver, shop_effects
from shadowprice.tables.sales.fit_terms import FitTerms, terms_of
from shadowprice.tables.sales.options import HistoryOptions
from shadowprice.tables.sales.result import GroupFit, HistoryFits, Points
from shadowprice.tables.sales.sales import Sales
from shadowprice.tables.sales.skips import Skips
from shadowprice.tables.source import Progress, TableLimits
from shadowprice.tables.terms import in_file_terms

_MOST_POINTS = 100_000


def fit_sales(sales: Sales, options: HistoryOptions, limits: TableLimits, progress: Progress | None) -> HistoryFits:
    count = len(sales.products)
    terms = terms_of(sales, options)
    rows = sales.rows
    shops, notes = shop_effects(sales, rows)
    history = _history(sales, rows, shops)
    group = rows["product"].to_numpy().astype(np.intp)
    if options.method == "least_squares" and history.sold_out.any():
        detail = "Least squares cannot use rows that sold out. Use likelihood, or ignore that column."
        raise InvalidInput(detail, "method")
    limits.enforce_deadline(_seconds(history, count, options), "Split the file, name one model, use `shadowprice fit`")
    done = 0

    def advance(more: int) -> None:
        nonlocal done
        done += more
        if progress is not None:
            progress(done, count)

    settings = _engine_options(sales, options, terms)
    fits = fit_groups(history, group, count, settings, advance)
    points = _points(history, group, count, options.points)
    results = []
    for product, (label, row) in enumerate(sales.products.select("id", "row").iter_rows()):
        outcome = terms.faults.get(product) or fits[product]
        own = [*sales.product_warnings.get(product, ()), *terms.product_warnings.get(product, ())]
        cost = None if np.isnan(terms.costs[product]) else float(terms.costs[product])
        given = terms.columns[product]
        if isinstance(outcome, DemandFit):
            own += [Notice(notice.code, in_file_terms(notice.detail)) for notice in outcome.warnings]
            if history.binomial and outcome.demand.model != "logit":
                given = given | {"capacity": 1.0}  # A trial buys at most 1, at whatever cost the curve is priced later.
            fit, error = replace(outcome, warnings=_one_account(own)), None
        else:
            fit, error = None, _explained(outcome, label, row, own)
        results.append(GroupFit(label, row, fit, error, cost, given, next(points)))
    excluded = _excluded(history, group, settings, fits)
    warnings = _one_account([*sales.warnings, *notes, *terms.warnings, *excluded])
    return HistoryFits(results, warnings, sales.columns, sales.used_columns, sales.period)


def _history(sales: Sales, rows: pl.DataFrame, shops: dict[str, pl.Series]) -> History:
    given: dict[str, Any] = {"sold_out": rows["sold_out"].to_numpy(), "row_numbers": rows["row"].to_numpy()}
    if "trials" in rows.columns:
        if "exposure" in sales.used_columns:
            detail = Message("Cannot go with trials, which already measure exposure. Set ", the_option("exposure"))
            raise InvalidInput(Message(detail, " to ''."), "exposure")
        given["trials"] = rows["trials"].to_numpy()
    else:
        given["exposure"] = rows["exposure"].to_numpy()
    covariates = {header: rows[name] for header, name in sales.covariates.items()} | shops
    return History.of(
        rows["price"].to_numpy(),
        rows["units"].to_numpy(),
        covariates={header: driver(values) for header, values in covariates.items()},
        instruments={header: driver(rows[name]) for header, name in sales.instruments.items()} or None,
        period=None if sales.period is None else rows["period"].to_numpy(),
        **given,
    )


def _engine_options(sales: Sales, options: HistoryOptions, terms: FitTerms) -> Options:
    products, priced = sales.products, ~np.isnan(terms.costs)
    return Options(
        options.model,
        options.method,
        options.link,
        covariate_values(options.at, sales),
        cost=terms.costs,
        allowed_prices=terms.allowed_prices,
        current_price=terms.current_prices,
        tax_rate=np.where(priced, products["tax_rate"].fill_null(0), 0),
        fee_rate=np.where(priced, products["fee_rate"].fill_null(0), 0),
        pool=options.pool,
        category=_category_codes(products["category"]) if options.pool else None,
    )


def _category_codes(categories: pl.Series) -> Indices | None:
    if not categories.count():
        return None
    return (categories.fill_null("").str.to_lowercase().rank("dense") - 1).to_numpy().astype(np.intp)


def _seconds(history: History, groups: int, options: HistoryOptions) -> float:
    rows = len(history.price)
    labels = sum(min(len(category.labels), rows / groups / 4) for category in history.categories.values())
    return fit_seconds(
        rows,
        groups,
        len(history.numbers) + labels,
        options.model,
        options.link,
        pool=options.pool,
        instruments=len(options.instruments),
        dated=history.period is not None,
        sold_out=int(history.sold_out.sum()),
    )


def _excluded(history: History, group: Indices, options: Options, fits: list[DemandFit | PricingError]) -> list[Notice]:
    """A warning for the whole file on the rows that the fit itself left out."""
    left_out = np.array(
        [not isinstance(fit, DemandFit) or any(each.code == "rows_skipped" for each in fit.warnings) for fit in fits]
    )
    skips = Skips(history.row_numbers)
    for rows, reason in exclusions(history, options):
        skips.add(rows & left_out[group], reason)
    return skips.notices()


def _one_account(notices: list[Notice]) -> tuple[Notice, ...]:
    """The warnings, with those on skipped rows joined into one."""
    skipped = [notice.detail for notice in notices if notice.code == "rows_skipped"]
    others = [notice for notice in notices if notice.code != "rows_skipped"]
    return (*others, Notice("rows_skipped", sentences(*skipped))) if skipped else tuple(others)


def _explained(error: PricingError, label: str | None, row: int, notices: list[Notice]) -> PricingError:
    """The error with its product, and with the warnings that may be its cause."""
    place = "" if label is None else f"Group {quoted(label)}, from row {row}: "
    field = f"{'.'.join(map(str, error.field))}: " if error.field[:1] == ("at",) else ""
    causes = [notice.detail for notice in notices if notice.code in ("rows_skipped", "mixed_products")]
    return type(error)(sentences(Message(place, field, in_file_terms(error.detail)), *causes))


def _points(history: History, group: Indices, groups: int, wanted: int) -> Iterator[Points | None]:
    """Up to `wanted` of each group's rows, evenly spaced."""
    if not wanted:
        yield from [None] * groups
        return
    counts = np.bincount(group, minlength=groups)
    order, each = np.argsort(group, kind="stable"), min(wanted, _MOST_POINTS // groups)
    with np.errstate(over="ignore"):
        rates: Floats = np.minimum(history.quantity / history.weight, np.finfo(float).max)
    for start, count in zip((np.cumsum(counts) - counts).tolist(), counts.tolist(), strict=True):
        rows = order[start + np.linspace(0, count - 1, min(count, each)).round().astype(int)]
        yield Points(history.price[rows], rates[rows], history.sold_out[rows])
