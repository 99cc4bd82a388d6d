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
)

__all__ = [
    "DemandRisesWithPrice",
    "Infeasible",
    "InvalidInput",
    "NoFiniteOptimum",
    "NotConverged",
    "NotIdentifiable",
    "Notice",
    "PricingError",
    "TooLarge",
]
