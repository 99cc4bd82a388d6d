"""Messages that carry the names of fields as data.

One field has several spellings: `allowed_prices.max` in JSON and Python, `max_price` in a file, and `--max-price` on
the command line. A message keeps its mentions apart from its prose, so each caller can spell them its own way.
"""

import difflib
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Self


@dataclass(frozen=True, slots=True)
class Mention:
    """The name of a field or option, inside a message."""

    name: str


class Message(str):
    """Text with mentions. As a string, it spells each mention as it was given.

    >>> message = Message("Set ", Mention("max_price"), ".")
    >>> message, spelled(message, str.upper)
    ('Set max_price.', 'Set MAX_PRICE.')
    """

    parts: tuple[str | Mention, ...]

    def __new__(cls, *parts: str | Mention) -> Self:
        flat = tuple(piece for part in parts for piece in (part.parts if isinstance(part, Message) else (part,)))
        message = super().__new__(cls, "".join(part.name if isinstance(part, Mention) else part for part in flat))
        message.parts = flat
        return message


def marked(text: str) -> Message:
    """A message whose mentions are written in backticks. It is for our own sentences, never for a user's text.

    >>> marked("Lower `min_sales`.").parts
    ('Lower ', Mention(name='min_sales'), '.')
    """
    return Message(*(Mention(part) if index % 2 else part for index, part in enumerate(text.split("`"))))


def spelled(text: str, spell: Callable[[str], str]) -> str:
    """The text with each mention respelt. The result keeps its mentions, and plain text is unchanged.

    Args:
        text: The `detail` of an error or a warning.
        spell: Gives your name for a field, from the engine's.

    >>> spelled(Message("Lower ", Mention("min_sales"), "."), {"min_sales": "the sales floor"}.get)
    'Lower the sales floor.'
    """
    if not isinstance(text, Message):
        return text
    return Message(*(Mention(spell(part.name)) if isinstance(part, Mention) else part for part in text.parts))


def suggestion(word: object, known: Collection[str], likeness: float = 0.6) -> str:
    """Advice for a name that is not among `known`. One is proposed only if it is this much alike, from 0 to 1."""
    if close := difflib.get_close_matches(str(word)[:100].lower(), known, n=1, cutoff=likeness):
        return f"Did you mean '{close[0]}'?"
    return f"Use one of: {', '.join(known)}."
