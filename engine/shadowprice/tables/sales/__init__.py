"""A sales export, read into sales by product and period, and fitted."""

__all__: list[str] = []
