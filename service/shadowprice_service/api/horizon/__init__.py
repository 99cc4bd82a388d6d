"""Prices over a selling season."""
