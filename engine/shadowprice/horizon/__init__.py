"""Selling a stock over time (§1)."""

from shadowprice.horizon.compare import Comparison, compare_policies
from shadowprice.horizon.dynamic import DynamicPrices, dynamic_prices
from shadowprice.horizon.markdown.prices import MarkdownPrices, markdown_prices
from shadowprice.horizon.network.model import NetworkProduct, Resource
from shadowprice.horizon.network.prices import NetworkPrices, network_prices
from shadowprice.horizon.quasi_static import QuasiStaticPrices, quasi_static_prices
from shadowprice.horizon.season import Period

__all__ = [
    "Comparison",
    "DynamicPrices",
    "MarkdownPrices",
    "NetworkPrices",
    "NetworkProduct",
    "Period",
    "QuasiStaticPrices",
    "Resource",
    "compare_policies",
    "dynamic_prices",
    "markdown_prices",
    "network_prices",
    "quasi_static_prices",
]
