"""How long a catalogue will take, judged from its items before they are checked."""

from collections.abc import Sequence
from typing import Any


def portfolio_seconds(
    items: Sequence[Any], measures: Sequence[tuple[str, str | None]], relations: int, frontier: int
) -> float:
    return 0.1 + 5e-5 * len(items)
