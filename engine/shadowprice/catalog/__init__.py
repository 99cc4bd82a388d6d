"""Many products, each with its own curve."""

from shadowprice.catalog.prices import price_batch

__all__ = ["price_batch"]
