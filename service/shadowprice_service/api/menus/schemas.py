"""Requests and answers for menus."""

from typing import Annotated, Literal

from pydantic import Field

from shadowprice_service.api.common.allowed import Allowed, Cost
from shadowprice_service.api.common.base import Answer, AtMost, Count, Id, Input, Integers, Numbers, Positive, Request
from shadowprice_service.api.common.demand import Demand, is_single_peaked, seconds_to_solve_all
from shadowprice_service.settings import Settings


def menu_seconds(curves: list[Demand], size: int, settings: Settings) -> float:
    """Rough seconds to find the best menu."""
    size = min(size, len(curves))
    points = max(250, 40 * min(size, 15), 4 * size)  # About how many candidate prices a round compares.
    solving = seconds_to_solve_all(curves, settings)
    if all(map(is_single_peaked, curves)):
        return solving + 2e-3 * size + 4e-7 * len(curves) * points + 8e-9 * size * points**2
    return 0.1 + 3 * solving + 2e-3 * size + 1e-5 * len(curves) * size


class Segment(Input):
    """A group of customers that can be charged its own price."""

    id: Id | None = None
    """Any text or whole number. It comes back in `ids`."""
    demand: Demand


class MenuRequest(Request):
    """Segments to serve with a few prices."""

    less_work = "Ask for a smaller menu, merge like segments"

    segments: Annotated[list[Segment], Field(min_length=1), AtMost("max_segments", "segments")]
    """The segments."""
    size: Count
    """The most prices that the menu may have."""
    cost: Cost = 0.0
    method: Literal["optimal", "robust"] = "optimal"
    """`optimal` is the best menu. `robust` is the paper's equal-efficiency menu, which ignores segment sizes."""
    allowed_prices: Allowed = None

    def estimate_seconds(self, settings: Settings) -> float:
        if self.size >= len(self.segments):
            searched = 1  # Each segment gets its own price.
        else:
            searched = min(self.size, 10) if self.method == "robust" else self.size
        curves = [segment.demand for segment in self.segments]
        return menu_seconds(curves, searched, settings) + 1e-4 * min(self.size, 5000)


class MenuAnswer(Answer):
    """A menu, and who pays what."""

    prices: Numbers
    """Ascending, and at most `size` of them."""
    assignment: Integers
    """For each segment, an index into `prices`."""
    ids: list[Id | None]
    """Each segment's id."""
    profit: float
    """What the menu earns."""
    profit_bound: float | None
    """A proven upper bound on what any menu of this size earns. Null for a robust menu."""
    individual_prices: Numbers
    """Each segment's own best allowed price."""
    individual_profit: float
    """What pricing every segment alone earns."""
    efficiency: float | None
    """`profit` over `individual_profit`. Null where no segment can earn anything."""
    guarantee: float | None
    """The efficiency that the robust menu is sure of, or null with a warning where its assumptions fail."""
    breakpoints: Numbers | None
    """`prices[j]` serves segments whose own best price is between entries j and j + 1. Null if that fails."""


class MenuBoundsRequest(Request):
    """The range of the segments' optimal prices, and either a menu size or a target."""

    model: Literal["linear", "exponential", "logit"]
    """The demand model that all segments share."""
    lowest_price: Positive
    """The lowest of the segments' own optimal prices."""
    highest_price: Positive
    """The highest of them."""
    cost: Cost = 0.0
    sensitivity: Positive = 1.0
    """For `logit`, the price sensitivity that all segments share."""
    size: Count | None = None
    """The number of prices. Not with `target`."""
    target: Annotated[float, Field(gt=0, lt=1)] | None = None
    """The efficiency to guarantee, such as 0.95. The smallest such menu is returned."""

    def estimate_seconds(self, settings: Settings) -> float:
        return 1.5e-3 * min(self.size or 100, 5000) if self.model == "logit" else 5e-4


class MenuBoundsAnswer(Answer):
    """A robust menu."""

    size: int
    """The number of prices."""
    guarantee: float
    """The share of its individual profit that every segment in the range keeps."""
    prices: Numbers
    """Ascending."""
    breakpoints: Numbers
    """`prices[j]` serves the segments whose own optimal price is between entries j and j + 1."""
