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
from shadowprice.horizon.compare import compare_policies
from shadowprice.horizon.dynamic import dynamic_prices
from shadowprice.horizon.quasi_static import quasi_static_prices
from shadowprice.horizon.season import Period
from shadowprice.menus.design import design_menu
from shadowprice.menus.robust import menu_bounds
from shadowprice.static.allowed import AllowedPrices
from shadowprice.static.evaluate import evaluate
from shadowprice.static.optimal import optimal_price, optimal_prices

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
    "compare_policies",
    "design_menu",
    "dynamic_prices",
    "evaluate",
    "menu_bounds",
    "optimal_price",
    "optimal_prices",
    "quasi_static_prices",
]
