"""Support for curves that users write: defaults found by probing, and spot checks of what such a curve claims.

A proof of the best price is only as good as the curve's own bounds. These checks cannot prove a curve right, but they
turn the usual mistakes into errors instead of wrong prices.
"""

from typing import TYPE_CHECKING

import numpy as np

from shadowprice.core.arrays import Flags, Floats, any_of, just_above, quiet
from shadowprice.core.errors import InvalidInput
from shadowprice.core.tolerances import ACCUMULATED_ROUNDING

if TYPE_CHECKING:
    from shadowprice.demand.base import Demand

# A subclass may define or call a hook by either name.
_EARLIER_NAMES = {
    "parameter_ranges": "_ranges",
    "size_parameters": "_size_fields",
    "solution_method": "_method",
    "hazard_at": "_hazard",
    "price_selling": "_inverse",
    "typical_price": "_typical_price",
    "steepest_price": "_steepest_price",
    "peak_price": "_peak",
    "peak_ceiling": "_peak_ceiling",
    "null_price": "_null_price",
    "knot_prices": "_knots",
    "revenue_limits": "_revenue_limits",
    "sample_cells": "_sample",
    "scaled": "_scaled",
    "take": "_take",
}
_DOUBLINGS = 2.0 ** np.arange(140)
_LOWEST_PROBE = 2.0**-40
_PROBE_FACTORS = np.geomspace(1e-3, 1e3, 96)
_CLEAR_MISS = 1e-6  # Leaves room for a curve that is computed numerically.


def link_earlier_names(family: type) -> None:
    """Give both names of each hook the definition that the class inherits first."""
    for names in _EARLIER_NAMES.items():
        definitions = (vars(base)[name] for base in family.__mro__ for name in names if name in vars(base))
        hook = next(definitions, None)
        if hook is None or getattr(hook, "__isabstractmethod__", False):
            continue
        for name in names:
            if name not in vars(family):
                setattr(family, name, hook)


def fault(curve: "Demand", detail: str) -> InvalidInput:
    """The error for a curve that breaks the interface."""
    return InvalidInput(f"The demand model {type(curve).__name__} {detail}", "demand")


@quiet
def end_of_sales(curve: "Demand") -> Floats:
    """A price above which nothing sells: the null price, or else one with no demand and no surplus."""
    if (null := curve.null_price()) < np.inf:
        return just_above(null)
    probes = _DOUBLINGS * _LOWEST_PROBE
    probes = probes[curve.quantity(probes) == 0]
    probes = probes[curve.surplus(probes) <= 0]
    if not len(probes):
        detail = "sells at every price, so its search has no end. Add a peak_ceiling method: a price past every peak."
        raise fault(curve, detail)
    return probes[0]


@quiet
def price_selling_less(curve: "Demand", quantity: Floats) -> Floats:
    """Past the last peak of revenue demand only falls, so doubling the price from there finds one."""
    probes = np.maximum(curve.peak_ceiling(np.float64(0)), _LOWEST_PROBE) * _DOUBLINGS
    first_below = np.searchsorted(-curve.quantity(probes), -quantity, side="right")
    return np.append(probes, np.inf)[first_below]


def is_multiple(scaled: "Demand", curve: "Demand", factor: float) -> bool:
    """Whether changing the size parameters did multiply demand by `factor`."""
    probes = curve.typical_price() * _PROBE_FACTORS
    return np.allclose(scaled.quantity(probes), factor * curve.quantity(probes), rtol=ACCUMULATED_ROUNDING, atol=0)


def check_slopes(curve: "Demand", points: Floats, quantity: Floats, least: Floats, most: Floats, remedy: str) -> None:
    """Refuse slope bounds that cannot explain the change in demand from one point to the next."""
    if any_of(wrong := ~(quantity >= 0)):
        raise fault(curve, f"gives a negative or undefined quantity at a price of {_first(points, wrong):.6g}.")
    width, change = np.diff(points), np.diff(quantity)
    slack = _CLEAR_MISS * np.maximum(quantity[..., :-1], quantity[..., 1:])
    slack += ACCUMULATED_ROUNDING * np.abs(curve.quantity(curve.typical_price()))
    if any_of(wrong := (change < least * width - slack) | (change > most * width + slack)):
        price = _first(points[..., 1:], wrong)
        raise fault(curve, f"changes faster or slower near a price of {price:.6g} than it says it can. {remedy}")


def check_peak(curve: "Demand", cost: Floats, peak: Floats) -> None:
    """Refuse a single-peaked curve whose profit does not rise to `peak` and fall after it."""
    margins = np.multiply.outer(np.sort(np.append(_PROBE_FACTORS, 1.0)), peak - cost)
    profit = margins * curve.quantity(cost + margins)
    middle = len(_PROBE_FACTORS) // 2
    change, slack = np.diff(profit, axis=0), _CLEAR_MISS * profit[middle]
    if any_of((peak > cost) & ((change[:middle] < -slack) | (change[middle:] > slack))):
        raise fault(
            curve,
            "does not have one peak of profit, where it says. Check hazard_at and peak_price against quantity. "
            "For a curve with several peaks, subclass Demand instead of SinglePeaked.",
        )


def check_range(curve: "Demand", cost: Floats, ceiling: Floats) -> None:
    """Refuse a curve whose best price could lie outside the range that will be searched."""
    if not any_of(curve.revenue_limits()[0] > 0) and any_of(~np.isfinite(curve.quantity(np.float64(0)))):
        raise fault(curve, "has no finite demand at a price of 0. Cap it, or subclass SinglePeaked.")
    probes = np.multiply.outer(_PROBE_FACTORS / _PROBE_FACTORS[0], np.maximum(ceiling, cost))
    profit = (probes - cost) * curve.quantity(probes)
    if any_of(~(ceiling < np.inf)) or any_of(np.diff(profit, axis=0) > _CLEAR_MISS * profit[0]):
        raise fault(curve, "has a profit that still rises above its peak_ceiling or null_price. Raise that price.")


def _first(points: Floats, wrong: Flags) -> float:
    return float(np.broadcast_to(points, wrong.shape)[wrong][0])
