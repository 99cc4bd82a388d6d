"""Random costs (§2), and what consumers and the seller gain (§5)."""

from shadowprice.welfare.options import CallOption, call_option
from shadowprice.welfare.random_cost import RandomCostPrices, random_cost_prices
from shadowprice.welfare.surplus import WelfareSurplus, welfare_surplus

__all__ = ["CallOption", "RandomCostPrices", "WelfareSurplus", "call_option", "random_cost_prices", "welfare_surplus"]
