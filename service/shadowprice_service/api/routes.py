"""Every `/v1` operation. Each topic's `routes` module only translates between its schemas and the engine."""

from importlib import import_module
from pathlib import Path

from shadowprice_service.api.operations import Operation

# The order of the API reference. A topic that is not listed comes after these.
_FIRST = ("prices", "horizon", "menus", "products", "welfare", "fit", "files")
_TOPICS = dict.fromkeys([*_FIRST, *sorted(path.parent.name for path in Path(__file__).parent.glob("*/routes.py"))])

OPERATIONS: dict[str, Operation] = {
    value.path: value
    for topic in _TOPICS
    for value in vars(import_module(f"{__package__}.{topic}.routes")).values()
    if isinstance(value, Operation)
}
