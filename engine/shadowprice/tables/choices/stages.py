"""The stages from a table to a fit, in order."""

from dataclasses import replace
from typing import Any

import numpy as np

from shadowprice.core.arrays import Floats, Indices
from shadowprice.core.checks import POSITIVE
from shadowprice.core.errors import Notice, PricingError
from shadowprice.core.messages import Message
from shadowprice.estimation.choices.from_choices import estimate_from_choices
from shadowprice.estimation.choices.from_shares import estimate_from_shares, implied_costs
from shadowprice.estimation.choices.model import LogitModel
from shadowprice.tables.choices.columns import (
    CHOICE_SPELLINGS,
    SHARE_SPELLINGS,
    Columns,
    Spellings,
    choose_columns,
    header_spellings,
)
from shadowprice.tables.choices.line import ProductLine
from shadowprice.tables.choices.markets import Markets, read_markets
from shadowprice.tables.choices.offers import Offers
from shadowprice.tables.choices.options import ChoiceOptions, LogitOptions, ShareOptions
from shadowprice.tables.choices.products import read_products
from shadowprice.tables.choices.result import NO_WAY_TO_LEAVE, ChoiceFit, ImpliedCost, RecommendedPrice
from shadowprice.tables.choices.situations import read_situations
from shadowprice.tables.faults import the_option
from shadowprice.tables.reading.formats import read_table
from shadowprice.tables.source import Source, TableLimits

# The work of a fit, for each row and effect, and for each row and pair of effects.
_SECONDS_PER_CELL = 1.5e-7
_SECONDS_PER_PAIR = 1e-9


def choice_fit(source: Source, options: ChoiceOptions, limits: TableLimits) -> ChoiceFit:
    columns = _read(source, options, CHOICE_SPELLINGS, limits)
    choices, offers, last, notices = read_situations(columns.table, columns, options.no_purchase)
    _enforce_limits(offers, limits)
    model, log_likelihood, fit_notices = estimate_from_choices(choices)
    model = model.rescaled(options.scale_utilities)
    fit = _fit(
        model, columns, notices + fit_notices, log_likelihood=log_likelihood, observations=len(choices.can_leave)
    )
    if not choices.can_leave.any():
        remedy = " If an alternative means leaving, name it with ", the_option("no_purchase"), "."
        notice = Notice("no_way_to_leave", Message(NO_WAY_TO_LEAVE, *remedy, " Otherwise add the visits with no sale."))
        return replace(fit, warnings=[*fit.warnings, notice])
    if options.products is not None:
        return _with_products(fit, options.products, options, limits, columns, offers, model)
    return _with_line(fit, ProductLine.of(model, offers.take(last), offers, {}))


def share_fit(source: Source, options: ShareOptions, limits: TableLimits) -> ChoiceFit:
    one_size = _one_market_size(options.market_size)
    columns = _read(source, options if one_size is None else replace(options, market_size=""), SHARE_SPELLINGS, limits)
    markets = read_markets(columns.table, columns, one_size)
    offers, last = markets.offers, markets.last
    _enforce_limits(offers, limits)
    scaled, unseen_appeal, first_stage_f, notices = estimate_from_shares(markets.shares)
    model = scaled.rescaled(options.scale_utilities)
    fit = _fit(model, columns, markets.notices + notices, first_stage_f=first_stage_f, observations=len(offers.rows))
    fit, terms = replace(fit, market_size=markets.last_size), {}
    if offers.owner is not None:
        fit, terms["cost"] = _with_implied_costs(fit, model, markets, offers.owner.codes)
    if options.products is not None:
        fit = _with_products(fit, options.products, options, limits, columns, offers, model)
        return replace(fit, warnings=[*fit.warnings, *_on_missing_rivals(fit, offers.take(last))])
    # With their unseen appeal, the last market's products have the shares that were observed.
    line = ProductLine.of(model, offers.take(last), offers, terms)
    appeal = unseen_appeal[last] * model.sensitivity / scaled.sensitivity
    return _with_line(fit, replace(line, quality=line.quality + appeal))


def _read(source: Source, options: LogitOptions, spellings: Spellings, limits: TableLimits) -> Columns:
    table = read_table(source, options, header_spellings(options, spellings), limits)
    columns = choose_columns(table, options, spellings)
    table.note_unused(Message("If one describes the products, name it with ", the_option("attributes"), "."))
    return columns


