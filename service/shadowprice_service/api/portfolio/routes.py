"""A whole catalogue, under rules that its items share."""

from collections.abc import Iterator, Sequence
from typing import Any

import shadowprice
from shadowprice_service.api.operations import operation
from shadowprice_service.api.parsing import validate
from shadowprice_service.api.portfolio.schemas import PortfolioAnswer, PortfolioItem, PortfolioRequest
from shadowprice_service.api.prices.batch import item_to_engine

_RULES = {"endings": [0.49, 0.99], "max_increase": 0.2, "max_decrease": 0.2}
_EXAMPLE = {
    "items": [
        {
            "id": "small",
            "demand": {"model": "linear", "intercept": 900, "slope": -100},
            "cost": 2.5,
            "current_price": 4.99,
            "allowed_prices": _RULES,
            "tags": ["key"],
            "competitor_price": 5.49,
        },
        {
            "id": "large",
            "demand": {"model": "exponential", "size": 800, "mean": 5},
            "cost": 4.5,
            "current_price": 8.99,
            "allowed_prices": _RULES,
            "family": "large packs",
            "tax_rate": 0.2,
        },
    ],
    "targets": [
        {"measure": "revenue", "min": 0.97, "relative": True},
        {"measure": "competitor_index", "max": 1.02, "tag": "key", "soft": True},
    ],
    "relations": [{"cheaper": "large", "dearer": "small", "ratio": 0.55}],
    "frontier": 3,
}


@operation("/v1/prices/portfolio", "The best prices for a catalogue under shared rules", _EXAMPLE)
def portfolio_prices(request: PortfolioRequest) -> PortfolioAnswer:
    """The prices that earn most in all, under targets, families and relations, with a proven bound.

    Rules that conflict are refused as `infeasible`, naming a smallest set that does and how close one can get.
    """
    best = shadowprice.optimal_portfolio(
        _checked(request.items),
        objective=request.objective,
        targets=[vars(target) for target in request.targets or ()],
        relations=[vars(relation) for relation in request.relations or ()],
        frontier=request.frontier,
    )
    raw_items: Sequence[Any] = request.items
    results = [{"id": raw.get("id"), **vars(result)} for raw, result in zip(raw_items, best.results, strict=True)]
    return PortfolioAnswer.model_validate({**vars(best), "results": results})


def _checked(raw_items: Sequence[Any]) -> Iterator[dict[str, Any]]:
    for index, raw in enumerate(raw_items):
        yield item_to_engine(validate(PortfolioItem, raw, "items", index))
