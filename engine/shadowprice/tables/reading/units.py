"""Units in a header that change what its numbers mean, such as `(%)`, `(cents)` and `(000s)`."""

import re

_BRACKETS = re.compile(r"[(\[](.*?)[)\]]")
_PERCENT = re.compile(r"[%％]|\b(per ?cent(age)?|pct)\b", re.I)
_IN_CENTS = re.compile(r"¢|[\s_](cents|pence|pennies)$", re.I)
_MULTIPLES = {
    1e6: re.compile(r"\b(millions?|mn|mio|(1[,. ]?)?000[,. ]?000s?)\b", re.I),
    1e3: re.compile(r"\b(thousands?|k|tsd|x?(1[,. ]?)?000s?)\b", re.I),
}
_OTHER_SCALES = re.compile(
    r"\b(cents?|cts?|pence|pennies|paise|hundreds?|00s|100s|dozens?|lakhs?|crores?|billions?|bn|bps|basis points"
    r"|per 100|(?-i:M|MM|GBp|GBX))\b|[$€£] ?m\b|^[cp](/|$)",
    re.I,
)


def is_percent(header: str) -> bool:
    return bool(_PERCENT.search(header[:200]))


def multiple(header: str) -> float | None:
    """How many the header says that 1 stands for, or None if it rescales in some other way."""
    unit = " ".join(_BRACKETS.findall(header[:200])).strip()
    if is_percent(header) or _IN_CENTS.search(header[:200]) or _OTHER_SCALES.search(unit):
        return None
    size = next((size for size, pattern in _MULTIPLES.items() if pattern.search(unit)), 1.0)
    return None if size > 1 and re.search(r"\bper\b|/", unit) else size
