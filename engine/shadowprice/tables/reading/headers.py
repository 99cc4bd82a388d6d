"""Finding the header row, and matching its cells to the columns wanted however they are spelt."""

import difflib
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from shadowprice.core.messages import Message
from shadowprice.tables.faults import InvalidColumns, quoted, the_option

# The header is looked for among this many rows.
TOP_ROWS = 100

_UNIT = re.compile(r"\(.*?\)|\[.*?\]|[\s_](in[\s_])?(usd|eur|gbp|chf|cad|aud|jpy|inr|sek|nok|dkk|pln)\W*$", re.I)


class HeaderRow(NamedTuple):
    """A row that may be the header. Of two, the one with the greater `merit` is."""

    merit: tuple[int, int]
    position: int


def key(header: str) -> str:
    """A name without its case, spacing and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", header[:200]).casefold()))


def key_without_unit(header: str) -> str:
    return key(_UNIT.sub("", header[:200]))


def find_header(rows: Iterable[Sequence[str]], wanted: Collection[str]) -> HeaderRow:
    """The first row with the most wanted keys, or failing that the most words."""
    best = HeaderRow((0, 0), 0)
    for position, row in enumerate(rows):
        words = [cell for cell in row[:1000] if re.match(r"\W*[^\W\d]", cell)]
        known = len({key_without_unit(cell) for cell in words}.intersection(wanted)) if len(words) > 1 else 0
        # Data can have more words than a header with gaps, so words count only until something is known.
        if (known, len(words)) > best.merit and (known > best.merit[0] or not known):
            best = HeaderRow((known, len(words)), position)
    return best


class Headers:
    """A file's headers, and which of them have been put to use. A column is known by its position."""

    def __init__(self, names: list[str]) -> None:
        self.names = names
        self._keys = [(name, key(name), key_without_unit(name)) for name in names]
        self._taken: set[int] = set()

    @property
    def named(self) -> list[str]:
        return [name for name in self.names if name]

    @property
    def unused(self) -> list[int]:
        return [column for column in range(len(self.names)) if column not in self._taken]

    def require(self, name: str, option: str) -> int:
        """Take the column that the user named in this option."""
        for form, wanted in enumerate((name.strip(), key(name), key(name))):
            if found := [column for column, keys in enumerate(self._keys) if wanted and keys[form] == wanted]:
                return self._take_only(found, option)
        close = difflib.get_close_matches(name[:100], self.named, n=1)
        advice = f" Did you mean {quoted(close[0])}?" if close else ""
        detail = Message(f"{quoted(name)}, named in ", the_option(option), f", is not a column.{advice}")
        raise self.refusal({option: detail})

    def find(self, spellings: Iterable[str], option: str = "ignore", excluded: Collection[int] = ()) -> int | None:
        """Take the free column with the first of these spellings that there is one for."""
        free = [column for column in self.unused if column not in excluded]
        for wanted in map(key, spellings):
            for form in 1, 2:
                if found := [column for column in free if self._keys[column][form] == wanted]:
                    return self._take_only(found, option)
        return None

    def matching(self, spellings: Iterable[str]) -> list[int]:
        """The free columns with any of these spellings, in the order of the spellings. None is taken."""
        free = self.unused
        return [column for wanted in map(key, spellings) for column in free if wanted in self._keys[column][1:]]

    def ignore(self, names: Iterable[str]) -> None:
        for name in names:
            same = [column for column, header in enumerate(self.names) if header == name]
            self._taken.update(same or [self.require(name, "ignore")])

    def take(self, column: int) -> int:
        self._taken.add(column)
        return column

    def release(self, column: int) -> None:
        self._taken.discard(column)

    def near_misses(self, absent: Mapping[str, Sequence[str]]) -> dict[int, str]:
        """Unused columns that look like a slip for an absent one, given with its spellings."""
        return {
            column: name
            for column in self.unused
            for name, spellings in reversed(list(absent.items()))
            if any(_is_slip(self._keys[column][2], key(spelling)) for spelling in spellings)
        }

    def refusal(self, faults: Mapping[str, str]) -> InvalidColumns:
        return InvalidColumns(faults, self.named)

    def _take_only(self, found: list[int], option: str) -> int:
        if len(found) > 1:
            first, second = (f"{quoted(self.names[column])} (column {column + 1})" for column in found[:2])
            raise self.refusal({option: f"{first} and {second} mean the same. Rename or remove one of them."})
        return self.take(found[0])


def _is_slip(given: str, wanted: str) -> bool:
    if given == wanted or abs(len(given) - len(wanted)) > 3:
        return False
    one_letter_off = len(given) == len(wanted) and sum(a != b for a, b in zip(given, wanted, strict=True)) == 1
    return (
        one_letter_off or sorted(given) == sorted(wanted) or difflib.SequenceMatcher(a=given, b=wanted).ratio() >= 0.8
    )
