"""Headers and labels reduced to plain words, so that spelling does not matter."""

import re
import unicodedata
from functools import lru_cache

_LONGEST = 200


def without_accents(text: str) -> str:
    if text.isascii():
        return text
    return "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))


@lru_cache(maxsize=4096)
def words(text: str) -> str:
    """Lower-case words with single spaces.

    >>> words("UnitPrice_(€)"), words("Quantité")
    ('unit price', 'quantite')
    """
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", without_accents(text[:_LONGEST]))
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))
