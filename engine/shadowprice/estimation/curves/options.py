"""What to fit and how to price it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias, get_args

from shadowprice.core.arrays import Floats, Indices
from shadowprice.core.checks import FINITE, refuse_where
from shadowprice.core.errors import InvalidInput
from shadowprice.core.messages import Mention, Message
from shadowprice.estimation.curves.history import History
from shadowprice.static.allowed import AllowedPrices

Model: TypeAlias = Literal["auto", "linear", "exponential", "constant_elasticity", "logit", "hybrid"]
Method: TypeAlias = Literal["likelihood", "least_squares"]
Link: TypeAlias = Literal["exp", "logistic"]

_MOST_LISTED = 20


@dataclass(frozen=True)
class Options:
    """The options that `fit_demands` describes.

    Attributes:
        cost, current_price: A number, or an array with an entry for each group, NaN where a group has none.
        tax_rate, fee_rate: A number, or an array with an entry for each group.
        allowed_prices: One set of rules, or a list with a set or None for each group.
        category: For pooling, each group's category, numbered from 0.
    """

    model: Model = "auto"
    method: Method = "likelihood"
    link: Link | None = None
    at: Mapping[str, float | str] = field(default_factory=dict)
    cost: Floats | None = None
    allowed_prices: AllowedPrices | Sequence[AllowedPrices | None] | None = None
    current_price: Floats | None = None
    tax_rate: Floats = 0.0
    fee_rate: Floats = 0.0
    pool: bool = False
    category: Indices | None = None

    @property
    def least_squares(self) -> bool:
        return self.method == "least_squares"

    def check(self, history: History) -> None:
        """Refuse options of the fit that are out of range, at odds with each other, or at odds with the data."""
        for name, kind in ("model", Model), ("method", Method), ("link", Link):
            value = getattr(self, name)
            if value not in get_args(kind) and (name, value) != ("link", None):
                raise InvalidInput(f"Must be one of: {', '.join(get_args(kind))}.", name)
        if self.link is not None and self.model != "hybrid":
            detail = Message("Only the hybrid model has a link. Remove it, or set ", Mention("model"), " to hybrid.")
            raise InvalidInput(detail, "link")
        if self.least_squares:
            detail = Message("Least squares cannot use a sold-out row. Set ", Mention("method"), " to likelihood.")
            refuse_where(history.sold_out, detail, "sold_out")
        self._check_at(history)

    def _check_at(self, history: History) -> None:
        for name, value in self.at.items():
            if name in history.numbers:
                FINITE.number(value, "at", name)
            elif name not in history.categories:
                known = ", ".join([*history.numbers, *history.categories][:_MOST_LISTED]) or "none"
                raise InvalidInput(f"Is not a covariate. The observations have: {known}.", "at", name)
            elif value not in (labels := history.categories[name].labels):
                raise InvalidInput(
                    f"Must be a label that was observed: {', '.join(labels[:_MOST_LISTED])}.", "at", name
                )
