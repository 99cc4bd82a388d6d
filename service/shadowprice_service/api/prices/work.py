"""Rough seconds to price a batch, read from items that have not been checked yet and may have any shape."""

from collections.abc import Hashable, Sequence
from typing import Any

from shadowprice_service.api.common.demand import SCHEMA_OF_MODEL

ITEMS_AT_ONCE = 20_000
"""Checked items take far more memory than their JSON, so only this many exist at a time."""

_READING = 2.5e-5  # To check one item and write its result.
_READING_PART = 6e-6  # For its rules, or for one segment of its sum.
_READING_NUMBER = 2e-7  # For each entry of a list.
_SOLVING = {"hybrid": 3e-6, "normal": 3e-6, "lognormal": 4e-6, "weibull": 3e-6, "gamma": 1e-5}
_SEARCHING_SEGMENT = 1e-5
_PIECE = 2.5e-7  # For one piece of a table, or one piece of a sum for each of its segments.
_RUNG = 1.5e-8  # To compare one price with one rung or ending.
_PRICES_TRIED_IN_A_SUM = 40
_GROUP = 4e-4  # NumPy's overhead for one solve of a group of like items.
_SLOWER_GROUPS = {"table": 1e-3, "steps": 1e-3, "valuations": 1e-3, "sum": 8e-3}
_LONG_SUM = 24  # A sum with more segments is a group of its own.
_MODELS = tuple(SCHEMA_OF_MODEL)  # An unchecked model may be a list, which a set could not look up.
_LIMITS_ON_SALES = ("capacity", "min_sales")
_BOUNDS = (("min", "min_margin", "max_decrease"), ("max", "max_increase"))


def batch_seconds(items: Sequence[Any]) -> float:
    seconds, groups = 1e-3, dict[Hashable, float]()
    for index, item in enumerate(items):
        demand = item.get("demand") if isinstance(item, dict) else None
        if not isinstance(demand, dict) or (model := demand.get("model")) not in _MODELS:
            seconds += 2 * _READING  # It fails before any solve.
            continue
        rules = item.get("allowed_prices")
        solves = 1 + 2 * sum(item.get(name) is not None for name in _LIMITS_ON_SALES) if len(item) > 2 else 1
        rungs, rule_names = 0, ()
        if isinstance(rules, dict):
            # Each bound costs another solve, to learn whether it binds.
            solves += sum(not rules.keys().isdisjoint(names) for names in _BOUNDS)
            rungs, rule_names = _length(rules.get("ladder")) + _length(rules.get("endings")), tuple(rules)
            seconds += _READING_PART + _READING_NUMBER * rungs
        reading, solving, prices_tried = curve_seconds(model, demand)
        seconds += _READING + reading + solves * (solving + _RUNG * rungs * prices_tried)
        kind = index if _length(demand.get("segments")) > _LONG_SUM else (model, rungs, *item, *rule_names)
        groups[index // ITEMS_AT_ONCE, kind] = solves * _SLOWER_GROUPS.get(model, _GROUP)
    return seconds + sum(groups.values())


def curve_seconds(model: str, demand: dict[str, Any]) -> tuple[float, float, int]:
    """Seconds to read the curve and to solve it once, and how many prices one solve moves onto a ladder."""
    if model != "sum":
        points = _points(demand)
        return (
            2 * _READING_NUMBER * points,
            _SOLVING.get(model, 0.0) + _PIECE * points,
            4 + (4 if model == "table" else 1) * points,
        )
    segments = demand["segments"] if _length(demand.get("segments")) else []
    points = sum(_points(segment) for segment in segments if isinstance(segment, dict))
    stacked = min(len(segments), _LONG_SUM)
    solving = _SEARCHING_SEGMENT * (stacked + (len(segments) - stacked) / 5) + _PIECE * points * (1 + stacked)
    return _READING_PART * len(segments) + 2 * _READING_NUMBER * points, solving, _PRICES_TRIED_IN_A_SUM + 4 * points


def _points(demand: dict[str, Any]) -> int:
    return _length(demand.get("prices") or demand.get("values"))


def _length(value: Any) -> int:
    return len(value) if isinstance(value, list) else 0
