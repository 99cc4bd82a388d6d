"""What all the mathematics shares: errors, checks, arrays, tolerances and numerical methods."""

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

__all__ = [
    "DemandRisesWithPrice",
    "Infeasible",
    "InvalidInput",
    "Mention",
    "Message",
    "NoFiniteOptimum",
    "NotConverged",
    "NotIdentifiable",
    "Notice",
    "PricingError",
    "TooLarge",
    "WeakInstruments",
    "spelled",
    "within",
]
