"""The price that earns most, or a clear reason why there is none.

>>> import shadowprice
>>> shadowprice.optimal_price(shadowprice.Linear(intercept=10_000, slope=-800), cost=5).price
8.75

Only the names in `__all__` are public.
"""

from shadowprice.catalog.portfolio.frontier import FrontierPoint
from shadowprice.catalog.portfolio.measures import PortfolioTotals
from shadowprice.catalog.portfolio.optimal import OptimalPortfolio, optimal_portfolio
from shadowprice.catalog.portfolio.summary import PortfolioSummary, TargetResult
from shadowprice.catalog.prices import price_batch
from shadowprice.core.errors import (
    DemandRisesWithPrice,
    Infeasible,
    InvalidInput,
    NoFiniteOptimum,
    NotConverged,
    Notice,
    NotIdentifiable,
    PricingError,
    TooLarge,
    WeakInstruments,
    within,
)
from shadowprice.core.messages import Mention, Message, spelled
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
    SinglePeaked,
    Steps,
    Sum,
    Table,
    Uniform,
    Valuations,
    Weibull,
)
from shadowprice.estimation.curves.fit import fit_demand, fit_demands
from shadowprice.estimation.curves.results import Candidate, DemandFit, Recommendation
from shadowprice.estimation.curves.work import fit_seconds
from shadowprice.estimation.inference import Estimate
from shadowprice.horizon.compare import Comparison, compare_policies
from shadowprice.horizon.dynamic import DynamicPrices, dynamic_prices
from shadowprice.horizon.markdown.prices import MarkdownPrices, markdown_prices
from shadowprice.horizon.network.model import NetworkProduct, Resource
from shadowprice.horizon.network.prices import NetworkPrices, network_prices
from shadowprice.horizon.quasi_static import QuasiStaticPrices, quasi_static_prices
from shadowprice.horizon.season import Period
from shadowprice.menus.design import Menu, design_menu
from shadowprice.menus.robust import RobustMenu, menu_bounds
from shadowprice.products.linear import LinearPrices, linear_prices
from shadowprice.products.log_linear import LogLinearPrices, log_linear_prices
from shadowprice.products.nested.prices import nested_logit_equilibrium, nested_logit_prices
from shadowprice.products.nested.results import NestedLogitEquilibrium, NestedLogitPrices, OwnerProfit
from shadowprice.products.procurement import ProcurementPlan, procurement_plan
from shadowprice.static.allowed import AllowedPrices
from shadowprice.static.batch_prices import BatchPrices
from shadowprice.static.evaluate import Evaluation, evaluate
from shadowprice.static.optimal import OptimalPrices, optimal_price, optimal_prices
from shadowprice.static.results import CurrentPrice, OptimalPrice
from shadowprice.static.terms import Term, price_terms
from shadowprice.tables.catalog.function import price_catalog
from shadowprice.tables.catalog.result import CatalogPrices
from shadowprice.tables.choices.functions import fit_choices, fit_market_shares
from shadowprice.tables.choices.result import ChoiceFit
from shadowprice.tables.faults import InvalidColumns, UnreadableFile
from shadowprice.tables.options import TableOption, options_of
from shadowprice.tables.reprice import reprice
from shadowprice.tables.reprice.result import PriceList
from shadowprice.tables.result import TableResult
from shadowprice.tables.sales import fit_history
from shadowprice.tables.sales.result import GroupFit, HistoryFits
from shadowprice.tables.source import TableLimits, TextFile
from shadowprice.welfare.options import CallOption, call_option
from shadowprice.welfare.random_cost import RandomCostPrices, random_cost_prices
from shadowprice.welfare.surplus import WelfareSurplus, welfare_surplus

__all__ = [
    "AllowedPrices",
    "BatchPrices",
    "CallOption",
    "Candidate",
    "CatalogPrices",
    "ChoiceFit",
    "Comparison",
    "ConstantElasticity",
    "CurrentPrice",
    "Demand",
    "DemandFit",
    "DemandRisesWithPrice",
    "DynamicPrices",
    "Estimate",
    "Evaluation",
    "Exponential",
    "FrontierPoint",
    "Gamma",
    "GroupFit",
    "HistoryFits",
    "Hybrid",
    "Infeasible",
    "InvalidColumns",
    "InvalidInput",
    "Linear",
    "LinearPrices",
    "LogLinearPrices",
    "Logit",
    "Lognormal",
    "MarkdownPrices",
    "Mention",
    "Menu",
    "Message",
    "NestedLogitEquilibrium",
    "NestedLogitPrices",
    "NetworkPrices",
    "NetworkProduct",
    "NoFiniteOptimum",
    "Normal",
    "NotConverged",
    "NotIdentifiable",
    "Notice",
    "OptimalPortfolio",
    "OptimalPrice",
    "OptimalPrices",
    "OwnerProfit",
    "Period",
    "PortfolioSummary",
    "PortfolioTotals",
    "PriceList",
    "PricingError",
    "ProcurementPlan",
    "QuasiStaticPrices",
    "RandomCostPrices",
    "Recommendation",
    "Resource",
    "RobustMenu",
    "SinglePeaked",
    "Steps",
    "Sum",
    "Table",
    "TableLimits",
    "TableOption",
    "TableResult",
    "TargetResult",
    "Term",
    "TextFile",
    "TooLarge",
    "Uniform",
    "UnreadableFile",
    "Valuations",
    "WeakInstruments",
    "Weibull",
    "WelfareSurplus",
    "call_option",
    "compare_policies",
    "design_menu",
    "dynamic_prices",
    "evaluate",
    "fit_choices",
    "fit_demand",
    "fit_demands",
    "fit_history",
    "fit_market_shares",
    "fit_seconds",
    "linear_prices",
    "log_linear_prices",
    "markdown_prices",
    "menu_bounds",
    "nested_logit_equilibrium",
    "nested_logit_prices",
    "network_prices",
    "optimal_portfolio",
    "optimal_price",
    "optimal_prices",
    "options_of",
    "price_batch",
    "price_catalog",
    "price_terms",
    "procurement_plan",
    "quasi_static_prices",
    "random_cost_prices",
    "reprice",
    "spelled",
    "welfare_surplus",
    "within",
]
