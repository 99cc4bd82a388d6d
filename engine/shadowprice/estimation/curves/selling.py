"""Each group's cost, current price, rates and price rules, in the form that the static solver takes."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from shadowprice.core.arrays import Floats, Indices, pick
from shadowprice.core.checks import NON_NEGATIVE, POSITIVE, Range
from shadowprice.core.errors import InvalidInput
from shadowprice.estimation.curves.options import Options
from shadowprice.static.allowed import AllowedPrices, price_set
from shadowprice.static.rates import Rates


class SellingTerms(NamedTuple):
    """The terms of some groups of one kind, as arrays."""

    cost: Floats
    current_price: Floats | None
    allowed_prices: AllowedPrices | None
    rates: Rates

    def rules_of(self, groups: Indices) -> AllowedPrices | None:
        """The price rules of some of them."""
        if (rules := self.allowed_prices) is None or not rules.shapes():
            return rules
        return AllowedPrices(**{name: pick(values, groups) for name, values in vars(rules).items()})


class Selling:
    """The checked terms of every group.

    Attributes:
        kinds: A number for each group. Groups of one kind have the same terms given, and are priced as one array.
    """

    def __init__(self, options: Options, groups: int) -> None:
        rules = options.allowed_prices
        if options.cost is None and (rules is not None or options.current_price is not None):
            raise InvalidInput("Is needed to recommend a price. Give it; 0 maximises revenue.", "cost")
        self._cost = _for_each_group(options.cost, groups, NON_NEGATIVE, "cost")
        self._current_price = _for_each_group(options.current_price, groups, POSITIVE, "current_price")
        self._rates, self._rules = Rates.of(options.tax_rate, options.fee_rate), rules
        forms: Indices = np.zeros(groups, dtype=np.intp)
        if isinstance(rules, list | tuple):
            numbers: dict[Hashable, int] = {}
            forms = np.array([numbers.setdefault(_form(each), len(numbers)) for each in rules], dtype=np.intp)
        elif _form(rules) and options.current_price is None:
            price_set(rules, np.float64(0))  # type: ignore[arg-type]  # It refuses rules that need a current price.
        self.kinds: Indices = np.where(np.isnan(self._cost), -1, 2 * forms + np.isnan(self._current_price))

    def of(self, groups: Indices) -> SellingTerms | None:
        """The terms of groups of one kind, or None if they have no cost."""
        if np.isnan(self._cost[groups[0]]):
            return None
        rules = self._rules
        return SellingTerms(
            cost=self._cost[groups],
            current_price=None if np.isnan(self._current_price[groups[0]]) else pick(self._current_price, groups),
            allowed_prices=_stacked([rules[group] for group in groups]) if isinstance(rules, Sequence) else rules,
            rates=self._rates.take(groups),
        )


def _for_each_group(given: Floats | None, groups: int, allowed: Range, field: str) -> Floats:
    """An array in which NaN marks a group that has none."""
    if not isinstance(given, np.ndarray):
        return np.full(groups, np.nan if given is None else allowed.number(given, field))
    allowed.check(np.where(np.isnan(given), 1.0, given), field)
    return np.broadcast_to(given.astype(float), groups)


def _form(rules: object) -> tuple[tuple[str, tuple[int, ...]], ...]:
    """Equal for sets of rules that can be stacked."""
    if rules is None:
        return ()
    if not isinstance(rules, AllowedPrices):
        raise InvalidInput(f"Must be AllowedPrices(...), not {type(rules).__name__}.", "allowed_prices")
    if rules.shapes():
        raise InvalidInput("Must be one set of rules, not arrays of them.", "allowed_prices")
    return tuple([(name, value.shape) for name, value in vars(rules).items() if value is not None])


def _stacked(rules: list[AllowedPrices | None]) -> AllowedPrices | None:
    if all(each is rules[0] for each in rules):
        return rules[0]
    return AllowedPrices(**{name: np.array([getattr(each, name) for each in rules]) for name, _ in _form(rules[0])})
