"""Tables of choices and of market shares."""

__all__: list[str] = []
