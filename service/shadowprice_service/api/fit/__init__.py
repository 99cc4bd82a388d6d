"""Demand curves from observations."""
