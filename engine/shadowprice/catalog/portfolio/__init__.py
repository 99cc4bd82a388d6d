"""A whole catalogue under shared targets and relations."""

__all__: list[str] = []
