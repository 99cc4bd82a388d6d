"""The form of an answer, and the one place that gives a price its status, binding constraints and warnings.

Each of the three is found as a small number that indexes a table here, so one formula serves one product or a million.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from shadowprice.core.arrays import Flags, Floats, Indices
from shadowprice.core.errors import Notice
from shadowprice.static.rates import HIGH_TAX, Rates


@dataclass(frozen=True)
class CurrentPrice:
    """What the current price sells and earns."""

    quantity: float
    profit: float


@dataclass(frozen=True)
class OptimalPrice:
    """The best allowed price.

    Attributes:
        status: `unprofitable` where no allowed price earns more than 0; `price` then loses least.
        quantity: What is sold, which a capacity can hold below demand.
        revenue: Net of tax.
        profit_bound: A proven bound on the profit of every allowed price, within 1e-6 of `profit`.
        elasticity: None where nothing sells, or at a corner or jump of the curve.
        binding: Those of `min_price`, `max_price`, `capacity` and `min_sales` that cost profit.
        shadow_price: Marginal profit from more capacity or a lower sales floor; None where infinite.
    """

    status: Literal["optimal", "unprofitable"]
    price: float
    quantity: float
    revenue: float
    profit: float
    profit_bound: float
    elasticity: float | None
    binding: tuple[str, ...]
    shadow_price: float | None
    method: str
    current: CurrentPrice | None
    warnings: tuple[Notice, ...] = ()


UNPROFITABLE = Notice(
    "unprofitable",
    "No allowed price earns more than 0, so this one loses least. Lower the cost or loosen the constraints.",
)

_CONSTRAINTS = ("min_price", "max_price", "capacity", "min_sales")

STATUSES: tuple[Literal["optimal", "unprofitable"], ...] = ("optimal", "unprofitable")
WARNINGS: tuple[tuple[Notice, ...], ...] = ((), (UNPROFITABLE,), (HIGH_TAX,), (UNPROFITABLE, HIGH_TAX))
# Entry i lists the constraints whose bits are set in i.
BINDINGS = tuple(
    tuple(name for bit, name in enumerate(_CONSTRAINTS) if code >> bit & 1) for code in range(2 ** len(_CONSTRAINTS))
)


def status_code(profit: Floats) -> Indices:
    """An index into `STATUSES`."""
    return 1 * (profit <= 0)


def warnings_code(profit: Floats, rates: Rates) -> Indices:
    """An index into `WARNINGS`."""
    return status_code(profit) + 2 * rates.tax_is_high


def binding_code(binding: Mapping[str, Flags]) -> Indices:
    """An index into `BINDINGS`."""
    return sum(flags * 2 ** _CONSTRAINTS.index(name) for name, flags in binding.items()) if binding else 0
