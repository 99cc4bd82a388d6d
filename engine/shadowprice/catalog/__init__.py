"""Many products, each with its own curve."""

__all__: list[str] = []
