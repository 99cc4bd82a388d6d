"""A sales export in, a price list out."""

__all__: list[str] = []
