"""From attributes to the columns of a utility, and which of their effects the data can tell apart.

The columns are the constant, one for each label of a category but its first, one for each numeric attribute, and the
price. A column that repeats earlier ones gets no effect of its own.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from shadowprice.core.arrays import Flags, Floats, Indices
from shadowprice.core.errors import InvalidInput, Notice, NotIdentifiable, TooLarge
from shadowprice.estimation.collinearity import independent_columns, triangular_factor

CONSTANT, PRICE, COEFFICIENT = "constant", "price", "coefficient"

_MOST_COLUMNS = 500
_MOST_CELLS = 30_000_000  # A fit holds about three copies of them, at 8 bytes each.
_MOST_NAMED = 10
# How closely a product must follow a relation among columns that held in all the data.
_RELATION_TOLERANCE = 1e-5


class Labels(NamedTuple):
    """Row i has the label `names[codes[i]]`."""

    names: Sequence[str]
    codes: Indices

    def take(self, rows: Indices) -> "Labels":
        return Labels(self.names, self.codes[rows])


@dataclass(frozen=True, eq=False)
class Attributes:
    """What each row's product is like, and its price."""

    numbers: dict[str, Floats]
    categories: dict[str, Labels]
    price: Floats

    @property
    def width(self) -> int:
        return 2 + len(self.numbers) + sum(len(labels.names) - 1 for labels in self.categories.values())

    def take(self, rows: Indices) -> "Attributes":
        return Attributes(
            {name: values[rows] for name, values in self.numbers.items()},
            {name: labels.take(rows) for name, labels in self.categories.items()},
            self.price[rows],
        )

    def check_size(self, other_columns: int = 0) -> None:
        width = self.width + other_columns
        if width > _MOST_COLUMNS or width * len(self.price) > _MOST_CELLS:
            raise TooLarge(
                f"{len(self.price):,} rows with {width:,} effects are too many to fit. The limits are {_MOST_COLUMNS} "
                f"effects, and {_MOST_CELLS:,} for rows times effects. Each label of a category has an effect, so "
                "merge rare labels, or send a sample."
            )

    def column_names(self) -> list[str]:
        labels = [f"{name}={label}" for name, each in self.categories.items() for label in each.names[1:]]
        names = [CONSTANT, *labels, *self.numbers, PRICE]
        for name in self.numbers:
            if name == COEFFICIENT or names.count(name) > 1:
                raise InvalidInput(f"'{name}' is the name of another parameter. Rename that column.", "attributes")
        return names

    def columns(self) -> Floats:
        matrix, start = np.zeros((len(self.price), self.width)), 1
        matrix[:, 0] = 1
        for labels in self.categories.values():
            rows = np.flatnonzero(labels.codes)
            matrix[rows, start + labels.codes[rows] - 1] = 1
            start += len(labels.names) - 1
        for position, values in enumerate([*self.numbers.values(), self.price], start):
            matrix[:, position] = values
        return matrix


@dataclass(frozen=True, eq=False)
class Design:
    """Which columns have an effect of their own.

    Attributes:
        units: The largest size in each column.
        factor: The triangular factor of the columns, each divided by its unit.
    """

    names: list[str]
    kept: Flags
    units: Floats
    factor: Floats

    @classmethod
    def of(cls, attributes: Attributes, compared: Floats) -> Self:
        """`compared` holds the attributes' columns, or their differences where only those matter."""
        names, units = attributes.column_names(), np.maximum(compared.max(axis=0), -compared.min(axis=0))
        units[units == 0] = 1.0
        factor = triangular_factor(compared) / units
        design = cls(names, independent_columns(factor), units, factor)
        if not design.kept[-1]:
            raise NotIdentifiable(
                "Price never varies apart from the attributes and categories, so its effect cannot be told from "
                "theirs. Offer the same products at different prices, or leave out what fixes the price."
            )
        return design._with_brands_for_constant(first_number=len(names) - 1 - len(attributes.numbers))

    @property
    def kept_names(self) -> list[str]:
        return [name for name, kept in zip(self.names, self.kept, strict=True) if kept]

    def to_orthonormal(self) -> Floats:
        """The matrix that turns all the columns into orthonormal ones that span the kept ones."""
        matrix = np.zeros((len(self.names), np.count_nonzero(self.kept)))
        matrix[self.kept] = np.linalg.inv(np.linalg.qr(self.factor[:, self.kept], mode="r"))
        return matrix / self.units[:, None]

    def first_unlike_the_data(self, columns: Floats) -> tuple[int, list[str]] | None:
        """The first row that breaks a relation among columns that all the data kept, and those columns' names."""
        columns, relations = columns / self.units, self._relations()
        broken = np.abs(columns @ relations) > _RELATION_TOLERANCE * (1 + np.abs(columns) @ np.abs(relations))
        if not broken.any():
            return None
        row, relation = np.argwhere(broken)[0]
        involved = np.flatnonzero(np.abs(relations[1:, relation]) > _RELATION_TOLERANCE) + 1
        return int(row), [self.names[column] for column in involved]

    def notices(self) -> Iterator[Notice]:
        if ignored := [self.names[column] for column in np.flatnonzero(~self.kept) if column]:
            yield Notice(
                "attribute_ignored",
                f"No effect can be estimated for {quoted_names(ignored)}: each never varies, or repeats other columns, "
                "whose effects then include it.",
            )
        if not self.kept[0] and self.factor[:, 0].any():
            parts = np.flatnonzero(self._relations()[1:, 0] < -_RELATION_TOLERANCE) + 1
            yield Notice(
                "no_constant",
                f"{quoted_names([self.names[column] for column in parts])} add up to 1 for every product, so they take "
                "the constant's place. Each one's effect is against buying nothing: compare them by their differences.",
            )

    def _relations(self) -> Floats:
        """For each column that was not kept, the weights of a sum of columns, in their units, that is always 0."""
        relations = np.eye(len(self.names))[:, ~self.kept]
        relations[self.kept] = -np.linalg.lstsq(self.factor[:, self.kept], self.factor[:, ~self.kept])[0]
        return relations

    def _with_brands_for_constant(self, first_number: int) -> Self:
        """Where yes/no attributes add up to 1, as brands do, drop the constant so that each of them has an effect."""
        for column, relation in zip(np.flatnonzero(~self.kept), self._relations().T, strict=True):
            weights = relation * self.units[column] / self.units
            ones = np.abs(weights - 1) < _RELATION_TOLERANCE
            expected = np.append(-1.0, ones[1:] & (np.arange(1, len(ones)) >= first_number))
            if expected.sum() >= 1 and np.abs(weights - expected).max() < _RELATION_TOLERANCE:
                kept = self.kept.copy()
                kept[0], kept[column] = False, True
                return type(self)(self.names, kept, self.units, self.factor)
        return self


def quoted_names(names: Sequence[str]) -> str:
    """The first few names, for a message."""
    others = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(f"'{name[:80]}'" for name in names[:_MOST_NAMED]) + others
