"""Nested-logit prices for a monopoly, and for firms that compete.

Product j has the utility u = quality − sensitivity·price, and its nest has the weight W = Σ exp(u). A customer
picks a nest with odds W^γ against buying nothing, and then product j with the chance exp(u)/W.
"""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from shadowprice.core.arrays import Floats, Indices, quiet
from shadowprice.core.errors import InvalidInput, Notice
from shadowprice.products.nested.equilibrium import SharedNests, largest_equilibrium
from shadowprice.products.nested.firms import Firms
from shadowprice.products.nested.market import Market, PriceRanges
from shadowprice.products.nested.results import NestedLogitEquilibrium, NestedLogitPrices, OwnerProfit
from shadowprice.products.nested.unbounded import unbounded_optimum

_LOSING_FIRM = Notice(
    "largest_not_proven",
    "A firm makes a loss at any allowed prices. This is an equilibrium, but one with higher prices may exist.",
)
_SHARED_NEST = Notice(
    "largest_not_proven",
    "Rivals share a nest. No firm gains by changing its own prices, however far, so this is an equilibrium. It is "
    "not proven to be the only one, or the one with the highest prices.",
)


@quiet
def nested_logit_prices(
    quality: Floats,
    sensitivity: Floats,
    cost: Floats = 0.0,
    *,
    nest: Indices | None = None,
    coefficient: Floats = 1.0,
    min_price: Floats | None = None,
    max_price: Floats | None = None,
    market_size: float = 1.0,
    scale_utilities: bool | Sequence[bool] = False,
    price_range: PriceRanges | None = None,
) -> NestedLogitPrices:
    """The prices that earn one seller most, where a product's utility is quality − sensitivity·price.

    Args:
        quality: Each product's utility at a price of 0. Buying nothing has utility 0.
        sensitivity: The utility lost for each unit of price, for each product or for all.
        cost: The unit cost, for each product or for all.
        nest: Each product's nest, numbered from 0. By default all share one.
        coefficient: γ, for each nest or for all. At 1 the model is the multinomial logit.
        min_price: The lowest price, for each product or for all.
        max_price: The highest price, likewise. Infinity leaves a product without one.
        market_size: The number of customers, those who buy nothing included.
        scale_utilities: Divide each utility by its nest's coefficient, as most estimation packages do. For each
            nest or for all.
        price_range: For each nest, the lowest and highest price that the model was fitted on, or None. A best
            price outside them gets the warning `extrapolation`.

    >>> best = nested_logit_prices([3, 4], [0.4, 0.3], [4, 7], coefficient=0.6)
    >>> best.prices.round(2).tolist()
    [12.32, 16.15]
    """
    market = Market.checked(
        quality, sensitivity, cost, nest, coefficient, min_price, max_price, market_size, scale_utilities, price_range
    )
    if (markups := unbounded_optimum(market.nests)) is None:
        monopoly = Firms(market.nests, np.zeros_like(market.nests.sizes), 1)
        markups = monopoly.best_responses(np.zeros(1)).nests.markup
    return market.outcome(market.nests.spread(markups))[0]


@quiet
def nested_logit_equilibrium(
    quality: Floats,
    sensitivity: Floats,
    cost: Floats = 0.0,
    *,
    nest: Indices,
    owner: Sequence[Hashable] | None = None,
    product_owner: Sequence[Hashable] | None = None,
    coefficient: Floats = 1.0,
    min_price: Floats | None = None,
    max_price: Floats | None = None,
    market_size: float = 1.0,
    scale_utilities: bool | Sequence[bool] = False,
    price_range: PriceRanges | None = None,
) -> NestedLogitEquilibrium:
    """Prices from which no firm gains by moving, when each firm sets its own products' prices.

    This is the equilibrium with the highest prices, unless the warning `largest_not_proven` says otherwise.

    Args:
        owner: Each nest's firm. A nest whose owner is None is a firm of its own.
        product_owner: Each product's firm, where rivals sell within one nest. None leaves a product to its nest's.

    The other arguments are those of `nested_logit_prices`.

    Raises:
        NotConverged: Unless every firm's global best response confirms the answer.

    >>> one_nest = {"nest": [0, 0], "coefficient": 0.6}
    >>> rivals = nested_logit_equilibrium([3, 4], [0.4, 0.3], [4, 7], **one_nest, product_owner=["a", "b"])
    >>> rivals.prices.round(2).tolist()
    [7.76, 12.84]
    """
    market = Market.checked(
        quality, sensitivity, cost, nest, coefficient, min_price, max_price, market_size, scale_utilities, price_range
    )
    names, firm = _firms(market, owner, product_owner)
    order = np.lexsort((firm, market.nest))
    market, firm = market.reordered(order), firm[order]

    # A holding is one firm's products in one nest.
    firsts = np.flatnonzero(np.diff(market.nest, prepend=-1) | np.diff(firm, prepend=-1))
    nest_of_holding = market.nest[firsts]
    holdings = replace(
        market.nests, sizes=np.diff(firsts, append=len(firm)), coefficient=market.coefficient[nest_of_holding]
    )
    firms, shared = Firms(holdings, firm[firsts], len(names)), np.bincount(nest_of_holding) > 1
    # A nest whose coefficient is 1 has no effect, so its holdings might as well be separate nests.
    meet_in_nests = (market.coefficient[shared] != 1).any()
    markups = SharedNests(firms, nest_of_holding).equilibrium() if meet_in_nests else largest_equilibrium(firms)

    outcome, product_profits = market.outcome(holdings.spread(markups))
    profits, warnings = np.bincount(firm, product_profits), outcome.warnings
    if meet_in_nests:
        warnings += (_SHARED_NEST,)
    elif len(names) > 1 and (profits < 0).any():
        warnings += (_LOSING_FIRM,)
    nests_of_firm: list[list[int]] = [[] for _ in names]
    for holder, held in zip(firms.owner.tolist(), nest_of_holding.tolist(), strict=True):
        nests_of_firm[holder].append(held)
    outcome = replace(outcome, markup_constants=np.where(shared, np.nan, outcome.markup_constants), warnings=warnings)
    owners = tuple(map(OwnerProfit, names, map(tuple, nests_of_firm), profits.tolist()))
    return NestedLogitEquilibrium(**vars(outcome), owners=owners)


def _firms(
    market: Market, owner: Sequence[Hashable] | None, product_owner: Sequence[Hashable] | None
) -> tuple[list[Hashable], Indices]:
    """The firms' names in order of first appearance, and each product's firm as a position among them."""
    of_nest = _names(owner, len(market.coefficient), "nests", "owner")
    of_product = _names(product_owner, len(market.nest), "products", "product_owner")
    numbers: dict[tuple[Hashable, int | None], int] = {}
    firm = []
    for product, nest in zip(market.given_at.tolist(), market.nest.tolist(), strict=True):
        name = of_nest[nest] if of_product[product] is None else of_product[product]
        firm.append(numbers.setdefault((name, nest if name is None else None), len(numbers)))
    return [name for name, _ in numbers], np.array(firm)


def _names(given: Sequence[Hashable] | None, count: int, things: str, field: str) -> list[Hashable]:
    if given is None:
        return [None] * count
    if isinstance(given, str) or not hasattr(given, "__len__") or len(given) != count:
        raise InvalidInput(f"Must be a list with a name or None for each of the {count} {things}.", field)
    for index, name in enumerate(given):
        # A data frame marks a missing name with NaN, which would otherwise make a firm of each product.
        if not isinstance(name, Hashable) or (isinstance(name, float) and np.isnan(name)):
            raise InvalidInput("Must be a name, a number or None.", field, index)
    return list(given)
