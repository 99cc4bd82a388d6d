"""What a table function reads, and the limits that its caller can put on the work."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import IO, Any, NamedTuple, Protocol, TypeAlias

from shadowprice.core.errors import TooLarge
from shadowprice.core.messages import Mention, Message
from shadowprice.tables.result import TableResult

# Estimates are rough, so work is refused only if it would take this many times the deadline.
_DEADLINE_ROOM = 2


class TextFile(NamedTuple):
    """A file's bytes, with the charset that its sender declared.

    Unlike the option `encoding`, `charset` counts only where the bytes are not valid UTF-8.
    """

    data: bytes
    charset: str = ""


class Frame(Protocol):
    """A pandas, Polars or Arrow table."""

    @property
    def columns(self) -> Any: ...


Source: TypeAlias = str | os.PathLike[str] | bytes | IO[bytes] | TextFile | Frame | TableResult
# Hears how many items are done, and of how many.
Progress: TypeAlias = Callable[[int, int], object]


@dataclass(frozen=True, kw_only=True)
class TableLimits:
    """How large a table may be. A small packed file can unpack to any size, so there always is a limit.

    Attributes:
        max_rows: Filled rows below the header.
        max_bytes: The size of a file, packed or unpacked.
        deadline_seconds: Work that is sure to take longer is refused before it starts.

    >>> TableLimits(max_rows=1000).max_rows
    1000
    """

    max_rows: int = 20_000_000
    max_bytes: int = 2**31
    deadline_seconds: float = math.inf

    def enforce(self, limit: str, count: float, things: str) -> None:
        """Refuse a count that is past the limit of this name."""
        if count > (most := getattr(self, limit)):
            cause = f"{count:,.12g} {things} are past the limit of {most:,}."
            raise TooLarge(Message(f"{cause} Send fewer, or raise ", Mention(limit), "."))

    def enforce_deadline(self, seconds: float, remedy: str) -> None:
        """Refuse work whose estimate is well past the deadline."""
        if not seconds <= _DEADLINE_ROOM * self.deadline_seconds:
            cause = f"This needs about {seconds:,.3g} s of work, past the deadline of {self.deadline_seconds:g} s."
            raise TooLarge(Message(f"{cause} ", remedy, ", or raise ", Mention("deadline_seconds"), "."))
