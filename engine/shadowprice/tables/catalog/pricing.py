"""Prices for a catalogue's rows: each on its own, by families, or all together under rules."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from shadowprice.catalog.portfolio.optimal import OptimalPortfolio, price_portfolio
from shadowprice.catalog.portfolio.rules import Rules
from shadowprice.catalog.prices import price_groups
from shadowprice.core.arrays import Indices
from shadowprice.core.coded import Coded
from shadowprice.core.errors import InvalidInput, Notice, PricingError
from shadowprice.core.messages import Message
from shadowprice.static.batch_prices import BatchPrices, Failure
from shadowprice.tables.catalog.doubts import Doubts
from shadowprice.tables.catalog.result import NUMBER_COLUMNS, CatalogPrices
from shadowprice.tables.catalog.rows import CatalogRows
from shadowprice.tables.faults import the_option
from shadowprice.tables.source import Progress
from shadowprice.tables.terms import column_of, in_file_terms

_NO_COST = Notice("no_cost", "The cost is empty, so 0 was used, which maximises revenue. Fill it in.")
_LABEL_COLUMNS = ("status", "binding", "method")


def price_rows(rows: CatalogRows, rules: Rules | None, progress: Progress | None) -> CatalogPrices:
    summary = None
    if rules is None:
        prices = price_groups(rows.catalog(), progress)
        _price_families(rows, prices)
        _record_failures(rows, prices.failures)
    else:
        _refuse_faulty_rows(rows)
        summary = _price_together(rows, rules)
        prices = summary.results
        _note_warnings(rows, summary)

    numbers = {name: getattr(prices, name) for name in NUMBER_COLUMNS}
    labels = {name: getattr(prices, name) for name in _LABEL_COLUMNS}
    labels["warnings"] = _with_no_cost(prices.warnings, rows)
    if rows.fit_columns:
        doubts = Doubts(rows.table, rows.fit_columns)
        labels["warnings"], intervals = doubts.added_to(labels["warnings"], np.where(rows.sound, prices.price, np.nan))
        numbers |= intervals
        rows.table.notices.extend(doubts.about_the_file)
    return CatalogPrices(_frame(rows, numbers, labels), labels, rows.table.notices, summary)


def _price_together(rows: CatalogRows, rules: Rules) -> OptimalPortfolio:
    try:
        return price_portfolio(rows.catalog(), rows.labels(np.arange(len(rows.table))), rules)
    except PricingError as error:
        match error.field:
            case ("items", int(item), *inside):
                place = f"Row {rows.table.rows[item]}{rows.place(column_of(tuple(inside)))}"
                raise type(error)(Message(place, in_file_terms(error.detail)), "file") from None
            case ("items", *_):
                raise type(error)(in_file_terms(error.detail), "file") from None
        raise type(error)(in_file_terms(error.detail), "rules", *error.field) from None


def _note_warnings(rows: CatalogRows, portfolio: OptimalPortfolio) -> None:
    rows.table.notices.extend(Notice(notice.code, in_file_terms(notice.detail)) for notice in portfolio.warnings)


def _refuse_faulty_rows(rows: CatalogRows) -> None:
    if rows.faults:
        first = pl.concat(rows.faults).sort("position")["error"][0]
        count = int((~rows.sound).sum())
        advice = "Rules depend on every row, so correct or remove " + (
            f"all {count:,} bad ones." if count > 1 else "it."
        )
        raise InvalidInput(f"{first} {advice}", "file")


def _price_families(rows: CatalogRows, prices: BatchPrices) -> None:
    """Give the rows of each family one price, in place of their own. A family with a bad row has none."""
    families = rows.families
    if not families.count() or not (shared := (families.is_duplicated() & families.is_not_null()).to_numpy()).any():
        return
    rows.table.notices.append(
        Notice(
            "families_share_a_price",
            Message(
                "Rows of one family got one price. If that column only sorts products into kinds, list it in ",
                the_option("ignore"),
                ".",
            ),
        )
    )
    # Profit can rise without end for one product, and still have a peak for its family.
    _record_failures(rows, [each for each in prices.failures if each.error.code != "no_finite_optimum"])
    broken = families.is_in(families.filter(~rows.sound).implode()).fill_null(False).to_numpy()
    detail = "Another row of its family has no price, and they share one. Correct that row."
    rows.fail(np.flatnonzero(broken & rows.sound), InvalidInput.code, "family", detail)
    if len(members := np.flatnonzero(shared & rows.sound)):
        _share_prices(rows, prices, members)


def _share_prices(rows: CatalogRows, prices: BatchPrices, members: Indices) -> None:
    """Price whole families. One with no price stops the rest, so halve them until it is alone."""
    try:
        together = price_portfolio(rows.catalog(members), rows.labels(members), Rules())
    except PricingError as error:
        number = rows.families.gather(members).rank("dense").to_numpy()
        if number.max() == 1:
            rows.fail(members, error.code, "family", str(in_file_terms(error.detail)))
        else:
            in_first_half = number <= number.max() // 2
            _share_prices(rows, prices, members[in_first_half])
            _share_prices(rows, prices, members[~in_first_half])
    else:
        _note_warnings(rows, together)
        _replace(prices, members, together.results)


def _replace(prices: BatchPrices, positions: Indices, others: BatchPrices) -> None:
    for name in NUMBER_COLUMNS:
        getattr(prices, name)[positions] = getattr(others, name)
    for name in (*_LABEL_COLUMNS, "warnings"):
        own, other = getattr(prices, name), getattr(others, name)
        values = list(dict.fromkeys([*own.values, *other.values]))  # Codes are one byte, so values must not repeat.
        own.codes[positions] = np.array([values.index(value) for value in other.values])[other.codes]
        setattr(prices, name, Coded(own.codes, values))
    prices.failures = [Failure(each[~prices.solved[each]], error) for each, error in prices.failures]


def _record_failures(rows: CatalogRows, failures: Sequence[Failure]) -> None:
    """Failures of one column are recorded together, since there can be one for each of a million rows."""
    by_column: dict[str, list[Failure]] = defaultdict(list)
    for failure in failures:
        by_column[column_of(failure.error.field)].append(failure)
    for name, found in by_column.items():
        positions = np.concatenate([each.positions for each in found])
        failure_of_row = np.repeat(np.arange(len(found)), [len(each.positions) for each in found])
        new = rows.sound[positions]
        codes = pl.Series([each.error.code for each in found]).gather(failure_of_row[new])
        details = pl.Series([str(in_file_terms(each.error.detail)) for each in found]).gather(failure_of_row[new])
        if new.any():
            rows.fail(positions[new], codes, name, details)


def _with_no_cost(warnings: Coded, rows: CatalogRows) -> Coded:
    values = [*warnings.values, *((*notices, _NO_COST) for notices in warnings.values)]
    return Coded(warnings.codes + rows.costless * np.int8(len(warnings.values)), values)


def _frame(rows: CatalogRows, numbers: dict[str, Any], labels: dict[str, Coded]) -> pl.DataFrame:
    """A row for each product, with a code in place of each label, and nothing but an error where it failed."""
    frame = pl.DataFrame(numbers | {name: each.codes for name, each in labels.items()}, nan_to_null=True)
    frame = frame.with_columns(
        column.set(infinite, None) for column in frame.select(list(numbers)) if (infinite := column.is_infinite()).any()
    )
    errors = pl.DataFrame(schema={"error_code": pl.String, "error": pl.String}).clear(len(frame))
    if not rows.sound.all():
        frame = frame.select(pl.when(pl.Series(rows.sound)).then(pl.col(name)).alias(name) for name in frame.columns)
        faults = pl.concat(rows.faults, rechunk=True)
        fault_of_row = np.full(len(frame), np.nan)
        fault_of_row[faults["position"].to_numpy()] = np.arange(len(faults))
        errors = faults.select(pl.col(errors.columns).gather(pl.Series(fault_of_row, nan_to_null=True).cast(pl.UInt32)))
    return frame.hstack(errors).with_columns(id=rows.ids, row=pl.Series(rows.table.rows, dtype=pl.Int64))
