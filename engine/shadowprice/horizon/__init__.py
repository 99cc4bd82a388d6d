"""Selling a stock over time (§1)."""

from shadowprice.horizon.compare import Comparison, compare_policies
from shadowprice.horizon.dynamic import DynamicPrices, dynamic_prices
from shadowprice.horizon.quasi_static import QuasiStaticPrices, quasi_static_prices
from shadowprice.horizon.season import Period

__all__ = [
    "Comparison",
    "DynamicPrices",
    "Period",
    "QuasiStaticPrices",
    "compare_policies",
    "dynamic_prices",
    "quasi_static_prices",
]
