"""What every table function gives back: a row for each result, and the warnings about the table as a whole."""

import os
import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, BinaryIO, TypeAlias

from shadowprice.core.errors import Notice

if TYPE_CHECKING:
    import polars as pl

Target: TypeAlias = str | os.PathLike[str] | BinaryIO

NOTICE_SEPARATOR = " | "
# Starts a warning about the whole table, where it has to stand among one row's.
WHOLE_FILE = "For the whole file: "

_NOTICE_START = re.compile(r"(?:^| \| )([a-z][a-z0-9_]*): ")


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
            write_csv(with_every_warning(self), stream, bom)

    def write_xlsx(self, target: Target) -> None:
        """Write a workbook to a path or a binary stream: a sheet of results, and one of notes."""
        from shadowprice.tables.writing.workbook import write_xlsx

        frame = self.to_polars()
        if "model" in frame:  # It is a catalogue, and when it is priced only this sheet is read.
            frame = with_every_warning(self)
        with opened(target) as stream:
            write_xlsx(frame, self._notes(), stream)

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


def from_text(cell: str) -> list[Notice]:
    """The warnings in a cell that `as_text` wrote. Anything typed before them is a `note`."""
    typed, *parts = _NOTICE_START.split(cell)
    notices = [Notice(code, detail) for code, detail in zip(parts[::2], parts[1::2], strict=True)]
    return [Notice("note", typed), *notices] if typed else notices


def with_every_warning(result: TableResult) -> "pl.DataFrame":
    """The results, with the warnings about the whole table among the first row's. CSV has no other place for them."""
    import polars as pl

    frame = result.to_polars()
    if not result.warnings or not len(frame):
        return frame
    cells = frame["warnings"] if "warnings" in frame else pl.Series([None] * len(frame), dtype=pl.String)
    about_the_file = as_text(Notice(notice.code, WHOLE_FILE + notice.detail) for notice in result.warnings)
    first = NOTICE_SEPARATOR.join(filter(None, [cells[0], about_the_file]))
    return frame.with_columns(warnings=pl.concat([pl.Series([first]), cells[1:].cast(pl.String)], rechunk=True))
