"""The price that earns most, or a clear reason why there is none.

>>> import shadowprice
>>> shadowprice.optimal_price(shadowprice.Linear(intercept=10_000, slope=-800), cost=5).price
8.75

Only the names in `__all__` are public.
"""

import typing as _typing

from shadowprice.catalog import *
from shadowprice.catalog.portfolio import *
from shadowprice.core import *
from shadowprice.demand import *
from shadowprice.estimation.choices import *
from shadowprice.estimation.curves import *
from shadowprice.horizon import *
from shadowprice.menus import *
from shadowprice.products import *
from shadowprice.static import *
from shadowprice.tables import *
from shadowprice.tables.catalog import *
from shadowprice.tables.choices import *
from shadowprice.tables.reprice import *
from shadowprice.tables.sales import *
from shadowprice.welfare import *

if not _typing.TYPE_CHECKING:  # Each package lists its own public names.
    __all__ = sorted(name for name, value in dict(globals()).items() if name[0] != "_" and callable(value))
