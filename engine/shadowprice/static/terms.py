"""What a caller says about a product besides its curve, each defined once.

The checks here, the service's schemas, query parameters, flags and file columns are all derived from these.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Literal

from shadowprice.core.checks import NON_NEGATIVE, POSITIVE, Range


@dataclass(frozen=True, slots=True)
class Term:
    """One price rule, rate, cost or limit.

    Attributes:
        name: The keyword in Python and the field in JSON.
        column: The name of the file column, query parameter and flag.
        kind: A `fraction` may be written as 25% in a file, and a `list` holds several numbers.
        is_rule: Whether it belongs inside `allowed_prices`.
    """

    name: str
    column: str
    kind: Literal["number", "fraction", "list"]
    range: Range
    description: str
    is_rule: bool = False

    @property
    def path(self) -> str:
        """How a message mentions it."""
        return f"allowed_prices.{self.name}" if self.is_rule else self.name


def _rule(name: str, column: str, kind: Literal["number", "fraction", "list"], allowed: Range, text: str) -> Term:
    return Term(name, column, kind, allowed, text, is_rule=True)


_BELOW_ONE = Range("a fraction from 0 to below 1, such as 0.25 for 25%", 0, 1, includes_low=True)
_UP_TO_ONE = Range("a fraction from 0 to 1, such as 0.1 for 10%", 0, 1, includes_low=True, includes_high=True)

PRICE_RULES = (
    _rule("min", "min_price", "number", NON_NEGATIVE, "The lowest price, inclusive."),
    _rule("max", "max_price", "number", NON_NEGATIVE, "The highest price, inclusive."),
    _rule("ladder", "ladder", "list", NON_NEGATIVE, "Only these prices. Not with a step or endings."),
    _rule("step", "step", "number", POSITIVE, "Only multiples of this, plus an ending. It is 1 if there are endings."),
    _rule("endings", "ending", "list", NON_NEGATIVE, "Amounts added to a multiple of the step, such as 0.49 and 0.99."),
    _rule(
        "min_margin",
        "min_margin",
        "fraction",
        _BELOW_ONE,
        "The least profit on a unit, as a fraction of its price net of tax: 0.25 is 25%.",
    ),
    _rule(
        "max_increase",
        "max_increase",
        "fraction",
        NON_NEGATIVE,
        "The largest rise, as a fraction of the current price.",
    ),
    _rule(
        "max_decrease", "max_decrease", "fraction", _UP_TO_ONE, "The largest cut, as a fraction of the current price."
    ),
)

TAX_RATE = Term(
    "tax_rate",
    "tax_rate",
    "fraction",
    Range("a fraction of 0 or more, such as 0.2 for 20%", low=0, includes_low=True),
    "The tax that prices include, as a fraction of the price net of tax: 0.2 is 20% VAT.",
)
FEE_RATE = Term(
    "fee_rate",
    "fee_rate",
    "fraction",
    _BELOW_ONE,
    "A marketplace or payment fee, as a fraction of what the customer pays: 0.15 is 15%.",
)

PRODUCT_TERMS = (
    Term("cost", "cost", "number", NON_NEGATIVE, "The cost of each unit sold."),
    Term("current_price", "current_price", "number", POSITIVE, "Today's price, which changes are measured from."),
    Term("capacity", "capacity", "number", NON_NEGATIVE, "The most units that can be sold."),
    Term("min_sales", "min_sales", "number", NON_NEGATIVE, "The fewest units that must be sold."),
    TAX_RATE,
    FEE_RATE,
)

_BY_NAME = MappingProxyType({term.name: term for term in (*PRODUCT_TERMS, *PRICE_RULES)})


def price_terms() -> Mapping[str, Term]:
    """The price rules, rates, cost and limits by name, for building a form or a schema.

    >>> rule = price_terms()["max"]
    >>> rule.path, rule.column, rule.description
    ('allowed_prices.max', 'max_price', 'The highest price, inclusive.')
    """
    return _BY_NAME
