"""Mappings, one for each product, as columns. A cell of the wrong type fails only its own product."""

from collections.abc import Collection, Mapping, Sequence
from itertools import chain
from types import NoneType
from typing import Any

import numpy as np

from shadowprice.catalog.grouping import Column
from shadowprice.core.arrays import Floats
from shadowprice.core.checks import FINITE
from shadowprice.core.coded import Coded
from shadowprice.core.errors import InvalidInput
from shadowprice.core.messages import suggestion
from shadowprice.core.ragged import Ragged
from shadowprice.static.batch_prices import Failure

_PLAIN_NUMBERS = {float, np.float64, NoneType}


class Records:
    """Reads columns from `records`, and adds what is wrong with them to `failures`.

    `path` is where a record stands in its product, such as `("allowed_prices",)`. None is an empty cell.
    """

    def __init__(self, records: Sequence[Mapping[str, Any]], failures: list[Failure], *path: str) -> None:
        self._records, self._failures, self._path = records, failures, path
        self._names: set[str] = set().union(*records)

    def refuse(self, position: int, detail: str, *field: str | int) -> None:
        self._failures.append(Failure(np.array([position]), InvalidInput(detail, *self._path, *field)))

    def refuse_unknown(self, known: Collection[str]) -> None:
        if not (unknown := self._names.difference(known)):
            return
        for position, record in enumerate(self._records):
            if name := next((str(name) for name in record if name in unknown), None):
                self.refuse(position, f"Unknown field. {suggestion(name, known)}", name)

    def cells(self, name: str) -> list[Any]:
        return [record.get(name) for record in self._records]

    def columns(
        self, numbers: Collection[str] = (), lists: Collection[str] = (), choices: Mapping[str, Sequence[Any]] = {}
    ) -> dict[str, Column]:
        """Those of the named columns that any record has."""
        columns: dict[str, Column] = {name: self._numbers(name) for name in numbers if name in self._names}
        columns |= {name: self._lists(name) for name in lists if name in self._names}
        return columns | {name: self._coded(name, values) for name, values in choices.items() if name in self._names}

    def _numbers(self, name: str) -> Floats:
        cells = self.cells(name)
        if set(map(type, cells)) <= _PLAIN_NUMBERS:
            values = np.array(cells, dtype=float)
            if np.count_nonzero(np.isnan(values)) == cells.count(None):
                return values
        values = np.full(len(cells), np.nan)
        for position, cell in enumerate(cells):
            try:
                values[position] = np.nan if cell is None else FINITE.number(cell, name)
            except InvalidInput as error:
                self.refuse(position, error.detail, *error.field)
        return values

    def _lists(self, name: str) -> Ragged:
        cells = self.cells(name)
        given = [cell for cell in cells if cell is not None]
        if set(map(type, given)) <= {list} and all(given) and set(map(type, chain.from_iterable(given))) <= {float}:
            return Ragged.of_lists([cell or () for cell in cells])
        lists: list[Any] = [()] * len(cells)
        for position, cell in enumerate(cells):
            try:
                lists[position] = () if cell is None else FINITE.vector(cell, name).tolist()
            except InvalidInput as error:
                self.refuse(position, error.detail, *error.field)
        return Ragged.of_lists(lists)

    def _coded(self, name: str, values: Sequence[Any]) -> Coded:
        code_of = {None: -1} | {value: code for code, value in enumerate(values)}
        codes = []
        for position, cell in enumerate(self.cells(name)):
            try:
                codes.append(code_of[cell])
            except (KeyError, TypeError):
                codes.append(-1)
                self.refuse(position, f"Is not a known value. {suggestion(cell, list(map(str, values)))}", name)
        return Coded(np.array(codes, dtype=np.int8), values)
