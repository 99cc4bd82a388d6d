"""Rough seconds to price a catalogue, read from items that have not been checked yet and may have any shape."""

from collections.abc import Sequence
from typing import Any

from shadowprice_service.api.prices.work import batch_seconds

_SETTING_UP = 0.05
_SEARCH, _SEARCH_OF_RANGES = 0.04, 0.05  # The linear and integer programmes, for each target.
# One item's part in a search, for each target.
_RUNG = 3e-7
_RANGE = 1e-5
# A range is cut into cells if it is shared, related or counted in an index.
_CELLS = 3e-4
_RELATION = 3e-5
# A search with no targets makes one pass over the items. This is its share of the work for one target.
_ONE_PASS = 0.1
# A file is not read before its estimate, so these stand for a row under about three targets.
_ROW_ON_A_LADDER, _ROW_IN_A_RANGE = 1e-5, 2e-4
_HEADER_BYTES = 2000


def rules_seconds(file: bytes) -> float:
    """What rules add to the work of a catalogue file."""
    has_ladders = b"ladder" in file[:_HEADER_BYTES].lower()
    return 3 * _SEARCH + file.count(b"\n") * (_ROW_ON_A_LADDER if has_ladders else _ROW_IN_A_RANGE)


def portfolio_seconds(
    items: Sequence[Any], measures: Sequence[tuple[str, str | None]], relations: int, frontier: int
) -> float:
    """`measures` has each target's measure and tag. `relations` and `frontier` are counts."""
    indexed = [tag for measure, tag in measures if measure.endswith("index")]
    rungs = ranges = divided = 0
    for item in items:
        if not isinstance(item, dict):
            continue
        rules, tags = item.get("allowed_prices"), item.get("tags")
        if isinstance(rules, dict) and isinstance(ladder := rules.get("ladder"), list):
            rungs += len(ladder)
        else:
            ranges += 1
            is_indexed = None in indexed or (isinstance(tags, list) and any(tag in tags for tag in indexed))
            divided += is_indexed or item.get("family") is not None
    divided = min(ranges, divided + 2 * relations)
    for_each_target = _SEARCH_OF_RANGES + _RANGE * ranges if ranges else _SEARCH
    for_each_target += _RUNG * rungs + _RELATION * relations
    # The frontier sets aside the targets on total profit and revenue.
    kept = sum(tag is not None or measure not in ("profit", "revenue") for measure, tag in measures)
    searches = len(measures) + _ONE_PASS + frontier * (kept / 2 + _ONE_PASS)
    cells = _CELLS * divided * (2 * _ONE_PASS + (len(measures) + frontier) / 2)
    return _SETTING_UP + batch_seconds(items) + searches * for_each_target + cells
