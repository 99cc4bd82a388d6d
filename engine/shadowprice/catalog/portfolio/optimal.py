"""Prices for a whole catalogue of demand curves, under rules that the items share."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from shadowprice.catalog.portfolio.curves import Curves
from shadowprice.catalog.portfolio.items import Items, Labels
from shadowprice.catalog.portfolio.ranges import Ranges
from shadowprice.catalog.portfolio.rules import Objective, Rules, check_rules
from shadowprice.catalog.portfolio.space import Space
from shadowprice.catalog.portfolio.summary import CheckedRules, PortfolioSummary, apply_rules
from shadowprice.catalog.prices import at_prices
from shadowprice.catalog.products import Catalog
from shadowprice.catalog.records import Records
from shadowprice.core.arrays import Floats, quiet
from shadowprice.core.checks import POSITIVE
from shadowprice.core.errors import InvalidInput, NotConverged, PricingError
from shadowprice.static.batch_prices import BatchPrices, Failure
from shadowprice.static.diagnosis import diagnose
from shadowprice.static.rates import Rates
from shadowprice.static.solver import solve

_LABEL_FIELDS = ("family", "tags", "competitor_price")


@dataclass(frozen=True)
class OptimalPortfolio(PortfolioSummary):
    """The summary, with each item's price.

    Attributes:
        results: As from `price_batch`. Here `binding` lists the item's own limits that its price reaches, and an item
            has no `profit_bound` or `shadow_price` of its own.
    """

    results: BatchPrices


def optimal_portfolio(
    items: Iterable[Mapping[str, Any]],
    *,
    objective: Objective = "profit",
    targets: Sequence[Mapping[str, Any]] | None = None,
    relations: Sequence[Mapping[str, Any]] | None = None,
    frontier: int | None = None,
) -> OptimalPortfolio:
    """The prices that earn most in all, under rules across the catalogue.

    Args:
        items: As for `price_batch`. Each may also have an `id`, a `family` whose members share one price, a list of
            `tags`, and a `competitor_price`.
        objective: What to maximise: `profit` or `revenue`.
        targets: Mappings of a `measure` with its `min` or `max`. The measures are `profit`, `revenue`, `quantity`,
            `margin`, `price_index`, `competitor_index` and `changes`. `relative` makes the limits multiples of today's
            value, `tag` counts only the items with that tag, and `soft` lets the target give way.
        relations: Mappings of two ids, `cheaper` and `dearer`, for dearer ≥ `ratio`·cheaper + `gap`.
        frontier: How many points to add of the trade-off between profit and revenue.

    Raises:
        Infeasible: With a smallest set of rules that conflict, and how close one can get.
        InvalidInput, NoFiniteOptimum: For any one item, since the totals depend on it.

    >>> from shadowprice import Linear
    >>> items = [
    ...     {"id": "tea", "demand": Linear(100, -5), "cost": 4, "allowed_prices": {"step": 0.5}},
    ...     {"id": "jam", "demand": Linear(60, -6), "cost": 2, "allowed_prices": {"step": 0.5}},
    ... ]
    >>> best = optimal_portfolio(items, targets=[{"measure": "quantity", "min": 75}])
    >>> best.status, best.results.price.tolist(), best.totals.profit
    ('optimal', [11.0, 5.0], 405.0)
    """
    rules = check_rules({"objective": objective, "targets": targets, "relations": relations, "frontier": frontier})
    if isinstance(items, Mapping | str) or not isinstance(items, Iterable):
        raise InvalidInput("Must be a list of mappings, one for each item.", "items")
    given = list(items)
    catalog = Catalog.from_items(given, _LABEL_FIELDS)
    _refuse_first(catalog.failures)
    return price_portfolio(catalog, _read_labels(given), rules)


@quiet
def price_portfolio(catalog: Catalog, labels: Labels, rules: Rules) -> OptimalPortfolio:
    """`optimal_portfolio` for a catalogue in which every product was wanted. Errors name `("items", position)`."""
    _refuse_first(catalog.failures)
    cost, current_price, current_quantity, tax_rate, fee_rate = np.full((5, catalog.count), np.nan)
    for positions, problem, own_cost, current, rates in catalog.groups:
        cost[positions], tax_rate[positions], fee_rate[positions] = own_cost, rates.tax_rate, rates.fee_rate
        if current is not None:
            current_price[positions] = current
            current_quantity[positions] = problem.sold(problem.demand.quantity(current))
    items = Items(labels, cost, current_price, Rates.of(tax_rate, fee_rate))
    checked = CheckedRules(items, rules, current_quantity)
    curves = Curves(catalog.groups, items, checked.measures.may_stay)
    prices, summary = apply_rules(checked, _space(checked, curves))
    if not curves.allow(prices):
        raise NotConverged("The prices that were found break an item's own rules, so they are withheld.", "items")
    return OptimalPortfolio(**vars(summary), results=at_prices(catalog, prices))


def _space(checked: CheckedRules, curves: Curves) -> Space:
    is_listed, family, price = curves.listed()
    ranges = None
    if not is_listed.all():
        highest = np.zeros(len(is_listed))
        np.maximum.at(highest, family, price)
        ranges = Ranges(curves, checked, ~is_listed, highest)
    space = Space(checked.measures, curves.sales, (family, price), ranges)
    for empty in space.without_prices()[:1].tolist():
        raise _why_no_price(curves, empty)
    return space


def _why_no_price(curves: Curves, family: int) -> PricingError:
    members = np.flatnonzero(curves.items.family == family).tolist()
    for item in members:
        problem = curves.problem_of(item)
        if len(members) == 1 or np.isnan(solve(problem).price):
            error = diagnose(problem, np.nan)
            error.field = ("items", item, *error.field)
            return error
    return curves.items.no_common_price(family)


def _read_labels(items: Sequence[Mapping[str, Any]]) -> Labels:
    failures: list[Failure] = []
    records = Records(items, failures)
    ids, families, tags = (records.cells(name) for name in ("id", "family", "tags"))
    for name, labels in ("id", ids), ("family", families):
        for position, label in enumerate(labels):
            if not (label is None or isinstance(label, str | int | np.integer)):
                raise InvalidInput("Must be text or a whole number.", "items", position, name)
    for position, each in enumerate(tags):
        if each and not (isinstance(each, list | tuple | set) and all(isinstance(tag, str) for tag in each)):
            raise InvalidInput('Must be a list of text, such as ["key"].', "items", position, "tags")
    competitor: Floats = records.columns(["competitor_price"]).get("competitor_price", np.full(len(items), np.nan))
    _refuse_first(failures)
    for position in np.flatnonzero(~np.isnan(competitor) & ~POSITIVE.holds(competitor))[:1].tolist():
        raise InvalidInput(f"Must be {POSITIVE.wanted}.", "items", position, "competitor_price")
    return Labels(ids, families, [each or () for each in tags], competitor)


def _refuse_first(failures: Sequence[Failure]) -> None:
    """Totals depend on every item, so one that cannot be read refuses the request."""
    if found := [(int(positions.min()), error) for positions, error in failures if len(positions)]:
        position, shared = min(found, key=lambda failure: failure[0])
        error = copy.copy(shared)
        error.field = ("items", position, *shared.field)
        raise error
