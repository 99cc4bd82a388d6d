"""What every table function gives back: a row for each result, and the warnings about the table as a whole."""

import os
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, BinaryIO, TypeAlias

from shadowprice.core.errors import Notice

if TYPE_CHECKING:
    import polars as pl

Target: TypeAlias = str | os.PathLike[str] | BinaryIO

NOTICE_SEPARATOR = " | "


class TableResult(ABC):
    """The answer to a table.

    Attributes:
        warnings: What to know about the table as a whole. A row's own warnings are in its column `warnings`.
        succeeded: How many rows or groups have an answer.
        failed: How many have an error instead, in the columns `error_code` and `error`.
    """

    warnings: Sequence[Notice]
    succeeded: int
    failed: int

    @abstractmethod
    def to_polars(self) -> "pl.DataFrame":
        """The results, with the columns of the CSV answer."""

    def to_pandas(self) -> Any:
        """The same as a pandas DataFrame. It needs pandas, but not pyarrow."""
        import pandas  # type: ignore[import-untyped]

        return pandas.DataFrame({column.name: column.to_numpy() for column in self.to_polars()})

    def write_csv(self, target: Target, *, bom: bool = False) -> None:
        """Write UTF-8 CSV to a path or a binary stream. Excel needs `bom`, a byte order mark, to show accents."""
        from shadowprice.tables.writing.delimited import write_csv

        with opened(target) as stream:
            write_csv(self.to_polars(), self.warnings, stream, bom)

    def write_xlsx(self, target: Target) -> None:
        """Write a workbook to a path or a binary stream: a sheet of results, and one of notes."""
        from shadowprice.tables.writing.workbook import write_xlsx

        with opened(target) as stream:
            write_xlsx(self.to_polars(), self._notes(), stream)

    def _notes(self) -> list[tuple[str, str]]:
        """The subject and the text of each line in a workbook's sheet of notes."""
        return [(notice.code, notice.detail) for notice in self.warnings]


@contextmanager
def opened(target: Target) -> Iterator[BinaryIO]:
    if isinstance(target, str | os.PathLike):
        with open(target, "wb") as stream:
            yield stream
    else:
        yield target


def as_text(notices: Iterable[Notice]) -> str | None:
    """Warnings as one cell."""
    return NOTICE_SEPARATOR.join(f"{notice.code}: {notice.detail}" for notice in notices) or None
