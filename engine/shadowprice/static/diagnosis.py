"""Why one static problem has no answer, and what would give it one."""

from dataclasses import replace

import numpy as np

from shadowprice.core.arrays import just_above, just_below
from shadowprice.core.errors import Infeasible, InvalidInput, NoFiniteOptimum, PricingError
from shadowprice.core.messages import Mention, Message
from shadowprice.static.price_set import PriceSet
from shadowprice.static.problem import RISES_FOREVER, RISES_TOWARD_ZERO, Problem

OUT_OF_RANGE = "The answer is too large for a floating-point number. Use larger units of money or quantity."


def diagnose(problem: Problem, price: float) -> PricingError:
    """The error for a single problem whose solution has this price and no finite profit."""
    if price == RISES_FOREVER:
        if problem.demand.revenue_limits()[1] == 0:
            return InvalidInput(OUT_OF_RANGE, "demand")
        return NoFiniteOptimum(
            "Profit keeps rising with the price, because demand is inelastic at high prices (elasticity -1 or "
            "above). Set a highest price with allowed_prices.max, or use a curve that falls faster."
        )
    if price == RISES_TOWARD_ZERO:
        return NoFiniteOptimum(
            "Profit keeps rising as the price falls to 0, because demand is elastic and a sale costs nothing. "
            "Set a cost, a lowest price with allowed_prices.min, or a capacity."
        )
    if problem.prices.empty:
        return no_allowed_price(problem.prices)
    if np.isnan(price) and (error := _unmet_limit(problem)):
        return error
    return InvalidInput(OUT_OF_RANGE, "demand")


def no_allowed_price(prices: PriceSet) -> Infeasible:
    """The error for an empty set of prices."""
    low, high = 0.0 if prices.low is None else prices.low, np.inf if prices.high is None else prices.high
    if low == np.inf:
        return Infeasible(
            Message(
                "No price earns the margin that ",
                Mention("allowed_prices.min_margin"),
                " asks for, since fees leave less than that. Lower the margin.",
            )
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


def _unmet_limit(problem: Problem) -> Infeasible | None:
    floor, capacity = problem.min_sales, problem.capacity
    if floor is not None and capacity is not None and floor > capacity:
        return Infeasible(f"min_sales ({floor:.10g}) is above capacity ({capacity:.10g}). Lower it or add capacity.")
    # Demand is at its extremes at the ends of the range and beside its knots.
    prices, knots = problem.prices, problem.demand.knot_prices()
    beside = [prices.floor(knots), prices.floor(just_below(knots)), prices.ceil(just_above(knots))]
    tried = np.concatenate([[prices.lowest, min(prices.highest, 1e300)], *beside])
    tried = tried[(tried >= prices.lowest) & (tried <= prices.highest) & np.isfinite(tried)]
    demanded = problem.demand.quantity(tried)
    most, least = np.argmax(demanded), np.argmin(demanded)
    if floor is not None and not replace(problem, capacity=None).feasible(0.0, demanded[most]):
        return Infeasible(
            f"No allowed price sells {floor:.10g} units; the most is {demanded[most]:.10g}, at a price of "
            f"{tried[most]:.10g}. Lower min_sales or allow lower prices."
        )
    if capacity is not None and not problem.partial_orders:
        if demanded[least] > capacity:
            return Infeasible(
                f"Demand is above the capacity of {capacity:.10g} at every allowed price; the least is "
                f"{demanded[least]:.10g}, at {tried[least]:.10g}. Allow higher prices or partial orders."
            )
        if floor:
            return Infeasible(
                f"Demand passes from above capacity ({capacity:.10g}) to below min_sales ({floor:.10g}) with no "
                "allowed price between. Widen the gap between them, or allow partial orders."
            )
        return Infeasible("Demand comes close to capacity, but stays above it at every price. Allow partial orders.")
    if floor:
        return Infeasible(
            f"Demand comes close to {floor:.10g} units, but no allowed price sells that. Lower min_sales."
        )
    if np.isinf(demanded[least]):
        return Infeasible("Demand is infinite at the only allowed price. Allow a higher price.")
    return None
