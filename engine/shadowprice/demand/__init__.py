"""Demand curves. `base` holds the interface; every other module holds families that implement it."""

from shadowprice.demand.base import Demand, SinglePeaked
from shadowprice.demand.classic import ConstantElasticity, Exponential, Linear, Logit
from shadowprice.demand.hybrid import Hybrid
from shadowprice.demand.mixture import Sum
from shadowprice.demand.piecewise import Steps, Table, Valuations
from shadowprice.demand.willingness import Gamma, Lognormal, Normal, Uniform, Weibull

_FAMILIES: tuple[type[Demand], ...] = (
    *(Linear, Exponential, ConstantElasticity, Logit, Hybrid),
    *(Uniform, Normal, Lognormal, Gamma, Weibull),
    *(Valuations, Steps, Table, Sum),
)
MODELS = {family.model: family for family in _FAMILIES}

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
    "SinglePeaked",
    "Steps",
    "Sum",
    "Table",
    "Uniform",
    "Valuations",
    "Weibull",
]
