"""Files and data frames in, tables out. No `__init__` here loads Polars."""

__all__: list[str] = []
