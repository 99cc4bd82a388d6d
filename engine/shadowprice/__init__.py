"""The price that earns most, or a clear reason why there is none.

>>> import shadowprice
>>> shadowprice.optimal_price(shadowprice.Linear(intercept=10_000, slope=-800), cost=5).price
8.75

Only the names in `__all__` are public.
"""

from shadowprice.demand import (
    ConstantElasticity,
    Demand,
    Exponential,
    Gamma,
    Hybrid,
    Linear,
    Logit,
    Lognormal,
    Normal,
    Steps,
    Sum,
    Table,
    Uniform,
    Valuations,
    Weibull,
)
from shadowprice.errors import (
    DemandRisesWithPrice,
    Infeasible,
    InvalidInput,
    NoFiniteOptimum,
    NotConverged,
    NotIdentifiable,
    PricingError,
    TooLarge,
)
from shadowprice.estimation.fit import fit_demand, fit_demands
from shadowprice.horizon.compare import compare_policies
from shadowprice.horizon.dynamic import dynamic_prices
from shadowprice.horizon.quasi_static import quasi_static_prices
from shadowprice.horizon.season import Period
from shadowprice.menus.design import design_menu
from shadowprice.menus.robust import menu_bounds
from shadowprice.products.linear import linear_prices
from shadowprice.products.log_linear import log_linear_prices
from shadowprice.products.nested.prices import nested_logit_equilibrium, nested_logit_prices
from shadowprice.products.procurement import procurement_plan
from shadowprice.static.allowed import AllowedPrices
from shadowprice.static.evaluate import evaluate
from shadowprice.static.optimal import optimal_price, optimal_prices
from shadowprice.welfare.options import call_option
from shadowprice.welfare.random_cost import random_cost_prices
from shadowprice.welfare.surplus import welfare_surplus

__all__ = [
    "AllowedPrices",
    "ConstantElasticity",
    "Demand",
    "DemandRisesWithPrice",
    "Exponential",
    "Gamma",
    "Hybrid",
    "Infeasible",
    "InvalidInput",
    "Linear",
    "Logit",
    "Lognormal",
    "NoFiniteOptimum",
    "Normal",
    "NotConverged",
    "NotIdentifiable",
    "Period",
    "PricingError",
    "Steps",
    "Sum",
    "Table",
    "TooLarge",
    "Uniform",
    "Valuations",
    "Weibull",
    "call_option",
    "compare_policies",
    "design_menu",
    "dynamic_prices",
    "evaluate",
    "fit_demand",
    "fit_demands",
    "linear_prices",
    "log_linear_prices",
    "menu_bounds",
    "nested_logit_equilibrium",
    "nested_logit_prices",
    "optimal_price",
    "optimal_prices",
    "procurement_plan",
    "quasi_static_prices",
    "random_cost_prices",
    "welfare_surplus",
]
