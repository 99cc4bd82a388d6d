"""Prices for a whole catalogue under shared targets, families and relations.

`optimal` takes curves and `candidates` takes prices with their sales. Each turns its items into a `space` of options.
`summary` applies the rules to that, by one or more calls of `search`.
"""

from shadowprice.catalog.portfolio.frontier import FrontierPoint
from shadowprice.catalog.portfolio.measures import PortfolioTotals
from shadowprice.catalog.portfolio.optimal import OptimalPortfolio, optimal_portfolio
from shadowprice.catalog.portfolio.summary import PortfolioSummary, TargetResult

__all__ = [
    "FrontierPoint",
    "OptimalPortfolio",
    "PortfolioSummary",
    "PortfolioTotals",
    "TargetResult",
    "optimal_portfolio",
]
