"""An early look at a large body's longest lists.

Each schema enforces its own limits, but only after validation, which takes seconds and a gigabyte for a million
entries. A list that is missing here is still refused, just later.
"""

from typing import Any

from shadowprice_service.settings import Settings

WORTH_A_LOOK_BYTES = 2**19


def refuse_long_lists(data: Any, settings: Settings) -> None:
    for field, limit in ("periods", "max_periods"), ("segments", "max_segments"), ("observations", "max_file_rows"):
        settings.enforce(limit, len(_list(data, field)), field, field)
    demand = data.get("demand") if isinstance(data, dict) else None
    settings.enforce("max_segments", len(_list(demand, "segments")), "segments in a sum", "demand", "segments")
    products = sum(len(_list(nest, "products")) for nest in _list(data, "nests"))
    settings.enforce("max_nested_logit_products", products, "products", "nests")


def _list(holder: Any, field: str) -> list[Any]:
    value = holder.get(field) if isinstance(holder, dict) else None
    return value if isinstance(value, list) else []
