"""Every `/v1` operation. A route module only translates between its schemas and the engine."""

from shadowprice_service.operations import Operation
from shadowprice_service.routes import files, fit, horizon, menus, prices, products, welfare

_MODULES = (prices, horizon, menus, products, welfare, fit, files)

OPERATIONS: dict[str, Operation] = {
    value.path: value for module in _MODULES for value in vars(module).values() if isinstance(value, Operation)
}
