"""The answers for many products of any models, as one table. They stay in columns: a million objects would not fit."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from shadowprice.core.arrays import Flags, Floats, Indices
from shadowprice.core.coded import Coded
from shadowprice.core.errors import PricingError
from shadowprice.static.results import (
    BINDINGS,
    STATUSES,
    WARNINGS,
    CurrentPrice,
    OptimalPrice,
    binding_code,
    status_code,
    warnings_code,
)

if TYPE_CHECKING:
    from shadowprice.static.optimal import OptimalPrices

_NUMBERS = ("price", "quantity", "revenue", "profit", "profit_bound", "elasticity", "shadow_price")
_LABELS = ("status", "binding", "method", "warnings")
_ROWS_AT_ONCE = 10_000


class Failure(NamedTuple):
    """Products that have no answer for the same reason."""

    positions: Indices
    error: PricingError


class BatchPrices:
    """The fields of `OptimalPrice` as columns, with an entry for each product in the order given.

    Index it or loop over it for each product's `OptimalPrice`, or the `PricingError` that says why it has none.

    Attributes:
        price, quantity, revenue, profit, profit_bound, elasticity, shadow_price: Arrays, NaN where there is no value.
        current_quantity, current_profit: The same at the current price.
        status, binding, method, warnings: Columns to index or to call `tolist()` on, None where there is no answer.
        failures: Pairs of positions and the error that they share.
    """

    def __init__(self, count: int, failures: Sequence[Failure] = ()) -> None:
        def numbers() -> Floats:
            return np.full(count, np.nan)

        def labels(values: Sequence[Any]) -> Coded:
            return Coded(np.full(count, -1, dtype=np.int8), values)

        self.price, self.quantity, self.revenue, self.profit = numbers(), numbers(), numbers(), numbers()
        self.profit_bound, self.elasticity, self.shadow_price = numbers(), numbers(), numbers()
        self.current_quantity, self.current_profit = numbers(), numbers()
        self._methods: list[str] = []
        self.status, self.binding, self.warnings = labels(STATUSES), labels(BINDINGS), labels(WARNINGS)
        self.method = labels(self._methods)
        self.failures = list(failures)

    @property
    def solved(self) -> Flags:
        """Whether each product has an answer."""
        return self.status.codes >= 0

    def record(self, positions: Indices, prices: "OptimalPrices") -> None:
        """Fill in the answers of like products."""
        solved = prices.solved
        if prices.method not in self._methods:
            self._methods.append(prices.method)
        # Slices save a copy of each column in the usual case, where a run of products all have answers.
        chosen = slice(None) if solved.all() else solved
        in_a_run = solved.all() and len(positions) and (np.diff(positions) == 1).all()
        rows = slice(positions[0], positions[-1] + 1) if in_a_run else positions[chosen]
        for name in _NUMBERS:
            getattr(self, name)[rows] = getattr(prices, name)[chosen]
        if prices.current is not None:
            self.current_quantity[rows], self.current_profit[rows] = (column[chosen] for column in prices.current)
        self.status.codes[rows] = status_code(prices.profit)[chosen]
        self.warnings.codes[rows] = warnings_code(prices.profit, prices.rates)[chosen]
        self.binding.codes[rows] = np.broadcast_to(binding_code(prices.binding), solved.shape)[chosen]
        self.method.codes[rows] = self._methods.index(prices.method)
        for index in np.flatnonzero(~solved).tolist():
            if error := prices.error(index):
                self.failures.append(Failure(positions[index : index + 1], error))

    def __len__(self) -> int:
        return len(self.price)

    def __getitem__(self, index: int) -> OptimalPrice | PricingError:
        position = range(len(self))[index]
        return next(self._results(position, position + 1))

    def __iter__(self) -> Iterator[OptimalPrice | PricingError]:
        for start in range(0, len(self), _ROWS_AT_ONCE):
            yield from self._results(start, start + _ROWS_AT_ONCE)

    def _results(self, start: int, stop: int) -> Iterator[OptimalPrice | PricingError]:
        numbers = [
            _with_gaps(getattr(self, name)[start:stop]) for name in (*_NUMBERS, "current_quantity", "current_profit")
        ]
        labels = [
            Coded(column.codes[start:stop], column.values).tolist() for column in map(vars(self).__getitem__, _LABELS)
        ]
        for position, row in enumerate(zip(*numbers, *labels, strict=True), start):
            *outcome, shadow_price, sold_now, earned_now, status, binding, method, warnings = row
            if status is None:
                yield self._errors[position]
                continue
            price, quantity, revenue, profit, bound, elasticity = outcome
            current = None if sold_now is None else CurrentPrice(sold_now, earned_now)
            yield OptimalPrice(
                status,
                price,
                quantity,
                revenue,
                profit,
                bound,
                elasticity,
                binding,
                shadow_price,
                method,
                current,
                warnings,
            )

    @cached_property
    def _errors(self) -> dict[int, PricingError]:
        return {position: error for positions, error in self.failures for position in positions.tolist()}


def _with_gaps(values: Floats) -> list[Any]:
    cells = values.astype(object)
    cells[np.isnan(values)] = None
    return list(cells.tolist())
