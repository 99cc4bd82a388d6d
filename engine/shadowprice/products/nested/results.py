"""What nested-logit pricing returns."""

from collections.abc import Hashable
from dataclasses import dataclass

from shadowprice.core.arrays import Floats
from shadowprice.core.errors import Notice


@dataclass(frozen=True, eq=False)
class NestedLogitPrices:
    """`prices`, `shares` and `quantities` have an entry for each product, and the other arrays for each nest.

    Shares are of the whole market, those who buy nothing included. A price is cost + 1/β + its nest's markup
    constant θ, held to its bounds. In a nest that rivals share, each has its own θ, and the nest's is NaN.
    """

    profit: float
    no_purchase_share: float
    prices: Floats
    shares: Floats
    quantities: Floats
    markup_constants: Floats
    nest_shares: Floats
    nest_profits: Floats
    warnings: tuple[Notice, ...]


@dataclass(frozen=True)
class OwnerProfit:
    """One firm, and the nests in which it sells. `owner` is None for a nest that is a firm of its own."""

    owner: Hashable
    nests: tuple[int, ...]
    profit: float


@dataclass(frozen=True, eq=False)
class NestedLogitEquilibrium(NestedLogitPrices):
    """Prices from which no firm gains by moving. `owners` are in order of first appearance, nest by nest."""

    owners: tuple[OwnerProfit, ...]