def _one_market_size(given: str | None) -> float | None:
    """The option's number, or None if it names a column."""
    try:
        size = float(given or "")
    except ValueError:
        return None
    return POSITIVE.number(size, "market_size")


def _enforce_limits(offers: Offers, limits: TableLimits) -> None:
    offers.attributes.check_size()
    width = offers.attributes.width
    seconds = len(offers.rows) * width * (_SECONDS_PER_CELL + width * _SECONDS_PER_PAIR)
    limits.enforce_deadline(seconds, "Use fewer rows, attributes or categories")


def _fit(model: LogitModel, columns: Columns, notices: list[Notice], **fields: Any) -> ChoiceFit:
    return ChoiceFit(
        parameters=model.parameters(),
        willingness_to_pay=model.willingness_to_pay(),
        scale_utilities=model.scaled,
        used_columns=columns.headers(),
        warnings=list(dict.fromkeys([*columns.table.notices, *notices, *model.notices()])),
        _line=None,
        **fields,
    )


def _with_implied_costs(
    fit: ChoiceFit, model: LogitModel, markets: Markets, owner: Indices
) -> tuple[ChoiceFit, Floats]:
    """Also the last market's costs as pricing takes them, which is not below 0."""
    costs, last = implied_costs(model, markets.shares, owner), markets.offers.take(markets.last)
    rows = map(ImpliedCost, last.ids(), last.owners(), last.attributes.price.tolist(), costs[markets.last].tolist())
    warnings = list(fit.warnings)
    if (negative := costs < 0).any():
        detail = (
            f"The prices of {np.count_nonzero(negative):,} of {len(costs):,} rows imply a cost below 0; the first is "
            f"row {markets.offers.rows[np.argmax(negative)]}. Either the model understates how much price matters, or "
            "those prices were not set for profit. Check the instruments and owners."
        )
        if in_last := np.count_nonzero(negative[markets.last]):
            detail += f" The last market has {in_last:,} of them. For pricing, such a cost is taken as 0."
        warnings.append(Notice("negative_costs", detail))
    return replace(fit, implied_costs=list(rows), warnings=warnings), np.maximum(costs[markets.last], 0.0)


def _with_products(
    fit: ChoiceFit,
    source: Source,
    options: LogitOptions,
    limits: TableLimits,
    columns: Columns,
    seen: Offers,
    model: LogitModel,
) -> ChoiceFit:
    """The fit with the line of a `products` table, and its best prices if every cost is known."""
    offers, terms, notices = read_products(source, options, limits, columns, seen, model)
    line = ProductLine.of(model, offers, seen, terms)
    fit = _with_line(replace(fit, warnings=[*fit.warnings, *notices]), line)
    if np.isnan(line.cost).any():
        return fit
    try:
        best = fit.equilibrium() if len(set(line.owners)) > 1 else fit.best_prices()
    except PricingError as error:
        return replace(fit, warnings=[*fit.warnings, Notice(error.code, f"There are no prices. {error.detail}")])
    rows = map(RecommendedPrice, line.ids, line.owners, line.cost.tolist(), best.prices.tolist(), best.shares.tolist())
    said = {notice.code for notice in fit.warnings}
    notices = [notice for notice in best.warnings if notice.code not in said]
    return replace(fit, recommendation=list(rows), warnings=[*fit.warnings, *notices])


def _on_missing_rivals(fit: ChoiceFit, last_market: Offers) -> list[Notice]:
    """Prices for one seller alone are too high for a market that has others."""
    assert fit._line is not None
    owners = set(fit._line.owners)
    has_others = len(set(last_market.owners())) > 1 or len(last_market.rows) > len(fit._line.ids)
    if len(owners) > 1 or not has_others:
        return []
    detail = (
        "The table of products is priced as all that one seller offers, with nothing else on sale. The last market has "
        "more products or several owners. If rivals stay, list their products too, and give every row an 'owner'."
    )
    return [Notice("no_rivals", detail)]


def _with_line(fit: ChoiceFit, line: ProductLine) -> ChoiceFit:
    warnings = list(fit.warnings)
    if unknown := np.count_nonzero(np.isnan(line.cost)):
        detail = Message(
            f"{unknown:,} of the {len(line.ids):,} products to price have no cost, so their nests say 0. For real "
            "prices, put in the costs, or give a table with a column 'cost' in ",
            the_option("products"),
            ".",
        )
        warnings.append(Notice("no_costs", detail))
    return replace(fit, warnings=warnings, _line=line)
