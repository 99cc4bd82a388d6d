"""A batch of JSON items: check each alone, solve like ones together, and restore their order."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

from pydantic import ValidationError

import shadowprice
from shadowprice_service.api.parsing import RefusedItem, first_fault
from shadowprice_service.api.prices.schemas import BatchItem, FailedItem, ItemError, PricedItem
from shadowprice_service.api.prices.work import ITEMS_AT_ONCE
from shadowprice_service.api.problems import Refusal


def item_to_engine(item: BatchItem) -> dict[str, Any]:
    """The item as the mapping that the engine takes."""
    allowed = item.allowed_prices and vars(item.allowed_prices)
    return {**vars(item), "demand": item.demand.to_mapping(), "allowed_prices": allowed}


def price_items(raw_items: Sequence[Any]) -> list[PricedItem | FailedItem]:
    starts = range(0, len(raw_items), ITEMS_AT_ONCE)
    return [result for start in starts for result in _price_some(raw_items[start : start + ITEMS_AT_ONCE])]


def _price_some(raw_items: Sequence[Any]) -> Iterator[PricedItem | FailedItem]:
    checked = [_checked(raw) for raw in raw_items]
    results = iter(shadowprice.price_batch(item for item in checked if isinstance(item, dict)))
    for item in checked:
        if not isinstance(item, dict):
            yield item
        elif isinstance(result := next(results), shadowprice.PricingError):
            yield _failed(item, result.code, Refusal.of(result).detail)
        else:
            yield PricedItem.model_validate({"id": item["id"], **vars(result)})


def _checked(raw: Any) -> dict[str, Any] | FailedItem:
    if type(raw) is RefusedItem:
        return _failed(raw, raw.refusal.code, raw.refusal.detail)
    try:
        return item_to_engine(BatchItem.model_validate(raw))
    except ValidationError as error:
        return _failed(raw, "invalid_request", first_fault(BatchItem, raw, error))


def _failed(item: Any, code: str, detail: str) -> FailedItem:
    given = item.get("id") if isinstance(item, dict) else None
    valid_id = given if type(given) in (str, int) else None
    return FailedItem(id=valid_id, error=_error(code, detail))


@lru_cache(maxsize=64)
def _error(code: str, detail: str) -> ItemError:
    """Every item may have the same fault, and sharing it halves the memory of their results."""
    return ItemError(code=code, detail=detail)
