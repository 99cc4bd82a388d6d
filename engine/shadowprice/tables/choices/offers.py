"""Rows of a table, as products with names, nests and owners."""

from dataclasses import dataclass
from typing import Self

from shadowprice.core.arrays import Indices
from shadowprice.estimation.choices.design import Attributes, Labels
from shadowprice.tables.choices import cells
from shadowprice.tables.reading.table import Table


@dataclass(frozen=True, eq=False)
class Offers:
    """`rows` has the numbers of the rows, which stand in for missing names."""

    attributes: Attributes
    rows: Indices
    name: Labels | None
    nest: Labels | None
    owner: Labels | None

    @classmethod
    def read(
        cls, table: Table, attributes: Attributes, name: int | None, nest: int | None, owner: int | None = None
    ) -> Self:
        """The other arguments are the positions of columns."""
        return cls(
            attributes,
            table.rows,
            None if name is None else cells.optional_labels(table, name),
            None if nest is None else cells.labels(table, nest, "nest"),
            None if owner is None else cells.labels(table, owner, "owner"),
        )

    def take(self, rows: Indices) -> "Offers":
        labels = (each and each.take(rows) for each in (self.name, self.nest, self.owner))
        return Offers(self.attributes.take(rows), self.rows[rows], *labels)

    def ids(self) -> list[str | int]:
        return [name or row for name, row in zip(self._texts(self.name), self.rows.tolist(), strict=True)]

    def owners(self) -> list[str | None]:
        return self._texts(self.owner)

    def _texts(self, labels: Labels | None) -> list[str | None]:
        if labels is None:
            return [None] * len(self.rows)
        return [None if code < 0 else labels.names[code] for code in labels.codes.tolist()]
