"""Logit models, from choices or market shares."""

__all__: list[str] = []
