"""A table of demand curves, priced a row at a time."""

__all__: list[str] = []
