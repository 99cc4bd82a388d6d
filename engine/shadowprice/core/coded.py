"""A column with few distinct values, held as small numbers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from shadowprice.core.arrays import Indices


@dataclass(frozen=True, eq=False)
class Coded:
    """Entry i is `values[codes[i]]`, or None where the code is −1."""

    codes: Indices
    values: Sequence[Any]

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, index: int) -> Any:
        return None if (code := self.codes[index]) < 0 else self.values[code]

    def tolist(self) -> list[Any]:
        values = [*self.values, None]
        return [values[code] for code in self.codes.tolist()]
