"""Fit a demand curve to one history, or one to each group in it."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from shadowprice.core.arrays import Floats, Indices
from shadowprice.core.checks import NON_NEGATIVE, POSITIVE, Range, refuse_where
from shadowprice.core.errors import InvalidInput, PricingError
from shadowprice.core.messages import Mention, Message
from shadowprice.estimation.curves.groups import fit_groups
from shadowprice.estimation.curves.history import History
from shadowprice.estimation.curves.options import Link, Method, Model, Options
from shadowprice.estimation.curves.results import DemandFit
from shadowprice.static.allowed import AllowedPrices
from shadowprice.static.terms import FEE_RATE, TAX_RATE


def fit_demand(
    price: Any,
    quantity: Any,
    *,
    trials: Any = None,
    exposure: Any = None,
    sold_out: Any = None,
    covariates: Any = None,
    instruments: Any = None,
    period: Any = None,
    model: Model = "auto",
    method: Method = "likelihood",
    link: Link | None = None,
    at: Mapping[str, float | str] | None = None,
    cost: float | None = None,
    allowed_prices: AllowedPrices | None = None,
    current_price: float | None = None,
    tax_rate: float = 0.0,
    fee_rate: float = 0.0,
) -> DemandFit:
    """Fit a curve to observations, given as columns, and with a `cost` recommend a price.

    Args:
        price, quantity: What customers paid, and how many units they bought. Keep rows with no sales.
        trials: How many were offered the price. The likelihood is then binomial, and otherwise Poisson.
        exposure: How long the price ran, or how much traffic saw it.
        sold_out: Marks rows whose demand was at least `quantity`.
        covariates: Other drivers of demand: a DataFrame, or a mapping of names to columns of numbers or text labels.
        instruments: In the same form, things that moved price but not demand. They correct for prices that followed
            demand.
        period: Each row's date or period number. Intervals then allow for runs of good and bad periods.
        model: The curve. `auto` compares `exponential`, `constant_elasticity`, `linear` and `logit`.
        method: `least_squares` is on log quantity for exponential and constant elasticity, else on quantity.
        link: For `hybrid`. By default `exp`.
        at: The covariate values at which the curve holds. By default, their means.
        cost, allowed_prices, current_price, tax_rate, fee_rate: As for `optimal_price`.

    Raises `NotIdentifiable`, `DemandRisesWithPrice`, `WeakInstruments`, `Infeasible` or `InvalidInput`.

    >>> fit = fit_demand([8, 9, 10, 11, 12, 13], [131, 104, 92, 70, 61, 46], model="exponential", cost=5)
    >>> round(fit.recommendation.price, 2), [round(end, 2) for end in fit.recommendation.price_interval]
    (9.98, [8.94, 11.77])
    """
    history = History.of(price, quantity, trials, exposure, sold_out, covariates, instruments, period)
    if isinstance(allowed_prices, Iterable):
        raise InvalidInput(f"Must be AllowedPrices(...), not {type(allowed_prices).__name__}.", "allowed_prices")
    options = Options(
        model,
        method,
        link,
        at or {},
        cost=None if cost is None else NON_NEGATIVE.number(cost, "cost"),
        allowed_prices=allowed_prices,
        current_price=None if current_price is None else POSITIVE.number(current_price, "current_price"),
        tax_rate=TAX_RATE.range.number(tax_rate, "tax_rate"),
        fee_rate=FEE_RATE.range.number(fee_rate, "fee_rate"),
    )
    (result,) = fit_groups(history, np.zeros(len(history.price), dtype=np.intp), 1, options)
    if isinstance(result, PricingError):
        raise result
    return result


def fit_demands(
    group: Iterable[Hashable],
    price: Any,
    quantity: Any,
    *,
    trials: Any = None,
    exposure: Any = None,
    sold_out: Any = None,
    covariates: Any = None,
    instruments: Any = None,
    period: Any = None,
    model: Model = "auto",
    method: Method = "likelihood",
    link: Link | None = None,
    at: Mapping[str, float | str] | None = None,
    pool: bool = False,
    category: Iterable[Hashable] | None = None,
    cost: float | Mapping[Any, float] | None = None,
    allowed_prices: AllowedPrices | Mapping[Any, AllowedPrices | None] | None = None,
    current_price: float | Mapping[Any, float] | None = None,
    tax_rate: float | Mapping[Any, float] = 0.0,
    fee_rate: float | Mapping[Any, float] = 0.0,
) -> dict[Any, DemandFit | PricingError]:
    """`fit_demand` for each label in the column `group`, all solved together, in order of first appearance.

    A group with no curve does not stop the others: its value is the error.

    Args:
        group: Each row's product, shop or other label.
        pool: Draw each group's slope toward those of like groups, as far as its own rows leave room. A group with
            one price, or whose sales rise with price, then gets a curve too.
        category: With `pool`, each row's category. Groups borrow most from their own.
        cost, allowed_prices, current_price, tax_rate, fee_rate: One for all, or a mapping from every label to its own.

    The other arguments are those of `fit_demand`.

    >>> rows = ["mug"] * 3 + ["jug"] * 3, [8, 9, 10, 20, 20, 20], [131, 104, 92, 9, 7, 8]
    >>> fit_demands(*rows)["jug"].code
    'not_identifiable'
    >>> round(fit_demands(*rows, pool=True)["jug"].observed_elasticity, 1)
    -1.6
    """
    history = History.of(price, quantity, trials, exposure, sold_out, covariates, instruments, period)
    labels, numbers = _numbered(group, len(history.price), "group")
    if category is not None and not pool:
        raise InvalidInput(Message("Only pooling uses it. Remove it, or set ", Mention("pool"), "."), "category")
    rules: Any = allowed_prices
    if isinstance(allowed_prices, Mapping):
        rules = [_own(allowed_prices, label, "allowed_prices") for label in labels]
    elif isinstance(allowed_prices, Iterable):
        raise InvalidInput("Must be AllowedPrices(...), or map each label to its own.", "allowed_prices")
    options = Options(
        model,
        method,
        link,
        at or {},
        cost=None if cost is None else _by_label(cost, labels, NON_NEGATIVE, "cost"),
        allowed_prices=rules,
        current_price=None if current_price is None else _by_label(current_price, labels, POSITIVE, "current_price"),
        tax_rate=_by_label(tax_rate, labels, TAX_RATE.range, "tax_rate"),
        fee_rate=_by_label(fee_rate, labels, FEE_RATE.range, "fee_rate"),
        pool=pool,
        category=None if category is None else _category_of_group(category, numbers),
    )
    return dict(zip(labels, fit_groups(history, numbers, len(labels), options), strict=True))


def _numbered(column: Any, rows: int, field: str) -> tuple[list[Hashable], Indices]:
    """The labels in order of first appearance, and each row's place among them."""
    lengths: Indices | int = 1
    if isinstance(column, np.ndarray) and column.shape == (rows,):
        # A group's rows are usually together, so look up only the first row of each run.
        starts = np.flatnonzero(np.append(True, column[1:] != column[:-1]))
        column, lengths = column[starts].tolist(), np.diff(starts, append=rows)
    try:
        cells = column.to_list() if hasattr(column, "to_list") else list(column)
        places = {label: place for place, label in enumerate(dict.fromkeys(cells))}
    except TypeError:
        raise InvalidInput("Must be a column of labels, with one for each row.", field) from None
    numbers = np.repeat(np.fromiter(map(places.__getitem__, cells), np.intp, len(cells)), lengths)
    if len(numbers) != rows:
        raise InvalidInput(f"Must have an entry for each of the {rows:,} prices.", field)
    return list(places), numbers


def _category_of_group(category: Iterable[Hashable], group: Indices) -> Indices:
    _, of_row = _numbered(category, len(group), "category")
    of_group = of_row[np.unique(group, return_index=True)[1]]
    refuse_where(of_row != of_group[group], "Differs from the group's first row. Give each group one.", "category")
    return of_group


def _by_label(given: Any, labels: list[Hashable], allowed: Range, field: str) -> Floats:
    if not isinstance(given, Mapping):
        return allowed.number(given, field)
    return np.array([allowed.number(_own(given, label, field), field, str(label)) for label in labels])


def _own(given: Mapping[Any, Any], label: Hashable, field: str) -> Any:
    try:
        return given[label]
    except KeyError:
        raise InvalidInput("Is missing. Give one for every group.", field, str(label)) from None
