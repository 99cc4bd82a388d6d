"""Products that affect each other's demand (§7)."""

from shadowprice.products.linear import LinearPrices, linear_prices
from shadowprice.products.log_linear import LogLinearPrices, log_linear_prices
from shadowprice.products.nested.prices import nested_logit_equilibrium, nested_logit_prices
from shadowprice.products.nested.results import NestedLogitEquilibrium, NestedLogitPrices, OwnerProfit
from shadowprice.products.procurement import ProcurementPlan, procurement_plan

__all__ = [
    "LinearPrices",
    "LogLinearPrices",
    "NestedLogitEquilibrium",
    "NestedLogitPrices",
    "OwnerProfit",
    "ProcurementPlan",
    "linear_prices",
    "log_linear_prices",
    "nested_logit_equilibrium",
    "nested_logit_prices",
    "procurement_plan",
]
