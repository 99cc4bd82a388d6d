"""Rules for items that come as candidate prices with expected sales, and not as curves."""

import numpy as np

from shadowprice.catalog.portfolio.flat_lists import paired
from shadowprice.catalog.portfolio.items import Items
from shadowprice.catalog.portfolio.rules import Rules
from shadowprice.catalog.portfolio.space import Space
from shadowprice.catalog.portfolio.summary import CheckedRules, PortfolioSummary, apply_rules
from shadowprice.core.arrays import Flags, Floats, Indices, quiet, to_decimal
from shadowprice.core.errors import Infeasible


@quiet
def choose_candidates(
    items: Items, prices: Floats, quantities: Floats, current_quantity: Floats, rules: Rules
) -> tuple[Indices, PortfolioSummary]:
    """Choose a candidate for each item under the rules.

    Args:
        items: Labels, costs, current prices and rates.
        prices, quantities: A row for each item, in any order. A candidate with NaN in either is left out. Today's
            price is allowed only where it is a candidate, and a family takes one that all its members have.
        current_quantity: What each item is expected to sell at today's price, or NaN.
        rules: From `check_rules`.

    Returns the column chosen in each row, and the summary. Raises `InvalidInput` or `Infeasible`.
    """
    checked = CheckedRules(items, rules, current_quantity)
    item, column = np.nonzero(np.isfinite(prices) & np.isfinite(quantities))
    for bare in np.flatnonzero(np.bincount(item, minlength=items.count) == 0)[:1].tolist():
        raise Infeasible(f"No price is allowed for {items.name(bare)}. Loosen its price rules.", "items", bare)
    keys, first = np.unique(paired(item, to_decimal(prices[item, column])), return_index=True)
    item, column = item[first], column[first]
    sold = quantities[item, column]

    def place(item: Indices, price: Floats) -> Indices:
        return np.minimum(keys.searchsorted(paired(item, price)), len(keys) - 1)

    def sales(item: Indices, price: Floats) -> tuple[Floats, Flags]:
        found = place(item, price)
        return sold[found], keys[found] == paired(item, price)

    leads = items.first_member[items.family[item]] == item
    space = Space(checked.measures, sales, (items.family[item[leads]], keys.imag[leads]))
    for family in space.without_prices()[:1].tolist():
        raise items.no_common_price(family)
    chosen, summary = apply_rules(checked, space)
    return column[place(np.arange(items.count), chosen)], summary
