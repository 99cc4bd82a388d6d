"""Headers and labels reduced to plain words, so that spelling does not matter."""

import re
import unicodedata

_LONGEST = 200


def without_accents(text: str) -> str:
    return "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))


def words(text: str) -> str:
    """Lower-case words with single spaces.

    >>> words("UnitPrice_(€)"), words("Quantité")
    ('unit price', 'quantite')
    """
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", without_accents(text[:_LONGEST]))
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))
