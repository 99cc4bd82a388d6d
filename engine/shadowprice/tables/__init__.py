"""Files and data frames in, tables out.

A table function reads its source with `reading`, works on the columns, and returns a `TableResult`, which `writing`
turns into files. Polars is slow to load, so nothing that an `__init__` imports may load it.
"""

from shadowprice.tables.faults import InvalidColumns, UnreadableFile
from shadowprice.tables.options import TableOption, options_of
from shadowprice.tables.result import TableResult
from shadowprice.tables.source import TableLimits, TextFile

__all__ = ["InvalidColumns", "TableLimits", "TableOption", "TableResult", "TextFile", "UnreadableFile", "options_of"]
