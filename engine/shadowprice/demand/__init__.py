"""Demand curves. `base` holds the interface; every other module holds families that implement it."""

from shadowprice.demand.base import Demand
from shadowprice.demand.classic import ConstantElasticity, Exponential, Linear, Logit
from shadowprice.demand.hybrid import Hybrid
from shadowprice.demand.mixture import Sum
from shadowprice.demand.piecewise import Steps, Table, Valuations
from shadowprice.demand.willingness import Gamma, Lognormal, Normal, Uniform, Weibull

__all__ = [
    "ConstantElasticity",
    "Demand",
    "Exponential",
    "Gamma",
    "Hybrid",
    "Linear",
    "Logit",
    "Lognormal",
    "Normal",
    "Steps",
    "Sum",
    "Table",
    "Uniform",
    "Valuations",
    "Weibull",
]
