"""From sales history to demand."""

from dataclasses import replace
from typing import Any

import shadowprice
from shadowprice_service.api.common.allowed import allowed_to_engine
from shadowprice_service.api.fit.schemas import FitAnswer, FitRequest, Observation
from shadowprice_service.api.operations import operation

_SALES = {8: 131, 9: 104, 10: 92, 11: 70, 12: 61, 13: 46}


@operation(
    "/v1/demand/fit",
    "Fit a demand curve to sales history",
    {"observations": [{"price": price, "quantity": sold} for price, sold in _SALES.items()], "cost": 5},
)
def fit_demand(request: FitRequest) -> FitAnswer:
    """A curve with robust intervals and, given a cost, a price; or the reason why the data cannot give one.

    Past prices that reacted to demand bias the fit. Add what drove them as covariates, give instruments, or test
    prices at random.
    """
    rows, allowed = request.observations, allowed_to_engine(request.allowed_prices)
    unexposed = [row.exposure for row in rows].count(None)
    try:
        fit = shadowprice.fit_demand(
            [row.price for row in rows],
            [row.quantity for row in rows],
            trials=_in_all_or_none([row.trials for row in rows], "trials"),
            exposure=[row.exposure or 1.0 for row in rows] if unexposed < len(rows) else None,
            sold_out=[row.sold_out for row in rows],
            covariates=_named_columns([row.covariates or {} for row in rows], "covariates"),
            instruments=_named_columns([row.instruments or {} for row in rows], "instruments"),
            period=_in_all_or_none([row.period for row in rows], "period"),
            model=request.model,
            method=request.method,
            link=request.link,
            at=request.at,
            cost=request.cost,
            allowed_prices=allowed,
            current_price=request.current_price,
            tax_rate=request.tax_rate,
            fee_rate=request.fee_rate,
        )
    except shadowprice.PricingError as error:
        error.field = _as_sent(error.field)
        raise
    if 0 < unexposed < len(rows):
        detail = f"Exposure is missing in {unexposed:,} of {len(rows):,} rows, where it counts as 1. Give it if not."
        fit = replace(fit, warnings=(shadowprice.Notice("exposure_assumed", detail), *fit.warnings))
    return FitAnswer.of(fit)


def _named_columns(rows: list[dict[str, Any]], field: str) -> dict[str, Any]:
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: _in_all_or_none([row.get(name) for row in rows], field, name) for name in names}


def _in_all_or_none(column: list[Any], *field: str) -> list[Any] | None:
    if (gaps := column.count(None)) == len(column):
        return None
    if gaps:
        raise shadowprice.InvalidInput("Is given in other rows. Give it in every row.", *field, column.index(None))
    return column


def _as_sent(field: tuple[str | int, ...]) -> tuple[str | int, ...]:
    """The engine takes columns, and the request has rows."""
    if not field or field[0] not in Observation.model_fields:
        return field
    return ("observations", field[-1], *field[:-1]) if isinstance(field[-1], int) else ("observations", 0, *field)
