"""Why one static problem has no answer, and what would give it one."""

from dataclasses import replace

import numpy as np

from shadowprice.core.arrays import Floats, just_above, just_below
from shadowprice.core.errors import Infeasible, InvalidInput, NoFiniteOptimum, PricingError
from shadowprice.core.messages import marked
from shadowprice.core.tolerances import HUGE, SMALLEST_FLOAT
from shadowprice.static.price_set import PriceSet
from shadowprice.static.problem import RISES_FOREVER, RISES_TOWARD_ZERO, Problem

OUT_OF_RANGE = "The answer is too large for a floating-point number. Use larger units of money or quantity."

_RISES_FOREVER = marked(
    "Profit keeps rising with the price, because demand is inelastic at high prices (elasticity -1 or above). "
    "Set a highest price with `allowed_prices.max`, or use a curve that falls faster."
)
_RISES_TOWARD_ZERO = marked(
    "Profit keeps rising as the price falls to 0, because demand is elastic and a sale costs nothing. "
    "Set a cost, a lowest price with `allowed_prices.min`, or a capacity."
)


def diagnose(problem: Problem, price: float) -> PricingError:
    """The error for a single problem whose solution has this price and no finite profit."""
    if price == RISES_FOREVER:
        if problem.demand.revenue_limits()[1] == 0:
            return InvalidInput(OUT_OF_RANGE, "demand")
        return NoFiniteOptimum(_RISES_FOREVER)
    if price == RISES_TOWARD_ZERO:
        return NoFiniteOptimum(_RISES_TOWARD_ZERO)
    if problem.prices.empty:
        return no_allowed_price(problem.prices)
    if np.isnan(price) and (detail := _unmet_limit(problem)):
        return Infeasible(marked(detail))
    return InvalidInput(OUT_OF_RANGE, "demand")


def no_allowed_price(prices: PriceSet) -> Infeasible:
    """The error for an empty set of prices."""
    low, high = 0.0 if prices.low is None else prices.low, np.inf if prices.high is None else prices.high
    if low == np.inf:
        return Infeasible(
            marked("Fees leave less than the margin that `allowed_prices.min_margin` asks for. Lower it.")
        )
    if low > high:
        return Infeasible(
            f"No price is allowed: the rules ask for at least {low:.10g} and at most {high:.10g}. "
            "Loosen the bounds, the margin or the limits on change."
        )
    nearest = " and ".join(f"{price:.10g}" for price in (prices.highest, prices.lowest) if np.isfinite(price))
    return Infeasible(
        f"No price on the ladder or step lies between {low:.10g} and {high:.10g}; the nearest is {nearest}. "
        "Widen the bounds or add a price."
    )


def _unmet_limit(problem: Problem) -> str | None:
    """Why no allowed price meets the limits on sales, with its mentions marked."""
    floor, capacity = problem.min_sales, problem.capacity
    if floor is not None and capacity is not None and floor > capacity:
        return f"`min_sales` ({floor:.10g}) is above `capacity` ({capacity:.10g}). Lower it or add capacity."
    tried = _extreme_prices(problem)
    demanded = problem.demand.quantity(tried)
    chargeable = (tried > 0) | np.isfinite(demanded)
    if not chargeable.any():
        return "The only allowed price is 0, where demand is infinite. Allow a higher price."
    tried, demanded = tried[chargeable], demanded[chargeable]
    most, least = np.argmax(demanded), np.argmin(demanded)
    if floor is not None and not replace(problem, capacity=None).feasible(0.0, demanded[most]):
        return (
            f"No allowed price sells {floor:.10g} units; the most is {demanded[most]:.10g}, at a price of "
            f"{tried[most]:.10g}. Lower `min_sales` or allow lower prices."
        )
    if capacity is not None and not problem.partial_orders:
        if demanded[least] > capacity:
            return (
                f"Demand is above the capacity of {capacity:.10g} at every allowed price; the least is "
                f"{demanded[least]:.10g}, at {tried[least]:.10g}. Allow higher prices or partial orders."
            )
        if floor:
            return (
                f"Demand passes from above `capacity` ({capacity:.10g}) to below `min_sales` ({floor:.10g}) with no "
                "allowed price between. Widen the gap between them, or allow partial orders."
            )
        return "Demand comes close to `capacity`, but stays above it at every price. Allow partial orders."
    if floor:
        return f"Demand comes close to {floor:.10g} units, but no allowed price sells that. Lower `min_sales`."
    return None


def _extreme_prices(problem: Problem) -> Floats:
    """Allowed prices among which demand is at its least and most: the ends of the range, and those beside knots."""
    prices, knots = problem.prices, np.asarray(problem.demand.knot_prices(), dtype=float)
    ends = [prices.lowest, prices.ceil(np.float64(SMALLEST_FLOAT)), min(prices.highest, HUGE)]
    tried = np.concatenate([ends, prices.floor(knots), prices.floor(just_below(knots)), prices.ceil(just_above(knots))])
    return tried[(tried >= prices.lowest) & (tried <= prices.highest) & np.isfinite(tried)]
