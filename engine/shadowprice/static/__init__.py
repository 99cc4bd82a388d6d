"""The static problem: p(z) and r(z) over the allowed prices. Everything else in the engine calls it."""

from shadowprice.static.allowed import AllowedPrices
from shadowprice.static.evaluate import Evaluation, evaluate
from shadowprice.static.optimal import OptimalPrice, OptimalPrices, optimal_price, optimal_prices

__all__ = [
    "AllowedPrices",
    "Evaluation",
    "OptimalPrice",
    "OptimalPrices",
    "evaluate",
    "optimal_price",
    "optimal_prices",
]
