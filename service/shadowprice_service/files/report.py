"""What both kinds of file give back, and how it is written as CSV."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import BinaryIO, TypeAlias

import polars as pl

from shadowprice.core.errors import Notice

NOTICE_SEPARATOR = " | "

# Hears how many items are done, and of how many.
Progress: TypeAlias = Callable[[int, int], object]


class Report(ABC):
    """A result for each row or group, and the warnings about the file as a whole."""

    notices: list[Notice]
    succeeded: int
    failed: int

    @abstractmethod
    def frame(self) -> pl.DataFrame:
        """The results as flat rows, with `warnings` as text and `error_code` and `error` for failures."""

    @abstractmethod
    def write_json(self, output: BinaryIO) -> None:
        """Write the route's JSON answer."""

    def write_csv(self, output: BinaryIO) -> None:
        frame = self.frame()
        if self.notices:  # CSV has no place for them but the first row.
            own = frame["warnings"][0]
            frame[0, "warnings"] = NOTICE_SEPARATOR.join(filter(None, [own, as_text(self.notices)]))
        # A spreadsheet runs a cell that starts with one of these. Some split on semicolons and tabs as well.
        guarded = pl.col(pl.String).str.replace_all(r"""(^|[;\t\n])([\s"]*[=+\-@＝＋－＠])""", "${1}'${2}")
        frame.with_columns(guarded).write_csv(output)


def as_text(notices: Iterable[Notice]) -> str | None:
    return NOTICE_SEPARATOR.join(f"{notice.code}: {notice.detail}" for notice in notices) or None
