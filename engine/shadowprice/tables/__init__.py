"""Files and data frames in, tables out.

A table function reads its source with `reading`, works on the columns, and returns a `TableResult`, which `writing`
turns into files. Polars is slow to load, so nothing that an `__init__` imports may load it.
"""
