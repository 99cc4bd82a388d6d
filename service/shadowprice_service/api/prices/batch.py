"""A batch of JSON items: check each alone, solve like ones together, and restore their order."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

import shadowprice
from shadowprice.static.optimal import UNPROFITABLE, OptimalPrice, OptimalPrices
from shadowprice_service.api.common.allowed import allowed_to_engine
from shadowprice_service.api.common.base import Id, listed_with_gaps
from shadowprice_service.api.common.demand import solved_as_arrays
from shadowprice_service.api.parsing import validate
from shadowprice_service.api.prices.bulk import LikeProducts
from shadowprice_service.api.prices.schemas import BatchItem, ConstrainedRequest, FailedItem, ItemError, PricedItem
from shadowprice_service.api.problems import Refusal

# Checked items take far more memory than their JSON, so only this many exist at a time.
_ITEMS_AT_ONCE = 5_000
_TERMS = ("cost", "current_price", "capacity", "min_sales", "partial_orders", "tax_rate", "fee_rate")
_NUMBERS = ("price", "quantity", "revenue", "profit", "profit_bound", "elasticity", "shadow_price")


def price_one(request: ConstrainedRequest) -> OptimalPrice:
    terms = {name: getattr(request, name) for name in _TERMS}
    demand, allowed = request.demand.to_engine("demand"), allowed_to_engine(request.allowed_prices)
    return shadowprice.optimal_price(demand, allowed_prices=allowed, **terms)


def price_items(raw_items: Sequence[Any]) -> list[PricedItem | FailedItem]:
    starts = range(0, len(raw_items), _ITEMS_AT_ONCE)
    return [result for start in starts for result in _price_some(raw_items[start : start + _ITEMS_AT_ONCE])]


def _price_some(raw_items: Sequence[Any]) -> list[PricedItem | FailedItem]:
    results: dict[int, PricedItem | FailedItem] = {}
    groups: dict[object, list[tuple[int, BatchItem]]] = defaultdict(list)
    for index, raw in enumerate(raw_items):
        try:
            item = validate(BatchItem, raw)
            if solved_as_arrays(item.demand):
                groups[_kind(item)].append((index, item))
            else:
                results[index] = PricedItem.model_validate({"id": item.id, **vars(price_one(item))})
        except (shadowprice.PricingError, Refusal) as error:
            given = raw.get("id") if isinstance(raw, dict) else None
            results[index] = failed_item(given if type(given) in (str, int) else None, error)
    for members in groups.values():
        indices, items = zip(*members, strict=True)
        for positions, outcome in _as_arrays(items).solve():
            rows = _rows([items[position].id for position in positions], outcome)
            results.update(zip((indices[position] for position in positions), rows, strict=True))
    return [results[index] for index in range(len(raw_items))]


def failed_item(id: Id | None, error: shadowprice.PricingError | Refusal) -> FailedItem:
    refusal = Refusal.of(error)
    return FailedItem(id=id, error=ItemError(code=refusal.code, detail=refusal.detail))


def _parts(item: BatchItem) -> tuple[dict[str, Any], dict[str, Any], dict[str, Any]]:
    return vars(item.demand), vars(item.allowed_prices) if item.allowed_prices else {}, vars(item)


def _kind(item: BatchItem) -> object:
    """Items share arrays if they differ only in their numbers."""
    demand, allowed, terms = _parts(item)
    values = (*demand.values(), *allowed.values(), *[terms[name] for name in _TERMS])
    return tuple([float if type(v) is float else (len(v),) if type(v) is list else v for v in values])


def _as_arrays(items: Sequence[BatchItem]) -> LikeProducts:
    def columns(rows: Sequence[dict[str, Any]], names: Sequence[str]) -> dict[str, Any]:
        given = {name: rows[0][name] for name in names if name != "model" and rows[0][name] is not None}
        return {n: np.array([row[n] for row in rows]) if type(v) in (float, list) else v for n, v in given.items()}

    demands, rules, terms = zip(*map(_parts, items), strict=True)
    parts = columns(demands, list(demands[0])), columns(rules, list(rules[0])), columns(terms, _TERMS)
    return LikeProducts(items[0].demand.engine, len(items), *parts)


def _rows(ids: list[Id | None], prices: OptimalPrices | shadowprice.PricingError) -> Iterator[PricedItem | FailedItem]:
    if isinstance(prices, shadowprice.PricingError):
        yield from (failed_item(id, prices) for id in ids)
        return
    columns = {name: listed_with_gaps(getattr(prices, name)) for name in _NUMBERS}
    binding = {name: flags.tolist() for name, flags in prices.binding.items()}
    current = None if prices.current is None else [column.tolist() for column in prices.current]
    for position, id in enumerate(ids):
        row = {name: column[position] for name, column in columns.items()}
        if row["price"] is None and (error := prices.error(position)):
            yield failed_item(id, error)
            continue
        earns = row["profit"] > 0
        row.update(
            id=id,
            status="optimal" if earns else "unprofitable",
            binding=[name for name, flags in binding.items() if flags[position]],
            method=prices.method,
            current=current and {"quantity": current[0][position], "profit": current[1][position]},
            warnings=[] if earns else [UNPROFITABLE],
        )
        yield PricedItem.model_validate(row)
