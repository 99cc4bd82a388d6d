"""Where today's answer differs from a release's on purpose, because the release was wrong."""

from typing import NamedTuple


class Correction(NamedTuple):
    cases: tuple[str, ...]
    paths: str
    """A regular expression, searched for in the path of each difference."""
    reason: str


CORRECTIONS: list[Correction] = [
    Correction(("http: fit auto",), "price_interval", "With auto, the interval allows for the choice of model."),
]
