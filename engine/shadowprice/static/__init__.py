"""The static problem: p(z) and r(z) over the allowed prices. Everything else in the engine calls it."""

from shadowprice.static.allowed import AllowedPrices
from shadowprice.static.batch_prices import BatchPrices
from shadowprice.static.evaluate import Evaluation, evaluate
from shadowprice.static.optimal import OptimalPrices, optimal_price, optimal_prices
from shadowprice.static.results import CurrentPrice, OptimalPrice
from shadowprice.static.terms import Term, price_terms

__all__ = [
    "AllowedPrices",
    "BatchPrices",
    "CurrentPrice",
    "Evaluation",
    "OptimalPrice",
    "OptimalPrices",
    "Term",
    "evaluate",
    "optimal_price",
    "optimal_prices",
    "price_terms",
]
