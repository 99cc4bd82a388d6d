"""An account of the rows that are left out, and why."""

import numpy as np
import polars as pl

from shadowprice.core.arrays import Flags, Indices
from shadowprice.core.errors import Notice
from shadowprice.core.messages import Message
from shadowprice.tables.faults import listed, sentences

_MOST_NAMED = 20
_KEPT = -1


class Skips:
    """Each row keeps the first reason that it is given."""

    def __init__(self, row_numbers: Indices) -> None:
        self._row_numbers = row_numbers
        self._reasons: list[str] = []
        self._reason_of_row = np.full(len(row_numbers), _KEPT, dtype=np.int16)

    @property
    def kept(self) -> Flags:
        flags: Flags = self._reason_of_row == _KEPT
        return flags

    def add(self, rows: Flags | pl.Series, reason: str) -> None:
        """Leave out rows, given as a flag for each row or as a series of positions."""
        if isinstance(rows, pl.Series):
            rows = (rows.arg_true() if rows.dtype == pl.Boolean else rows).to_numpy()
        positions = np.flatnonzero(rows) if rows.dtype == bool else rows
        if len(positions := positions[self._reason_of_row[positions] == _KEPT]):
            if reason not in self._reasons:
                self._reasons.append(reason)
            self._reason_of_row[positions] = self._reasons.index(reason)

    def notices(self) -> list[Notice]:
        skipped = np.flatnonzero(~self.kept)
        return [self._notice(skipped)] if len(skipped) else []

    def notices_by_product(self, products: pl.Series) -> dict[int, Notice]:
        """`products` has each row's product, or null."""
        skipped = pl.DataFrame({"row": np.flatnonzero(~self.kept)})
        skipped = skipped.with_columns(product=products.gather(skipped["row"])).drop_nulls().sort("product", "row")
        owners, starts = np.unique(skipped["product"].to_numpy(), return_index=True)
        pieces = np.split(skipped["row"].to_numpy(), starts[1:])
        return {owner: self._notice(rows) for owner, rows in zip(owners.tolist(), pieces, strict=False)}

    def _notice(self, skipped: Indices) -> Notice:
        reasons, parts = self._reason_of_row[skipped], []
        for code in np.flatnonzero(np.bincount(reasons)).tolist():
            rows, reason = self._row_numbers[skipped[reasons == code]], self._reasons[code]
            named = listed(rows[:_MOST_NAMED].tolist(), len(rows), _MOST_NAMED)
            parts.append(Message(f"Row{'s' * (len(rows) > 1)} {named}: ", reason, "" if reason.endswith(".") else "."))
        return Notice("rows_skipped", sentences(f"{counted(len(skipped), 'row')} could not be used.", *parts))


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"
