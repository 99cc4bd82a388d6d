"""Selling a stock over time (§1)."""
