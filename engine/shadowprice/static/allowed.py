"""The rules a caller can put on prices."""

from dataclasses import dataclass

import numpy as np

from shadowprice.core.arrays import Floats, to_decimal
from shadowprice.core.checks import refuse_where
from shadowprice.core.errors import InvalidInput, within
from shadowprice.core.messages import marked
from shadowprice.static.diagnosis import no_allowed_price
from shadowprice.static.price_set import ANY_PRICE, Grid, Ladder, PriceSet
from shadowprice.static.rates import NO_RATES, Rates
from shadowprice.static.terms import PRICE_RULES

_LISTS = tuple(rule.name for rule in PRICE_RULES if rule.kind == "list")
_LADDER_OR_STEP = marked("Cannot go with `allowed_prices.step` or `allowed_prices.endings`. Give one or the other.")
_CROSSED_BOUNDS = marked("Is above `allowed_prices.max`. Lower the one or raise the other.")
_NO_CURRENT_PRICE = marked(
    "Needs `current_price` to measure from. Give that, or use `allowed_prices.min` and `allowed_prices.max`."
)


@dataclass(frozen=True, eq=False, kw_only=True)
class AllowedPrices:
    """The prices that may be charged. Every rule given applies.

    For `optimal_prices`, a number can be an array and a list can be a matrix with a row for each product.

    Args:
        min, max: Inclusive bounds.
        ladder: Only these prices.
        step, endings: Only k·step + an ending, for whole k ≥ 0. They default to 1 and [0].
        min_margin: The least profit on a unit, as a fraction of its price net of tax.
        max_increase, max_decrease: The largest change, as a fraction of the current price.

    >>> from shadowprice import Linear, optimal_price
    >>> optimal_price(Linear(10_000, -800), 5, allowed_prices=AllowedPrices(endings=[0.49, 0.99])).price
    8.99
    """

    min: Floats | None = None
    max: Floats | None = None
    ladder: Floats | None = None
    step: Floats | None = None
    endings: Floats | None = None
    min_margin: Floats | None = None
    max_increase: Floats | None = None
    max_decrease: Floats | None = None

    def __post_init__(self) -> None:
        values = vars(self)
        for rule in PRICE_RULES:
            if values[name := rule.name] is not None:
                values[name] = rule.range.check(values[name], name)
                if name in _LISTS and not (values[name].ndim and values[name].shape[-1]):
                    raise InvalidInput("Must be a list of at least one number.", name)
        if self.ladder is not None and (self.step is not None or self.endings is not None):
            raise InvalidInput(_LADDER_OR_STEP, "ladder")
        if len(self.shapes()) > 1:
            raise InvalidInput(f"Array rules must share one shape, but these have {sorted(self.shapes())}.")
        if self.min is not None and self.max is not None:
            refuse_where(self.min > self.max, _CROSSED_BOUNDS, "min")

    def shapes(self) -> set[tuple[int, ...]]:
        """The shapes of the rules that are arrays, with an entry or a row for each product."""
        given = ((name, value) for name, value in vars(self).items() if value is not None)
        return {value.shape[:-1] if name in _LISTS else value.shape for name, value in given} - {()}


def price_set(
    allowed: AllowedPrices | None, cost: Floats, current_price: Floats | None = None, rates: Rates = NO_RATES
) -> PriceSet:
    """Turn the rules into bounds and points. `cost` is the seller's own, not the break-even price."""
    if allowed is None:
        return ANY_PRICE
    if not isinstance(allowed, AllowedPrices):
        raise InvalidInput(f"Must be AllowedPrices(...), not {type(allowed).__name__}.", "allowed_prices")
    low, high = allowed.min, allowed.max
    if allowed.min_margin is not None:
        floor = rates.price_for_margin(cost, allowed.min_margin)
        low = floor if low is None else np.maximum(low, floor)
    for name, sign in ("max_decrease", -1), ("max_increase", 1):
        if (change := getattr(allowed, name)) is None:
            continue
        if current_price is None:
            raise InvalidInput(_NO_CURRENT_PRICE, "allowed_prices", name)
        limit = to_decimal(current_price * (1 + sign * change))
        if sign < 0:
            low = limit if low is None else np.maximum(low, limit)
        else:
            high = limit if high is None else np.minimum(high, limit)
    if allowed.ladder is not None:
        return PriceSet(low, high, Ladder(np.sort(allowed.ladder)))
    if allowed.step is None and allowed.endings is None:
        return PriceSet(low, high)
    step = 1.0 if allowed.step is None else allowed.step
    return PriceSet(low, high, Grid.of(step, np.zeros(1) if allowed.endings is None else allowed.endings))


def single_price_set(
    allowed: AllowedPrices | None, cost: float, rates: Rates = NO_RATES, current_price: float | None = None
) -> PriceSet:
    """`price_set` where arrays make no sense, and an empty set ends the work."""
    prices = price_set(allowed, np.float64(cost), current_price, rates)
    if allowed is not None and allowed.shapes():
        raise InvalidInput("Must hold one set of rules here, not arrays of them.", "allowed_prices")
    if prices.empty:
        with within("allowed_prices"):
            raise no_allowed_price(prices)
    return prices
