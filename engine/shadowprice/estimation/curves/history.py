"""Sales history and the options of a fit, each checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, Self, TypeAlias, get_args

import numpy as np

from shadowprice.core.arrays import Flags, Floats, Indices
from shadowprice.core.checks import FINITE, NON_NEGATIVE, POSITIVE, refuse_where
from shadowprice.core.errors import InvalidInput
from shadowprice.static.allowed import AllowedPrices

Model: TypeAlias = Literal["auto", "linear", "exponential", "constant_elasticity", "logit", "hybrid"]
Method: TypeAlias = Literal["likelihood", "least_squares"]
Link: TypeAlias = Literal["exp", "logistic"]

IN_LOG_PRICE = ("constant_elasticity", "hybrid")
IN_LOG_QUANTITY = ("exponential", "constant_elasticity")
ZERO_PRICE = "Must be above 0 for a curve in log price. Leave the row out, or fit linear, exponential or logit."
ZERO_QUANTITY = "Is 0, which has no logarithm. Use the likelihood method, which keeps rows with no sales."


class Category(NamedTuple):
    """A covariate of labels: each row's index into the sorted `labels`."""

    codes: Indices
    labels: list[str]


@dataclass(frozen=True)
class History:
    """Checked observations. `weight` is each row's trials if `binomial`, and otherwise its exposure."""

    price: Floats
    quantity: Floats
    weight: Floats
    binomial: bool
    sold_out: Flags
    numbers: dict[str, Floats]
    categories: dict[str, Category]

    @classmethod
    def of(
        cls,
        price: Any,
        quantity: Any,
        trials: Any = None,
        exposure: Any = None,
        sold_out: Any = None,
        covariates: Mapping[str, Any] | None = None,
    ) -> Self:
        price = NON_NEGATIVE.vector(price, "price")
        rows = len(price)
        quantity = _column(NON_NEGATIVE.vector(quantity, "quantity"), rows, "quantity")
        if trials is not None and exposure is not None:
            raise InvalidInput("Cannot go with trials, which already measure exposure. Give one of them.", "exposure")
        name, given = ("exposure", exposure) if trials is None else ("trials", trials)
        weight = _column(POSITIVE.check(1.0 if given is None else given, name), rows, name)
        if trials is not None:
            refuse_where(
                quantity > weight, "Is above trials. A trial buys at most 1; use exposure instead.", "quantity"
            )
        flags = _column(np.asarray(False if sold_out is None else sold_out), rows, "sold_out")
        if flags.dtype.kind not in "biuf" or not np.isin(flags, (0, 1)).all():
            raise InvalidInput("Must be true or false for each row.", "sold_out")
        if not isinstance(covariates, Mapping | None):
            raise InvalidInput("Must map each name to a column of numbers or labels.", "covariates")
        columns = {str(name): _covariate(values, rows, str(name)) for name, values in (covariates or {}).items()}
        categories = {name: values for name, values in columns.items() if isinstance(values, Category)}
        numbers = {name: values for name, values in columns.items() if name not in categories}
        return cls(price, quantity, weight, trials is not None, flags.astype(bool), numbers, categories)

    def take(self, rows: Indices) -> Self:
        return replace(
            self,
            **{name: getattr(self, name)[rows] for name in ("price", "quantity", "weight", "sold_out")},
            numbers={name: values[rows] for name, values in self.numbers.items()},
            categories={name: Category(codes[rows], labels) for name, (codes, labels) in self.categories.items()},
        )


@dataclass(frozen=True)
class Options:
    """What to fit, and how to price it. `cost` is a number, or an array with an entry for each group."""

    model: Model = "auto"
    method: Method = "likelihood"
    link: Link | None = None
    at: Mapping[str, float | str] = field(default_factory=dict)
    cost: Floats | None = None
    allowed_prices: AllowedPrices | None = None
    current_price: float | None = None

    def check(self, history: History) -> None:
        """Refuse options that are out of range, at odds with each other, or at odds with the data."""
        for name, kind in ("model", Model), ("method", Method), ("link", Link):
            value = getattr(self, name)
            if value not in get_args(kind) and (name, value) != ("link", None):
                raise InvalidInput(f"Must be one of: {', '.join(get_args(kind))}.", name)
        if self.link is not None and self.model != "hybrid":
            raise InvalidInput("Only the hybrid model has a link. Remove it, or set model to hybrid.", "link")
        self._check_pricing()
        self._check_at(history)
        if self.model in IN_LOG_PRICE:
            refuse_where(history.price == 0, ZERO_PRICE, "price")
        if self.method == "least_squares":
            detail = "Least squares cannot use a sold-out row. Use the likelihood method."
            refuse_where(history.sold_out, detail, "sold_out")
            if self.model in IN_LOG_QUANTITY:
                refuse_where(history.quantity == 0, ZERO_QUANTITY, "quantity")

    def _check_pricing(self) -> None:
        if self.cost is not None:
            NON_NEGATIVE.check(self.cost, "cost")
        elif self.allowed_prices is not None or self.current_price is not None:
            raise InvalidInput("Is needed to recommend a price. Give it; 0 maximises revenue.", "cost")
        if self.current_price is not None:
            POSITIVE.number(self.current_price, "current_price")
        if isinstance(self.allowed_prices, AllowedPrices) and self.allowed_prices._shapes():
            raise InvalidInput("Must be one set of rules, not arrays of them.", "allowed_prices")

    def _check_at(self, history: History) -> None:
        for name, value in self.at.items():
            if name in history.numbers:
                FINITE.number(value, "at", name)
            elif name not in history.categories:
                known = ", ".join([*history.numbers, *history.categories][:20]) or "none"
                raise InvalidInput(f"Is not a covariate. The observations have: {known}.", "at", name)
            elif value not in (labels := history.categories[name].labels):
                raise InvalidInput(f"Must be a label that was observed: {', '.join(labels[:20])}.", "at", name)


def _column(values: Any, rows: int, *field: str) -> Any:
    if values.shape not in ((), (rows,)):
        raise InvalidInput(f"Must have an entry for each of the {rows:,} prices.", *field)
    return np.broadcast_to(values, rows)


def _covariate(values: Any, rows: int, name: str) -> Floats | Category:
    if isinstance(values, Category):
        return values
    # As objects, so that NumPy does not turn the numbers of a mixed column into text.
    cells = _column(values if isinstance(values, np.ndarray) else np.array(values, object), rows, "covariates", name)
    if cells.dtype.kind in "OUT":
        listed = cells.tolist()
        text = np.array([isinstance(cell, str) for cell in listed])
        refuse_where(text != text[0], "Mixes numbers and labels. Use one kind in every row.", "covariates", name)
        if text[0]:
            index = {label: code for code, label in enumerate(sorted(set(listed)))}
            return Category(np.array([index[cell] for cell in listed]), list(index))
    return FINITE.check(cells.astype(float) if cells.dtype.kind == "b" else cells, "covariates", name)
