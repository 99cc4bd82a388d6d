"""The best prices for products with log-linear demand, q = exp(a + slopes·p) (§7.2).

A product with no cross slopes has the price cost + 1/β. Each group of linked products gets a local search from
several starts, and then branch and bound tries to prove the result global.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy  # Its subpackages load on first use, which keeps start-up short.

from shadowprice.core.arrays import Flags, Floats, quiet
from shadowprice.core.checks import NON_NEGATIVE, Range, refuse_where
from shadowprice.core.errors import InvalidInput, NoFiniteOptimum, Notice
from shadowprice.products.arguments import FORCED_LOSS, check_finite, one_each, price_bounds, slope_matrix
from shadowprice.products.log_linear_group import Group
from shadowprice.products.log_linear_proof import branch_and_bound

# Slopes that the search for a proof may read: about half a second's work in all, and a little for each group.
_PROOF_WORK = 1.5e7
_LEAST_PROOF_WORK = 1e6
# Past this, rounding in an exponent is too coarse for the first-order conditions to be checked.
_MOST_EXPONENT = 1e5
_EXPONENT = Range("the logarithm of a demand, between -1e5 and 1e5", -_MOST_EXPONENT, _MOST_EXPONENT)


@dataclass(frozen=True, eq=False)
class LogLinearPrices:
    """A price and a quantity for each product.

    `status` is `optimal` where no prices can earn 1e-6 more, relative to each group of linked products, and
    `local_optimum` where these are only the best of several local searches.
    """

    status: Literal["optimal", "local_optimum"]
    prices: Floats
    quantities: Floats
    profit: float
    warnings: tuple[Notice, ...]


@quiet
def log_linear_prices(
    intercepts: Floats,
    slopes: Floats,
    costs: Floats,
    *,
    min_prices: Floats | None = None,
    max_prices: Floats | None = None,
) -> LogLinearPrices:
    """The prices that earn most when demand is exp(intercepts + slopes·prices).

    Args:
        intercepts: The logarithm of each product's demand when all prices are 0.
        slopes: `slopes[i][j]` is the effect of product j's price on the logarithm of product i's demand.
        costs: Each product's unit cost.
        min_prices: Each product's lowest price.
        max_prices: Each product's highest price. Infinity leaves a product without one.

    Raises:
        NoFiniteOptimum: If a product whose price raises another's demand has no highest price.

    >>> log_linear_prices([6, 5], [[-0.05, 0], [0, -0.1]], [15, 6]).prices.tolist()
    [35.0, 16.0]
    """
    intercepts = _EXPONENT.vector(intercepts, "intercepts")
    count = len(intercepts)
    slopes, costs = slope_matrix(slopes, count), one_each(NON_NEGATIVE, costs, count, "product", "costs")
    low, high = price_bounds(min_prices, max_prices, count, "min_prices", "max_prices")
    _refuse_open_substitutes(slopes, high > costs, high == np.inf)

    prices, proven = np.clip(costs - 1 / slopes.diagonal(), low, high), True
    check_finite(prices)
    refuse_where(
        np.abs(slopes) * np.maximum(prices, costs) > _MOST_EXPONENT,
        "Times the product's cost or price, this is too large an exponent to compute with. Check its units.",
        "slopes",
    )
    _, labels = scipy.sparse.csgraph.connected_components(slopes != 0, directed=False)
    linked = np.flatnonzero(np.bincount(labels) > 1)
    for label in linked:
        members = np.flatnonzero(labels == label)
        parts = intercepts[members], slopes[np.ix_(members, members)], costs[members], low[members], high[members]
        group = Group.of(*parts)
        best, certain = branch_and_bound(group, group.multistart(), max(_PROOF_WORK / len(linked), _LEAST_PROOF_WORK))
        if (unbounded := group.unbounded_product(best)) is not None:
            raise NoFiniteOptimum(
                f"Profit keeps rising with the price of product {members[unbounded]}, which drives away sales that "
                "lose money. Give it a highest price in max_prices."
            )
        prices[members], proven = group.prices(group.refine(best), *parts[2:]), proven and certain

    quantities = np.exp(intercepts + slopes @ prices)
    profit = float((prices - costs) @ quantities) + 0.0
    check_finite(quantities, profit)
    warnings = (() if proven else (_LOCAL,)) + ((FORCED_LOSS,) if profit < 0 else ())
    return LogLinearPrices("optimal" if proven else "local_optimum", prices, quantities, profit, warnings)


_LOCAL = Notice(
    "local_optimum",
    "No small change to these prices earns more, and they are the best of several searches, but distant prices "
    "might. Narrower price bounds or fewer linked products make a proof possible.",
)


def _refuse_open_substitutes(slopes: Floats, can_earn: Flags, uncapped: Flags) -> None:
    for raised in np.flatnonzero(uncapped & (slopes > 0).any(axis=0)).tolist():
        effects = slopes[:, raised]
        gainer = int(np.argmax(np.where(can_earn, effects, -np.inf)))
        # Growth that only a product capped at or below its cost enjoys is no gain.
        if effects[gainer] > effects[~can_earn].max(initial=0.0):
            raise NoFiniteOptimum(
                f"Products {gainer} and {raised} are substitutes: raising the price of product {raised} multiplies "
                f"the demand for product {gainer} without end. Give product {raised} a highest price in max_prices, "
                "or use the linear or nested-logit model.",
                *("slopes", gainer, raised),
            )
        detail = f"Product {raised} needs a highest price, because its price multiplies another's demand without end."
        raise InvalidInput(detail, "max_prices")
