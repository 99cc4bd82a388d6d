"""The errors with which tables are refused, and the words that their messages share."""

from collections.abc import Mapping, Sequence

from shadowprice.core.errors import InvalidInput, Notice, PricingError
from shadowprice.core.messages import Mention, Message, suggestion

_MOST_LISTED = 10
_MOST_HEADERS_LISTED = 30
_LONGEST_QUOTE = 60


class UnreadableFile(PricingError, ValueError):
    """A file is not a table in any supported format."""

    code = "malformed_body"


class InvalidColumns(InvalidInput):
    """A table's columns are not the ones needed, or cannot be told apart.

    Attributes:
        faults: For each option that would settle it, the cause and the remedy.
        columns: The table's headers, to choose from.
    """

    def __init__(self, faults: Mapping[str, str], columns: Sequence[str]) -> None:
        found = f"The file's columns are {listed([quoted(name) for name in columns], most=_MOST_HEADERS_LISTED)}."
        super().__init__(sentences(*faults.values(), found), next(iter(faults)))
        self.faults, self.columns = dict(faults), list(columns)
        self.args = (self.faults, self.columns)  # What a copy or a pickle is rebuilt from.


def the_option(name: str) -> Mention:
    """The words "the option price", which the command line spells `--price`."""
    return Mention(f"the option {name}")


def sentences(*texts: str) -> Message:
    """The texts that are not empty, with spaces between them and their mentions kept."""
    parts = [part for text in texts if text for part in (" ", text)]
    return Message(*parts[1:])


def long_ending(place: str) -> Notice:
    return Notice(
        "ending_above_step",
        f"{place} is not below the step, which is 1 by default, so no price under that ending is allowed. For prices "
        "such as 9.99, write 0.99.",
    )


def quoted(text: str) -> str:
    return f"'{text[:_LONGEST_QUOTE]}…'" if len(text) > _LONGEST_QUOTE else f"'{text}'"


def listed(items: Sequence[object], total: int = 0, most: int = _MOST_LISTED) -> str:
    """The first few items. `total` counts them all where only some are given."""
    others = max(total, len(items)) - min(len(items), most)
    return ", ".join(map(str, items[:most])) + (f" and {others:,} more" if others else "")


def nearest(word: str, known: Sequence[str]) -> str:
    """`suggestion`, with more room for error, since people type a file's names by hand."""
    return suggestion(word, known, likeness=0.5)
