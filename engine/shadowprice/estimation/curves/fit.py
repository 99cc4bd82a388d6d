"""Fit a demand curve to one history, or one to each group in it."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from shadowprice.core.arrays import Flags, Floats, Indices, quiet
from shadowprice.core.checks import NON_NEGATIVE
from shadowprice.core.errors import InvalidInput, Notice, NotIdentifiable, PricingError, TooLarge
from shadowprice.estimation.curves.covariates import Covariates, Levels
from shadowprice.estimation.curves.history import History, Link, Method, Model, Options
from shadowprice.estimation.curves.panel import panels
from shadowprice.estimation.curves.panel_fit import PanelFit
from shadowprice.estimation.curves.results import DemandFit
from shadowprice.static.allowed import AllowedPrices

MOST_EFFECTS = 500
MOST_CELLS = 25_000_000


def fit_demand(
    price: Any,
    quantity: Any,
    *,
    trials: Any = None,
    exposure: Any = None,
    sold_out: Any = None,
    covariates: Mapping[str, Any] | None = None,
    model: Model = "auto",
    method: Method = "likelihood",
    link: Link | None = None,
    at: Mapping[str, float | str] | None = None,
    cost: float | None = None,
    allowed_prices: AllowedPrices | None = None,
    current_price: float | None = None,
) -> DemandFit:
    """Fit a curve to observations, given as columns, and with a `cost` recommend a price.

    Args:
        trials: How many were offered the price. The likelihood is then binomial, and otherwise Poisson.
        exposure: How long the price ran, or how much traffic saw it.
        sold_out: Marks rows whose demand was at least `quantity`.
        covariates: Other drivers of demand, each a column of numbers or of text labels.
        method: `least_squares` is on log quantity for exponential and constant elasticity, else on quantity.
        link: For `hybrid`. By default `exp`.
        at: The covariate values at which the curve holds. By default, their means.

    Raises `NotIdentifiable`, `DemandRisesWithPrice`, `Infeasible` or `InvalidInput`.
    """
    history = History.of(price, quantity, trials, exposure, sold_out, covariates)
    cost = None if cost is None else NON_NEGATIVE.number(cost, "cost")
    options = Options(model, method, link, at or {}, cost, allowed_prices, current_price)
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
    covariates: Mapping[str, Any] | None = None,
    model: Model = "auto",
    method: Method = "likelihood",
    link: Link | None = None,
    at: Mapping[str, float | str] | None = None,
    cost: float | Mapping[Any, float] | None = None,
    allowed_prices: AllowedPrices | None = None,
) -> dict[Any, DemandFit | PricingError]:
    """`fit_demand` for each label in the column `group`, all solved together, in order of first appearance.

    `cost` can map each label to its own. A group with no curve does not stop the others: its value is the error.
    """
    history = History.of(price, quantity, trials, exposure, sold_out, covariates)
    index: dict[Hashable, int] = {}
    labels = group.tolist() if isinstance(group, np.ndarray) else group
    codes = np.array([index.setdefault(label, len(index)) for label in labels], dtype=np.intp)
    if len(codes) != len(history.price):
        raise InvalidInput(f"Must have an entry for each of the {len(history.price):,} prices.", "group")
    costs: Floats | None
    if isinstance(cost, Mapping):
        costs = np.array([NON_NEGATIVE.number(cost.get(label), "cost", str(label)) for label in index])
    else:
        costs = None if cost is None else np.full(len(index), NON_NEGATIVE.number(cost, "cost"))
    options = Options(model, method, link, at or {}, costs, allowed_prices)
    return dict(zip(index, fit_groups(history, codes, len(index), options), strict=True))


@quiet
def fit_groups(
    history: History, group: Indices, groups: int, options: Options, advance: Callable[[int], object] = lambda _: None
) -> list[DemandFit | PricingError]:
    """A result for each group number below `groups`. `advance` hears how many more groups are done."""
    options.check(history)
    notices: dict[int, list[Notice]] = defaultdict(list)
    rows = np.argsort(group, kind="stable")
    if options.method == "likelihood" and history.categories:
        rows = rows[_with_sales_in_every_label(history, group, groups, notices)[rows]]
    history, group = history.take(rows), group[rows]
    counts = np.bincount(group, minlength=groups)
    levels = {name: Levels.of(category, group, groups) for name, category in history.categories.items()}
    widths = sum((level.counts - 1 for level in levels.values()), np.full(groups, len(history.numbers)))

    results: list[DemandFit | PricingError] = [NotIdentifiable("No row is left to fit. Add rows with sales.")] * groups
    too_wide = (widths > MOST_EFFECTS) | (widths * counts > MOST_CELLS)
    for index in np.flatnonzero(too_wide):
        results[index] = TooLarge(
            f"The covariates have {widths[index]:,} effects over {counts[index]:,} rows, past the limit of "
            f"{MOST_EFFECTS} effects or {MOST_CELLS:,} effects × rows. Merge labels, or fit groups on their own."
        )
    for panel in panels(history, counts, widths, (counts > 0) & ~too_wide):
        fit = PanelFit(panel, Covariates(history, levels, panel, widths[panel.groups[0]], options.at), options)
        for position, index in enumerate(panel.groups.tolist()):
            results[index] = fit.answer(position, notices.get(index, []))
        advance(len(panel.groups))
    return results


def _with_sales_in_every_label(
    history: History, group: Indices, groups: int, notices: dict[int, list[Notice]]
) -> Flags:
    """The rows to keep. A label that never sold has an effect of −∞, and says nothing about price."""
    kept, group_sells = np.ones(len(group), dtype=bool), np.bincount(group, history.quantity, groups) > 0
    for name, category in history.categories.items():
        level = Levels.of(category, group, groups)
        owners = np.repeat(np.arange(groups), level.counts)
        idle = (np.bincount(level.pairs, history.quantity) == 0) & group_sells[owners]
        kept &= ~idle[level.pairs]
        labels = defaultdict(list)
        for owner, code in zip(owners[idle].tolist(), level.codes[idle].tolist(), strict=True):
            labels[owner].append(f"'{level.labels[code]}'")
        for owner, names in labels.items():
            listed = ", ".join(names[:10]) + (f" and {len(names) - 10:,} more" if len(names) > 10 else "")
            detail = f"Nothing sold where '{name}' is {listed}. Those rows are left out, and the curve is for the rest."
            notices[owner].append(Notice("label_without_sales", detail))
    return kept
